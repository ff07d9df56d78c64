"""Many tables at once."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import holds_proportions
from contab_sm.inference.estimators import EstimatorLike, resolve_estimator
from contab_sm.inference.fit import fit
from contab_sm.measures.base import Measure
from contab_sm.results.fitting import prepared_stack
from contab_sm.sampling.multinomial import Multinomial


@dataclass(frozen=True, eq=False)
class BatchResult:
    """What `estimate_many` returns: arrays with one entry for each table.

    Attributes
    ----------
    estimate, std_err : ndarray
    concentration : ndarray or None
        None for an estimator without a prior.
    """

    estimate: FloatArray
    std_err: FloatArray
    concentration: FloatArray | None


def estimate_many(
    measure: Measure, counts: ArrayLike, estimator: EstimatorLike = "plugin"
) -> BatchResult:
    """Estimate a measure on a stack of tables, with the code that runs a single one.

    Parameters
    ----------
    measure : Measure
    counts : array_like of shape (tables, rows, columns)
        Each DataFrame in a list is read as `ContingencyTable` would read it.
    estimator : str, Dirichlet or BiasCorrected
        As for `ContingencyTable.estimate`.

    Returns
    -------
    BatchResult
        A table on which the measure is undefined gives NaN, with no warning.

    Examples
    --------
    >>> import contab_sm as cs
    >>> stack = [[[14, 6], [5, 15]], [[6, 0], [0, 4]], [[4, 7], [0, 0]]]
    >>> cs.estimate_many(cs.CramerV(), stack).estimate.round(4).tolist()
    [0.4506, 1.0, nan]
    """
    measure, stack = prepared_stack(measure, counts)
    sampling = Multinomial(
        holds_proportions(stack) if stack.dtype.kind == "f" else None
    )
    fitted = fit(measure, stack, [resolve_estimator(estimator, measure)], sampling)
    return BatchResult(fitted.estimates[0], fitted.std_err, fitted.concentrations[0])
