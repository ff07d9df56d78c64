"""The engine against the papers' matrix formulas, and against the worked example."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special
from statsmodels.genmod.families import links

import contab_sm as cs
from tests import high_precision as hp
from tests.catalogue import (
    ESTIMATORS,
    PAPER_KINDS,
    SMOOTH_CLASSICAL,
    WORKED,
    figures,
    label,
)

TOLERANCE = 1e-8
HARMONIC = (lambda v: 1 / v, lambda v: 1 / v)


def cases():
    for lam in (0, 1, 1.7):
        f = hp.power(lam)
        yield cs.CramerF(lam, response="rows"), hp.cramer(f, "rows")
        yield cs.CramerF(lam), hp.cramer(f, None, *HARMONIC)
    for lam in (-0.4, 0, 1, 1.7):
        f = hp.power(lam)
        yield cs.PRV(lam), hp.prv(f)
        yield cs.GeoPRV(lam), hp.prv(f, True)
        yield cs.SymmetryPhi(lam), hp.imbalance(f, hp.mirror_pairs)
        yield cs.PartialSymmetryPhi(lam), hp.imbalance(f, hp.mirror_pairs, True)
        yield cs.MarginalHomogeneityPhi(lam), hp.imbalance(f, hp.cumulative_pairs)
    f = hp.theta(0.6)
    yield cs.CramerF(theta=0.6, response="columns"), hp.cramer(f, "columns")
    yield cs.GeoPRV(theta=0.6, response="rows"), hp.prv(f, True, "rows")
    for mean, h, inverse in (
        ("geometric", mp.log, mp.exp),
        ("arithmetic", mp.mpf, mp.mpf),
        (np.exp, mp.exp, mp.log),
    ):
        measure = cs.CramerF(theta=0.6, mean=mean, row_weight=0.3)
        yield measure, hp.cramer(f, None, h, inverse, 0.3)


def random_table(measure, sparse, rng):
    """A table away from the ends of the range, with two empty cells if sparse."""
    while True:
        counts = rng.integers(
            1, 25, (3, 3) if measure.square else rng.permutation([2, 4])
        )
        counts.flat[rng.choice(counts.size, 2 * sparse, replace=False)] = 0
        used = counts.any(0).all() and counts.any(1).all()
        if used and figures(measure, counts)[1] > 0:
            return counts


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("measure, definition", list(cases()), ids=label)
def test_matrix_formulas(measure, definition, sparse):
    rng = np.random.default_rng(list(measure.label.encode()))
    counts = random_table(measure, sparse, rng)
    check_against(measure, definition, counts)


def check_against(measure, definition, counts):
    value, std_err, bias, ratio = hp.analyse(definition, counts)
    close = {"rtol": TOLERANCE, "atol": 1e-13}
    assert_allclose(figures(measure, counts)[:2], [value, std_err], **close)
    assert_allclose(
        figures(measure, counts, "bias_corrected")[0], value - bias, **close
    )
    logit = special.expit(special.logit(value) - bias / (value * (1 - value)))
    assert_allclose(figures(measure, counts, "logit_corrected")[0], logit, **close)

    estimate, _, concentration = figures(measure, counts, "bayes")
    steep = measure.lam is not None and measure.lam <= 0
    if steep and concentration == 0 and ratio > 0:
        # The differences show an infinite slope as a very large one.
        assert not counts.all()
        assert ratio < 0.1
    else:
        assert_allclose(concentration, max(ratio, 0), **close)
    smoothed = np.vectorize(mp.mpf)(counts + concentration)
    assert_allclose(estimate, float(definition(smoothed / smoothed.sum())), **close)


@pytest.mark.parametrize(
    "counts",
    [
        [[5, 0, 3], [0, 4, 9], [8, 1, 2]],  # an empty pair
        [[0, 0, 0], [3, 4, 9], [8, 1, 2]],  # an empty row
        [[0, 0, 0, 0], [0, 4, 9, 1], [0, 1, 2, 7], [0, 3, 1, 2]],  # an unused category
    ],
)
@pytest.mark.parametrize("lam", [1, 1.7])
def test_empty_pairs_and_margins(counts, lam):
    f, counts = hp.power(lam), np.array(counts)
    check_against(cs.SymmetryPhi(lam), hp.imbalance(f, hp.mirror_pairs), counts)
    definition = hp.imbalance(f, hp.cumulative_pairs)
    check_against(cs.MarginalHomogeneityPhi(lam), definition, counts)


@pytest.mark.parametrize(
    "measure, expected",
    [
        (
            cs.CramerF(response="rows"),
            "299656 71691 287895 288028 425543 273907 232023",
        ),
        (cs.GeoPRV(), "315675 86629 286308 287069 751612 262631 235092"),
        (cs.SymmetryPhi(), "367692 172929 304002 306598 993480 257687 236142"),
        (cs.PartialSymmetryPhi(), "352224 181393 374367 374671 510502 289382 222091"),
        (cs.MarginalHomogeneityPhi(), "74700 43120 64100 64767 2281184 49083 58507"),
    ],
    ids=label,
)
def test_worked_example_in_millionths(measure, expected):
    ours = {name: figures(measure, WORKED, name) for name in ESTIMATORS}
    found = [
        *ours["plugin"][:2],
        ours["bias_corrected"][0],
        ours["logit_corrected"][0],
        ours["bayes"][2],
        ours["bayes"][0],
        ours["fienberg_holland"][0],
    ]
    assert [round(x * 1e6) for x in found] == [int(x) for x in expected.split()]


@pytest.mark.parametrize(
    "estimator, added",
    [("uniform", 1), ("jeffreys", 0.5), ("perks", 1 / 9), (cs.Dirichlet(0.3), 0.3)],
)
def test_fixed_priors_add_to_the_counts(estimator, added):
    expected = [cs.PRV()(np.add(WORKED, added)), figures(cs.PRV(), WORKED)[1], added]
    assert_allclose(figures(cs.PRV(), WORKED, estimator), expected, rtol=1e-13)


def test_links():
    value = figures(cs.PRV(), WORKED)[0]
    bias = value - figures(cs.PRV(), WORKED, "bias_corrected")[0]
    for link, expected in [
        (links.Identity(), value - bias),
        (links.Log(), value * np.exp(-bias / value)),
        (links.Logit(), figures(cs.PRV(), WORKED, "logit_corrected")[0]),
    ]:
        found = figures(cs.PRV(), WORKED, cs.BiasCorrected(link=link))[0]
        assert found == pytest.approx(expected, rel=1e-12)


WITH_OWN_NUMBERS = [
    cs.ScottPi("linear", scores=[0, 3, 4]),
    cs.GwetAC("quadratic", scores=[1, 2, 5]),
    cs.BrennanPrediger([[1, 0.8, 0.1], [0.8, 1, 0], [0.1, 0, 1]]),
    cs.PearsonR([5, 2, 1], [0, 1, 10]),
]


@pytest.mark.parametrize("counts", [WORKED, [[7, 0, 2], [1, 9, 4], [3, 1, 6]]])
@pytest.mark.parametrize("measure", SMOOTH_CLASSICAL + WITH_OWN_NUMBERS, ids=label)
def test_classical_derivatives_match_numerical_ones(measure, counts):
    measure = measure.for_categories(range(3), range(3))
    numerical = cs.CustomMeasure(measure, bounds=measure.bounds)
    for estimator in ESTIMATORS[1:4]:
        expected = figures(numerical, counts, estimator)
        assert_allclose(figures(measure, counts, estimator), expected, rtol=1e-6)


@pytest.mark.parametrize(
    "counts",
    [
        [[2, 0, 7, 9], [4, 9, 1, 1]],
        [[60, 3, 0, 1], [2, 70, 4, 0], [0, 3, 50, 2], [0, 0, 1, 40]],
    ],
)
@pytest.mark.parametrize("measure", [cs.SpearmanRho(), cs.Polychoric()], ids=label)
def test_correlations_when_falling_or_close_to_1(measure, counts):
    numerical = cs.CustomMeasure(measure, bounds=measure.bounds)
    for estimator in ("bias_corrected", "bayes"):
        expected = figures(numerical, counts, estimator)
        assert_allclose(figures(measure, counts, estimator), expected, rtol=1e-5)


def test_yule_by_the_odds_ratio():
    counts = [[14, 6], [5, 17]]
    for measure, exponent in ((cs.YuleQ(), 1), (cs.YuleY(), 0.5)):

        def by_odds(p, exponent=exponent):
            odds = (p[0, 0] * p[1, 1] / (p[0, 1] * p[1, 0])) ** exponent
            return (odds - 1) / (odds + 1)

        numerical = cs.CustomMeasure(by_odds, bounds=(-1, 1))
        for estimator in ESTIMATORS:
            expected = figures(numerical, counts, estimator)
            assert_allclose(figures(measure, counts, estimator), expected, rtol=1e-6)


def test_custom_log_odds_ratio_has_woolf_error_and_haldane_bias():
    counts = np.array([[14, 6], [5, 17]])
    signs = np.array([[1, -1], [-1, 1]])
    measure = cs.CustomMeasure(lambda p: (signs * np.log(p)).sum())
    estimate, std_err, _ = figures(measure, counts, "bias_corrected")
    assert std_err == pytest.approx(np.sqrt((1 / counts).sum()), rel=TOLERANCE)
    expected = (signs * (np.log(counts) + 0.5 / counts)).sum()
    assert estimate == pytest.approx(expected, rel=TOLERANCE)


SPARSE = [[7, 0, 2], [1, 9, 4], [3, 1, 6]]


@pytest.mark.parametrize("counts", [WORKED, SPARSE])
@pytest.mark.parametrize("kind", PAPER_KINDS[:3])
@pytest.mark.parametrize(
    "f, same, rtol",
    [
        (lambda x: x**2 - x, {"lam": 1}, 1e-12),
        (lambda x: 7 * x * np.log(x), {"lam": 0}, 1e-12),
        (lambda x: special.xlogy(x, x), {"lam": 0}, 1e-12),
        (lambda x: x * np.sqrt(x) - x, {"lam": 0.5}, 1e-12),
        (
            lambda x: (x - 1) ** 2 / (0.3 * x + 0.7) + (x - 1) / 0.7,
            {"theta": 0.3},
            1e-12,
        ),
        # These cannot be traced, and are differentiated numerically.
        (lambda x: np.where(x > 0, x * np.log(x), 0), {"lam": 0}, TOLERANCE),
        (lambda x: np.asarray(x) ** 2.5 - x, {"lam": 1.5}, TOLERANCE),
    ],
)
def test_own_function_equals_the_built_in_one(f, same, rtol, kind, counts):
    for estimator in ESTIMATORS[1:4]:
        expected = figures(kind(**same), counts, estimator)
        assert_allclose(figures(kind(f=f), counts, estimator), expected, rtol=rtol)


@pytest.mark.parametrize(
    "counts",
    [
        WORKED,
        SPARSE,
        [[0, 0, 0], [3, 4, 9], [8, 1, 2]],
        [[0, 3, 1], [0, 4, 9], [0, 7, 2]],
    ],
)
@pytest.mark.parametrize("kind", PAPER_KINDS)
def test_lam_is_continuous_at_zero(kind, counts):
    for estimator in ESTIMATORS:
        limit = figures(kind(0), counts, estimator)
        assert_allclose(
            figures(kind(1e-12), counts, estimator), limit, atol=1e-9, rtol=0
        )
