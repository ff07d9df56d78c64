"""Further members of each kind of mistake, and clean inputs that resemble them.

tests/io/test_conformance.py sends one of each kind through every route.
"""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contab_sm as cs
from benchmarks import false_alarms
from contab_sm.counts.codes import follows, merged_order
from tests.counts.cases import OFTEN, D, ratings

pytestmark = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")

Table = cs.ContingencyTable
LABELS = dict(enumerate(OFTEN, 1))


def only_warning(call):
    with pytest.warns(cs.ContingencyWarning) as caught:
        call()
    (found,) = [x for x in caught if x.category is cs.ContingencyWarning]
    assert found.filename == __file__
    return str(found.message)


@pytest.mark.parametrize("marker", ["NA", "N/A", "nan", "NULL", ".", "#N/A", "?"])
@pytest.mark.parametrize("codes", [[*"1234"], ["TRUE", "FALSE"] * 2, [1, 2, 3, 4]])
def test_markers_beside_numbers_and_truth_values(marker, codes):
    assert Table.from_data(ratings(codes, extra=[(marker, marker, 25)])).nobs == 130


@pytest.mark.parametrize(
    "labels, odd",
    [
        ([1, 2, 3, 4], [8, 9]),
        ([1, 2, 3, 4], [7, 9]),
        ([1, 2, 3, 4], [77, 88]),
        ([1, 2, 3, 4], [-3, -2]),
        ([1, 2, 4, 5], [9]),
        ([0, 3, 7, 10], [-1]),
        ([*"1234"], ["None"]),
        ([*"YNYN"], ["NA"]),
        (OFTEN, ["Refusal", "DK/NA"]),
        (OFTEN, ["Weiß nicht"]),
        (OFTEN, ["9. Prefer not to say"]),
    ],
    ids=str,
)
def test_what_may_be_missing_warns_once(labels, odd):
    frame = ratings(labels, extra=[(x, x, 12) for x in odd])
    message = only_warning(lambda: Table.from_data(frame))
    assert all(repr(x) in message for x in odd)
    assert "na_values=" in message
    assert Table.from_data(frame, na_values=odd).nobs == 130


@pytest.mark.parametrize(
    "labels",
    [
        [1, 2, 4, 8],
        [-2, -1, 1, 2],
        [1, 2, 3, 5],
        ["None", "Mild", "Moderate", "Severe"],
        ["-", "+", "++", "+++"],
        ["DE", "DK", "NA", "NO"],
        ["Na", "K", "Cl", "Ca"],
        ["Approved", "Refused"] * 2,
    ],
    ids=str,
)
def test_what_only_resembles_a_missing_value(labels):
    assert Table.from_data(ratings(labels)).nobs == 130


def test_a_code_in_records_that_are_dropped_anyway():
    assert Table.from_data(ratings(extra=[(99, None, 5)])).nobs == 130


def test_a_table_of_counts_warns_of_a_code_only_where_order_matters():
    table = Table(pd.crosstab(*ratings(extra=[(99, 1, 5)]).T.to_numpy()))
    table.cramer_v()
    assert "99 may stand for missing" in only_warning(table.pearson_r)


@pytest.mark.parametrize(
    "labels",
    [
        ["<1 year", "1-4", "5-14", "15+"],
        ["0", "1-2 days", "3-10 days", "11+ days"],
        ["$500-$999", "$1k-$5k", "$5k-$10k", "$10k+"],
        ["<5", "<10", "<20", "20+"],
    ],
    ids=str,
)
def test_classes_on_one_scale(labels):
    rho = Table.from_data(ratings(labels)).spearman_rho()
    assert rho.estimate == pytest.approx(0.6721, abs=5e-5)


@pytest.mark.parametrize(
    "labels",
    [
        ["6-11 months", "1-4", "15-24", "25+"],
        ["500-999", "1-2m", "2-5m", "5m+"],
        ["<30 days", "1-5", "6-10", "11+"],
        ["9-12", "1-3 pm", "4-6 pm", "7-9 pm"],
    ],
    ids=str,
)
def test_classes_in_several_units(labels):
    assert "order=" in only_warning(Table.from_data(ratings(labels)).spearman_rho)
    Table(pd.DataFrame(D, labels, labels)).spearman_rho()


@pytest.mark.parametrize(
    "doses", [[0, 5, 10, 100], ["0 mg", "5 mg", "10 mg", "100 mg"]]
)
def test_uneven_numbers_that_are_scored_by_position(doses):
    frame = ratings(doses).assign(site=[1, 2] * 65)
    table, two = (Table.from_data(ratings(doses, x)) for x in (None, [0, 0, 1, 1]))
    for call in (
        two.test_trend,
        table.pearson_r,
        lambda: table.cohen_kappa("linear"),
        lambda: table.fit_model("uniform_association"),
        lambda: frame.contab.estimate(cs.PearsonR(), "a", "b", by="site"),
        lambda: frame.contab.stratified("a", "b", "site").test_association(
            "correlation"
        ),
        lambda: cs.association_matrix(frame, cs.PearsonR()),
    ):
        assert "unevenly spaced (0, 5, 10, 100)" in only_warning(call)
    two.test_trend(dict(zip(doses, [0, 5, 10, 100], strict=True)))
    table.spearman_rho()


