"""What summaries say, and that labels stay text in every format."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary

import contab_sm as cs
from tests.catalogue import WORKED, B, label

CANNABIS = cs.ContingencyTable(cs.datasets.load("cannabis"))
NASTY = ["<b>x</b>", r"\a{b}$c&d_e", "=1+1"]


def pages_with_nasty_labels():
    index = pd.Index(NASTY, name="<b>x</b>")
    table = cs.ContingencyTable(pd.DataFrame(WORKED, index, index))
    records = pd.DataFrame(
        {"x": [0, 0, 1, 1] * 3, "y": [0, 1, 1, 1] * 3, "g": np.repeat(NASTY, 4)}
    )
    yield table.summary()
    yield table.somers_d().summary()
    yield records.contab.estimate(cs.CramerV(), "x", "y", by="g").summary()
    yield table.estimate(
        cs.CustomMeasure(np.trace, name=" ".join(NASTY[::-1]))
    ).summary()


@pytest.mark.parametrize("page", list(pages_with_nasty_labels()))
def test_labels_stay_text(page):
    for html in (
        page.as_html(),
        page._repr_html_(),
        "".join(x.as_html() for x in page.tables),
    ):
        assert "<b>" not in html
        assert "&lt;b&gt;x" in html
    assert r"\textbackslash{}a\{b\}\$c\&d\_e" in page.as_latex()
    cells = [cell for row in csv.reader(io.StringIO(page.as_csv())) for cell in row]
    assert any("=1+1" in cell for cell in cells)
    assert not any(cell.lstrip().startswith("=") for cell in cells)


def test_a_summary_names_what_was_done():
    result = CANNABIS.geo_prv(0.5, estimator="jeffreys")
    page = result.summary(0.1, "posterior", rng=0)
    assert isinstance(page, Summary)
    for text in (
        "lam=0.5",
        "0 (independence) to 1",
        "Predicted:      Tried cannabis",
        "Jeffreys",
        "90% posterior",
        "[0.05",
        "1054",
        "160.5669",
    ):
        assert text in page.as_text()
    assert str(result) == repr(result) == result.summary().as_text()
    assert result._repr_html_() == result.summary().as_html()


def test_a_list_prints_like_the_paper():
    results = CANNABIS.geo_prv([0, 0.5, 1])
    rows = [line.split() for line in str(results).splitlines()]
    assert ["0.5", "0.2922", "0.0488", "0.1965", "0.3879"] in rows
    assert results[1:].summary_frame().index.tolist() == [0.5, 1]
    assert_allclose(results.summary_frame().iloc[[1]], results[1].summary_frame())
    assert CANNABIS.prv(theta=np.array([0, 0.5])).labels.name == "theta"


def test_csv_keeps_every_digit_and_negative_numbers():
    result = cs.ContingencyTable([[1, 9], [12, 2]]).kendall_tau_b()
    rows = list(csv.reader(io.StringIO(result.summary().as_csv())))
    assert ["Kendall's tau-b", repr(result.estimate)] in [row[:2] for row in rows]


@pytest.mark.parametrize(
    "table, shown, hidden",
    [
        ("vision", ["somers_d", "marginal_homogeneity_phi", "Bowker"], ["yule_q"]),
        ("occupation_1975", ["cohen_kappa", "symmetry_phi"], ["somers_d", "linear"]),
        ("cannabis", ["somers_d"], ["kappa", "Bowker", "union"]),
        (B, ["cramer_v", "left out"], ["somers_d", "kappa"]),
        ([[14, 6], [5, 15]], ["yule_q", "cohen_kappa", "calibrated"], ["stuart"]),
        ([[4, 7, 2]], ["undefined"], ["kappa"]),
    ],
)
def test_the_one_page_summary_shows_what_applies(table, shown, hidden):
    counts = cs.datasets.load(table) if isinstance(table, str) else table
    text = cs.ContingencyTable(counts).summary().as_text()
    assert [word for word in shown if word not in text] == []
    assert [word for word in hidden if word in text] == []
    assert max(map(len, text.splitlines())) <= 88


def test_a_large_table_prints_its_corner_and_true_totals():
    lines = str(cs.ContingencyTable(np.full((100, 50), 2))).splitlines()
    assert len(lines) < 40
    assert lines[-2].split()[-3:] == ["200", "...", "10000"]


@pytest.mark.parametrize(
    "measure",
    [
        cs.CramerF(0.5),
        cs.CramerV(),
        cs.PRV(),
        cs.PRV(0, response="rows"),
        cs.SymmetryPhi(),
        cs.MarginalHomogeneityPhi(0),
        cs.GoodmanKruskalTau(),
    ],
    ids=label,
)
def test_contributions_add_up(measure):
    result = cs.ContingencyTable(np.insert(WORKED, 1, 0, axis=0)[:3]).estimate(measure)
    assert result.contributions()["contribution"].sum(skipna=False) == pytest.approx(
        result.estimate
    )


def test_contributions_of_the_other_measures():
    table = cs.ContingencyTable(WORKED)
    partial, geometric = table.partial_symmetry_phi(), CANNABIS.geo_prv()
    assert partial.contributions()["factor"].prod() == pytest.approx(partial.estimate)
    factors = geometric.contributions()["factor"]
    assert factors.prod() == pytest.approx(1 - geometric.estimate)
    assert factors.idxmin() == "At most once a month"
    shares = table.cramer_f().contributions()["contribution"]
    assert_allclose(shares * 2 * table.nobs, table.chi2_contribs.ravel())

    grown = np.array(WORKED, dtype=float)
    grown[0, 1] *= 1 + 1e-6
    change = (cs.SomersD()(grown) - cs.SomersD()(WORKED)) / 1e-6
    assert table.somers_d().contributions()["influence"][0, 1] == pytest.approx(
        change, rel=1e-4
    )
