"""Grouping by many sets of keys in one scan, which narwhals has no word for."""

from collections.abc import Sequence

import narwhals.stable.v2 as nw

SET = "key_set"


def group_by_sets(
    records: nw.LazyFrame, sets: Sequence[Sequence[str]], amounts: Sequence[str]
) -> nw.LazyFrame:
    """Count the records and sum the `amounts` by each set of keys.

    The column `SET` has the position of a cell's set, and the keys outside that set
    are null. The columns' names must be plain SQL identifiers.
    """
    keys = list({key: 0 for chosen in sets for key in chosen})
    if records.implementation.is_duckdb():
        return _in_duckdb(records, sets, keys, amounts)
    if records.implementation.is_spark_like():
        return _in_spark(records, sets, keys, amounts)
    if records.implementation.is_polars():
        # The streaming engine then feeds all the queries from one pass.
        records = nw.from_native(records.to_native().cache())
    sums = [nw.col(name).sum() for name in amounts]
    grouped = [
        records.group_by(*chosen)
        .agg(*sums, records=nw.len())
        .with_columns(nw.lit(number).alias(SET))
        for number, chosen in enumerate(sets)
    ]
    return nw.concat(grouped, how="diagonal")


def _in_duckdb(
    records: nw.LazyFrame,
    sets: Sequence[Sequence[str]],
    keys: list[str],
    amounts: Sequence[str],
) -> nw.LazyFrame:
    # GROUPING(key) is 0 in the cells of a set that has the key, and 1 in the others.
    marks = ", ".join(f"GROUPING({key})" for key in keys)
    known = [repr("".join("01"[key not in chosen] for key in keys)) for chosen in sets]
    number = f"list_position([{', '.join(known)}], concat({marks})) - 1 AS {SET}"
    groups = ", ".join(f"({', '.join(chosen)})" for chosen in sets)
    totals = ["count(*) AS records", *(f"sum({x}) AS {x}" for x in amounts)]
    columns = ", ".join([*keys, *totals, number])
    native = records.to_native()
    return nw.from_native(native.aggregate(columns, f"GROUPING SETS ({groups})"))


def _in_spark(
    records: nw.LazyFrame,
    sets: Sequence[Sequence[str]],
    keys: list[str],
    amounts: Sequence[str],
) -> nw.LazyFrame:
    """Repeat each record for each set, as GROUPING SETS would for up to 64 keys."""
    numbers = f"explode(sequence(0, {len(sets) - 1})) AS {SET}"
    masked = []
    for key in keys:
        having = ", ".join(str(i) for i, chosen in enumerate(sets) if key in chosen)
        masked.append(f"CASE WHEN {SET} IN ({having}) THEN {key} END AS {key}")
    repeated = records.to_native().selectExpr("*", numbers)
    return (
        nw.from_native(repeated.selectExpr(SET, *masked, *amounts))
        .group_by(SET, *keys)
        .agg(*(nw.col(name).sum() for name in amounts), records=nw.len())
    )
