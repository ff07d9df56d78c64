"""The difference of two estimates, from the interval of each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from contab_sm.inference.calibrated.curve import Calibration
from contab_sm.inference.sample import Limits, Sample
from contab_sm.sampling.clusters import Clustered
from contab_sm.sampling.survey import Influence, Survey

# A normal tail beyond this is too small for a float.
_LARGEST_Z = 37.0


class Relation(NamedTuple):
    """How two estimates vary together, with the df of their difference."""

    description: str
    correlation: float
    df: float
    caveat: str | None = None


INDEPENDENT = Relation("independent", 0.0, np.inf)


def relation(a: Sample, b: Sample) -> Relation:
    """Domains of one survey share clusters or replicates. Others are independent."""
    first, second, caveat = a.sampling, b.sampling, None
    if isinstance(first, Survey) and isinstance(second, Survey):
        is_one = _is_one_survey(first, second)
        if is_one and _share_unknown_records(first, second):
            caveat = (
                "Both results have the same design and weights, and are taken as "
                "independent. If they share records, that is wrong: name a column of "
                "record identifiers as the design's clusters."
            )
        elif not is_one and _has_same_clusters(first, second):
            caveat = (
                "Both results have the same strata, clusters and number of records but "
                "other weights, and are taken as independent. If they are one survey, "
                "that is wrong: compare them under one design."
            )
        elif is_one:
            correlation = _correlation(
                first.influence(a.measure), second.influence(b.measure)
            )
            return Relation("domains of one survey", correlation, min(a.df, b.df))
    elif not isinstance(first, Survey) and not isinstance(second, Survey):
        return INDEPENDENT
    # Welch and Satterthwaite's degrees of freedom.
    variances = np.array([a.std_err, b.std_err]) ** 2
    with np.errstate(all="ignore"):
        df = variances.sum() ** 2 / (variances**2 / [a.df, b.df]).sum()
    return INDEPENDENT._replace(df=float(df), caveat=caveat)


def _is_one_survey(a: Survey, b: Survey) -> bool:
    first, second = a.origin[0], b.origin[0]
    if (first.labels, first.weights.shape) != (second.labels, second.weights.shape):
        return False
    return np.allclose(first.weights, second.weights, rtol=1e-9, atol=0)


def _has_same_clusters(a: Survey, b: Survey) -> bool:
    first, second = a.origin[0], b.origin[0]
    is_clustered = isinstance(a, Clustered) and bool((a.terms.key >= 0).all())
    return is_clustered and (first.labels, first.records) == (
        second.labels,
        second.records,
    )


def _share_unknown_records(a: Survey, b: Survey) -> bool:
    """Without clusters only sums are kept, which lose what two tables share."""
    (survey, domain_a), (_, domain_b) = a.origin, b.origin
    overlap = domain_a == domain_b or a.nobs[0] + b.nobs[0] > survey.records
    return overlap and isinstance(a, Clustered) and bool((a.terms.key < 0).any())


def _correlation(a: Influence, b: Influence) -> float:
    keys, in_a, in_b = np.intersect1d(a.keys, b.keys, return_indices=True)
    covariance = (a.signs[in_a] * a.values[in_a] * b.values[in_b])[keys >= 0].sum()
    with np.errstate(all="ignore"):
        spread = np.sqrt((a.signs @ a.values**2) * (b.signs @ b.values**2))
        return float(np.clip(np.nan_to_num(covariance / spread), -1, 1))


@dataclass(frozen=True)
class CalibratedDifference:
    """Zou and Donner's method of variance estimates recovery (MOVER).

    Each limit of the difference combines the two distances, from an estimate to one of
    its limits, that point its way. Ratios are taken on the log scale.

    References
    ----------
    Zou and Donner, "Construction of confidence limits about effect measures: a
    general approach".
    """

    a: Calibration
    b: Calibration
    log_scale: bool
    correlation: float

    def _scaled(self, *values: float) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(values) if self.log_scale else np.array(values)

    @property
    def estimate(self) -> float:
        """The first estimate minus the second, on that scale."""
        first, second = self._scaled(self.a.estimate, self.b.estimate).tolist()
        return first - second

    def limits(self, alpha: float) -> Limits:
        """The interval, on that scale."""
        with np.errstate(invalid="ignore"):
            first, second = (
                abs(self._scaled(*x.limits(alpha)) - self._scaled(x.estimate))
                for x in (self.a, self.b)
            )
            second = second[::-1]
            shared = np.nan_to_num(2 * self.correlation * first * second, posinf=0)
            down, up = np.sqrt(first**2 + second**2 - shared)
            return float(self.estimate - down), float(self.estimate + up)

    def z(self) -> float:
        """The normal deviate of the level at which the interval just reaches 0."""
        if not np.isfinite(self.estimate) or self.estimate == 0:
            return 0.0 if self.estimate == 0 else np.nan

        def excludes_zero(z: float) -> float:
            low, high = self.limits(2 * special.ndtr(-z))
            return 1.0 if low > 0 or high < 0 else -1.0

        if excludes_zero(1e-6) == excludes_zero(_LARGEST_Z):
            z = _LARGEST_Z if excludes_zero(_LARGEST_Z) > 0 else 0.0
        else:
            z = optimize.bisect(excludes_zero, 1e-6, _LARGEST_Z, xtol=1e-5)
        return float(np.copysign(z, self.estimate))
