"""The table's tests of hypotheses."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contab_sm._checks import check_count, check_option, warn
from contab_sm._messages import say
from contab_sm._typing import FloatArray, Seed
from contab_sm.counts.labelled import is_whole
from contab_sm.counts.pairing import align_square
from contab_sm.inference import hypothesis_tests
from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.table.statsmodels_table import StatsmodelsTable


class HypothesisMethods(StatsmodelsTable):
    def test_ordinal_association(
        self, row_scores: ArrayLike | None = None, col_scores: ArrayLike | None = None
    ) -> Any:
        """statsmodels' linear-by-linear test; the scores default to 0, 1, 2, ...

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> print(round(table.test_ordinal_association().pvalue, 4))
        0.018
        """
        scores = [
            None if given is None else np.asarray(given, dtype=float)
            for given in (row_scores, col_scores)
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            result = super().test_ordinal_association(*scores)
        if self._lacks_nobs("There is no test"):
            result.null_sd = result.zscore = result.pvalue = np.nan
        return result

    def test_nominal_association(
        self, method: str = "asymptotic", *, n_resamples: int = 9_999, rng: Seed = None
    ) -> HypothesisTest:
        """Pearson's test of independence, with no continuity correction.

        Parameters
        ----------
        method : {"asymptotic", "monte_carlo"}
            ``"monte_carlo"`` suits sparse tables: it draws from the exact
            distribution given both margins.
        n_resamples : int, default 9999
        rng : int or numpy.random.Generator, optional

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> print(table.test_nominal_association())
        Independence (Pearson): statistic 6.7429 on 2 df, p = 0.03434
        """
        check_option("method", method, ("asymptotic", "monte_carlo"))
        if method == "monte_carlo":
            options = self._monte_carlo_options(n_resamples, rng)
            return hypothesis_tests.monte_carlo_independence(self.table, *options)
        return self._if_counted(hypothesis_tests.independence(self.table))

    def symmetry(
        self, method: str = "bowker", *, n_resamples: int = 9_999, rng: Seed = None
    ) -> HypothesisTest:
        """Bowker's test of symmetry, with rows and columns paired by label.

        Parameters
        ----------
        method : {"bowker", "monte_carlo"}
            ``"monte_carlo"`` suits sparse tables: it draws Bowker's statistic from
            its exact distribution given the total of each pair.
        n_resamples : int, default 9999
        rng : int or numpy.random.Generator, optional

        Examples
        --------
        >>> import contab_sm as cs
        >>> print(cs.ContingencyTable(cs.datasets.load("vision")).symmetry())
        Symmetry (Bowker): statistic 19.1066 on 6 df, p = 0.003987
        """
        method = str(method).lower()
        check_option("method", method, ("bowker", "monte_carlo"))
        if method == "monte_carlo":
            options = self._monte_carlo_options(n_resamples, rng)
            return hypothesis_tests.monte_carlo_symmetry(self._square(), *options)
        return self._if_counted(hypothesis_tests.symmetry(self._square()))

    def homogeneity(self, method: str = "stuart_maxwell") -> HypothesisTest:
        """A test that both margins are equal, with categories paired by label.

        Parameters
        ----------
        method : {"stuart_maxwell", "bhapkar"}

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[10, 9, 5], [1, 10, 9], [2, 1, 10]])
        >>> round(table.homogeneity().statistic, 6)
        10.083333
        """
        method = str(method).lower()
        check_option("method", method, ("stuart_maxwell", "bhapkar"))
        if method == "stuart_maxwell":
            return self._if_counted(hypothesis_tests.homogeneity(self._square()))
        test = hypothesis_tests.bhapkar(self._square())
        if np.isnan(test.statistic):
            warn(
                say(
                    "Bhapkar's test is undefined: every observation moves alike, so "
                    'its variance is 0. Use `method="stuart_maxwell"`.'
                )
            )
        return self._if_counted(test)

    def _square(self) -> FloatArray:
        return align_square(self._counts).values

    def _if_counted(self, test: HypothesisTest) -> HypothesisTest:
        if self._lacks_nobs("There is no test"):
            return replace(test, statistic=np.nan, pvalue=np.nan)
        return test

    def _monte_carlo_options(
        self, n_resamples: int, rng: Seed
    ) -> tuple[int, np.random.Generator]:
        if not is_whole(self.table):
            raise ValueError(
                say(
                    '`method="monte_carlo"` redraws the observations, so it needs '
                    "whole counts, and these have fractions."
                )
            )
        return check_count("n_resamples", n_resamples), np.random.default_rng(rng)
