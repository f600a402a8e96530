"""Runs write to a working copy, which is then renamed over the published database.

Any open connection, even a read-only one, would block a writer; this way neither side waits, and the
published file is whole at every instant. Windows does not let a file that is open be replaced. There the
working copy may instead become a state *ahead* of the file, which our own readers and the next run follow.
"""

import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse import database_files, held_files
from warehouse.connections import (
    UNKNOWN,
    Connection,
    check_format,
    newest_state,
    open_file,
    open_for_writing,
    open_published,
    publication_of,
    scalar,
)
from warehouse.database_files import logs_of, signature_of
from warehouse.errors import DatabaseBusyError, UnusableDatabaseError, WarehouseError
from warehouse.held_files import is_held, patiently
from warehouse.layout import own_views
from warehouse.layout.blank import write_blank
from warehouse.layout.install import bring_up_to_date
from warehouse.merging import take_over_users_changes
from warehouse.workspace import Workspace

_KEPT = "The loaded work is kept, and the next run will publish it"
_WAY_ROUND = "With snapshots under [publish] in the configuration, runs need not wait for the file"
# DuckDB's own words, since the system's are in the machine's language.
_PASSING_FAULTS = (
    *("Cannot open file", "Could not write", "Could not fsync", "Could not truncate", "lock on"),
    # On Windows.
    *("FlushFileBuffers", "SetEndOfFile", "SetFilePointerEx", "Could not move file"),
)


def open_working_copy(workspace: Workspace) -> Connection:
    """The unpublished work of an earlier run if it still applies, or else a fresh copy."""
    publication = publication_of(workspace.database)
    connection = _resumed(workspace.working_copy, publication)
    if connection is not None:
        return connection
    database_files.remove(workspace.working_copy)
    source = newest_state(workspace.database)
    if publication is None:
        write_blank(workspace.working_copy)
    signature = None if publication is None else database_files.copy(source, workspace.working_copy)
    connection = open_for_writing(workspace.working_copy)
    try:
        if publication is not None:
            check_format(connection, workspace.database)
        bring_up_to_date(connection)
        # A state that is ahead has yet to replace the same file as this one.
        if source.parent != workspace.folder:
            connection.execute(
                "UPDATE _store.state SET base_publication = publication, base_signature = ?", [signature]
            )
        connection.execute(
            """UPDATE _store.state SET publication = ?, base_next_id = next_id,
                base_run_id = (SELECT coalesce(max(run_id), 0) FROM _store.runs)""",
            [uuid.uuid4().hex],
        )
    except BaseException:
        connection.close()
        database_files.remove(workspace.working_copy)
        raise
    return connection


def names_newly_taken(workspace: Workspace, connection: Connection) -> dict[str, str]:
    """The users' objects, each a "table" or "view", to which this run is the first to yield a name."""
    database = workspace.database
    signature = scalar(connection, "SELECT base_signature FROM _store.state")
    if database.exists() and (own_views.yielded_names(connection) or _was_written(database, signature)):
        with (
            suppress(DatabaseBusyError),
            closing(open_file(database)) as theirs,
            closing(open_published(database)) as last,
        ):
            names = own_views.added_names(connection) - own_views.yielded_names(last)
            return own_views.users_objects(theirs, names)
    return {}


def publish(workspace: Workspace, connection: Connection, *, may_go_ahead: bool = False) -> bool:
    """Close the working copy and put it in the database's place. False if it went ahead of the file."""
    database, ready = workspace.database, workspace.working_copy
    ((base, signature),) = connection.execute(
        "SELECT base_publication, base_signature FROM _store.state"
    ).fetchall()
    reserved = own_views.reserved_names(connection)
    # Closing would checkpoint too, but would keep a failure to itself. A lack of memory would be fatal here.
    connection.execute("RESET memory_limit; CHECKPOINT")
    connection.close()
    workspace.note_snapshot(None)
    try:
        _take_the_files_place(workspace, base, signature, reserved)
    except DatabaseBusyError as error:
        if not (may_go_ahead and database.exists()):
            raise DatabaseBusyError(f"{error}. {_KEPT}. {_WAY_ROUND}") from error
        ahead = workspace.next_state_ahead()
        held_files.make_writable(ready)
        database_files.seal(ready, like=database)
        patiently(ready.replace, ahead)
        workspace.discard_states_ahead(but=ahead)
        return False
    workspace.discard_states_ahead()
    return True


def _take_the_files_place(
    workspace: Workspace, base: str | None, signature: str | None, reserved: Collection[str]
) -> None:
    database, ready = workspace.database, workspace.working_copy
    with ExitStack() as held:
        if database.exists():
            held.enter_context(_holding(database, base, reserved))
            if _was_written(database, signature):
                signature = take_over_users_changes(workspace)
                # Copying a file gives up this process's locks on it.
                held.close()
                held.enter_context(_holding(database, base, reserved))
                if signature_of(database) != signature:
                    raise DatabaseBusyError(f"another program is writing to {database}; close it")
        database_files.seal(ready, like=database if database.exists() else ready)
        if held_files.ON_WINDOWS:
            held.close()  # Elsewhere our read lock keeps writers out until the rename.
        try:
            database_files.replace(ready, database)
        except OSError as error:
            if not is_held(error):
                raise
            raise DatabaseBusyError(
                f"{database} cannot be replaced ({error.strerror}): close the programs that have it open"
            ) from error


def _was_written(database: Path, signature: str | None) -> bool:
    return signature_of(database) != signature or bool(logs_of(database))


@contextmanager
def _holding(database: Path, base: str | None, reserved: Collection[str]) -> Iterator[None]:
    """Keep writers out of the published file, and make sure that it may be replaced."""
    with closing(open_file(database)) as published:
        if scalar(published, "SELECT publication FROM _store.state") != base:
            raise WarehouseError(f"{database} was replaced during the run; run again to load into it")
        if taken := own_views.users_objects(published, reserved).items():
            renames = "; ".join(
                f"ALTER {kind.upper()} {name} RENAME TO my_{name.rpartition('.')[2]}" for name, kind in taken
            )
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
            held_files.make_writable(path)
            connection = on_failure.enter_context(closing(open_for_writing(path)))
            check_format(connection, path)
            own, base = connection.execute(
                "SELECT publication, base_publication FROM _store.state"
            ).fetchall()[0]
        except (duckdb.Error, UnusableDatabaseError) as error:
            # It may hold the only copy of an export that has since been overwritten.
            if any(words in str(error) for words in (*_PASSING_FAULTS, "of Memory")):
                raise
            return None  # Killed while it was being made.
        if own is None or publication not in (base, UNKNOWN):
            return None
        bring_up_to_date(connection)
        on_failure.pop_all()
    return connection
