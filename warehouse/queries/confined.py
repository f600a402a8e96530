"""Running an analyst's query so that it can read the database and do nothing else."""

import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

import duckdb
import polars as pl

from warehouse.connections import Connection, literal, open_published
from warehouse.errors import WarehouseError, duckdbs_words
from warehouse.frames import duckdbs_own_errors

Relation = duckdb.DuckDBPyRelation
T = TypeVar("T")

# A PIVOT is a MULTI. These kinds only get a clearer refusal: the settings are what prevents writing.
_READING = ("SELECT", "MULTI", "EXPLAIN", "PRAGMA", "CALL")
_POLL_SECONDS = 0.1


class QueryError(Exception):
    """The query is wrong, or is not one that reads."""


@contextmanager
def confined(database: Path, may_write: Path | None = None) -> Iterator[Connection]:
    """A read-only connection that can reach no other file, and no network."""
    with (
        tempfile.TemporaryDirectory(prefix="assayline-", ignore_cleanup_errors=True) as spill,
        ExitStack() as stack,
    ):
        connection = open_published(database)
        stack.callback(_close, connection)
        settings = {
            "temp_directory": literal(spill),
            "allowed_paths": f"[{literal(str(may_write)) if may_write else ''}]",
            "autoload_known_extensions": "false",
            "enable_external_access": "false",
            "lock_configuration": "true",
        }
        connection.execute("; ".join(f"SET {name} = {value}" for name, value in settings.items()))
        yield connection


def _close(connection: Connection) -> None:
    """polars reads ahead in a thread of its own, which may still be within a result that was given up."""
    while True:
        try:
            return connection.close()
        except duckdb.ResourceInUseException:
            connection.interrupt()
            time.sleep(_POLL_SECONDS)


def interruptibly(connection: Connection, work: Callable[[], T]) -> T:
    """Work in another thread: within a long query, this one would not notice Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            while not wait([future], _POLL_SECONDS).done:
                pass
        except KeyboardInterrupt:
            while not wait([future], _POLL_SECONDS).done:
                connection.interrupt()
            raise
        return future.result()


def reading(connection: Connection, query: str) -> Relation:
    """The result of one statement, not yet fetched."""
    statements = connection.extract_statements(query)
    if len(statements) != 1:
        raise QueryError(f"give one statement, not {len(statements)}")
    kind = statements[0].type.name
    relation = connection.sql(query) if kind in _READING else None
    if relation is None:
        raise QueryError(
            f"this {kind} statement returns no rows to show: `assayline sql` only reads. "
            "--output FILE saves a result, and `assayline retract` withdraws one"
        )
    return relation


@contextmanager
def query_errors() -> Iterator[None]:
    """DuckDB's own message, also for a fault that turns up in the midst of a result."""
    try:
        with duckdbs_own_errors():
            yield
    except duckdb.PermissionException as error:
        raise QueryError(f"{error}\n`assayline sql` reads the database, and no other file") from error
    except (duckdb.OutOfMemoryException, duckdb.IOException, MemoryError) as error:
        # The lines that follow advise settings, which a confined query cannot change.
        words = str(error).partition("\n")[0] or "out of memory"
        if isinstance(error, duckdb.IOException):
            raise WarehouseError(f"could not finish the query, for a fault of the disk: {words}") from error
        raise WarehouseError(
            f"could not finish the query, for lack of memory or of space in {tempfile.gettempdir()}: {words}"
        ) from error
    except (duckdb.Error, pl.exceptions.ComputeError) as error:
        raise QueryError(duckdbs_words(error)) from error
