"""Timing and reporting shared by the benchmarks."""

import time
from collections.abc import Callable


def best_time(task: Callable[[], object], repeats: int = 5, calls: int = 1) -> float:
    """Seconds for one call, from the quickest of several rounds."""
    rounds = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(calls):
            task()
        rounds.append((time.perf_counter() - start) / calls)
    return min(rounds)


def report(name: str, value: float) -> None:
    """Print one figure."""
    print(f"{name:<72}{value:>10.2f}", flush=True)


def time_ratio(
    task: Callable[[], object], peer: Callable[[], object], calls: int = 1
) -> float:
    """The task's time over the peer's. They take turns, to share any slow spell."""
    rounds = [[best_time(x, 1, calls) for x in (task, peer)] for _ in range(9)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    return ours / theirs
