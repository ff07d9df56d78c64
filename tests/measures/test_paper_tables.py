"""Every deterministic figure of the five papers, to the printed digit.

The figures are read as text from notebooks/printed, misprints included. Each misprint
is listed here with the right figure, and explained in docs/papers.md.
"""

from pathlib import Path

import pandas as pd
import pytest

import contab_sm as cs

PRINTED = Path(__file__).parents[2] / "notebooks" / "printed"

CRAMER_FORMS = {
    "rows": {"response": "rows"},
    "columns": {"response": "columns"},
    "harmonic": {"mean": "harmonic"},
    "geometric": {"mean": "geometric"},
}
PRV_MEASURES = {"prv": cs.PRV, "geo_prv": cs.GeoPRV}


def assert_reproduced(name, keys, compute, misprints=None):
    """Check a file's figures against compute(*keys, column), to their own digits.

    A misprint must differ from our figure, which must match its correction.
    """
    printed = pd.read_csv(PRINTED / f"{name}.csv", dtype=str)
    figures = printed.melt(keys, var_name="column", value_name="figure")
    misprints = misprints or {}
    differing = {}
    for *key, figure in figures.itertuples(index=False):
        ours = compute(*key)
        if as_printed(ours, figure) != figure:
            differing[tuple(key)] = as_printed(ours, misprints.get(tuple(key), figure))
    assert len(figures) > 0
    assert differing == misprints


def as_printed(value, example):
    return f"{value:.{len(example.partition('.')[2])}f}"


def normal(rho, shape=(4, 4)):
    return cs.datasets.bivariate_normal(float(rho), shape)


def estimated(dataset, measure, column):
    table = cs.ContingencyTable(cs.datasets.load(dataset))
    return table.estimate(measure).summary_frame()[column].item()


def test_cramer_table_1_and_geometric_prv_table_3():
    def cell(rho, row, column):
        return normal(rho)[int(row) - 1, int(column) - 1]

    assert_reproduced("bivariate_normal", ["rho", "row"], cell)


@pytest.mark.parametrize("form", CRAMER_FORMS)
def test_cramer_table_2(form):
    def value(parameter, setting, rho):
        options = {parameter: float(setting), **CRAMER_FORMS[form]}
        return cs.CramerF(**options)(normal(rho))

    assert_reproduced("cramer_2", ["parameter", "value"], value)


def test_cramer_table_3():
    def value(parameter, setting, shape, form):
        shape = shape.replace("12x8", "12x4")  # a misprint
        table = normal(0.6, tuple(map(int, shape.split("x"))))
        return cs.CramerF(**{parameter: float(setting)}, **CRAMER_FORMS[form])(table)

    misprints = {
        ("lam", "0.6", "4x12", "geometric"): "0.0794",
        ("lam", "0.6", "12x4", "geometric"): "0.0794",
    }
    assert_reproduced("cramer_3", ["parameter", "value", "shape"], value, misprints)


def test_cramer_tables_5_7_and_9():
    def figure(_, dataset, form, parameter, setting, column):
        measure = cs.CramerF(**{parameter: float(setting)}, **CRAMER_FORMS[form])
        return estimated(dataset, measure, column)

    misprints = {
        ("5", "alcohol", "rows", "theta", "0.5", "std_err"): "0.0031",
        ("9", "vision", "harmonic", "lam", "0.0", "ci_lower"): "0.3236",
    }
    keys = ["table", "dataset", "form", "parameter", "value"]
    assert_reproduced("cramer_5_7_9", keys, figure, misprints)


def test_geometric_prv_table_2():
    def value(measure, lam, design):
        table = cs.datasets.probabilities(f"urasaki_{design}")
        return PRV_MEASURES[measure](float(lam))(table)

    corrected = {
        ("prv", "1b"): ["0.1338", "0.1203", "0.1158"],
        ("prv", "1c"): ["0.2590", "0.1987", "0.1808"],
        ("geo_prv", "1b"): ["0.2905", "0.3264", "0.3355"],
    }
    misprints = {
        (measure, lam, design): figure
        for (measure, design), figures in corrected.items()
        for lam, figure in zip(["0.0", "0.5", "1.0"], figures, strict=True)
    }
    assert_reproduced("prv_2", ["measure", "lam"], value, misprints)


def test_geometric_prv_table_4():
    def value(measure, lam, rho):
        return PRV_MEASURES[measure](float(lam))(normal(rho))

    assert_reproduced("prv_4", ["measure", "lam"], value)


def test_geometric_prv_tables_6_8_and_9():
    def figure(_, dataset, name, parameter, setting, column):
        measure = PRV_MEASURES[name](**{parameter: float(setting)})
        return estimated(dataset, measure, column)

    keys = ["table", "dataset", "measure", "parameter", "value"]
    assert_reproduced("prv_6_8_9", keys, figure)


def test_momozaki_true_values():
    def value(design, _):
        table = cs.datasets.probabilities(f"momozaki_{design}")
        is_square = table.shape == (4, 4)
        return (cs.SymmetryPhi() if is_square else cs.CramerF(response="rows"))(table)

    assert_reproduced("momozaki_true", ["design"], value)


@pytest.mark.parametrize(
    "author, name, measure",
    [
        ("nakagawa", "nakagawa_2", cs.PartialSymmetryPhi),
        ("iki", "iki_true", cs.MarginalHomogeneityPhi),
    ],
)
def test_true_values_over_lam(author, name, measure):
    def value(design, lam):
        return measure(float(lam))(cs.datasets.probabilities(f"{author}_{design}"))

    assert_reproduced(name, ["design"], value)
