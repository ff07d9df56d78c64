"""Poisson and logistic regression, also where the maximum lies at infinity."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.inference.models.limits import fitted_in_the_limit, limit_of

_MOST_STEPS = 200
# The fit has converged when a Newton step would lower the deviance by less than this.
_NO_GAIN = 1e-12


class Outcomes(NamedTuple):
    """Poisson counts or, with `trials`, the successes of binomial ones."""

    counts: FloatArray
    trials: FloatArray | None = None

    def take(self, rows: np.ndarray) -> "Outcomes":
        return Outcomes(*(x[rows] for x in self if x is not None))

    def side(self) -> FloatArray:
        return 1.0 * (self.counts == self.trials) - (self.counts == 0)

    def mean_and_variance(self, predictor: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self.trials is None:
            return np.exp(predictor), np.exp(predictor)
        mean = self.trials * special.expit(predictor)
        return mean, mean * special.expit(-predictor)

    def gain(self, predictor: FloatArray, change: FloatArray) -> float:
        """The rise in the log-likelihood, without subtracting two large numbers."""
        if self.trials is None:
            cost = np.exp(predictor) * np.expm1(change)
        else:
            growth = special.expit(predictor) * np.expm1(change)
            cost = self.trials * np.log1p(np.where(growth > -1, growth, np.nan))
        return float((self.counts * change - cost).sum())


class Regression(NamedTuple):
    """The linear predictors, and the contrasts with their standard errors."""

    predictor: FloatArray
    df: int
    estimates: FloatArray
    std_errs: FloatArray
    converged: bool


def regress(
    outcomes: Outcomes, design: FloatArray, contrasts: FloatArray
) -> Regression:
    """Fit a design of any rank. Outcomes that are fitted in a limit count no df."""
    side = outcomes.side()
    exact = fitted_in_the_limit(design, side)
    basis = _row_space(design[~exact])
    reduced = design[~exact] @ basis
    coefficients, covariance, converged = _maximise(outcomes.take(~exact), reduced)

    predictor = np.where(side > 0, np.inf, -np.inf)
    predictor[~exact] = reduced @ coefficients
    loadings = contrasts @ basis
    estimates = loadings @ coefficients
    std_errs = np.sqrt(((loadings @ covariance) * loadings).sum(1))
    for index in np.flatnonzero((abs(contrasts - loadings @ basis.T) > 1e-8).any(1)):
        estimates[index] = limit_of(contrasts[index], design, side, exact)
        std_errs[index] = np.nan
    df = reduced.shape[0] - reduced.shape[1]
    return Regression(predictor, df, estimates, std_errs, converged)


def _row_space(design: FloatArray) -> FloatArray:
    """Orthonormal columns that span the coefficients which the design determines."""
    if not design.size:
        return np.zeros((design.shape[1], 0))
    _, lengths, directions = np.linalg.svd(design, full_matrices=False)
    return directions[lengths > 1e-10 * lengths[0]].T


def _maximise(
    outcomes: Outcomes, design: FloatArray
) -> tuple[FloatArray, FloatArray, bool]:
    """The coefficients, their covariance, and whether they are the maximum.

    statsmodels never shortens a step and clips fitted values at 1e-16, so it can stop
    short, or diverge, when the association is strong. Newton's method with halved
    steps confirms its answer, or carries on from there.
    """
    size = design.shape[1]
    if not size:
        return np.zeros(0), np.zeros((0, 0)), True
    flat = np.zeros(len(design))
    if outcomes.trials is None:
        flat += np.log(outcomes.counts.mean())
    coefficients = _by_statsmodels(outcomes, design)
    if not outcomes.gain(flat, design @ coefficients - flat) >= 0:
        coefficients = np.linalg.lstsq(design, flat, rcond=None)[0].astype(float)
    total, converged = outcomes.counts.sum(), False
    # Rounding in the score of a huge table sets a floor of its own.
    no_gain = _NO_GAIN * min(total, 1) + min((1e-15 * total) ** 2, 1e-6)
    for _ in range(_MOST_STEPS):
        predictor = design @ coefficients
        mean, variance = outcomes.mean_and_variance(predictor)
        score = design.T @ (outcomes.counts - mean)
        try:
            covariance = np.linalg.inv((design.T * variance) @ design).astype(float)
        except np.linalg.LinAlgError:
            break
        if converged:
            return coefficients, covariance, True
        step = covariance @ score
        if converged := 0 <= score @ step < no_gain:
            coefficients = coefficients + step
            continue
        step /= max(abs(design @ step).max() / 10, 1)
        for share in 0.5 ** np.arange(40):
            if outcomes.gain(predictor, share * (design @ step)) > 0:
                coefficients = coefficients + share * step
                break
        else:
            break
    return coefficients, np.full((size, size), np.nan), False


def _by_statsmodels(outcomes: Outcomes, design: FloatArray) -> FloatArray:
    """The coefficients of statsmodels' GLM, or NaN if it fails."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    counts, trials = outcomes
    with warnings.catch_warnings():
        # It takes a saturated model's exact fit for separation.
        warnings.simplefilter("ignore")
        try:
            if trials is None:
                model = GLM(counts, design, families.Poisson())
            else:
                model = GLM(
                    counts / trials, design, families.Binomial(), var_weights=trials
                )
            return np.asarray(model.fit(maxiter=30).params)
        except ValueError:
            return np.full(design.shape[1], np.nan)
