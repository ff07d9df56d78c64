"""Which tests go with a result or a table, and what is said about them."""

from functools import cached_property

from contab_sm._messages import either, note
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts, is_whole
from contab_sm.inference.hypothesis_tests import (
    HypothesisTest,
    expected_counts,
    occupied_pairs,
    occupied_part,
)
from contab_sm.inference.null_models import null_test
from contab_sm.inference.sample import Sample
from contab_sm.results.sampled import sampling_of


class TestedResult:
    """The part of `MeasureResult` that tests hypotheses."""

    _sample: Sample
    _counts: Counts
    nobs: float

    @cached_property
    def test(self) -> HypothesisTest | None:
        """The test of the model that the measure departs from, if there is one."""
        sample = self._sample
        model = sample.measure.null_model
        if not (model and self.nobs > 0):
            return None
        return null_test(model, sample.counts, sample.sampling)

    @cached_property
    def _shown_tests(self) -> tuple[list[HypothesisTest], list[str]]:
        """The tests that a summary prints, the main one first, and their notes."""
        if not self.test:
            return [], []
        model = self._sample.measure.null_model
        return [self.test], _sparse_test_notes(self._sample.counts, model)


def tests_of_table(
    counts: Counts, square: Counts | None
) -> tuple[list[HypothesisTest], list[str]]:
    """The tests on a table's summary page, and their notes."""
    models = {"independence": counts}
    if square:
        models |= {"symmetry": square, "homogeneity": square}
    tests, notes = [], []
    for model, table in models.items():
        tests.append(null_test(model, table.values, sampling_of(table)))
        notes += _sparse_test_notes(table.values, model)
    return tests, notes


def _sparse_test_notes(counts: FloatArray, model: str | None) -> list[str]:
    """Point to the Monte Carlo test where Cochran's rule on expected counts fails."""
    if model == "independence":
        expected = expected_counts(occupied_part(counts))
        call = "test_nominal_association"
        if min(expected.shape) < 2:
            return []
    elif model == "symmetry":
        expected, call = occupied_pairs(counts)[1] / 2, "symmetry"
    else:
        return []
    if not expected.size or (expected.min() >= 1 and (expected < 5).mean() <= 0.2):
        return []
    found = note(
        "sparse", "Expected counts are small, so the p-value for {} is rough.", model
    )
    if is_whole(counts):
        found += f' Use {call}(method="monte_carlo") '
        found += either("on the table.", "in Python.")
    return [found]
