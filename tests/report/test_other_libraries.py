"""What statsmodels and LaTeX do with our tables and summaries."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.table import SimpleTable
from statsmodels.stats.contingency_tables import Table, Table2x2

import contab_sm as cs
from contab_sm.report.escape import for_latex
from tests.catalogue import WORKED


def test_cumulative_odds_ratios_beside_an_empty_corner():
    cells = np.array([[1.5, 8.1, 6.8], [0, 7.6, 6.3], [9.5, 9.3, 0]])
    assert cs.ContingencyTable(cells).cumulative_log_oddsratios[1, 1] == -np.inf
    assert cs.ContingencyTable(cells[::-1]).cumulative_log_oddsratios[0, 1] == np.inf
    frame = pd.DataFrame(WORKED, list("abc"), list("xyz"))
    ours, theirs = (
        x(frame).cumulative_log_oddsratios for x in (cs.ContingencyTable, Table)
    )
    assert_allclose(ours, theirs, rtol=1e-12)
    assert list(ours.index) == list("abc")


def test_statsmodels_may_write_into_the_cells_it_is_given():
    table = cs.ContingencyTable([[4, 0], [2, 6]])
    assert Table2x2(table.table).oddsratio == pytest.approx(24)
    assert (table.table[0, 1], table.nobs) == (0, 12)


@pytest.mark.parametrize("form", ["text", "html", "latex", "csv"])
def test_a_summary_takes_statsmodels_own_tables(form):
    summary = cs.ContingencyTable(WORKED).cramer_v().summary(method="wald")
    summary.tables.append(SimpleTable([["added", "by me"]], ["one", "two"]))
    assert "by me" in getattr(summary, f"as_{form}")()


def test_signs_and_greek_need_no_package():
    assert for_latex("≥65 α") == r"\ensuremath{\geq}65 \ensuremath{\alpha}"
    assert for_latex("Ωμέγα, CO₂ ≠ −1").isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_long_tables_break(tmp_path):
    greek = [chr(x) for x in range(0x386, 0x3CF) if chr(x).isalpha()]
    labels = [*greek, "≥65", "≤ 5 m²", "a_b & [c]", "Größe ±1 °C"]
    frame = pd.DataFrame(
        {"g": np.repeat(labels, 4), "n": [30, 10, 10, 30] * len(labels)}
    )
    frame = frame.assign(u=list("aabb") * len(labels), v=list("xy") * 2 * len(labels))
    with pytest.warns(cs.ContingencyWarning, match="letter case"):
        results = frame.contab.estimate(cs.CramerV(), "u", "v", "g", weights="n")
    wide = pd.DataFrame([range(1, 13), range(12, 0, -1)]).add_prefix("category ")
    wide = cs.ContingencyTable(wide.set_axis(["a", "b"]))
    body = "\n\n".join(x.summary(method="wald").as_latex() for x in (results, wide))
    (tmp_path / "page.tex").write_text(
        rf"\documentclass[12pt]{{article}}\usepackage{{booktabs}}"
        rf"\begin{{document}}{body}\end{{document}}",
        "utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-500:]
    assert b"Overfull \\vbox" not in done.stdout
    assert not re.search(rb"Overfull \\hbox \(\d{3}", done.stdout)
