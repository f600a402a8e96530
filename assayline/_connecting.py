"""A notebook's way into the database."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from assayline._shadowing import refuse_if_shadowed

if TYPE_CHECKING:
    from warehouse.connections import Connection


def connect(database: str | PathLike[str] = "lab.duckdb") -> "Connection":
    """A read-only DuckDB connection to the last complete state, which it keeps while runs go on.

    Raises OSError if the file is missing, in use for writing, or not a database that this version knows.
    """
    refuse_if_shadowed("warehouse")
    from warehouse.connections import open_published
    from warehouse.errors import WarehouseError
    from warehouse.queries.catalogue import show_to_cursors

    path = Path(database)
    try:
        connection = open_published(path)
    except WarehouseError as error:
        if not path.exists():
            raise FileNotFoundError(f"there is no database at {path.absolute()}") from None
        raise OSError(str(error)) from error
    show_to_cursors(connection)
    return connection
