"""The default test of each null model, under the table's own kind of sampling."""

from contab_sm._typing import FloatArray
from contab_sm.inference import hypothesis_tests
from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.sampling.base import Sampling

_TESTS = {
    "independence": hypothesis_tests.independence,
    "symmetry": hypothesis_tests.symmetry,
    "homogeneity": hypothesis_tests.homogeneity,
}


def null_test(model: str, counts: FloatArray, sampling: Sampling) -> HypothesisTest:
    """Test independence, symmetry or marginal homogeneity on one table."""
    return _TESTS[model](counts)
