"""Opening DuckDB, and making sure that a file is ours."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from warehouse import memory
from warehouse.errors import DatabaseBusyError, UnusableDatabaseError, WarehouseError
from warehouse.held_files import is_held, patiently
from warehouse.layout.migrating import FORMAT_VERSION
from warehouse.workspace import Workspace

Connection = duckdb.DuckDBPyConnection

# Lab servers have no internet, and nothing of ours needs an extension that is not built in.
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
# The default format does not open in a 1.x client.
_OLDEST_FORMAT = {"storage_compatibility_version": "v1.0.0"}
UNKNOWN = "unknown"


def open_for_writing(path: Path | None) -> Connection:
    """A working copy, or with no path a database in memory."""
    config = _OFFLINE | _OLDEST_FORMAT | memory.SETTINGS if path else _OFFLINE
    connection = patiently(duckdb.connect, path or ":memory:", config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


def open_published(path: Path) -> Connection:
    """A read-only connection to the last complete state. It keeps that state while runs go on."""
    newest = newest_state(path)
    try:
        return open_file(newest)
    except (UnusableDatabaseError, FileNotFoundError):
        if newest == path or newest.exists():
            raise
    return open_published(path)  # A run has just put a newer one in its place.


def newest_state(database: Path) -> Path:
    """The database's own file, unless that was held when a later state was published, or is held now."""
    workspace = Workspace(database.resolve())
    for ahead in workspace.states_ahead()[-1:]:
        try:
            with closing(open_file(ahead)) as connection:
                base = scalar(connection, "SELECT base_publication FROM _store.state")
        except (UnusableDatabaseError, FileNotFoundError):
            if ahead.exists():
                raise
            return newest_state(database)
        # Otherwise the file has been replaced since, as by a backup.
        if publication_of(database) in (base, UNKNOWN):
            return ahead
    snapshot = workspace.snapshot()
    return snapshot if snapshot and publication_of(database) == UNKNOWN else database


def is_behind(database: Path) -> bool:
    return newest_state(database).parent == Workspace(database.resolve()).folder


def publication_of(database: Path) -> str | None:
    """Identifies the state in this very file, if there is one. Refuses a file that is not ours."""
    if not database.exists():
        return None
    try:
        with closing(open_file(database)) as published:
            return str(scalar(published, "SELECT publication FROM _store.state"))
    except DatabaseBusyError:
        return UNKNOWN


def open_file(path: Path) -> Connection:
    """A read-only connection to this very file."""
    if not path.is_file():
        raise UnusableDatabaseError(
            f"there is no database at {path}; `assayline run PATH` makes one, and --db names another"
        )
    # Attaching bypasses DuckDB's cache of open files, which would hand back an earlier publication.
    connection = duckdb.connect(":memory:", config=_OFFLINE)
    try:
        connection.execute("SET enable_progress_bar = false")
        _attach(connection, path)
        check_format(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def _attach(connection: Connection, path: Path) -> None:
    try:
        with patiently(path.open, "rb") as file:
            # DuckDB would gladly attach a CSV or SQLite file too.
            if file.read(12)[8:] != b"DUCK":
                raise UnusableDatabaseError(f"{path} is not an Assayline database; it was left untouched")
        # DuckDB takes a leading `~` for the home folder, and `name:` for an extension.
        whole_path = literal(str(path.absolute()))
        patiently(connection.execute, f"ATTACH {whole_path} AS assayline (READ_ONLY); USE assayline")
    except PermissionError as error:
        raise DatabaseBusyError(f"{path} cannot be opened: {error.strerror}") from error
    except duckdb.Error as error:
        if is_held(error) or "lock on file" in str(error):
            raise DatabaseBusyError(
                f"another program has {path} open for writing; close it, and connect read-only. "
                f"DuckDB says: {str(error).split('. See also')[0]}"
            ) from error
        raise UnusableDatabaseError(f"{path} cannot be opened, and was left untouched: {error}") from error


def check_format(connection: Connection, path: Path) -> None:
    try:
        version = scalar(connection, "SELECT format_version FROM _store.state")
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise UnusableDatabaseError(f"{path} is not an Assayline database; it was left untouched") from error
    if version > FORMAT_VERSION:
        raise UnusableDatabaseError(
            f"{path} has format {version}, and this version of Assayline knows formats up to "
            f"{FORMAT_VERSION}; upgrade Assayline. The file was left untouched"
        )


def scalar(connection: Connection, query: str, *parameters: object) -> Any:  # noqa: ANN401
    # A result that is not fetched to its end would keep the connection busy.
    rows = connection.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def records(connection: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """A small result, by column name."""
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def literal(text: str) -> str:
    """For the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def database_errors(doing: str) -> Iterator[None]:
    """Report faults of the disk or of memory without a traceback."""
    try:
        yield
    except (duckdb.OperationalError, duckdb.FatalException, OSError) as error:
        raise WarehouseError(f"could not {doing}: {error}") from error
