"""The public names for strata."""

from contab_sm.measures.risks import OddsRatio, RiskDifference, RiskRatio
from contab_sm.table.stratified import StratifiedTable

__all__ = ["OddsRatio", "RiskDifference", "RiskRatio", "StratifiedTable"]
