"""Runs write to a working copy, which is then renamed over the published database.

Any open connection, even a read-only one, would block a writer; this way neither side waits, and the
published file is whole at every instant.
"""

import os
import shutil
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.connections import Connection, check_format, literal, open_for_writing, open_published, scalar
from warehouse.errors import DatabaseBusyError, UnusableDatabaseError, WarehouseError
from warehouse.layout.own_views import clashes, install_views
from warehouse.memory import atomically
from warehouse.workspace import Workspace

_UNKNOWN = "unknown"
_KEPT = "The loaded work is kept, and the next run will publish it"
_PASSING_FAULTS = (
    "No space",
    "enough space",
    "quota",
    "too large",
    "of Memory",
    "lock on",
    "another process",
)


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
        return connection
    _remove(workspace.working_copy)
    signature = None if publication is None else _copy(workspace.database, workspace.working_copy)
    connection = open_for_writing(workspace.working_copy)
    try:
        if publication is not None:
            check_format(connection, workspace.database)
        install_views(connection)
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
            held.enter_context(_holding(database, base))
            if _signature(database) != signature or _log_of(database).exists():
                signature = _take_over_users_changes(workspace)
                # Copying a file gives up this process's locks on it.
                held.close()
                held.enter_context(_holding(database, base))
                if _signature(database) != signature:
                    raise DatabaseBusyError(f"another program is writing to {database}; close it. {_KEPT}")
            if sys.platform != "win32":
                with suppress(PermissionError):  # Analysts may have their access through the file's group.
                    os.chown(ready, -1, database.stat().st_gid)
        _log_of(database).unlink(missing_ok=True)
        if sys.platform == "win32":
            held.close()  # Elsewhere our read lock keeps writers out until the rename.
        _replace(ready, database, mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


@contextmanager
def _holding(database: Path, base: str | None) -> Iterator[None]:
    """Keep writers out of the published file, and make sure that it may be replaced."""
    try:
        published = open_published(database)
    except DatabaseBusyError as error:
        raise DatabaseBusyError(f"{error}. {_KEPT}") from error
    with closing(published):
        if scalar(published, "SELECT publication FROM _store.state") != base:
            raise WarehouseError(f"{database} was replaced during the run; run again to load into it")
        if taken := sorted(clashes(published).items()):
            renames = "; ".join(f"ALTER {kind.upper()} {name} RENAME TO my_{name}" for name, kind in taken)
            theirs = " and ".join(f"a {kind} named {name}" for name, kind in taken)
            raise WarehouseError(
                f"{database} has {theirs} of your own, and Assayline needs the name for its view. "
                f"The file was left untouched; free the name with `{renames}`. {_KEPT}"
            )
        yield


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
        except (duckdb.Error, UnusableDatabaseError) as error:
            # It may hold the only copy of an export that has since been overwritten.
            if any(words in str(error) for words in _PASSING_FAULTS):
                raise
            return None  # Killed while it was being made.
        if own is None or publication not in (base, _UNKNOWN):
            return None
        install_views(connection)
        on_failure.pop_all()
    return connection


def _take_over_users_changes(workspace: Workspace) -> str:
    """Someone wrote to the published file meanwhile: move our tables into a copy of theirs.

    Returns the signature of the file that was copied.
    """
    merged = workspace.folder / "merged.duckdb"
    _remove(merged)
    signature = _copy(workspace.database, merged)
    with closing(open_for_writing(merged)) as connection:
        connection.execute(f"ATTACH {literal(str(workspace.working_copy))} AS ours (READ_ONLY)")
        tables = connection.execute(
            """SELECT table_name, sql FROM duckdb_tables()
            WHERE database_name = 'ours' AND schema_name = '_store'"""
        ).fetchall()

        def move_tables() -> None:
            for name, definition in tables:
                connection.execute(f"DROP TABLE IF EXISTS merged._store.{name}; {definition}")
                connection.execute(f"INSERT INTO merged._store.{name} SELECT * FROM ours._store.{name}")
            connection.execute("UPDATE _store.state SET layout = NULL, base_signature = ?", [signature])

        atomically(connection, move_tables)
        connection.execute("DETACH ours")
        install_views(connection)
        connection.execute("CHECKPOINT")
    merged.replace(workspace.working_copy)
    return signature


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
