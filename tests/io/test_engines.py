"""Every engine must give the table and the notes that pandas gives."""

import decimal

import joblib
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import contab_sm as cs
from contab_sm._checks import ContingencyWarning
from contab_sm.io import engines
from contab_sm.io.records import count_records

pl = pytest.importorskip("polars")
duckdb = pytest.importorskip("duckdb")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.filterwarnings("ignore:The weights in")

NAN = float("nan")
LEVELS = ["low", "mid", "high"]


@pytest.fixture
def cluster():
    """Two worker processes, reached over loopback."""
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.frame(), expected.frame())
    assert found.notes == expected.notes


@pytest.fixture(scope="module")
def survey():
    rng = np.random.default_rng(0)
    return pa.table(
        {
            "grade": rng.choice([*LEVELS, None], 500).tolist(),
            "score": rng.choice([1.0, 2.0, 10.0, NAN, None], 500).tolist(),
            "w": rng.integers(0, 400, 500) / 4,
        }
    )


@pytest.mark.parametrize(
    "options",
    [
        {"rows": "grade", "columns": "score"},
        {"rows": "score", "columns": "score"},
        {"weights": "w"},
        {"weights": "w", "missing": "category"},
        {"weights": "w", "order": {"grade": [*LEVELS, "top"]}},
    ],
    ids=str,
)
def test_same_as_pandas(engine, survey, options):
    expected = count_records(survey.to_pandas(), **options)
    assert_same(count_records(engine(survey), **options), expected)


def test_same_as_crosstab(engine, survey):
    table = cs.ContingencyTable.from_data(engine(survey), rows="grade", columns="score")
    frame = survey.to_pandas()
    assert_array_equal(table.counts, pd.crosstab(frame.grade, frame.score))


@pytest.mark.parametrize(
    "low, high",
    [
        (2**62, 2**62 + 1),
        (pd.Timestamp("2020", tz="UTC"), pd.Timestamp("2021", tz="UTC")),
    ],
)
def test_labels_keep_their_type_beside_a_null(engine, low, high):
    table = pa.table({"r": [high, None, low, high], "c": [True, True, True, False]})
    counts = count_records(engine(table))
    assert_array_equal(counts.values, [[0, 1], [1, 1]])
    assert (list(counts.rows), list(counts.columns)) == ([low, high], [False, True])


@pytest.mark.parametrize(
    "names",
    [
        ("records", "valid", "weight"),
        ("column_label", "row_label", "a b"),
        ("a.b", "c", "d"),
    ],
)
def test_any_column_names(engine, names):
    table = pa.table([["a", "a", "b"], ["x", "x", "y"], [1, 2, 4]], names=list(names))
    counts = count_records(engine(table), weights=names[2])
    assert_array_equal(counts.values, [[3, 0], [0, 4]])
    assert (counts.rows.name, counts.columns.name) == names[:2]


@pytest.mark.parametrize("bad", [-1.0, NAN, None, float("inf")])
def test_a_bad_weight_does_not_hide_in_a_sum(engine, bad):
    table = pa.table({"r": [1, 1, 2], "c": [1, 1, 2], "w": [5.0, bad, 1.0]})
    with pytest.raises(
        ValueError, match=r"'w' are missing, negative or inf.* 1 record"
    ):
        count_records(engine(table), weights="w")


@pytest.mark.parametrize("dtype", [pa.int32(), pa.float32()])
def test_narrow_weights_are_summed_exactly(engine, dtype):
    weights = pa.array(np.array([2**30, 2**30, 1])).cast(dtype, safe=False)
    table = pa.table({"r": [1] * 3, "c": [1] * 3, "w": weights})
    assert count_records(engine(table), weights="w").values.item() == 2**31 + 1


def test_decimal_weights():
    weights = [decimal.Decimal("1.25"), decimal.Decimal("2.50")]
    table = pa.table({"r": [1, 1], "c": [1, 1], "w": weights})
    for data in table, pl.from_arrow(table), duckdb.from_arrow(table):
        assert count_records(data, weights="w").values.item() == 3.75


def test_errors(engine, survey):
    data = engine(survey)
    with pytest.raises(ValueError, match=r"no column 'x'.*'grade', 'score', 'w'"):
        count_records(data, rows="x", columns="score")
    with pytest.raises(ValueError, match="'grade' must all be numbers"):
        count_records(data, weights="grade")
    with pytest.raises(ValueError, match=r"'grade' is missing in \d+ records"):
        count_records(data, missing="raise")
    with pytest.raises(ValueError, match="no records"):
        count_records(engine(survey[:0]), weights="w")


def test_nested_column():
    with pytest.raises(ValueError, match="'r' holds lists"):
        count_records(pl.DataFrame({"r": [[1], [2]], "c": [1, 2]}))


def test_forgotten_frequencies_warn(engine):
    table = pa.table({"r": list("aabb"), "c": list("xyxy"), "k": [12, 5, 4, 9]})
    with pytest.warns(ContingencyWarning, match="weights='k'"):
        count_records(engine(table))


def test_dask_columns_named_by_numbers():
    frame = dd.from_pandas(pd.DataFrame([[1, 2, 3], [1, 3, 7], [2, 2, 5]]), 2)
    assert_array_equal(count_records(frame, weights=2).values, [[3, 7], [5, 0]])
    with pytest.warns(ContingencyWarning, match="weights=2"):
        count_records(frame)


