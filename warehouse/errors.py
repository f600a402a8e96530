"""What can go wrong with the database, in words for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class WarehouseError(Exception):
    """The work could not be done or finished."""


class UnusableDatabaseError(WarehouseError):
    """The path names no database that this version can use."""


class DatabaseBusyError(WarehouseError):
    """Another program holds the database."""


@contextmanager
def interruptions() -> Iterator[None]:
    """DuckDB turns Ctrl-C during a query into a bare RuntimeError; this turns it back."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


def duckdbs_words(error: Exception) -> str:
    """DuckDB's message, also where it came through polars in the midst of a result."""
    return str(error).removeprefix("got external error: ")
