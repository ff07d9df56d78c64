"""Matched pairs against statsmodels, and Fisher's exact test against R.

python -m benchmarks.strata
"""

import contextlib
import time
import tracemalloc
from functools import partial

import numpy as np
from statsmodels.stats.contingency_tables import StratifiedTable

import contab_sm as cs
from benchmarks.timing import best_time, report, time_ratio
from r_parity import bridge

TOO_LARGE = [
    ((4, 4), 200),
    ((5, 5), 100),
    ((6, 6), 300),
    ((2, 20), 1_000),
    ((30, 30), 100),
]


def matched_pairs() -> None:
    exposed = np.random.default_rng(0).random((2, 100_000)) < [[0.4], [0.3]]
    cells = np.stack([exposed, ~exposed], axis=1).astype(float)

    def ours() -> tuple[float, float]:
        table = cs.StratifiedTable(cells)
        return table.test_association().statistic, table.pooled(cs.OddsRatio()).estimate

    def theirs() -> tuple[float, float]:
        table = StratifiedTable(cells)
        return table.test_null_odds().statistic, table.oddsratio_pooled

    np.testing.assert_allclose(ours(), theirs())
    name = "100,000 pairs, test and pooled odds ratio: time over statsmodels'"
    report(name, time_ratio(ours, theirs))


def drawn(
    shape: tuple[int, int], nobs: int, seed: int, effect: float = 0
) -> np.ndarray:
    """Even margins, with a linear-by-linear association of this strength."""
    cells = np.exp(effect * np.outer(*(np.linspace(-1, 1, size) for size in shape)))
    rng = np.random.default_rng(seed)
    return rng.multinomial(nobs, cells.ravel() / cells.sum()).reshape(shape)


def fisher(counts: np.ndarray) -> float:
    return cs.ContingencyTable(counts).test_nominal_association("exact").pvalue


def fisher_in_r(counts: np.ndarray) -> None:
    """Where R runs out of workspace, the time that it took to give up counts."""
    bridge.call("fisher_or_nothing", counts)


def against_r(shape: tuple[int, int], nobs: int, effect: float) -> None:
    ratios = []
    for seed in range(20):
        counts = drawn(shape, nobs, seed, effect)
        tasks = partial(fisher, counts), partial(fisher_in_r, counts)
        ours, theirs = np.min([[best_time(x, 1) for x in tasks] for _ in range(2)], 0)
        ratios.append(ours / theirs)
    kind = "associated" if effect else "independent"
    name = f"Fisher, {shape[0]} x {shape[1]} of {nobs}, {kind}: median time over R's"
    report(name, float(np.median(ratios)))


def refusals() -> None:
    seconds, peaks = [], []
    for shape, nobs in TOO_LARGE:
        tracemalloc.start()
        start = time.process_time()
        with contextlib.suppress(ValueError):
            fisher(drawn(shape, nobs, 0))
        seconds.append(time.process_time() - start)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    report("Fisher, tables past the limit: most processor seconds", max(seconds))
    report("Fisher, tables past the limit: most megabytes", max(peaks))


if __name__ == "__main__":
    matched_pairs()
    refusals()
    if reason := bridge.why_unavailable():
        raise SystemExit(reason)
    for shape, nobs in ((4, 4), 80), ((2, 8), 300):
        for effect in 0, 0.3:
            against_r(shape, nobs, effect)
