"""Strata under a survey design, against identities. r_parity/ has R's values."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import contab_sm as cs
from tests.catalogue import fits, label, noted, registered
from tests.sampling.test_surveys import (
    AGREEMENT,
    DESIGN,
    JACKKNIFE,
    RECORDS,
    REPLICATES,
    table_of,
)

WEIGHTS = cs.SurveyDesign("w")
THIRDS = RECORDS.assign(k=np.arange(900) % 3, one=1, rest=~RECORDS.g)
BINARY = THIRDS.assign(
    x=THIRDS.x.map({0: "a", 1: "b", 2: "b"}), y=THIRDS.y.map({0: "a", 1: "b", 2: "b"})
)
each_design = pytest.mark.parametrize(
    "design", [DESIGN, JACKKNIFE, WEIGHTS], ids=[*"crw"]
)


def strata_of(records=THIRDS, design=DESIGN, strata="k", **options):
    return records.contab.stratified("x", "y", strata, design=design, **options)


@pytest.mark.parametrize("design", [DESIGN, WEIGHTS], ids=[*"cw"])
def test_a_share_pooled_by_size_is_that_of_the_whole(design):
    # This holds only if both the covariances and the random sizes are allowed for.
    pooled, whole = (
        strata_of(design=design).pooled(AGREEMENT, estimator="plugin"),
        table_of(design=design),
    )
    expected = whole.estimate(AGREEMENT)
    assert_allclose(pooled.estimate, expected.estimate)
    assert_allclose(pooled.std_err, expected.std_err)
    assert pooled.nobs == 900


@each_design
def test_the_marginal_and_a_single_stratum_are_the_table(design):
    whole = table_of(design=design, subset="g")
    marginal = strata_of(design=design, subset="g").marginal
    assert_allclose(marginal.prv().summary_frame(), whole.prv().summary_frame())
    found = strata_of(design=design, strata="one", subset="g").test_association()
    expected = whole.test_nominal_association("score")
    assert (found.statistic, found.df) == pytest.approx(
        (expected.statistic, expected.df)
    )


@pytest.mark.parametrize("kind", ["general", "row_means", "correlation"])
def test_equal_weights_give_the_usual_statistic(kind):
    found = strata_of(design=cs.SurveyDesign()).test_association(kind)
    usual = strata_of(design=None).test_association(kind)
    assert found.statistic == pytest.approx(usual.statistic / usual.df * 300 / 299)


def test_two_strata_agree_as_their_comparison_says():
    table = strata_of(strata="g")
    expected = cs.compare(*table.estimate(cs.CohenKappa())).pvalue
    assert table.pooled(cs.CohenKappa()).heterogeneity.pvalue == pytest.approx(expected)


def test_pools_of_one_survey_covary():
    pools = (
        strata_of(subset=x).pooled(AGREEMENT, estimator="plugin") for x in ("g", "rest")
    )
    wholes = (table_of(THIRDS, subset=x).estimate(AGREEMENT) for x in ("g", "rest"))
    assert cs.compare(*pools).std_err == pytest.approx(cs.compare(*wholes).std_err)


@pytest.mark.parametrize("measure", registered(), ids=label)
def test_every_measure_pools_at_any_scale_of_the_weights(measure):
    records = THIRDS if fits(measure, (3, 3)) else BINARY
    large, small = (
        strata_of(records.assign(w=records.w * x)).pooled(measure) for x in (1, 1e-9)
    )
    assert np.isfinite(large.estimate)
    assert_allclose(large.summary_frame(), small.summary_frame(), rtol=1e-6)
    assert large.notes == small.notes


@each_design
def test_the_page_ignores_the_scale_and_survives_pickling(design):
    small = BINARY.assign(**{x: BINARY[x] / 2**30 for x in ["w", *REPLICATES]})
    copy = pickle.loads(pickle.dumps(strata_of(small, design)))
    assert str(copy.summary()) == str(strata_of(BINARY, design).summary())


def test_what_cannot_be_tested_says_why():
    many = strata_of(THIRDS.assign(k=np.arange(900) % 30)).pooled(cs.CohenKappa())
    assert np.isnan(many.heterogeneity.pvalue)
    assert noted(many, "too few clusters")
    pairs = strata_of(BINARY.assign(k=np.arange(900) // 2), WEIGHTS)
    with pytest.warns(cs.ContingencyWarning, match="too few records"):
        pairs.test_association()
    assert noted(pairs.pooled(cs.OddsRatio()), "too few records")
    with pytest.raises(ValueError, match="weighted totals"):
        pairs.to_r()


@pytest.mark.filterwarnings("error")
def test_matched_pairs_as_clusters_give_mcnemars_test():
    outcomes = np.repeat([[0, 1], [1, 0], [0, 0], [1, 1]], [30, 15, 20, 35], axis=0)
    records = pd.DataFrame(
        {"x": [0, 1] * 100, "y": outcomes.ravel(), "k": np.arange(200) // 2}
    )
    test = strata_of(records, cs.SurveyDesign(clusters="k")).test_association()
    assert test.statistic == pytest.approx((30 - 15) ** 2 / 45, rel=0.12)


def test_strata_that_each_fill_one_cell_still_have_an_interval():
    records = {"x": [0] * 60 + [1] * 60, "y": [0] * 60 + [1] * 60}
    table = table_of(records, cs.SurveyDesign(strata="x"))
    low, high = table.cohen_kappa().conf_int(method="calibrated")
    assert 0.8 < low < high == 1
    assert table.test_nominal_association("score").statistic == pytest.approx(120)
