"""Groups and pairs on every engine: the results of pandas, from few scans."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import contab_sm as cs
from contab_sm.io.records import as_source

pytestmark = pytest.mark.filterwarnings("ignore::contab_sm._checks.ContingencyWarning")

SIZE = 300


@pytest.fixture(scope="module")
def survey():
    rng = np.random.default_rng(0)

    def answers(*labels):
        return [labels[i] for i in rng.integers(len(labels), size=SIZE)]

    return pa.table(
        {
            "grade": answers("low", "mid", "high", "", None),
            "score": answers(1.0, 2.0, 10.0, -99.0, float("nan"), None),
            "site": answers("west", "east", None),
            "year": answers(2021, 2020),
            "passed": answers(True, False),
            "id": np.arange(SIZE),
            "height": rng.integers(150, 190, SIZE) / 100,
            "w": rng.integers(0, 4, SIZE),
        }
    )


@pytest.mark.parametrize(
    "options",
    [
        {"by": "site"},
        {"by": ["year", "site"], "weights": "w", "na_values": [-99]},
        {"by": "site", "missing": "category", "order": {"site": ["west", "east"]}},
    ],
    ids=str,
)
def test_groups(engine, survey, options):
    found, expected = (
        cs.estimate(data, cs.CramerF(), "grade", "score", **options)
        for data in (engine(survey), survey.to_pandas())
    )
    pd.testing.assert_frame_equal(found.summary_frame(), expected.summary_frame())
    assert found[0].notes == expected[0].notes


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"measure": cs.PRV(), "weights": "w", "missing": "category", "na_values": -99},
        {"measure": cs.SomersD(), "columns": ["year", "score", "height"]},
    ],
    ids=["default", "weighted", "named"],
)
def test_pairs(engine, survey, options):
    found = cs.association_matrix(engine(survey), **options)
    expected = survey.to_pandas().contab.association_matrix(**options)
    pd.testing.assert_frame_equal(found, expected)
    assert found.attrs == expected.attrs


def test_pairs_agree_with_scipy(engine, survey):
    found = cs.association_matrix(engine(survey), columns=["score", "site", "passed"])
    frame = survey.to_pandas()
    for i, j in ("score", "site"), ("passed", "score"):
        expected = stats.contingency.association(pd.crosstab(frame[i], frame[j]))
        assert_allclose(found.loc[i, j], expected, rtol=1e-10)


def test_errors_in_pairs(engine, survey):
    with pytest.raises(ValueError, match=r"'score' are missing, negative or infinite"):
        cs.association_matrix(engine(survey), weights="score")
    with pytest.raises(ValueError, match="no records"):
        cs.association_matrix(engine(survey[:0]))


def test_sums_squares_and_faults(engine):
    table = pa.table({"k": [1] * 5, "w": [3, None, -1, np.inf, np.nan], "x": [2] * 5})
    tally = as_source(engine(table)).tally(
        ["k", "k"], ["w", "x"], ["w"], products=["x", "w"]
    )
    assert_array_equal(
        [tally.sums["w"], tally.sums["x"], tally.squares["w"]], [[2], [10], [10]]
    )
    assert tally.faults == {"w": (3, 1), "x": (0, 0)}
    assert_array_equal(tally.products, [[20, 4], [4, 10]])
    for found in tally, *as_source(engine(table)).tally_sets([["k"], ["x"]], [], ["w"]):
        assert (found.nonzero["w"], found.squares["w"]) == (2, 10)


@pytest.fixture
def watched(engine_name, request):
    """Records of eight variables, and a function that says how often they were read."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({f"x{i}": rng.integers(3, size=SIZE) for i in range(8)})
    seen = []

    def read(part):
        seen.append(len(part))
        return part

    if engine_name == "polars-lazy":
        import polars as pl

        def source(columns, *_):
            yield pl.from_pandas(read(frame)[columns or frame.columns])

        schema = dict.fromkeys(frame, pl.Int64)
        data = pl.io.plugins.register_io_source(source, schema=schema)
    elif engine_name == "duckdb":
        import duckdb

        connection = duckdb.connect()
        connection.create_function(
            "read", read, ["BIGINT"], "BIGINT", type="arrow", side_effects=True
        )
        data = connection.from_df(frame).filter("read(x0) >= 0")
    elif engine_name == "dask":
        dd = pytest.importorskip("dask.dataframe")
        data = dd.from_map(read, [frame[:100], frame[100:]], meta=frame[:0])
    elif engine_name == "spark":
        spark = request.getfixturevalue("spark")
        total = spark.sparkContext.accumulator(0)
        rows = spark.sparkContext.parallelize(frame.values.tolist(), 2)
        schema = ", ".join(f"{name} long" for name in frame)
        data = spark.createDataFrame(rows.map(lambda x: total.add(1) or x), schema)
        return data, lambda: total.value / SIZE
    else:
        pytest.skip("The records are in memory")
    return data, lambda: sum(seen) / SIZE


def test_one_scan_for_all_groups(watched):
    data, scans = watched
    assert len(cs.estimate(data, cs.CramerV(), "x0", "x1", by=["x2", "x3"])) == 9
    assert scans() == 1


def test_three_scans_for_all_pairs(watched):
    data, scans = watched
    assert cs.association_matrix(data).shape == (8, 8)
    assert scans() == 3


def test_more_columns_than_sql_has_grouping_bits(engine):
    values = np.random.default_rng(0).integers(2, size=(66, 30))
    table = pa.table({f"x{i}": column for i, column in enumerate(values)})
    sets = [(f"x{i}", f"x{i + 1}") for i in range(65)]
    for keys, tally in zip(
        sets, as_source(engine(table)).tally_sets(sets), strict=True
    ):
        first, second = (key.labels[key.codes] for key in tally.keys.values())
        assert tally.records @ (first * second) == np.dot(*(table[x] for x in keys))
