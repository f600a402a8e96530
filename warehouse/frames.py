"""Moving polars frames in and out of DuckDB, through Arrow's C interface."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import polars as pl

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


def fetch_for(
    connection: Connection, query: str, ids: pl.Series, column: str = "measurement_id"
) -> pl.DataFrame:
    """The rows of a query whose `column` is among `ids`."""
    with registered(connection, "wanted", ids.alias("id")):
        return fetch(connection, f"SELECT * FROM ({query}) WHERE {among(column, ids)}")


def delete_for(
    connection: Connection, table: str, ids: pl.Series, column: str = "measurement_id", only: str = "true"
) -> None:
    if not ids.is_empty():
        with registered(connection, "wanted", ids.alias("id")):
            connection.execute(f"DELETE FROM _store.{table} WHERE {only} AND {among(column, ids)}")


def among(column: str, ids: pl.Series) -> str:
    """A condition on the registered frame `wanted`. The bounds let DuckDB skip most of a table."""
    if ids.is_empty():
        return "false"
    return f"{column} BETWEEN {ids.min()!r} AND {ids.max()!r} AND {column} IN (SELECT id FROM wanted)"


def as_bits(column: str) -> str:
    """Aggregates dense whole numbers as the `bits` of a `word` of 64, which keeps hash tables small."""
    return f"{column} >> 6 AS word, bit_or(1::UBIGINT << ({column} & 63)::UBIGINT) AS bits"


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