def test_declared_orders():
    plain = pd.DataFrame({"r": ["high", "low", None, "high"], "c": list("xyxy")})
    ordered = plain.astype({"r": pd.CategoricalDtype(LEVELS, ordered=True)})
    enum = pl.from_pandas(plain).cast({"r": pl.Enum(LEVELS)})
    for data in (
        enum,
        enum.lazy(),
        pa.table(ordered),
        duckdb.from_df(plain).select("r::ENUM('low', 'mid', 'high') AS r, c"),
        dd.from_pandas(ordered, npartitions=2),
    ):
        counts = count_records(data)
        assert_array_equal(counts.values, [[0, 1], [0, 0], [1, 1]])
        assert_same(counts, count_records(ordered))


def test_dask_categories_that_are_unknown():
    plain = pd.DataFrame({"r": ["high", "low", None, "high"], "c": list("xyxy")})
    ordered = plain.astype({"r": pd.CategoricalDtype(LEVELS, ordered=True)})
    data = dd.from_pandas(ordered, npartitions=2)
    data["r"] = data.r.cat.as_unknown()
    assert_same(count_records(data), count_records(ordered))


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2021-10-31 00:30Z", periods=2, freq="60min").tz_convert(
            "Europe/Berlin"
        ),
        pd.to_datetime([10**18, 10**18 + 1]),
        pd.to_timedelta([1, 2]),
    ],
    ids=["clocks go back", "instants", "durations"],
)
def test_times_that_python_cannot_tell_apart(times, tmp_path):
    frame = pd.DataFrame({"r": times[[0, 1, 1]], "c": list("xxy")})
    frame.to_parquet(tmp_path / "t.parquet")
    for table in (
        *map(
            cs.ContingencyTable.from_data,
            (pl.from_pandas(frame), pa.table(frame), dd.from_pandas(frame, 3)),
        ),
        cs.ContingencyTable.from_file(tmp_path / "t.parquet", rows="r", columns="c"),
    ):
        assert_array_equal(table.table, [[1, 0], [1, 1]])
        assert list(table.counts.index) == list(times)


def test_dictionary_encoding_is_no_order():
    plain = pd.DataFrame({"r": ["z", "b", None, "a"], "c": list("xyxy")})
    pieces = [pa.array(plain.r[at : at + 2]).dictionary_encode() for at in (0, 2)]
    for data in (
        pl.from_pandas(plain).cast({"r": pl.Categorical}),
        pa.table({"r": pa.chunked_array(pieces), "c": plain.c}),
        dd.from_pandas(plain, npartitions=2).astype({"r": "category"}),
    ):
        assert_same(count_records(data), count_records(plain))


@pytest.fixture
def fetched(monkeypatch, engine_name):
    """The number of rows in each result that an engine hands back."""
    if engine_name == "dask":
        pytest.skip("Dask hands back tallies")
    sizes = []
    collect = engines._collect

    def spy(frame):
        result = collect(frame)
        sizes.append(len(result))
        return result

    monkeypatch.setattr(engines, "_collect", spy)
    return sizes


def test_only_cells_come_back_from_one_pass(engine, fetched):
    table = pa.table({"r": np.arange(6000) % 2, "c": np.arange(6000) % 3})
    counts = count_records(engine(table), rows="r", columns="c")
    assert_array_equal(counts.values, np.full((2, 3), 1000))
    assert fetched == [6]


def test_refusal_comes_before_the_cells_are_fetched(engine, fetched, monkeypatch):
    monkeypatch.setattr(engines, "_FEW_CELLS", 10)
    table = pa.table({"x": np.arange(6000) % 5000, "id": [NAN, *range(5999)]})
    with pytest.raises(ValueError, match=r"'id' has 5,999 levels.* 5,000 x 5,999"):
        count_records(engine(table))
    assert max(fetched) == 11


def test_many_cells_are_all_fetched(engine, survey, monkeypatch):
    monkeypatch.setattr(engines, "_FEW_CELLS", 3)
    expected = count_records(survey.to_pandas(), weights="w")
    assert_same(count_records(engine(survey), weights="w"), expected)


def test_counting_and_simulating_on_a_distributed_cluster(cluster, survey, tmp_path):
    frame = survey.to_pandas().assign(site=np.arange(500) % 3)
    for part in range(10):
        frame[part::10].to_parquet(tmp_path / f"{part}.parquet", index=False)

    def analyses(data, workers):
        measure = cs.PRV(f=lambda x: x**3 - x)
        yield cs.estimate(data, measure, "grade", "score", "site").summary_frame()
        yield cs.association_matrix(data, weights="w", missing="category")
        options = {"replications": 500, "rng": 0, "workers": workers}
        yield cs.simulate(
            measure, [[3, 1], [1, 2]], [20, 40], **options
        ).summary_frame()

    on_cluster = analyses(dd.read_parquet(tmp_path), -1)
    for expected in analyses(frame, 1):
        with (
            cluster.as_current(),
            joblib.parallel_config("dask", client=cluster),
            distributed.get_task_stream(cluster) as stream,
        ):
            pd.testing.assert_frame_equal(next(on_cluster), expected)
        workers = {task["worker"] for task in stream.data}
        assert workers
        assert all(address.startswith("tcp://127.0.0.1:") for address in workers)


def test_a_cluster_without_the_package_still_gives_the_counts(survey, monkeypatch):
    monkeypatch.setattr("contab_sm.io.partitions._cluster_has_package", lambda: False)
    frame = survey.to_pandas()
    with pytest.warns(cs.ContingencyWarning, match="cluster lacks contab_sm"):
        table = cs.ContingencyTable.from_data(
            dd.from_pandas(frame, npartitions=3), rows="grade", columns="score"
        )
    assert_array_equal(table.counts, pd.crosstab(frame.grade, frame.score))
