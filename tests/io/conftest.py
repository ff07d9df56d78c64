"""The engines that the tests run on. `make test-spark` selects those for Spark."""

import os
import sys

import pandas as pd
import pyarrow as pa
import pytest

ENGINES = ["polars", "polars-lazy", "pyarrow", "duckdb", "dask"]
SPARK = pytest.param("spark", marks=pytest.mark.spark)


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Spark in local mode, on loopback."""
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(params=[*ENGINES, SPARK])
def engine_name(request):
    return request.param


@pytest.fixture
def engine(engine_name, request):
    """A function that hands an Arrow table to one engine."""
    if engine_name == "spark":
        return request.getfixturevalue("spark").createDataFrame
    if engine_name == "pyarrow":
        return lambda table: pa.concat_tables([table[:2], table[2:]])
    if engine_name == "duckdb":
        return pytest.importorskip("duckdb").from_arrow
    if engine_name == "dask":
        dd = pytest.importorskip("dask.dataframe")
        types = {pa.int64(): pd.Int64Dtype()}
        return lambda table: dd.from_pandas(table.to_pandas(types_mapper=types.get), 2)
    pl = pytest.importorskip("polars")
    if engine_name == "polars":
        return pl.from_arrow
    return lambda table: pl.from_arrow(table).lazy()
