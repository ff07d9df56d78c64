"""Weights and scores by label are aligned on every way in, or refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import contab_sm as cs
from tests.catalogue import ESTIMATORS, WORKED, label, noted

LABELS = ["low", "mid", "high"]
FRAME = pd.DataFrame(WORKED, LABELS, LABELS)
SHUFFLED = FRAME.iloc[[2, 0, 1], [1, 0, 2]]
SCORES = {"high": 7, "spare": 3, "low": 0, "mid": 1}
WEIGHTS = pd.DataFrame([[1, 0.8, 0.1], [0.8, 1, 0.3], [0.1, 0.3, 1]], LABELS, LABELS)
RECORDS = SHUFFLED.rename_axis(index="a", columns="b").stack().reset_index(name="n")

# Each measure by label, with the same by position.
each_pair = pytest.mark.parametrize(
    "measure, plain",
    [
        (
            cs.CohenKappa(WEIGHTS.iloc[::-1, [1, 2, 0]]),
            cs.CohenKappa(WEIGHTS.to_numpy()),
        ),
        (cs.GwetAC("linear", scores=SCORES), cs.GwetAC("linear", scores=[0, 1, 7])),
        (
            cs.PearsonR(SCORES, pd.Series(SCORES) ** 2),
            cs.PearsonR([0, 1, 7], [0, 1, 49]),
        ),
    ],
    ids=label,
)
no_warning = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")


@no_warning
@each_pair
def test_a_table_and_a_call(measure, plain):
    assert measure(SHUFFLED) == pytest.approx(plain(WORKED))
    for estimator in ESTIMATORS:
        found = cs.ContingencyTable(SHUFFLED).estimate(measure, estimator)
        expected = cs.ContingencyTable(WORKED).estimate(plain, estimator)
        assert_allclose(found.summary_frame(), expected.summary_frame())
    assert not noted(found, "order of the categories matters")


@each_pair
def test_results_keep_the_users_measure(measure, plain):
    a, b = (cs.ContingencyTable(x).estimate(measure) for x in (FRAME, SHUFFLED))
    copy = pickle.loads(pickle.dumps(b))
    assert {a.measure, copy.measure} == {measure}
    assert cs.compare(a, copy).estimate == pytest.approx(0, abs=1e-12)
    assert copy.measure(FRAME) == pytest.approx(a.estimate)
    assert_allclose(copy.conf_int(method="calibrated", rng=0), a.conf_int(), atol=0.06)


@no_warning
@each_pair
def test_groups(measure, plain):
    records = pd.concat([RECORDS.assign(g=1), RECORDS.assign(g=2)])
    found = records.contab.estimate(measure, "a", "b", by="g", weights="n")
    assert_allclose(found.estimate, plain(WORKED))


@pytest.mark.filterwarnings("ignore:.*paired by label")
@each_pair
def test_a_matrix(measure, plain):
    records = RECORDS.assign(c=pd.Categorical(RECORDS["b"], LABELS[::-1]))
    found = records.contab.association_matrix(measure, ["a", "b", "c"], weights="n")
    assert_allclose(found.loc["a", ["b", "c"]], plain(WORKED))
    assert_allclose(found.loc[["b", "c"], "a"], plain(np.transpose(WORKED)))


@each_pair
def test_a_batch_of_frames(measure, plain):
    assert_allclose(
        cs.estimate_many(measure, [SHUFFLED, FRAME]).estimate, plain(WORKED)
    )
    other = FRAME.rename(index={"mid": "spare"}, columns={"mid": "spare"})
    with pytest.raises(ValueError, match=r"same categories|no entry"):
        cs.estimate_many(measure, [FRAME, other])


@each_pair
def test_a_simulation(measure, plain):
    study = cs.simulate(measure, SHUFFLED, 10**6, replications=20, rng=0)
    assert_allclose(study.summary_frame()["mean"], plain(WORKED), atol=0.002)


@each_pair
def test_without_labels_there_is_nothing_to_align(measure, plain):
    used = cs.ContingencyTable(SHUFFLED).estimate(measure).measure
    for call in (
        lambda x: x(WORKED),
        lambda x: cs.ContingencyTable(WORKED).estimate(x),
        lambda x: cs.estimate_many(x, [WORKED]),
        lambda x: cs.simulate(x, WORKED, 50),
    ):
        for given in measure, used:
            with pytest.raises(ValueError, match="the table has no labels"):
                call(given)


def test_sides_that_are_paired_by_position():
    frame = FRAME.add_prefix("right ", axis=0).add_prefix("left ", axis=1)
    weights = pd.DataFrame(WEIGHTS.to_numpy(), frame.index, frame.columns)
    assert cs.ScottPi(weights)(frame) == pytest.approx(cs.ScottPi(WEIGHTS)(FRAME))


def test_a_measure_keeps_its_own_copy():
    scores = dict(SCORES)
    measure = cs.PearsonR(scores)
    scores["low"] = 99
    assert measure == cs.PearsonR(dict(reversed(SCORES.items())))


def test_a_spare_label_is_noted_where_the_number_of_categories_counts():
    assert noted(cs.ContingencyTable(FRAME).gwet_ac("linear", scores=SCORES), "'spare'")


def test_uneven_labels_are_noted_only_if_positions_are_the_scores():
    table = cs.ContingencyTable(pd.DataFrame(WORKED, [1, 2, 5], [1, 2, 5]))
    for result in table.pearson_r(), table.scott_pi("linear"):
        assert noted(result, "unevenly spaced")
    assert not noted(table.scott_pi("linear", scores=[1, 2, 5]), "unevenly spaced")


@each_pair
def test_strata(measure, plain):
    found = cs.StratifiedTable([SHUFFLED, FRAME]).pooled(measure)
    assert found.estimate == pytest.approx(plain(WORKED))


@each_pair
def test_a_survey_of_equal_weights(measure, plain):
    records = RECORDS.loc[RECORDS.index.repeat(RECORDS["n"])].assign(w=250.0)
    design = cs.SurveyDesign("w")
    table = cs.ContingencyTable.from_data(records, rows="a", columns="b", design=design)
    found, simple = table.estimate(measure), cs.ContingencyTable(WORKED).estimate(plain)
    assert found.estimate == pytest.approx(simple.estimate)
    assert found.std_err == pytest.approx(simple.std_err * np.sqrt(92 / 91))
