"""Runs write to a working copy, which is then renamed over the published database.

Any open connection, even a read-only one, would block a writer; this way neither side waits, and the
published file is whole at every instant.
"""

import os
import shutil
import stat
import sys
import uuid
from contextlib import ExitStack, closing
from pathlib import Path

import duckdb

from warehouse.connections import (
    Connection,
    check_format,
    literal,
    open_for_writing,
    open_published,
    scalar,
    transaction,
)
from warehouse.errors import DatabaseBusyError, UnusableDatabaseError, WarehouseError
from warehouse.layout import bring_up_to_date
from warehouse.workspace import Workspace

_UNKNOWN = "unknown"
_KEPT = "The loaded work is kept, and the next run will publish it"


def publication_of(database: Path) -> str | None:
    """Identifies the published state, if there is one. Refuses a file that is not ours."""
    if not database.exists():
        return None
    try:
        with closing(open_published(database)) as published:
            return str(scalar(published, "SELECT publication FROM _store.state"))
    except DatabaseBusyError:
        return _UNKNOWN


def open_working_copy(workspace: Workspace) -> Connection:
    """The unpublished work of an earlier run if it still applies, or else a fresh copy."""
    publication = publication_of(workspace.database)
    connection = _resumed(workspace.working_copy, publication)
    if connection is not None:
        bring_up_to_date(connection)
        return connection
    _remove(workspace.working_copy)
    signature = None if publication is None else _copy(workspace.database, workspace.working_copy)
    connection = open_for_writing(workspace.working_copy)
    try:
        if publication is not None:
            check_format(connection, workspace.database)
        bring_up_to_date(connection)
        connection.execute(
            """UPDATE _store.state SET base_publication = publication, publication = ?, base_signature = ?,
                base_next_id = next_id, base_run_id = (SELECT coalesce(max(run_id), 0) FROM _store.runs)""",
            [uuid.uuid4().hex, signature],
        )
    except BaseException:
        connection.close()
        _remove(workspace.working_copy)
        raise
    return connection


def publish(workspace: Workspace, connection: Connection) -> None:
    """Close the working copy and put it in the published database's place."""
    database, ready = workspace.database, workspace.working_copy
    ((base, signature),) = connection.execute(
        "SELECT base_publication, base_signature FROM _store.state"
    ).fetchall()
    # Closing would checkpoint too, but would keep a failure to itself.
    connection.execute("CHECKPOINT")
    connection.close()
    with ExitStack() as held:
        mode = stat.S_IMODE((database if database.exists() else ready).stat().st_mode)
        if database.exists():
            try:
                published = held.enter_context(closing(open_published(database)))
            except DatabaseBusyError as error:
                raise DatabaseBusyError(f"{error}. {_KEPT}") from error
            if scalar(published, "SELECT publication FROM _store.state") != base:
                raise WarehouseError(f"{database} was replaced during the run; run again to load into it")
            if _signature(database) != signature or _log_of(database).exists():
                _take_over_users_changes(workspace)
        else:
            _log_of(database).unlink(missing_ok=True)
        if sys.platform == "win32":
            held.close()  # Elsewhere our read lock keeps writers out until the rename.
        _replace(ready, database, mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def _resumed(path: Path, publication: str | None) -> Connection | None:
    if not path.exists():
        return None
    with ExitStack() as on_failure:
        try:
            _make_writable(path)
            connection = on_failure.enter_context(closing(open_for_writing(path)))
            check_format(connection, path)
            own, base = connection.execute(
                "SELECT publication, base_publication FROM _store.state"
            ).fetchall()[0]
        except (duckdb.Error, UnusableDatabaseError):
            return None  # Killed while it was being made.
        if own is None or publication not in (base, _UNKNOWN):
            return None
        on_failure.pop_all()
    return connection


def _take_over_users_changes(workspace: Workspace) -> None:
    """Someone wrote to the published file meanwhile: move our tables into a copy of theirs."""
    merged = workspace.folder / "merged.duckdb"
    _remove(merged)
    signature = _copy(workspace.database, merged)
    with closing(open_for_writing(merged)) as connection:
        connection.execute(f"ATTACH {literal(str(workspace.working_copy))} AS ours (READ_ONLY)")
        tables = connection.execute(
            "SELECT table_name, sql FROM duckdb_tables() WHERE database_name = 'ours' AND schema_name = '_store'"
        ).fetchall()
        with transaction(connection):
            for name, definition in tables:
                connection.execute(f"DROP TABLE IF EXISTS merged._store.{name}; {definition}")
                connection.execute(f"INSERT INTO merged._store.{name} SELECT * FROM ours._store.{name}")
            connection.execute("UPDATE _store.state SET layout = NULL, base_signature = ?", [signature])
        connection.execute("DETACH ours")
        bring_up_to_date(connection)
        connection.execute("CHECKPOINT")
    merged.replace(workspace.working_copy)
    _log_of(workspace.database).unlink(missing_ok=True)


def _copy(database: Path, target: Path) -> str:
    """Copy with the write-ahead log that a user's session may have left. Returns the source's signature."""
    draft, signature = target.with_suffix(".partial"), _signature(database)
    try:
        shutil.copyfile(database, draft)
        if _log_of(database).exists():
            shutil.copyfile(_log_of(database), _log_of(target))
        if _signature(database) != signature:
            raise DatabaseBusyError(f"another program is writing to {database}; close it, and run again")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return signature


def _replace(ready: Path, database: Path, mode: int) -> None:
    with ready.open("rb+") as file:
        os.fsync(file.fileno())
    try:
        if sys.platform == "win32" and database.exists():
            _make_writable(database)
        ready.chmod(mode)
        ready.replace(database)
    except PermissionError as error:
        raise DatabaseBusyError(
            f"{database} cannot be replaced ({error.strerror}): close the programs that have it open. {_KEPT}"
        ) from error
    finally:
        if sys.platform == "win32" and database.exists():
            database.chmod(mode)


def _signature(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _make_writable(path: Path) -> None:
    path.chmod(path.stat().st_mode | stat.S_IWUSR)


def _remove(path: Path) -> None:
    for each in (path, _log_of(path)):
        if each.exists():
            _make_writable(each)
            each.unlink()
    shutil.rmtree(path.with_name(path.name + ".tmp"), ignore_errors=True)
