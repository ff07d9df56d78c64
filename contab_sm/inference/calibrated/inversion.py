"""The calibrated estimate and interval: what simulated tests make of each value.

Each value of the measure is represented by one table on a path near the data. It is
rejected if the observed statistic lies in a tail of the statistics of tables drawn
from there. The estimate is the value at which the observed statistic is their median.
"""

import math
import statistics
import zlib
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.inference.calibrated.cells import Cells
from contab_sm.inference.calibrated.curve import Calibration, Side
from contab_sm.inference.calibrated.draws import Experiment
from contab_sm.measures.base import Measure
from contab_sm.sampling.base import Sampling

#: Any alpha from this one up is served by the same draws, and so is the estimate.
USUAL_ALPHA = 0.05
# With these, a limit has a Monte Carlo error of about a fifteenth of a standard error.
_DRAWS_PER_TAIL = 32
# How much further than the nominal limits the tested values reach, for the widening.
_SPARE_DEVIATES = 0.3
# A statistic more extreme than this quantile at an end of the range would reject
# nearly every value, and is treated as if it lay at the quantile.
_END_QUANTILE = 0.15

# The constants of `_widening` were fitted to the coverage in benchmarks/coverage.py,
# on all its studies but "held out", and to earlier seeds of benchmarks/search.py.
_EXTRA_VARIANCE = 0.09
_ERROR_OF_BIAS, _MORE_IF_ASSOCIATED = 0.085, 0.12
_MOST_WIDENING = 1.3


def calibrate(
    measure: Measure,
    counts: FloatArray,
    sampling: Sampling,
    alpha: float = USUAL_ALPHA,
    draws: int | None = None,
    rng: np.random.Generator | None = None,
) -> Calibration:
    """Test values along the path. With no `rng`, the table itself seeds the draws.

    A survey's table is drawn as its effective counts times their scales.
    """
    counts = np.asarray(counts, dtype=float)
    cells = Cells(measure, counts, sampling.cell_scales(counts, measure))
    # Rounding keeps the order of a survey's sums from changing the seed.
    seed = zlib.crc32(cells.vector(cells.counts).round(3).astype("<f8").tobytes())
    alpha = min(alpha, USUAL_ALPHA)
    draws = draws or round(2 * _DRAWS_PER_TAIL / alpha)
    with np.errstate(all="ignore"):
        experiment = Experiment(measure, cells, rng or np.random.default_rng(seed))
        nodes = experiment.nodes(_SPARE_DEVIATES - special.ndtri(alpha / 2))
        of_zero = _pvalue_of_zero(measure, counts, sampling)
        found = _findings(measure, cells, experiment, nodes, draws, of_zero)
    if ceiling := measure.ceiling():
        above = calibrate(ceiling, counts, sampling, alpha, draws, rng)
        found = replace(found, ceiling=above)
    least = partial(sampling.least_upper_limit, measure, counts)
    return replace(found, df=sampling.effective_df, least_upper=least)


def _findings(
    measure: Measure,
    cells: Cells,
    experiment: Experiment,
    nodes: FloatArray,
    draws: int,
    pvalue_of_zero: float,
) -> Calibration:
    observed, tables = experiment.observed, experiment.path.at(nodes)
    both, weights = experiment.distributions(tables, draws)
    drawn, restored = both
    at_ends = experiment.at_path_ends(nodes)
    measured = cells.values(measure, np.vstack([tables, experiment.counts]).T)
    values, plugin = np.maximum.accumulate(measured[:-1]), measured[-1]
    on_bounds = at_ends & experiment.path.reaches_ends()
    values[[0, -1]] = np.where(on_bounds, measure.bounds, values[[0, -1]])
    bounds = np.array(measure.bounds)
    # A path can stop short of the range's end, at the extreme that its margins allow.
    reach = np.array([min(values[0], plugin), max(values[-1], plugin)])
    farthest = reach + (-1, 1) * experiment.path.further_change()
    if measure.log_scale:
        values, bounds = np.log(values), np.log(bounds)
        farthest = bounds
    # No sample rules out an end at which it lies, though the path may never come near:
    # one empty cell can take a geometric measure there.
    bound_pvalues = [float(plugin == bound) for bound in measure.bounds]
    bound_pvalues[0] = max(bound_pvalues[0], pvalue_of_zero)

    sides, tie = [], experiment.tie(drawn)
    for end, sign in enumerate((1, -1)):
        # The upper side is the lower one with all signs and orders turned round.
        inwards, threshold = weights[::sign], sign * observed
        if at_ends[1 - end]:
            least = _quantile(sign * restored, inwards[-1], 1 - _END_QUANTILE)
            threshold = min(threshold, least)
        # The population may have more categories than the sample, or no more. A value
        # is rejected only if it is so both with the lost ones restored and without.
        pvalues = ((sign * both >= threshold - tie) @ inwards.T).max(0)
        last = float(farthest[end]) if at_ends[end] else None
        about_end = bounds[end], last, bound_pvalues[end]
        sides.append(Side(values[::sign], pvalues, *about_end))

    # A tie with the observed statistic counts half, as in a mid-p value.
    gap = restored - observed
    above = weights @ np.where(abs(gap) <= tie, 0.5, 1.0 * (gap > 0))
    median = Side(values, above, *about_end).crossing(0.0)
    if measure.log_scale and plugin in measure.bounds:
        # No table is more extreme than one with an empty cell, at any finite ratio.
        median = float(np.log(plugin))

    centre = int(abs(above - 0.5).argmin())
    noiseless = experiment.statistic(experiment.nobs * tables[[centre]])
    mean = weights[centre] @ drawn
    spread = np.sqrt(weights[centre] @ (drawn - mean) ** 2)
    bias = float((mean - noiseless[0]) / spread)
    widening = _widening(measure, cells, 0.0 if math.isnan(bias) else bias)
    return Calibration(median, sides[0], sides[1], widening, measure.log_scale)


def _pvalue_of_zero(measure: Measure, counts: FloatArray, sampling: Sampling) -> float:
    """The one-sided p-value of the range's lower end, from what the path cannot show.

    The path has no tie, and effective counts lack the long tail of heavy weights.
    """
    pvalue = measure.pvalue_of_collapse(sampling.effective_counts(counts)) or 0.0
    if measure.null_model and not (measure.signed or sampling.has_counts):
        return max(pvalue, sampling.score_test(measure.null_model, counts).pvalue / 2)
    return pvalue


def _widening(measure: Measure, cells: Cells, bias: float) -> float:
    """The allowance for the path being estimated from the same counts.

    In small samples the tables on it give a little too small a variance. And the
    `bias` that they give, in standard deviations, is itself somewhat in error: the
    more so under a strong association, where the margins say little of a sparse cell.
    """
    typical = statistics.median(cells.vector(cells.counts).tolist())
    error = _ERROR_OF_BIAS
    if measure.null_model == "independence":
        _, df, pearson = cells.independence
        error += _MORE_IF_ASSOCIATED * (1 - df / max(pearson, df)) ** 2
    small_sample = _EXTRA_VARIANCE / (1 + typical / 40)
    factor = math.hypot(math.sqrt(1 + small_sample), error * bias)
    return min(factor, _MOST_WIDENING)


def _quantile(values: FloatArray, weights: FloatArray, level: float) -> float:
    order = np.argsort(values)
    return values[order[np.searchsorted(weights[order].cumsum(), level)]]
