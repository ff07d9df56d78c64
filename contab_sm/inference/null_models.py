"""The default test of each null model, under the table's own kind of sampling."""

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.inference import hypothesis_tests
from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.sampling.base import Sampling
from contab_sm.sampling.survey import Survey

_TESTS = {
    "independence": hypothesis_tests.independence,
    "symmetry": hypothesis_tests.symmetry,
    "homogeneity": hypothesis_tests.homogeneity,
}
_SUBJECTS = {
    "independence": "Independence",
    "symmetry": "Symmetry",
    "homogeneity": "Marginal homogeneity",
}


def null_test(model: str, counts: FloatArray, sampling: Sampling) -> HypothesisTest:
    """Test independence, symmetry or marginal homogeneity on one table."""
    if isinstance(sampling, Survey):
        return _rao_scott(model, counts, sampling)
    return _TESTS[model](counts)


def _rao_scott(model: str, counts: FloatArray, survey: Survey) -> HypothesisTest:
    """Rao and Scott's second-order correction, as an F test.

    Under the design, the usual statistic is a weighted sum of chi-square variables.
    The F distribution matches its mean and, by Satterthwaite's rule, its variance.
    """
    name = f"{_SUBJECTS[model]} (Rao-Scott)"
    plain = _TESTS[model](counts / counts.sum())
    if not plain.df:
        return HypothesisTest(name, 0.0, 0, 1.0, df_denom=0.0)
    total, squares, rank = survey.design_effects(model)
    if np.isnan(total):
        return HypothesisTest(name, np.nan, plain.df, np.nan, df_denom=np.nan)
    # Many empty cells hide some design effects, which are taken to be like the rest.
    total, squares = total * plain.df / rank, squares * plain.df / rank
    statistic, df = plain.statistic / total, total**2 / squares
    df_denom = df * float(survey.design_df[0])
    pvalue = float(special.fdtrc(df, df_denom, statistic))
    return HypothesisTest(name, statistic, df, pvalue, df_denom=df_denom)
