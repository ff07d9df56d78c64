"""`tidy()` and `sentence()` hold the figures that the page says to report."""

import csv
import dataclasses
import io
import os
import re
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import contab_sm as cs
from contab_sm.cli import main
from contab_sm.inference import progress
from contab_sm.inference.reported import IntervalEstimate
from contab_sm.report.sentences import sentence
from tests.catalogue import fits, label, registered
from tests.release.csv_layouts import COMMANDS, SMALL, records

pytestmark = pytest.mark.filterwarnings("ignore::contab_sm.ContingencyWarning")

COLUMNS = ["estimate", "ci_lower", "ci_upper", "pvalue", "nobs", "method", "notes"]
DATA = records()
# A small group and a large one, so that some rows need a further line and some do not.
DATA["g"] = np.where(DATA.index % 7 == 0, "few", "many")
DESIGNS = {
    "simple": None,
    "weights": cs.SurveyDesign("w"),
    "clusters": cs.SurveyDesign("w", strata="stratum", clusters="cluster"),
    "replicates": cs.ReplicateDesign("w", [f"r{i}" for i in range(8)], "jk1"),
}
NUMBER = r"-?(?:\d+\.\d+(?:e[+-]\d+)?|inf|nan)"


def to_report(page):
    """From the printed page: each estimate and its limits, or the line beneath it."""
    lines = str(page).splitlines()
    start = next(at for at, x in enumerate(lines) if "estimate" in x and "std err" in x)
    rows = []
    for line in lines[start + 2 :]:
        if line.startswith("="):
            break
        numbers = [float(x) for x in re.findall(rf"(?<=  ){NUMBER}(?= |$)", line)]
        if re.match(r" +(calibrated|score|Wilson)\b", line):
            rows[-1] = numbers[:3]
        elif numbers:
            rows.append([numbers[0], *numbers[2:4]])
    return rows


def assert_on_page(frame, rows):
    assert list(frame) == COLUMNS
    assert_allclose(frame[COLUMNS[:3]], rows, rtol=5e-3, atol=5.1e-5)


def variables(measure):
    return ("x", "y") if fits(measure, (3, 3)) else ("exposed", "ill")


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("measure", registered(), ids=label)
def test_groups_singles_and_comparisons(measure, design):
    options = {"design": DESIGNS[design]}
    groups = cs.estimate(DATA, measure, *variables(measure), "g", **options)
    frame = groups.tidy()
    assert frame.index.equals(groups.summary_frame().index)
    assert_on_page(frame, to_report(groups))
    assert_allclose(frame.nobs, [35, 205])

    # A group gets what it gets alone.
    data = DATA.assign(chosen=DATA.g == "few")
    alone = cs.estimate(data, measure, *variables(measure), subset="chosen", **options)
    own = alone.tidy()
    assert own.index.equals(alone.summary_frame().index)
    assert_allclose(own.iloc[0, :5].tolist(), frame.iloc[0, :5].tolist(), rtol=1e-7)
    assert own.method.tolist() == frame.method.tolist()[:1]
    page = alone.summary()
    assert_on_page(own, to_report(page))
    for advice in re.findall("(?:Report the .*? line|To report): (.*)", page.extra_txt):
        assert advice.startswith(alone.sentence())

    difference = cs.compare(*groups)
    assert_on_page(difference.tidy(), to_report(difference)[2:])


@pytest.mark.parametrize("measure", registered(), ids=label)
def test_batches_strata_and_pools(measure):
    strata = DATA.contab.stratified(*variables(measure), "g")
    frame = strata.tidy(measure, estimator="plugin")
    assert_on_page(frame, to_report(strata.summary(measure, estimator="plugin")))
    pooled = strata.pooled(measure, estimator="plugin")
    assert_on_page(pooled.tidy(), to_report(pooled))
    assert_allclose(pooled.tidy().iloc[0, :5].tolist(), frame.iloc[2, :5].tolist())
    batch = cs.estimate_many(measure, [strata.counts.loc[x] for x in strata.strata])
    assert_allclose(batch.tidy().iloc[:, :5], frame.iloc[:2, :5])
    assert_on_page(batch.tidy(), to_report(batch.summary()))


@pytest.mark.parametrize("design", DESIGNS)
def test_a_tables_own_page_and_a_curve(design):
    table = DATA.contab.table("x", "y", design=DESIGNS[design])
    assert_on_page(table.tidy(0.1), to_report(table.summary(0.1)))
    curve = table.geo_prv([0, 1])
    assert_on_page(curve.tidy(0.1), to_report(curve.summary(0.1)))


