"""Tables of counts as users bring them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.contingency_tables import Table

import contab_sm as cs
from tests.catalogue import B, noted

pytestmark = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")

SCORES = {"x": 1, "y": 2, "z": 4}
FRAME = pd.DataFrame(B, ["a", "b"], ["x", "y", "z"])
V_OF_B = pytest.approx(0.410575, abs=5e-7)
INHERITED = [
    "independence_probabilities",
    "fittedvalues",
    "resid_pearson",
    "standardized_resids",
    "chi2_contribs",
    "local_log_oddsratios",
    "local_oddsratios",
    "cumulative_log_oddsratios",
    "cumulative_oddsratios",
]


def crosstab(**options):
    cells = FRAME.stack()
    records = cells.index.repeat(cells).to_frame(index=False)
    return pd.crosstab(records[0], records[1], **options)


def test_zeros_stay_and_the_input_is_untouched():
    cells = np.array([[6.0, 0], [0, 4]])
    table = cs.ContingencyTable(cells)
    assert (table.cramer_v().estimate, table.nobs) == (1, 10)
    shifted = cs.ContingencyTable(cells, shift_zeros=True)
    assert shifted.nobs == 11
    assert noted(shifted, "0.5")
    assert_array_equal(cells, [[6, 0], [0, 4]])
    cells[0, 0] = 99
    counts = table.counts
    counts.iloc[0, 0] = 99
    assert_array_equal(table.counts, [[6, 0], [0, 4]])


@pytest.mark.parametrize(
    "totalled",
    [
        crosstab(margins=True),
        crosstab(margins=True, margins_name="everyone"),
        crosstab(margins=True).sort_index().sort_index(axis=1),
        crosstab(margins=True).iloc[:-1],
        FRAME.assign(Total=FRAME.sum(axis=1)),
        FRAME.T.assign(**{"Grand Total": FRAME.sum()}).T,
    ],
)
def test_totals_are_left_out_with_a_note(totalled):
    table = cs.ContingencyTable(totalled)
    assert_array_equal(table.counts, B)
    assert noted(table.cramer_v(), "totals")


def test_categories_that_only_resemble_totals_stay():
    real = pd.DataFrame([*B, [5, 5, 5]], ["None", "Some", "All"])
    assert cs.ContingencyTable(real).notes == []
    for labels in (["y", "n"], ["All", "Some"]):
        equal = pd.DataFrame([[5, 5], [5, 5]], labels, labels)
        assert cs.ContingencyTable(equal).nobs == 20


@pytest.mark.parametrize(
    "doubtful",
    [
        crosstab(margins=True).to_numpy(),
        pd.DataFrame(crosstab(margins=True).to_numpy()),
        FRAME.assign(Total=[20, 21]),
    ],
)
def test_doubtful_totals_stay_with_a_warning(doubtful):
    with pytest.warns(cs.ContingencyWarning, match="totals"):
        assert cs.ContingencyTable(doubtful).counts.shape == doubtful.shape


@pytest.mark.parametrize("margins", [False, True])
def test_proportions_give_only_the_estimate(margins):
    table = cs.ContingencyTable(crosstab(normalize=True, margins=margins))
    result = table.cramer_v()
    assert result.estimate == V_OF_B
    assert result.test is None
    assert np.isnan([result.std_err, *result.conf_int(method="posterior")]).all()
    assert noted(result, "nobs=")
    assert "nobs=" in str(table.summary())
    for unavailable in (
        lambda: table.cramer_f(estimator="bayes").estimate,
        lambda: table.cramer_v(bergsma=True).estimate,
        lambda: table.test_nominal_association().pvalue,
        lambda: table.test_ordinal_association(col_scores=SCORES).pvalue,
    ):
        with pytest.warns(cs.ContingencyWarning, match="nobs="):
            assert np.isnan(unavailable())
    assert np.isnan(cs.estimate_many(cs.CramerV(), [table.counts]).std_err[0])


@pytest.mark.parametrize("scale", [1, 100])
def test_nobs_restores_the_counts(scale):
    table = cs.ContingencyTable(crosstab(normalize=True) * scale, nobs=40)
    assert_array_equal(table.counts, B)


@pytest.mark.parametrize(
    "cells, side",
    [
        (crosstab(normalize="index"), "row"),
        (crosstab(normalize="columns").mul(100).round(1), "column"),
    ],
)
def test_conditional_proportions_warn(cells, side):
    with pytest.warns(cs.ContingencyWarning, match=f"{side} proportions"):
        cs.ContingencyTable(cells)


def test_weighted_counts():
    result = cs.ContingencyTable([[2.5, 0.4], [0, 3.1]]).cramer_v()
    assert result.estimate == pytest.approx(0.873812, abs=5e-7)
    assert noted(result, "frequencies")


@pytest.mark.parametrize(
    "cell, message",
    [(-1, "negative"), (np.inf, "infinite"), ("7", "text"), (1j, "not a real")]
    + [(missing, r"missing.*fillna\(0\)") for missing in (np.nan, None, pd.NA)],
)
def test_a_bad_cell_is_named(cell, message):
    cells = [[1, 2], [cell, 4]]
    with pytest.raises(ValueError, match=f"row 'b', column 'x' is {message}"):
        cs.ContingencyTable(pd.DataFrame(cells, ["a", "b"], ["x", "y"], dtype=object))
    if cell is not None and not isinstance(cell, complex):
        with pytest.raises(ValueError, match=f"row 1, column 0 .* is {message}"):
            cs.ContingencyTable(cells)


@pytest.mark.parametrize(
    "cells, message",
    [
        ([[0, 0], [0, 0]], "every cell is zero"),
        ([], "no cells"),
        (pd.DataFrame(), "no cells"),
        ([1, 2], "2 dimensions"),
        (np.ones((2, 2, 2)), "estimate_many"),
        ([[1, 2], [3]], "ragged"),
        (np.ma.masked_equal(B, 9), "missing"),
        (FRAME.astype("Int64").mask(FRAME == 9), "missing"),
    ],
)
def test_what_is_no_table_is_refused(cells, message):
    with pytest.raises(ValueError, match=message):
        cs.ContingencyTable(cells)


def test_unused_category():
    result = cs.ContingencyTable([[8, 2, 1], [0, 0, 0], [1, 3, 9]]).cramer_v()
    assert_allclose(
        [result.estimate, result.test.statistic], [0.705952, 11.960839], atol=5e-7
    )
    assert result.test.df == 2
    assert noted(result, "Empty rows")


@pytest.mark.parametrize("method", ["cramer_f", "prv", "cramer_v", "somers_d"])
def test_one_row(method):
    with pytest.warns(cs.ContingencyWarning, match="only one row") as caught:
        result = getattr(cs.ContingencyTable([[4, 7, 2]]), method)()
    assert caught[0].filename == __file__
    assert np.isnan(result.estimate)
    assert "only one row" in str(result)


@pytest.mark.parametrize(
    "unit", [np.int32(20_000), np.int64(3 * 10**14), np.uint8(80), np.float32(2e4)]
)
def test_no_overflow(unit):
    cells = np.array([[3, 1], [1, 3]], dtype=type(unit)) * unit
    result = cs.ContingencyTable(cells).cramer_v()
    assert result.estimate == pytest.approx(0.5, rel=1e-14)
    assert result.std_err == pytest.approx(np.sqrt(0.75 / 8 / float(unit)), rel=1e-12)


def test_tiny_p_value():
    test = cs.ContingencyTable([[70, 5], [5, 70]]).test_nominal_association()
    assert test.pvalue == pytest.approx(2.5528e-26, rel=1e-4, abs=0)


@pytest.mark.parametrize("name", INHERITED)
def test_inherited_tables_equal_those_of_statsmodels(name):
    table = cs.ContingencyTable(crosstab(margins=True))
    assert isinstance(table, Table)
    pd.testing.assert_frame_equal(
        getattr(table, name), getattr(Table(crosstab()), name)
    )


@pytest.mark.parametrize("cells", [[[8, 0, 1], [0, 0, 0], [1, 3, 9]], [[4, 7, 2]]])
def test_inherited_tables_bear_empty_cells(cells):
    frame = pd.DataFrame(cells, columns=list("xyz"))
    table = cs.ContingencyTable(frame)
    for name in INHERITED:
        assert getattr(table, name).columns.equals(frame.columns)
    statistic = table.test_nominal_association().statistic
    assert table.chi2_contribs.to_numpy().sum() == pytest.approx(statistic)
    assert table.test_ordinal_association(col_scores=SCORES).statistic >= 0


def test_tables_and_results_pickle():
    table = cs.ContingencyTable(FRAME)
    for item in (table, table.prv(estimator="logit_corrected"), table.prv([0, 1])):
        assert str(pickle.loads(pickle.dumps(item))) == str(item)


@pytest.mark.parametrize(
    "totalled",
    [
        (crosstab(margins=True) / 7).round(1),
        (crosstab(margins=True) / 7).astype("float32"),
        crosstab(margins=True).set_axis(
            pd.MultiIndex.from_tuples([("a", 1), ("b", 1), ("All", "")])
        ),
        pd.concat({"weight": crosstab(margins=True)}, axis=1),
    ],
)
def test_rounded_and_nested_totals_are_left_out(totalled):
    assert_allclose(cs.ContingencyTable(totalled).counts, totalled.iloc[:2, :3])


def test_margins_that_went_stale_warn():
    with pytest.warns(cs.ContingencyWarning, match="'All' is not the sum"):
        cs.ContingencyTable(crosstab(margins=True).drop(columns="y"))


def test_totals_do_not_slip_in_by_another_way():
    totalled = crosstab(margins=True)
    assert cs.simulate(cs.CramerV(), totalled, 9, replications=2).true_value == V_OF_B
    assert cs.estimate_many(cs.CramerV(), [totalled]).estimate[0] == V_OF_B
    with pytest.warns(cs.ContingencyWarning, match="totals"):
        cs.CramerV()(totalled)


@pytest.mark.parametrize(
    "frame",
    [
        crosstab().set_axis([1, 5]).rename_axis("code").reset_index(),
        pd.DataFrame({"a": [1, 1, 2, 2], "b": [1, 2, 1, 2], "n": [9, 4, 5, 7]}),
        pd.DataFrame({"a": [True, False, True], "b": [True, True, False]}),
        pd.DataFrame({"a": [1, 2, 4] * 10, "b": [3, 1] * 15}),
    ],
)
def test_records_in_place_of_counts_warn(frame):
    with pytest.warns(cs.ContingencyWarning, match="from_data"):
        cs.ContingencyTable(frame)


def test_cells_counted_as_records_warn():
    cells = FRAME.stack().rename_axis(["r", "c"]).reset_index(name="count")
    with pytest.warns(cs.ContingencyWarning, match="weights='count'"):
        cells.contab.table("r", "c")
    shares = cells.assign(count=cells["count"] / 40)
    assert noted(shares.contab.table("r", "c", weights="count"), "mean nothing")


@pytest.mark.parametrize("dtype", ["Int64", "float", "object"])
def test_a_missing_label_is_a_category(dtype):
    labels = pd.Index([1, None], dtype=dtype)
    table = cs.ContingencyTable(pd.DataFrame([[1, 3], [3, 1]], labels, labels[::-1]))
    assert table.cohen_kappa().estimate == 0.5
    assert "(missing)" in str(table.summary())
