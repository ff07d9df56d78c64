"""How much credit two raters get for each pair of categories."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from contab_sm._messages import either, listed, say
from contab_sm._typing import FloatArray
from contab_sm.measures.base import Categories, without_pandas
from contab_sm.measures.scores import (
    ByLabel,
    Scores,
    entries_for,
    finite_numbers,
    score_array,
)

Weights: TypeAlias = str | tuple[tuple[float, ...], ...] | ByLabel | None

POWERS = {"linear": 1, "quadratic": 2}
# The command's --weights is a column of frequencies.
OPTION = either("weights", "--agreement-weights")
# What computed weights may owe to rounding.
_SLACK = 1e-12


def frozen_weights(given: Any) -> Weights:
    """Check a name or a matrix of weights, and make a copy that cannot change."""
    if given is None or (isinstance(given, str) and given in POWERS):
        return given
    given, labels = without_pandas(given, "weights"), None
    if isinstance(given, Mapping) and all(
        isinstance(row, Mapping) for row in given.values()
    ):
        labels = list(given)
        if odd := [x for row in given.values() for x in set(row) ^ set(labels)]:
            raise ValueError(
                "weights must have the same labels on its rows and its columns, but "
                f"these are on one side only: {listed(dict.fromkeys(odd))}."
            )
        given = [[given[row][column] for column in labels] for row in labels]
    rows = _checked_matrix(given).tolist()
    if labels is None:
        return tuple(map(tuple, rows))
    by_column = (ByLabel(zip(labels, row, strict=True)) for row in rows)
    return ByLabel(zip(labels, by_column, strict=True))


def _checked_matrix(given: Any) -> FloatArray:
    matrix = finite_numbers(given, 2)
    if matrix is None:
        raise ValueError(
            say(
                "{} must be one of None, 'linear', 'quadratic', or a square matrix of "
                "finite numbers; got {!r}.",
                OPTION,
                given,
            )
        )
    if matrix.shape[0] != matrix.shape[1]:
        problem = f"be a square matrix; got shape {matrix.shape}"
    elif not matrix.diagonal().any():
        problem = (
            "have 1 on the diagonal, as they measure agreement. These have 0 there, "
            "like the disagreement weights of statsmodels' cohens_kappa: pass "
            "1 - weights / weights.max()"
        )
    elif abs(matrix.diagonal() - 1).max() > _SLACK:
        problem = "have 1 on the diagonal, where the raters agree"
    elif matrix.min() < -_SLACK or matrix.max() > 1 + _SLACK:
        problem = f"lie between 0 and 1; got {matrix.min():g} to {matrix.max():g}"
    elif abs(matrix - matrix.T).max() > _SLACK:
        problem = "be symmetric, so that it does not matter which rater is which"
    else:
        matrix = np.clip((matrix + matrix.T) / 2, 0, 1)
        np.fill_diagonal(matrix, 1)
        return matrix
    raise ValueError(say("{} must {}.", OPTION, problem))


def disagreement(
    weights: Weights, scores: Scores, categories: Categories
) -> FloatArray:
    """1 minus the weight, for each pair of these categories."""
    if weights is None:
        return 1 - np.eye(len(categories))
    if isinstance(weights, str):
        at = score_array(scores, categories, "scores")
        return (abs(at[:, None] - at) / (np.ptp(at) or 1)) ** POWERS[weights]
    rows = entries_for(weights, categories, "weights")
    return 1 - np.array([entries_for(row, categories, "weights") for row in rows])


def lowest_against_margins(penalty: FloatArray) -> float:
    """A lower bound for a coefficient whose chance pairs draws from the margins."""
    centred = penalty - penalty.mean(0) - penalty.mean(1)[:, None] + penalty.mean()
    # This is Schoenberg's test for squared distances between points. With those, the
    # coefficient is a covariance over a mean of variances, and so at least -1.
    if np.linalg.eigvalsh(centred)[-1] <= _SLACK * len(penalty):
        return -1.0
    # Otherwise compare with the unweighted coefficient, whose ratio is at most 2.
    least = penalty[np.triu_indices(len(penalty), 1)].min()
    return float(1 - 2 * penalty.max() / least) if least else -np.inf