def test_the_calibrated_figures_are_those_that_can_be_asked_for():
    table = cs.ContingencyTable(SMALL)
    row, asked = table.cramer_v().tidy().iloc[0], table.cramer_v(estimator="calibrated")
    assert row.method == "calibrated"
    assert [*row[:3]] == [asked.estimate, *asked.conf_int(method="calibrated")]
    assert "Wald's interval is unreliable" in row.notes


def test_nothing_to_report_is_a_row_of_nan():
    stack = [[[14, 6], [5, 15]], [[4, 7], [0, 0]], [[0.4, 0.1], [0.1, 0.4]]]
    frame = cs.estimate_many(cs.CramerV(), stack).tidy()
    assert frame.iloc[0, :5].notna().all()
    assert frame.iloc[1, :4].isna().all()
    assert "only one row is occupied" in frame.notes[1]
    assert frame.estimate[2] == pytest.approx(0.6)
    assert frame.iloc[2, 1:6].isna().all()
    assert "proportions" in frame.notes[2]


def test_a_failing_table_does_not_stop_the_others():
    def fussy(p):
        if p[0, 0] < 0.1:
            raise ValueError("too few in the corner")
        return p[0, 0]

    batch = cs.estimate_many(
        cs.CustomMeasure(fussy, bounds=(0, 1)), [[[2, 5], [4, 5]], [[500] * 2] * 2]
    )
    frame = batch.tidy()
    assert np.isnan(frame.estimate[0])
    assert "too few in the corner" in frame.notes[0]
    assert frame.estimate[1] == 0.25


def test_a_batch_keeps_its_tables_and_its_three_fields():
    stack = np.array([[[300, 100], [120, 250]], [[7, 3], [2, 8]]])
    batch = cs.estimate_many(cs.CohenKappa(), stack)
    expected = [cs.ContingencyTable(x).cohen_kappa().tidy() for x in stack]
    stack[:] = 1
    assert_allclose(batch.tidy().iloc[:, :5], pd.concat(expected).iloc[:, :5])
    assert len(dataclasses.astuple(batch)) == 3
    bare = cs.BatchResult(batch.estimate, batch.std_err, None)
    assert "run estimate_many again" in bare.tidy().notes[1]


def test_all_results_have_the_same_members():
    strata = DATA.contab.stratified("x", "y", "g")
    table, groups = strata.marginal, strata.estimate("cohen_kappa")
    pooled = strata.pooled("cohen_kappa")
    for result in (
        table.cohen_kappa(),
        groups,
        pooled,
        cs.compare(*groups),
        cs.compare(pooled, cs.ContingencyTable(SMALL).cohen_kappa()),
        cs.estimate_many("cohen_kappa", [SMALL, SMALL + 1]),
        cs.ContingencyTable(cs.datasets.load("vision")).fit_model("diagonals"),
    ):
        frame, plain = result.tidy(), result.summary_frame()
        assert frame.index.equals(plain.index)
        assert_allclose(frame.nobs, np.broadcast_to(result.nobs, len(frame)))
        assert_allclose(np.reshape(result.conf_int(), (-1, 2)), plain.iloc[:, 2:4])
        assert isinstance(result.notes, list)
        assert len(result.sentence().splitlines()) == len(frame)
        assert result.summary().as_latex()


def test_pooled_ratios_are_compared_on_the_log_scale():
    a, b = (
        cs.StratifiedTable([x, np.add(x, 5)], strata_axis=0).pooled("odds_ratio")
        for x in ([[30, 10], [12, 25]], [[20, 20], [22, 25]])
    )
    spread = np.hypot(a.std_err / a.estimate, b.std_err / b.estimate)
    found = cs.compare(a, b)
    assert found.statistic == pytest.approx(np.log(a.estimate / b.estimate) / spread)
    with pytest.raises(ValueError, match="no calibrated interval"):
        cs.compare(a, b, method="calibrated")


def test_a_page_that_leaves_results_unjudged_names_tidy():
    stack = np.random.default_rng(0).poisson(3, (300, 3, 3))
    strata = cs.StratifiedTable(stack, strata_axis=0)
    groups = strata.estimate("cramer_v")
    for page in str(groups), groups[:170].summary().as_text(), str(strata.summary()):
        assert "tidy()" in page
    assert "tidy()" in groups.plot().get_title(loc="left") + groups.plot().get_title()


