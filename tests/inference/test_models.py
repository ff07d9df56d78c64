"""The models: worked values, limits at empty cells, and what they refuse."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import optimize, special

import contab_sm as cs
from contab_sm.inference.models import equal_margins, glm
from contab_sm.inference.models.catalogue import MODELS
from tests.catalogue import WORKED, B, noted

pytestmark = pytest.mark.filterwarnings("ignore:The last row or column looks like")

VISION = cs.ContingencyTable(cs.datasets.load("vision"))
CELLS = st.sampled_from([0, 0, 0, 1, 2, 7, 40])
SPARSE = (
    st.integers(2, 5)
    .flatmap(lambda size: arrays(int, (size, size), elements=CELLS, fill=st.nothing()))
    .filter(np.any)
)


def fit(counts, name):
    return cs.ContingencyTable(counts).fit_model(name)


def test_the_vision_table():
    expected = {
        "uniform_association": (1818.87, 8),
        "quasi_independence": (199.1062, 5),
        "symmetry": (19.24919, 6),
        "quasi_symmetry": (7.27076, 3),
        "marginal_homogeneity": (11.98720, 3),
        "conditional_symmetry": (7.35346, 5),
        "linear_diagonals": (7.28041, 5),
        "diagonals": (0.49789, 3),
    }
    frame = VISION.compare_models()
    assert frame.index.tolist() == ["independence", *expected]
    assert_allclose(frame.iloc[1:, :2], list(expected.values()), 1e-6, 1e-5)
    assert_allclose(frame["aic"], frame["deviance"] - 2 * frame["df"])
    assert_allclose(frame["bic"], frame["deviance"] - np.log(7477) * frame["df"])


def test_parameters_are_the_odds_that_they_claim_to_be():
    def both(name):
        found = VISION.fit_model(name)
        return found.fitted.to_numpy(), found.params["estimate"]

    m, odds = both("quasi_symmetry")
    assert odds.index.tolist() == ["Second", "Third", "Worst"]
    assert_allclose(odds, (m / m.T)[0, 1:])
    m, odds = both("diagonals")
    assert_allclose(odds, (m / m.T)[0, 1:])
    m, odds = both("linear_diagonals")
    assert_allclose(odds["each step towards Worst"] ** 2, m[1, 3] / m[3, 1])
    m, odds = both("uniform_association")
    assert_allclose(odds, m[0, 2] * m[1, 3] / (m[0, 3] * m[1, 2]))
    m, odds = both("quasi_independence")
    assert_allclose(odds["Best"], m[0, 0] * m[1, 2] / (m[0, 2] * m[1, 0]))

    found = VISION.fit_model("conditional_symmetry")
    reach = special.ndtri(0.95) * np.sqrt(1 / 1171 + 1 / 1010)
    assert_allclose(found.conf_int(0.1), [1171 / 1010 * np.exp([-reach, reach])])
    assert found.residuals.index.equals(VISION.counts.index)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=12)
@given(SPARSE)
def test_empty_cells_give_the_limit_of_small_ones(name, counts):
    found, near = fit(counts, name), fit(np.where(counts, counts * 1e9, 1), name)
    assert found.converged
    assert found.deviance == pytest.approx(near.deviance / 1e9, abs=1e-4)
    assert found.fitted.to_numpy().sum() == pytest.approx(counts.sum())
    assert np.isfinite(found.residuals).all(axis=None)
    if name != "marginal_homogeneity":  # Its fit to empty cells need not be unique.
        assert_allclose(found.fitted, near.fitted / 1e9, atol=1e-2)
    assert found.summary().as_text()


@given(SPARSE)
def test_no_table_with_equal_margins_is_more_likely(counts):
    fitted = fit(counts, "marginal_homogeneity").fitted.to_numpy()
    assert_allclose(fitted.sum(0), fitted.sum(1), atol=1e-6)
    # The likelihood is concave, so it is enough that no such table lies uphill.
    slope = np.divide(counts, fitted, where=counts > 0, out=np.zeros_like(fitted))
    own = np.eye(len(counts))
    equal = (own[:, :, None] - own[:, None]).reshape(len(own), -1)
    best = optimize.linprog(
        -slope.ravel(),
        A_eq=np.vstack([equal, np.ones(counts.size)]),
        b_eq=[0] * len(own) + [1],
    )
    assert -best.fun == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    "counts, name, df, odds",
    [
        ([[4, 3, 0], [1, 5, 2], [0, 6, 7]], "symmetry", 2, []),
        ([[4, 3, 0], [1, 5, 2], [0, 6, 7]], "quasi_symmetry", 0, [3, 1]),
        ([[4, 3, 0], [1, 5, 2], [0, 6, 7]], "diagonals", 1, [5 / 7, np.nan]),
        ([[4, 3, 2], [1, 5, 2], [0, 6, 7]], "diagonals", 1, [5 / 7, np.inf]),
        ([[4, 0, 0], [1, 5, 0], [3, 6, 7]], "conditional_symmetry", 0, [0]),
        ([[4, 3, 2], [0, 5, 2], [0, 6, 7]], "quasi_symmetry", 0, [0, 1 / 3]),
        ([[4, 0, 0], [0, 5, 0], [0, 0, 7]], "linear_diagonals", 0, [np.nan]),
        ([[4, 0, 0], [0, 5, 2], [0, 1, 7]], "marginal_homogeneity", 1, []),
        ([[4, 3, 2], [0, 0, 0], [1, 6, 7]], "independence", 2, []),
        ([[4, 3, 0], [0, 5, 7]], "uniform_association", 0, [np.inf]),
        ([[0, 2, 2], [2, 4, 2], [2, 2, 6]], "quasi_independence", 1, [0, 2, 3]),
        ([[4, 3], [1, 5]], "quasi_independence", 0, [np.nan, np.nan]),
    ],
)
def test_degrees_of_freedom_and_odds_with_empty_cells(counts, name, df, odds):
    found = fit(counts, name)
    assert found.df == df
    assert_allclose(found.params["estimate"], odds)
    assert noted(found, "infinite") == any(x in (0, np.inf) for x in odds)
    assert noted(found, "does not determine") == np.isnan(odds).any()


def test_equal_margins_can_fill_an_empty_cell():
    assert_allclose(
        fit([[3, 8], [0, 2]], "marginal_homogeneity").fitted, [[3, 4], [4, 2]]
    )


def test_a_strong_association_with_an_outlier():
    i, j = np.indices((12, 12))
    counts = 5000 * (i == j) + 40 * (abs(i - j) == 1) + (j - i == 11)
    found = fit(counts, "uniform_association")
    assert found.fitted.iloc[0, -1] < 1e-50
    for statistic in (i == 3, j == 11, i * j):
        total = (found.fitted.to_numpy() * statistic).sum()
        assert total == pytest.approx((counts * statistic).sum(), rel=1e-10)


@pytest.mark.parametrize("name", ["quasi_symmetry", "uniform_association"])
def test_statsmodels_alone_fits_an_ordinary_table(name, monkeypatch):
    monkeypatch.setattr(glm, "_MOST_STEPS", 2)  # The check, and the covariance.
    assert VISION.fit_model(name).converged


@pytest.mark.parametrize("name", ["quasi_symmetry", "marginal_homogeneity"])
def test_a_fit_that_stops_short_says_so(name, monkeypatch):
    monkeypatch.setattr(glm, "_MOST_STEPS", 0)
    monkeypatch.setattr(equal_margins, "_SPARE_STEPS", -19)
    with pytest.warns(cs.ContingencyWarning, match="did not converge"):
        found = VISION.fit_model(name)
    assert not found.converged
    assert np.isnan(found.pvalue)
    assert found.conf_int().isna().all(axis=None)
    assert noted(found, "did not converge")


def test_rows_are_paired_with_columns_by_label():
    frame = cs.datasets.load("occupation_1975")
    shuffled = fit(frame.iloc[:, ::-1], "quasi_symmetry")
    pd.testing.assert_frame_equal(shuffled.params, fit(frame, "quasi_symmetry").params)


@pytest.mark.parametrize("counts", [B, cs.datasets.load("alcohol").iloc[:, :3]])
def test_only_models_that_apply_are_compared(counts):
    frame = cs.ContingencyTable(counts).compare_models()
    assert frame.index.tolist() == ["independence", "uniform_association"]
    assert "not the same categories" in frame.attrs["notes"][-1]


@pytest.mark.parametrize(
    "counts, name, cause",
    [
        (B, "symmetry", "needs a square table"),
        (WORKED, "saturated", "must be one of 'independence'"),
        ([[0.4, 0.1], [0.2, 0.3]], "independence", "nobs="),
        (np.ones((300, 300)), "quasi_symmetry", "too large"),
    ],
)
def test_refusals(counts, name, cause):
    with pytest.raises(ValueError, match=cause):
        fit(counts, name)


def test_labels_stay_text():
    labels = ["<b>x</b>", "{last}", "$"]
    found = fit(pd.DataFrame(WORKED, labels, labels), "quasi_symmetry")
    assert "<b>" not in found.summary().as_html()
    assert found.params.index.tolist() == labels[1:]


@pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")
def test_an_alphabetical_order_is_doubted_where_it_matters():
    def lettered(counts):
        return cs.ContingencyTable(pd.DataFrame(counts, [*"abcd"], [*"abcd"]))

    table = lettered(VISION.table)
    for call in table.compare_models, lambda: table.fit_model("diagonals"):
        with pytest.warns(cs.ContingencyWarning, match="only alphabetical"):
            call()
    assert table.fit_model("symmetry").notes == []
    frame = lettered(cs.datasets.load("occupation_1975").to_numpy()).compare_models()
    assert frame["bic"].idxmin() == "quasi_symmetry"


def test_a_survey_is_refused():
    records = pd.DataFrame({"a": [*"xxyy"], "b": [*"xyxy"], "w": [90.0, 20, 30, 70]})
    table = cs.ContingencyTable.from_data(
        records, rows="a", columns="b", design=cs.SurveyDesign("w")
    )
    for call in table.compare_models, lambda: table.fit_model("symmetry"):
        with pytest.raises(ValueError, match="A model fit does not apply"):
            call()
