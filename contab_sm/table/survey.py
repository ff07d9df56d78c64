"""The table's proportions, and the degrees of freedom of its design."""

import pandas as pd

from contab_sm.counts.labelled import Counts
from contab_sm.results.proportions import proportions_frame


class SamplingMethods:
    _counts: Counts

    @property
    def design_df(self) -> float | None:
        """A survey's degrees of freedom, such as clusters less strata; else None."""
        design = self._counts.design
        return None if design is None else float(design.df[0])

    def proportions(self, normalize: str = "all", alpha: float = 0.05) -> pd.DataFrame:
        """Each cell's share, with its standard error and interval under any design.

        Parameters
        ----------
        normalize : {"all", "rows", "columns"}
            What sums to 1: the table, each row, or each column.
        alpha : float, default 0.05
            The significance level.

        Returns
        -------
        DataFrame
            Indexed by row and column. The interval is Wald's on the logit scale, with
            Student's t for a survey. A share of 0 or 1 gets Clopper and Pearson's, at
            the effective sample size.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 0]])
        >>> table.proportions("rows").round(3)
                    estimate  std_err  ci_lower  ci_upper
        row column
        0   0           0.75    0.068     0.595     0.860
            1           0.25    0.068     0.140     0.405
        1   0           1.00    0.000     0.692     1.000
            1           0.00    0.000     0.000     0.308
        """
        return proportions_frame(self._counts, normalize, alpha)
