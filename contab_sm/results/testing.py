"""Which tests go with a result or a table, and what is said about them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from contab_sm._checks import check_number, warn
from contab_sm._messages import either, note, say
from contab_sm.counts.labelled import Counts, is_whole
from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.inference.null_models import null_test
from contab_sm.inference.reliability import doubt
from contab_sm.inference.sample import Sample
from contab_sm.inference.sparse_tests import is_sparse, sparse_test
from contab_sm.inference.value_tests import is_signed, value_test
from contab_sm.results.sampled import sampling_of
from contab_sm.sampling.survey import MOST_CHANGES

_MOST_CELLS_TESTED = 20_000
_TOO_LARGE = note(
    "too large",
    "The test of no effect takes a while on a table of this size. Ask for it with {}.",
    either("test_value()", "--test-value"),
)

NO_DESIGN_TEST = note(
    "no test",
    "There is no test: the design leaves the table's departure from the null model no "
    "variance, or the table has more than {:,} occupied cells.",
    MOST_CHANGES,
)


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

    def test_value(self, value: float | None = None) -> HypothesisTest:  # noqa: PT028
        """A two-sided test that the measure itself has this value.

        Parameters
        ----------
        value : float, optional
            By default that of no effect: 0, or 1 for a ratio.

        Notes
        -----
        A signed measure or a ratio gets the score test against the most likely table
        on which it has the value, so the variance is that under the null. Any other
        gets the test that the calibrated interval inverts, whose p-value goes no
        lower than 0.0001; in a sparse table, draws from that most likely table must
        reject too. No effect at an end of the range gets the test of the null model,
        exact or simulated in a sparse table. Under a survey design, it is a t test
        with the design's standard error.

        Examples
        --------
        >>> import contab_sm as cs
        >>> kappa = cs.ContingencyTable([[118, 5], [2, 0]]).cohen_kappa()
        >>> print(kappa.test_value())
        Cohen's kappa = 0 (score): z = -0.2910, p = 0.771
        """
        sample, measure = self._sample, self._sample.measure
        low, high = measure.bounds
        value = check_number(
            "value",
            measure.no_effect if value is None else value,
            f"between {low:g} and {high:g}, and at an end only for no effect",
            lambda x: low < x < high or low <= x == measure.no_effect <= high,
        )
        if measure.why_not_smooth:
            raise ValueError(
                f"{measure.name} has no test of its value, as it is not smooth: "
                f"{measure.why_not_smooth}."
            )
        test = value_test(sample, value) if low < value < high else self._end_test()
        if not self._counts.has_nobs:
            warn(say("There is no test: the table holds proportions. Give `nobs=`."))
            return replace(test, statistic=np.nan, pvalue=np.nan)
        if np.isnan(test.pvalue):
            warn(self._why_untested(value))
        elif test.distribution == "t" and (reason := doubt(sample, "wald")):
            warn(f"The test is unreliable: {reason}.")
        return test

    def _end_test(self) -> HypothesisTest:
        measure = self._sample.measure
        if not measure.null_model:
            raise ValueError(
                f"{measure.no_effect:g} is an end of the range of {measure.name}, "
                "which has no null model to test there. Give a value inside it."
            )
        if not self.test:
            return HypothesisTest(measure.null_model.capitalize(), np.nan, 0, np.nan)
        return self._shown_tests[0][0]

    def _why_untested(self, value: float) -> str:
        sample = self._sample
        if np.isnan(sample.value):
            return sample.measure.undefined_note(sample.counts)
        if sample.sampling.why_not_counts:
            return "There is no test, as there is no standard error."
        return (
            "There is no test: no table like this one was found on which "
            f"{sample.measure.name} is {value:g}."
        )

    @cached_property
    def _shown_tests(self) -> tuple[list[HypothesisTest], list[str]]:
        """The tests that a summary prints, the main one first, and their notes."""
        sample, measure = self._sample, self._sample.measure
        if not self.nobs > 0:
            return [], []
        if is_signed(measure) and not measure.why_not_smooth:
            if np.isnan(sample.value):
                return [], []
            if sample.counts.size > _MOST_CELLS_TESTED:
                return [], [_TOO_LARGE]
            test = value_test(sample, measure.no_effect)
            if np.isnan(test.pvalue):
                return [], [self._why_untested(measure.no_effect)]
            return [test], []
        if not (self.test and measure.null_model):
            return [], []
        return _with_sparse_test(self.test, measure.null_model, self._counts)


def tests_of_table(
    counts: Counts, square: Counts | None
) -> tuple[list[HypothesisTest], list[str]]:
    """The tests on a table's summary page, and their notes."""
    models = {"independence": counts}
    if square:
        models |= {"symmetry": square, "homogeneity": square}
    tests, notes = [], []
    for model, table in models.items():
        default = null_test(model, table.values, sampling_of(table))
        found, remarks = _with_sparse_test(default, model, table)
        tests += found
        notes += remarks
    return tests, notes


def _with_sparse_test(
    default: HypothesisTest, model: str, table: Counts
) -> tuple[list[HypothesisTest], list[str]]:
    """The default test, after an exact or simulated one where it is rough."""
    counts = table.values
    if np.isnan(default.pvalue) and table.design is not None:
        return [default], [NO_DESIGN_TEST]
    if sampling_of(table).why_not_counts or not is_sparse(model, counts):
        return [default], []
    rough = note(
        "sparse",
        "Expected counts are small, so the chi-square p-value for {} is rough.",
        model,
    )
    if not is_whole(counts):
        return [default], [rough]
    if not (found := sparse_test(model, counts)):
        call = "symmetry" if model == "symmetry" else "test_nominal_association"
        advice = either(
            f'{call}(method="monte_carlo") on the table',
            f"--test {model} --test-method monte_carlo",
        )
        rough += say(" A simulated one would take a while: ask with {}.", advice)
        return [default], [rough]
    test, draws = found
    if draws:
        rough += f" The Monte Carlo one, from {draws:,} tables, holds."
    else:
        rough += " The exact one holds."
    return [test, default], [rough]
