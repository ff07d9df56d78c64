"""Cases in which a plain formula would print a confident wrong number."""

import numpy as np
import pandas as pd
import pytest

import contab_sm as cs


def test_strata_at_an_end_of_the_range_are_not_ignored_by_cochrans_q():
    strata = cs.StratifiedTable([[[20, 0], [0, 20]]] * 2 + [[[10, 10], [10, 10]]] * 2)
    assert np.isnan(strata.pooled(cs.RiskDifference()).heterogeneity.pvalue)


@pytest.mark.parametrize("estimator", ["jeffreys", "calibrated"])
def test_a_ratios_interval_keeps_its_width_on_the_log_scale(estimator):
    table = cs.ContingencyTable([[3, 1], [1, 4]])
    low, high = table.odds_ratio(estimator=estimator).conf_int()
    woolf = np.sqrt(1 / 3 + 1 + 1 + 1 / 4)
    assert np.log(high / low) == pytest.approx(2 * 1.959964 * woolf)


def test_who_asks_for_the_calibrated_ratio_gets_its_interval():
    text = str(cs.ContingencyTable([[3, 1], [1, 4]]).odds_ratio(estimator="calibrated"))
    assert "Report the calibrated line" in text


def test_missing_values_as_a_category_have_no_place_in_an_order():
    records = pd.DataFrame({"x": [1, 2, 3, None] * 5, "y": [0, 1, 1, 0, 1] * 4})
    table = records.contab.table("x", "y", missing="category")
    with pytest.warns(cs.ContingencyWarning, match="highest category"):
        table.test_ordinal_association()
