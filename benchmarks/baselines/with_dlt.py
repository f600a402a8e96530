"""Only load the files, by dlt's quickest route: Arrow tables, through Parquet, into DuckDB."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"

import dlt
import pyarrow
import pyarrow.csv

folder, database = map(Path, sys.argv[1:])


def results() -> Iterator[pyarrow.Table]:
    yield from map(pyarrow.csv.read_csv, sorted(folder.glob("*.csv")))


pipeline = dlt.pipeline(
    "benchmark",
    pipelines_dir=str(database.with_suffix(".dlt")),
    destination=dlt.destinations.duckdb(str(database)),
    dataset_name="loaded",
)
pipeline.run(results(), table_name="results", loader_file_format="parquet")
