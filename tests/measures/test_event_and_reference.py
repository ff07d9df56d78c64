"""Naming the event and the reference of a 2 x 2 effect, and naming a measure."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import contab_sm as cs
from contab_sm.cli import main
from contab_sm.measures.registry import MEASURES

pytestmark = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")

# 20 of 100 unexposed and 18 of 40 exposed people fell ill.
COUNTS = np.array([[80, 20], [22, 18]])
EXPECTED = {
    cs.RiskRatio: 0.45 / 0.2,
    cs.RiskDifference: 0.45 - 0.2,
    cs.OddsRatio: (18 / 22) / (20 / 80),
}


def records(no=0, yes=1):
    cells = np.repeat(np.arange(4), COUNTS.ravel())
    labels = np.array([no, yes])
    found = pd.DataFrame({"exposed": labels[cells // 2], "ill": labels[cells % 2]})
    return found.assign(site=found.index % 2, w=1.0 + found.index % 3)


@pytest.mark.parametrize("kind", EXPECTED)
def test_every_route_gives_the_named_effect(kind):
    data, measure = records("no", "yes"), kind(event="yes", reference="no")
    table = data.contab.table("exposed", "ill")
    by_position = kind(event=1, reference=0)
    found = [
        table.estimate(measure).estimate,
        cs.estimate(data.assign(all=1), measure, "exposed", "ill", "all").estimate[0],
        cs.StratifiedTable([table.counts] * 2).pooled(measure).estimate,
        cs.association_matrix(data[["exposed", "ill"]], measure).loc["exposed", "ill"],
        measure(table.counts),
        by_position(COUNTS),
        cs.estimate_many(measure, [table.counts]).estimate[0],
        cs.estimate_many(by_position, COUNTS[None]).estimate[0],
        pickle.loads(pickle.dumps(table.estimate(measure))).tidy().estimate.iloc[0],
    ]
    assert_allclose(found, EXPECTED[kind])


@pytest.mark.parametrize("design", [None, cs.SurveyDesign("w")])
@pytest.mark.parametrize("name", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_naming_them_is_reordering_the_table(name, design):
    table = records().contab.table("exposed", "ill", design=design)
    named = getattr(table, name)(event=1, reference=0)
    turned = records().contab.table("exposed", "ill", order=[1, 0], design=design)
    expected = getattr(turned, name)().tidy()
    assert_allclose(named.tidy().iloc[:, :5], expected.iloc[:, :5])


def test_the_notes_speak_only_of_a_side_that_was_not_named():
    table = cs.ContingencyTable(pd.DataFrame(COUNTS * 20, ["a", "b"], ["a", "b"]))
    assert not table.odds_ratio(event="b", reference="b").notes
    remark = " ".join(table.odds_ratio(event="b").notes)
    assert "reference" in remark
    assert "event" not in remark


def test_the_page_says_what_is_compared():
    table = records("no", "yes").contab.table("exposed", "ill")
    page = " ".join(str(table.risk_ratio(event="yes", reference="no")).split())
    assert 'the share of "yes" in "yes", over that in "no"' in page
    assert "first column" not in page
    overview = " ".join(str(table.summary()).split())
    assert 'risk_ratio: It is the share of "no" (the first column)' in overview


@pytest.mark.parametrize("no, yes", [(0, 1), (False, True), ("No", "Yes"), (0.0, 1.0)])
def test_a_warning_until_both_are_settled(no, yes):
    table = records(no, yes).contab.table("exposed", "ill")
    for given in {}, {"event": yes}, {"reference": no}:
        with pytest.warns(cs.ContingencyWarning, match="event=.*reference=") as caught:
            table.risk_ratio(**given)
        assert len(caught) == 1
    assert table.risk_ratio(event=no, reference=yes).estimate == pytest.approx(80 / 55)


def test_no_warning_where_the_number_would_not_change():
    table = records().contab.table("exposed", "ill")
    for kind in cs.OddsRatio, cs.RiskDifference:
        assert table.estimate(kind()).estimate == pytest.approx(EXPECTED[kind])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cs.ContingencyTable(COUNTS).risk_ratio()
        records("a", "b").contab.table("exposed", "ill").risk_ratio()
    assert not caught


def test_an_unknown_label_names_the_categories():
    with pytest.raises(ValueError, match=r"event='yes' is none of .* columns.* 0, 1"):
        records().contab.table("exposed", "ill").odds_ratio(event="yes")


def test_the_command(tmp_path, capsys):
    records().to_csv(path := tmp_path / "records.csv", index=False)
    flags = "--rows exposed --columns ill --measure risk_ratio --event 1 --reference 0"
    assert main([str(path), *flags.split()]) == 0
    printed = capsys.readouterr()
    assert "2.2500" in printed.out
    assert not printed.err


@pytest.mark.parametrize("name", MEASURES)
def test_a_measure_by_its_methods_name(name):
    table = cs.ContingencyTable(COUNTS)
    measure = MEASURES[name].kind()
    if hasattr(measure, "positive"):
        with pytest.raises(ValueError, match="needs"):
            table.estimate(name)
        return
    expected = table.estimate(measure).estimate
    strata = cs.StratifiedTable([COUNTS])
    found = [
        table.estimate(name).estimate,
        cs.estimate_many(name, [COUNTS]).estimate[0],
        strata.estimate(name).estimate[0],
        strata.pooled(name, "size", estimator="plugin").estimate,
    ]
    assert_allclose(found, expected)


def test_names_elsewhere():
    data = records()
    value = cs.CramerV()(COUNTS)
    assert data.contab.estimate("cramer_v", "exposed", "ill").estimate == value
    assert cs.association_matrix(data, "cramer_v").loc["exposed", "ill"] == value
    assert cs.simulate("cramer_v", COUNTS, 20, replications=10).measure == cs.CramerV()
    with pytest.raises(ValueError, match=r"no measure 'cramers_v'.*'cramer_v'"):
        cs.estimate_many("cramers_v", [COUNTS])
