"""Records, all pairs, groups, and data larger than memory.

    python -m benchmarks.dataframes [records] [matrix] [groups] [memory] [parquet]

The matrix is compared with dython, which the project does not depend on:
``pip install dython``. The last two parts need DuckDB and Polars, a Unix system,
and about 300 MB of temporary disk space.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import contab_sm as cs
from benchmarks.timing import best_time, report

RECORDS = 5_000_000
PARQUET_RECORDS = 100_000_000
PARQUET_GROUPS = 1000


def text_column(rng: np.random.Generator, levels: int, size: int) -> pd.Series:
    """Random labels, in the type that this version of pandas gives to text."""
    labels = np.array([f"level {i}" for i in range(levels)], dtype=object)
    return pd.Series(labels[rng.integers(levels, size=size)])


def seconds(name: str, task, repeats: int = 3) -> float:
    """Time a task and print the time."""
    taken = best_time(task, repeats)
    report(f"  {name} (ms)", 1000 * taken)
    return taken


def records() -> None:
    rng = np.random.default_rng(0)
    text = pd.DataFrame(
        {"a": text_column(rng, 5, RECORDS), "b": text_column(rng, 4, RECORDS)}
    )
    for kind, frame in (
        ("categoricals", text.astype("category")),
        (f"text ({text.a.dtype})", text),
        ("shared Python strings", text.astype("category").astype(object)),
        ("one Python string a record", text.astype(object)),
    ):
        ours = partial(cs.ContingencyTable.from_data, frame)
        peer = partial(pd.crosstab, frame.a, frame.b)
        np.testing.assert_array_equal(ours().counts, peer())
        ratio = seconds("pd.crosstab", peer) / seconds("from_data", ours)
        report(f"pd.crosstab / from_data, 5M rows: {kind}", ratio)


def matrix() -> None:
    if find_spec("dython") is None:
        print("association_matrix: NOT RUN. Install the peer: pip install dython")
        return
    from dython.nominal import associations

    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {f"x{i}": text_column(rng, 3 + i % 6, 100_000) for i in range(30)}
    )
    found = {}

    def ours() -> None:
        found["ours"] = frame.contab.association_matrix(cs.CramerV())

    def peer() -> None:
        found["peer"] = associations(
            frame,
            nominal_columns="all",
            cramers_v_bias_correction=False,
            compute_only=True,
        )["corr"]

    ratio = seconds("dython", peer, repeats=2) / seconds("association_matrix", ours)
    np.testing.assert_allclose(found["ours"], found["peer"], atol=1e-9)
    report("dython / association_matrix, 30 columns x 100,000", ratio)


def groups() -> None:
    rng = np.random.default_rng(0)
    text = pd.DataFrame(
        {
            "group": rng.integers(10_000, size=RECORDS),
            "a": text_column(rng, 4, RECORDS),
            "b": text_column(rng, 3, RECORDS),
        }
    )

    def ours(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.contab.estimate(cs.CramerF(), "a", "b", by="group").summary_frame()

    def peer(frame: pd.DataFrame) -> pd.Series:
        return frame.groupby(["group", "a", "b"], observed=True).size()

    for kind, frame in (("text", text), ("categoricals", text.astype("category"))):
        ratio = seconds("estimate, summary_frame", partial(ours, frame)) / seconds(
            "groupby.size", partial(peer, frame)
        )
        report(f"10,000 groups / groupby.size, 5M rows, {kind}", ratio)


def write_parquet(path: str, groups: bool = False) -> None:
    import duckdb

    group = f", (hash(i, 2) % {PARQUET_GROUPS})::INTEGER AS g" if groups else ""
    duckdb.sql(
        "SELECT 'level ' || (hash(i) % 5) AS a, "
        f"'level ' || ((hash(i) % 5 + hash(i, 1) % 3) % 4) AS b{group} "
        f"FROM range({PARQUET_RECORDS}) AS records(i)"
    ).write_parquet(path)


def analyse_parquet(path: str) -> tuple[float, float, int]:
    """The sample size, the seconds taken, and this process's peak in bytes."""
    import duckdb

    from contab_sm import ContingencyTable  # loads it before the clock starts

    start = time.perf_counter()
    result = ContingencyTable.from_data(duckdb.read_parquet(path)).cramer_f()
    taken = time.perf_counter() - start
    return result.nobs, taken, peak_memory()


def peak_memory() -> int:
    """The most memory that this process has held, in bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def groups_in_parquet(path: str, engine: str) -> tuple[float, float, int]:
    """The seconds for our call and for the engine's own count, and the peak memory."""
    if engine == "DuckDB":
        import duckdb

        scan = duckdb.read_parquet(path)

        def peer() -> object:
            return scan.aggregate("g, a, b, count(*)", "g, a, b").to_arrow_table()
    else:
        import polars

        scan = polars.scan_parquet(path)

        def peer() -> object:
            return scan.group_by("g", "a", "b").len().collect(engine="streaming")

    def ours() -> None:
        results = cs.estimate(scan, cs.CramerF(), "a", "b", by="g")
        np.testing.assert_equal(len(results.summary_frame()), PARQUET_GROUPS)

    rounds = [[best_time(task, 1) for task in (ours, peer)] for _ in range(3)]
    return *np.min(rounds, axis=0), peak_memory()


def in_new_process(task, *arguments):
    # A child of the small fork server does not inherit this process's peak memory.
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(task, *arguments).result()


def memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "records.parquet")
        in_new_process(write_parquet, path)
        nobs, taken, peak = in_new_process(analyse_parquet, path)
    np.testing.assert_equal(nobs, PARQUET_RECORDS)
    report("  from_data, cramer_f (ms)", 1000 * taken)
    report("Peak memory, 100M Parquet records via DuckDB (GB)", peak / 1e9)


def parquet() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "records.parquet")
        in_new_process(write_parquet, path, True)
        for engine in "DuckDB", "Polars":
            ours, peer, peak = in_new_process(groups_in_parquet, path, engine)
            report("  estimate, summary_frame (ms)", 1000 * ours)
            report(
                f"1,000 groups / {engine}'s own count, 100M Parquet records",
                ours / peer,
            )
            report("  peak memory (GB)", peak / 1e9)


def main() -> None:
    parts = {part.__name__: part for part in (records, matrix, groups, memory, parquet)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
