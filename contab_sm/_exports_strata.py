"""The public names for strata."""

from contab_sm.measures.risks import OddsRatio, RiskDifference, RiskRatio

__all__ = ["OddsRatio", "RiskDifference", "RiskRatio"]