def test_an_unused_point_matters_to_the_measures_that_count_categories():
    frame = ratings([1, 2, 4, 5])
    assert "no record has 3" in only_warning(Table.from_data(frame).gwet_ac)
    only_warning(lambda: cs.association_matrix(frame, cs.BrennanPrediger()))
    Table.from_data(frame).cohen_kappa()
    settled = Table.from_data(frame, order=range(1, 7)).brennan_prediger()
    assert settled.estimate == pytest.approx(0.483, abs=5e-4)


def test_a_matrix_doubts_the_order_of_an_enum():
    records = duckdb.from_df(ratings(OFTEN).astype("category"))
    assert "order=" in only_warning(
        lambda: cs.association_matrix(records, cs.SomersD())
    )


def test_labels_that_differ_are_warned_of_once_a_call(tmp_path):
    labels = {"a": LABELS, "b": LABELS | {2: "Rarely"}}
    pyreadstat.write_dta(ratings(), str(tmp_path / "d"), variable_value_labels=labels)
    table = Table.from_file(tmp_path / "d", rows="a", columns="b")
    assert "'Seldom' with 'Rarely'" in table.notes[0]
    for call in table.summary, table.compare_models, table.symmetry, table.symmetry:
        assert "'Seldom' with 'Rarely'" in only_warning(call)


def test_which_labelled_sides_pair_by_code(tmp_path):
    def read(frame, **options):
        frame.to_stata(tmp_path / "d", **options)
        return Table.from_file(tmp_path / "d", rows="a", columns="b")

    apart = read(
        ratings([1, 2, 1, 2], [3, 4] * 2), value_labels=dict.fromkeys("ab", LABELS)
    )
    assert apart.cohen_kappa().estimate == 0
    # pandas gives each categorical the codes 0, 1, 2, whatever its values.
    numerals = ratings([1, 2, 3, 4], [1, 2, 3, 10]).astype(str)
    ordered = numerals.apply(lambda x: pd.Categorical(x, x.unique(), ordered=True))
    expected = Table.from_data(numerals).cohen_kappa().estimate
    assert read(ordered).cohen_kappa().estimate == expected
    with pytest.raises(ValueError, match="no label in common"):
        read(ratings(OFTEN, [*"xyxy"]).astype("category")).cohen_kappa()


@pytest.mark.parametrize("read", [Table, cs.CramerV()], ids=["table", "measure"])
def test_records_in_the_place_of_counts(read):
    frame = ratings()
    for records in (
        frame,
        pl.from_pandas(frame),
        frame.to_numpy(),
        [frame.a, frame.b],
        frame.set_axis([f"P{i}" for i in range(130)]),
    ):
        assert "from_data" in only_warning(lambda x=records: read(x))
    read(pd.crosstab(np.arange(130) // 3, frame.b))


def test_lines_of_totals_among_groups_and_in_other_columns():
    cells = pd.crosstab(*ratings().T.to_numpy(), margins=True).stack()
    cells = cells.rename_axis(["a", "b"]).reset_index(name="n")
    assert Table.from_data(cells, weights="n", order=[1, 2, 3, 4]).table.tolist() == D
    matrix = cs.association_matrix(cells, weights="n")
    assert matrix.a.b == pytest.approx(Table(D).cramer_v().estimate)

    sites = {"x": 1, "y": 2, "Total": 3}
    frame = pd.concat(cells.assign(site=x, n=cells.n * n) for x, n in sites.items())
    assert frame.contab.stratified("a", "b", "site", weights="n").nobs == 390
    message = only_warning(lambda: frame.contab.table("a", "b", weights="n"))
    assert "'Total' in column 'site'" in message


def test_an_array_of_two_tables_of_two_by_two():
    tables = np.array([[[20, 5], [10, 12]], [[9, 4], [6, 11]]])
    assert "strata_axis=0" in only_warning(lambda: cs.StratifiedTable(tables))
    found = cs.StratifiedTable(tables, strata_axis=0)
    assert found.marginal.table.tolist() == tables.sum(0).tolist()


@given(
    st.permutations(range(6)),
    st.lists(st.sets(st.integers(0, 5)), min_size=2, max_size=2),
)
def test_a_merged_order_is_certain_only_if_it_is_the_true_one(truth, parts):
    orders = [[x for x in truth if x in part] for part in parts]
    merged, is_certain = merged_order(orders)
    assert sorted(merged) == sorted(set.union(*parts))
    assert all(follows(order, merged) for order in orders)
    assert follows(merged, truth) or not is_certain


def test_fewer_than_1_in_100_clean_inputs_get_a_warning_by_any_route():
    found = [false_alarms.alarms(x, 25, seed=0) for x in false_alarms.FAMILIES]
    assert sum(map(len, found)) < 25 * len(found) / 100
