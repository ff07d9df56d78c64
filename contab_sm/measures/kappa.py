"""Agreement between two raters: Cohen's kappa and its relatives."""

from dataclasses import dataclass

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.agreement import MarginalChance, UniformChance, pooled_pairs
from contab_sm.measures.registry import Listing, Section, register


@register(
    "cohen_kappa",
    Listing(Section.SQUARE, 1),
    Listing(Section.ORDERED_AGREEMENT, 1, '("linear")', {"weights": "linear"}),
)
@dataclass(frozen=True)
class CohenKappa(MarginalChance):
    r"""Cohen's kappa: agreement beyond that of two independent raters.

    Parameters
    ----------
    weights : {None, "linear", "quadratic"} or matrix
        The credit for each pair of categories. With None, only the same category
        counts. ``"linear"`` and ``"quadratic"`` fall from 1 to 0 with the distance
        between two scores, or with its square. A matrix is symmetric, lies between 0
        and 1, and has 1 on its diagonal. A labelled one is aligned by label.
    scores : list, dict or Series, optional
        Where the categories lie, for linear and quadratic weights. By default they
        are evenly spaced. A dict or a labelled Series is aligned by label.

    Notes
    -----
    .. math:: \kappa = \frac{\sum_{ij} w_{ij} p_{ij} - e}{1 - e}, \quad
        e = \sum_{ij} w_{ij} r_i c_j

    where r and c are the margins, and w the weights. With a matrix of weights the
    value can be below -1.

    References
    ----------
    Cohen, "A coefficient of agreement for nominal scales", and "Weighted kappa:
    nominal scale agreement provision for scaled disagreement or partial credit".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.CohenKappa("linear")(cs.datasets.load("vision")), 4)
    0.6524
    """

    name = "Cohen's kappa"
    null_model = "independence"

    def _by_chance(self, tables: Tables, penalty: FloatArray) -> Jet:
        def times(cells: FloatArray) -> FloatArray:
            return ((penalty @ cells.sum(0))[:, None] + penalty @ cells.sum(1)) / 2

        return tables.quadratic(times, penalty[..., None])


@register("scott_pi")
@dataclass(frozen=True)
class ScottPi(MarginalChance):
    r"""Scott's pi: agreement beyond that of independent raters with the same habits.

    Parameters
    ----------
    weights, scores
        As for `CohenKappa`.

    Notes
    -----
    .. math:: \frac{\sum_{ij} w_{ij} p_{ij} - e}{1 - e}, \quad
        e = \sum_{ij} w_{ij} \pi_i \pi_j

    where :math:`\pi` is the mean of the two margins, and w the weights.

    References
    ----------
    Scott, "Reliability of content analysis: the case of nominal scale coding".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.ScottPi()([[118, 5], [2, 0]]), 4)
    -0.0288
    """

    name = "Scott's pi"

    def _by_chance(self, tables: Tables, penalty: FloatArray) -> Jet:
        return pooled_pairs(tables, penalty)


@register("krippendorff_alpha")
@dataclass(frozen=True)
class KrippendorffAlpha(ScottPi):
    r"""Krippendorff's alpha for two raters who both rated every observation.

    Parameters
    ----------
    weights, scores
        As for `CohenKappa`. None gives the nominal alpha, and ``"quadratic"`` the
        interval alpha.

    Notes
    -----
    .. math:: \alpha = s + \frac{1 - s}{2 n}

    where s is `ScottPi` of the sample: chance draws two of the 2n ratings without
    replacement. The population value and the standard error are those of Scott's pi.
    So is the estimate under any estimator but ``"plugin"``, whose own correction
    takes the place of the term in n.

    References
    ----------
    Krippendorff, "Content analysis: an introduction to its methodology".

    Examples
    --------
    >>> import contab_sm as cs
    >>> table = cs.ContingencyTable([[118, 5], [2, 0]])
    >>> round(table.estimate(cs.KrippendorffAlpha()).estimate, 4)
    -0.0247
    """

    name = "Krippendorff's alpha"

    @property
    def has_own_correction(self) -> bool:
        return True

    @property
    def takes_any_estimator(self) -> bool:
        return True

    def adjusted(self, tables: Tables, value: FloatArray) -> FloatArray:
        return value + (1 - value) / (2 * tables.nobs)


@register("gwet_ac", Listing(Section.LOW_KAPPA))
@dataclass(frozen=True)
class GwetAC(UniformChance):
    r"""Gwet's AC1, or with weights AC2, which stays high when one category is common.

    Parameters
    ----------
    weights, scores
        As for `CohenKappa`.

    Notes
    -----
    .. math:: \frac{\sum_{ij} w_{ij} p_{ij} - e}{1 - e}, \quad
        e = \frac{\sum_{ij} w_{ij}}{k (k - 1)} \sum_i \pi_i (1 - \pi_i)

    where :math:`\pi` is the mean of the two margins, and w the weights. The k
    categories include any that nobody used. It is never below `BrennanPrediger`.

    References
    ----------
    Gwet, "Computing inter-rater reliability and its variance in the presence of high
    agreement".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.GwetAC()([[118, 5], [2, 0]]), 4)
    0.9408
    """

    @property
    def name(self) -> str:  # type: ignore[override]
        return "Gwet's AC1" if self.weights is None else "Gwet's AC2"

    def _by_chance(self, tables: Tables, penalty: FloatArray) -> Jet:
        size = len(penalty)
        credit = (1 - penalty).sum() / (size * (size - 1))
        return tables.total() ** 2 - pooled_pairs(tables, 1 - np.eye(size)) * credit


@register("brennan_prediger")
@dataclass(frozen=True)
class BrennanPrediger(UniformChance):
    r"""Brennan and Prediger's coefficient: agreement beyond that of blind guesses.

    Parameters
    ----------
    weights, scores
        As for `CohenKappa`.

    Notes
    -----
    .. math:: \frac{\sum_{ij} w_{ij} p_{ij} - e}{1 - e}, \quad
        e = \frac{1}{k^2} \sum_{ij} w_{ij}

    where w are the weights. The k categories include any that nobody used. The lower
    end of the range follows from the weights, and can be below -1.

    References
    ----------
    Brennan and Prediger, "Coefficient kappa: some uses, misuses, and alternatives".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.BrennanPrediger()([[118, 5], [2, 0]]), 4)
    0.888
    """

    name = "Brennan-Prediger coefficient"

    def _by_chance(self, tables: Tables, penalty: FloatArray) -> Jet:
        return tables.total() ** 2 * penalty.mean()
