"""One estimate from many strata: Mantel and Haenszel's, or a weighted mean."""

from typing import NamedTuple

import numpy as np

from contab_sm._typing import BoolArray, FloatArray
from contab_sm.inference.fit import Fit
from contab_sm.inference.hypothesis_tests import HypothesisTest, chi_square_test
from contab_sm.measures.base import Measure
from contab_sm.measures.risks import OddsRatio, RiskRatio

WEIGHTS = {
    "mantel_haenszel": "Mantel-Haenszel",
    "inverse_variance": "inverse variance",
    "size": "stratum size",
}


def mantel_haenszel(measure: Measure, cells: FloatArray) -> tuple[float, float]:
    """The estimate and its standard error, from cells of shape (2, 2, strata).

    The variances hold for a few large strata and for many small ones. They are those
    of Robins, Breslow and Greenland, of Greenland and Robins, and of Sato.
    """
    (a, b), (c, d) = cells
    first, second = a + b, c + d
    nobs = first + second
    share = 1 / np.where(nobs > 0, nobs, 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        if isinstance(measure, OddsRatio):
            above, below, diagonal = a * d * share, b * c * share, (a + d) * share
            estimate = above.sum() / below.sum()
            both = above / above.sum() + below / below.sum()
            log_variance = (
                both @ diagonal / above.sum() + both @ (1 - diagonal) / below.sum()
            ) / 2
            variance = estimate**2 * log_variance
        elif isinstance(measure, RiskRatio):
            above, below = (a * second) @ share, (c * first) @ share
            estimate = above / below
            spread = (a * d * first + b * c * second) @ share**2
            variance = estimate**2 * spread / (above * below)
        else:
            weight = (first * second) @ share
            estimate = (a * second - c * first) @ share / weight
            slope = first**2 * c - second**2 * a + first * second * (second - first) / 2
            level = (a * d + b * c) @ share / 2
            variance = (estimate * (slope @ share**2) + level) / weight**2
    return float(estimate), float(
        np.sqrt(variance)
    ) if 0 < variance < np.inf else np.nan


class Strata(NamedTuple):
    """Each stratum's estimate and standard error on the scale of pooling."""

    fitted: Fit
    estimate: FloatArray
    std_err: FloatArray
    nobs: FloatArray

    @classmethod
    def of(cls, fitted: Fit) -> "Strata":
        """Ratios are pooled as logarithms."""
        estimate, std_err = fitted.estimates[0], fitted.std_err
        if fitted.measure.log_scale:
            with np.errstate(all="ignore"):
                estimate, std_err = np.log(estimate), std_err / fitted.value
        return cls(fitted, estimate, std_err, fitted.counts.sum((1, 2)))

    def usable(self, weights: str) -> BoolArray:
        """The strata that can have a weight."""
        defined = np.isfinite(self.estimate)
        return defined if weights == "size" else defined & (self.std_err > 0)

    def shares(self, weights: str) -> FloatArray:
        """The weights of the usable strata, which sum to 1."""
        used = self.usable(weights)
        raw = self.nobs[used] if weights == "size" else self.std_err[used] ** -2.0
        return raw / raw.sum()


def weighted_mean(strata: Strata, weights: str) -> tuple[float, float]:
    """The pooled estimate and its standard error, on the measure's own scale."""
    used, shares = strata.usable(weights), strata.shares(weights)
    if not used.any():
        return np.nan, np.nan
    estimate = float(shares @ strata.estimate[used])
    std_err = float(np.sqrt(shares**2 @ _std_errs(strata, used) ** 2))
    if strata.fitted.measure.log_scale:
        return float(np.exp(estimate)), float(np.exp(estimate) * std_err)
    return estimate, std_err


def _std_errs(strata: Strata, used: BoolArray) -> FloatArray:
    """The standard errors, with a stand-in where a stratum has none.

    A stratum at an end of the range has no gradient. To leave it out would drop just
    the extreme estimates, so it gets the average variance of an observation.
    """
    std_err, nobs = strata.std_err[used], strata.nobs[used]
    known = std_err > 0
    if not known.any():
        return std_err
    each = np.average((std_err**2 * nobs)[known], weights=nobs[known])
    return np.where(known, std_err, np.sqrt(each / nobs))


def heterogeneity(strata: Strata) -> HypothesisTest:
    """Cochran's Q, over the strata that have a standard error."""
    used = strata.usable("inverse_variance")
    gaps = (
        strata.estimate[used]
        - strata.shares("inverse_variance") @ strata.estimate[used]
    )
    statistic = float(((gaps / strata.std_err[used]) ** 2).sum())
    name = "Equal in all strata (Cochran's Q)"
    return chi_square_test(name, statistic, max(int(used.sum()) - 1, 0))
