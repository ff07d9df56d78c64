"""A model fitted to one table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from contab_sm._checks import check_alpha
from contab_sm._messages import listed, note, plural
from contab_sm.counts.labelled import Counts
from contab_sm.inference.intervals.wald import critical_value
from contab_sm.inference.models.catalogue import MODELS, solve
from contab_sm.report import blocks
from contab_sm.report.escape import label_text
from contab_sm.report.hypotheses import pvalue_text
from contab_sm.report.models import (
    WORDINGS,
    heading,
    parameter_names,
    parameter_reading,
)
from contab_sm.report.page import Block, Page, ShowsSummary
from contab_sm.report.plots.residuals import plot_residuals
from contab_sm.results.single import FRAME_COLUMNS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STATISTICS = ["deviance", "df", "pvalue", "aic", "bic"]


class ModelFit(ShowsSummary):
    """What `ContingencyTable.fit_model` returns.

    Attributes
    ----------
    name : str
    deviance : float
        The likelihood-ratio statistic against the saturated model.
    df : int
        The cells less the parameters. Cells that are fitted as 0 do not count, nor do
        the parameters that only they would determine.
    pvalue : float
        A small one speaks against the model. NaN if the fit did not converge.
    aic, bic : float
        ``deviance - 2 df`` and ``deviance - df log(nobs)``. Lower is better, and the
        saturated model has 0.
    nobs : float
    converged : bool

    Examples
    --------
    >>> import contab_sm as cs
    >>> table = cs.ContingencyTable(cs.datasets.load("vision"))
    >>> fit = table.fit_model("conditional_symmetry")
    >>> fit.params.round(3)
                   estimate  std_err  ci_lower  ci_upper
    parameter
    towards Worst     1.159     0.05     1.066     1.261
    """

    def __init__(self, name: str, counts: Counts) -> None:
        self._counts, self._solution = counts, solve(name, counts.values)
        self.name = name
        self.nobs = float(counts.values.sum())
        self.converged = self._solution.converged
        self.deviance = self._solution.deviance(counts.values)
        self.df = self._solution.df
        pvalue = float(special.chdtrc(self.df, self.deviance)) if self.df else 1.0
        self.pvalue = pvalue if self.converged else np.nan
        self.aic = self.deviance - 2 * self.df
        self.bic = self.deviance - self.df * float(np.log(self.nobs))

    @property
    def fitted(self) -> pd.DataFrame:
        """The counts that the model expects."""
        fitted = np.exp(self._solution.log_fitted)
        return pd.DataFrame(fitted, self._counts.rows, self._counts.columns)

    @property
    def residuals(self) -> pd.DataFrame:
        """Pearson's: (count - fitted) / sqrt(fitted), and 0 where both are 0."""
        fitted = self.fitted
        gaps = self._counts.values - fitted
        return (gaps / fitted**0.5).where(gaps != 0, 0.0)

    @property
    def params(self) -> pd.DataFrame:
        """The parameters as odds, with 95% intervals; see `summary_frame`."""
        return self.summary_frame()

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The parameters as odds, with Wald intervals from the log scale.

        ``std_err / estimate`` is the standard error of the logarithm. Independence,
        symmetry and marginal homogeneity have no such parameter, and so no row.
        """
        logs, errors = self._solution.estimates, self._solution.std_errs
        reach = critical_value(check_alpha(alpha)) * errors
        with np.errstate(over="ignore"):
            odds, low, high = np.exp([logs, logs - reach, logs + reach])
        names = parameter_names(self.name, self._solution, self._counts)
        numbers = np.column_stack([odds, odds * errors, low, high])
        return pd.DataFrame(numbers, names, FRAME_COLUMNS)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The two limits of each parameter."""
        return self.summary_frame(alpha)[FRAME_COLUMNS[2:]]

    @property
    def notes(self) -> list[str]:
        """What was done to the input, and when not to trust the fit."""
        if not self.converged:
            return [*self._counts.notes, not_converged(self.name)]
        return [*self._counts.notes, *self._cell_notes(), *self._parameter_notes()]

    def _cell_notes(self) -> list[str]:
        logs, notes = self._solution.log_fitted, []
        if zeros := np.isneginf(logs).sum():
            notes.append(
                f"The fit is 0 in {plural(zeros, 'empty cell')}. Such cells add no "
                "degrees of freedom."
            )
        # A square model fits the diagonal exactly, so small counts there do no harm.
        tested = np.isfinite(logs)
        if MODELS[self.name].square:
            np.fill_diagonal(tested, False)
        expected = np.exp(logs[tested])
        if not self.df:
            notes.append("The model is saturated here: it fits, but nothing is tested.")
        elif expected.min() < 1 or (expected < 5).mean() > 0.2:
            notes.append(
                note("sparse", "Fitted counts are small, so the p-value is rough.")
            )
        return notes

    def _parameter_notes(self) -> list[str]:
        estimates = self._solution.estimates
        names = parameter_names(self.name, self._solution, self._counts)
        notes = [
            f"{text}: {listed(names[which], text=label_text)}."
            for text, which in (
                ("Empty cells make these odds 0 or infinite", np.isinf(estimates)),
                ("The table does not determine these odds", np.isnan(estimates)),
            )
            if which.any()
        ]
        if len(estimates) and self.pvalue < 0.05:
            notes.append(
                "The model does not fit (p < 0.05), and the intervals assume that it "
                "does. Its residuals show where it misses."
            )
        return notes

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit and the parameters, as a statsmodels summary."""
        params = self.summary_frame(alpha)
        fit = self.deviance, self.df, pvalue_text(self.pvalue), self.aic, self.bic
        parts = [
            Block(heading(self.name, self._counts), title=WORDINGS[self.name].title),
            Block([["Fit", *fit]], ["", "deviance", "df", "P>chi2", "AIC", "BIC"]),
        ]
        if len(params):
            headers = ["odds", *blocks.estimate_headers(alpha)[1:]]
            reading = parameter_reading(self.name, self._solution, self._counts)
            parts.append(blocks.frame_block(params.rename_axis(None), headers))
            parts.append(Block([["Reading:", reading]]))
        return Page(parts, self.notes)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the residuals, on `ax` if given, and return the axes."""
        fit = f"deviance {self.deviance:.1f} on {self.df} df"
        fit = fit if self.converged else "not converged"
        return plot_residuals(
            self.residuals, f"{WORDINGS[self.name].title} ({fit})", ax
        )


def not_converged(name: str) -> str:
    """What is said of a fit that stopped short."""
    return note(
        "not converged",
        "The fit of {} did not converge. Its figures are those of the last step: the "
        "deviance may be wrong, and there is no p-value or interval.",
        name,
    )
