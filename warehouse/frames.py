"""Moving polars frames in and out of DuckDB, through Arrow's C interface."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import polars as pl

from schemas.messages import worded
from warehouse.connections import Connection
from warehouse.errors import duckdbs_words

_FAULTS = {"Out of Memory Error": duckdb.OutOfMemoryException, "IO Error": duckdb.IOException}


@dataclass
class _ArrowStream:
    """Hides that this is a polars frame, for which DuckDB would want pyarrow."""

    frame: pl.DataFrame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


@contextmanager
def registered(connection: Connection, name: str, frame: pl.DataFrame | pl.Series) -> Iterator[None]:
    source = _ArrowStream(pl.DataFrame(frame))
    connection.register(name, source)
    yield
    connection.unregister(name)
    source.frame = pl.DataFrame()  # DuckDB holds on to the source until the transaction ends.


def fetch(connection: Connection, query: str, *parameters: object) -> pl.DataFrame:
    with duckdbs_own_errors():
        return pl.DataFrame(connection.sql(query, params=parameters or None))


def delete_for(connection: Connection, table: str, ids: pl.Series, column: str) -> None:
    if not ids.is_empty():
        with registered(connection, "wanted", ids.alias("id")):
            connection.execute(f"DELETE FROM _store.{table} WHERE {among(column, ids)}")


def among(column: str, ids: pl.Series) -> str:
    """A condition on the registered frame `wanted`. The bounds let DuckDB skip most of a table."""
    if ids.is_empty():
        return "false"
    return f"{column} BETWEEN {ids.min()!r} AND {ids.max()!r} AND {column} IN (SELECT id FROM wanted)"


def coded_column(name: str) -> str:
    """Beside a message in English stands this column, with its code and parameters."""
    return f"{name}_coded"


def as_coded(columns: Sequence[str]) -> str:
    """SQL that selects these columns with their messages coded. One from format 1 or 2 is only text."""
    coded = {coded_column(name): name for name in columns if coded_column(name) in columns}
    return ", ".join(
        f'coalesce("{coded_column(name)}", "{name}") AS "{name}"'
        if coded_column(name) in coded
        else f'"{name}"'
        for name in columns
        if name not in coded
    )


def storable(frame: pl.DataFrame, dtypes: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """Those of a table's columns that say something, with their messages put into English at last."""
    columns = []
    for name, dtype in dtypes.items():
        if name not in frame.columns or not _says_something(column := frame[name]):
            continue
        if coded_column(name) in dtypes:
            columns.append(column.alias(coded_column(name)))
            column = worded(column)
        columns.append(column.cast(dtype).replace(False, None) if _is_mark(name) else column.cast(dtype))
    return pl.DataFrame(columns)


def _is_mark(name: str) -> bool:
    """These are stored as true or null, so that equal rows are equal in every column."""
    return name.endswith("_below_limit") or name == "replicate_given"


def _says_something(column: pl.Series) -> bool:
    return column.any() if _is_mark(column.name) else column.null_count() < column.len()


def insert(connection: Connection, table: str, frame: pl.DataFrame) -> None:
    if frame.is_empty():
        return
    # A column that is left out costs less than one full of nulls.
    filled = frame.select(column.name for column in frame if column.null_count() < frame.height)
    with registered(connection, "incoming", filled):
        connection.execute(f"INSERT INTO _store.{table} BY NAME SELECT * FROM incoming")


def stream(connection: Connection, query: str, rows: int) -> Iterator[pl.DataFrame]:
    """A large result in pieces. It sees committed data only, so the connection may write meanwhile."""
    with connection.cursor() as cursor, duckdbs_own_errors():
        yield from pl.scan_arrow_c_stream(cursor.sql(query)).collect_batches(chunk_size=rows)


@contextmanager
def duckdbs_own_errors() -> Iterator[None]:
    """A lack of memory or disk in the midst of a result comes through polars as mere words."""
    try:
        yield
    except pl.exceptions.ComputeError as error:
        words = duckdbs_words(error)
        if fault := _FAULTS.get(words.partition(":")[0]):
            raise fault(words) from error
        raise