@pytest.mark.parametrize("can_be_sent", [True, False])
def test_other_processes_give_the_same_frame(can_be_sent, monkeypatch):
    stack = np.random.default_rng(0).poisson(4, (40, 2, 3))
    measure = cs.CramerV()
    if not can_be_sent:
        unpicklable = (x for x in [0])
        measure = cs.CustomMeasure(lambda p: p[0, 0] if unpicklable else 0)
    batch = cs.estimate_many(measure, stack[: 40 if can_be_sent else 4])
    expected = batch.tidy()
    monkeypatch.setattr(progress, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(progress, "_helpers", lambda seconds: 1)
    assert_frame_equal(batch.tidy(), expected)


def test_helpers_do_their_share(monkeypatch):
    main_process = os.getpid()

    def where(item):
        # This process dawdles, so that the helper has time to start.
        time.sleep(0.1 * (os.getpid() == main_process))
        return item, os.getpid()

    monkeypatch.setattr(progress, "_helpers", lambda seconds: 1)
    items, processes = zip(*progress.map_tables(where, range(300)), strict=True)
    assert items == tuple(range(300))
    assert len(set(processes)) == 2


@pytest.mark.parametrize(
    "figures, nobs, text",
    [
        (
            (0.0812, 0, 0.151, 0.0804),
            944,
            "= 0.08, 95% CI [0.00, 0.15], p = .080, n = 944",
        ),
        ((0.08, 0.004, 0.15, 1e-9), 7477, "[0.004, 0.150], p < .001, n = 7,477"),
        (
            (-0.2, -0.5, 0.1, 1),
            12.5,
            "= -0.20, 95% CI [-0.50, 0.10], p > .999, n = 12.5",
        ),
        ((np.inf, 2.561, np.inf), 100, "= ∞, 95% CI [2.56, ∞], n = 100"),
        ((0.6,), np.nan, "V = 0.60"),
        ((np.nan,), 10, "V is undefined"),
    ],
)
def test_sentences(figures, nobs, text):
    assert sentence("V", IntervalEstimate(*figures), nobs, 0.05, 0).endswith(text)


@settings(derandomize=True, max_examples=200)
@given(st.lists(st.floats(-2, 2).map(lambda x: round(x, 7)), min_size=3, max_size=3))
def test_rounding_never_moves_a_limit_onto_no_effect(numbers):
    low, estimate, high = sorted(numbers)
    text = sentence("V", IntervalEstimate(estimate, low, high), 10, 0.05, 0)
    printed = [float(x) for x in re.findall(NUMBER, text)]
    assert_allclose(printed, [estimate, low, high], atol=0.00501)
    assert np.sign(printed).tolist() == np.sign([estimate, low, high]).tolist()


def test_a_confidence_level_given_as_alpha_gets_one_warning():
    groups = cs.estimate(DATA, "cohen_kappa", "x", "y", "g")
    for call in groups[0].conf_int, groups.summary_frame, groups.summary, groups.tidy:
        with pytest.warns(
            cs.ContingencyWarning, match="5% interval.*alpha=0.05"
        ) as got:
            call(0.95)
        assert len(got) == 1


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("records.csv", index=False)
    SMALL.rename_axis("before").to_csv("small.csv")


def tidy_command(command, capsys):
    assert main([*command.split(), "--format", "tidy"]) == 0
    return capsys.readouterr().out


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("command", COMMANDS)
def test_every_analysis_of_the_command_is_a_plain_csv(command, capsys):
    header, *rows = csv.reader(io.StringIO(tidy_command(command, capsys)))
    assert rows
    assert all(header)
    assert len(set(header)) == len(header)
    assert {len(row) for row in rows} == {len(header)}
    # A plan has a target in place of a finding.
    wanted = {"target"} if "--width" in command else {"estimate", "pvalue"}
    assert wanted & set(header)


@pytest.mark.usefixtures("files")
def test_the_command_gives_the_librarys_frame(capsys):
    text = tidy_command("records.csv --rows x --columns y --by g --measure prv", capsys)
    found = pd.read_csv(io.StringIO(text), index_col=0)
    expected = cs.estimate(DATA, "prv", "x", "y", "g").tidy()
    assert list(found.index) == ["few", "many"]
    assert_allclose(found.iloc[:, :5], expected.iloc[:, :5], rtol=1e-12)


@pytest.mark.usefixtures("files")
def test_a_refused_method_leaves_the_other_rows(capsys):
    text = tidy_command("small.csv --interval noncentral", capsys)
    found = pd.read_csv(io.StringIO(text), index_col=0)
    assert found.method["cramer_v"] == "noncentral"
    assert found.loc["cohen_kappa"].iloc[:4].isna().all()
    assert "--interval noncentral is for" in found.notes["cohen_kappa"]


@pytest.mark.usefixtures("files")
def test_a_label_is_never_a_formula(capsys):
    DATA.assign(g=DATA.g.map({"few": "=1+1", "many": "b"})).to_csv("records.csv")
    assert "\n'=1+1," in tidy_command("records.csv --rows x --columns y --by g", capsys)
