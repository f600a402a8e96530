"""Joining a run's work with what a user wrote to the published file meanwhile."""

from contextlib import closing

from warehouse import database_files
from warehouse.connections import Connection, literal, open_for_writing
from warehouse.held_files import patiently
from warehouse.layout.install import bring_up_to_date
from warehouse.layout.migrating import migrate
from warehouse.memory import atomically
from warehouse.workspace import Workspace

_IN_STORE = "schema_name = '_store' AND database_name = ?"


def take_over_users_changes(workspace: Workspace) -> str:
    """Move all that is ours into a copy of their file, which becomes the working copy.

    Returns the signature of the file that was copied.
    """
    merged = workspace.folder / "merged.duckdb"
    database_files.remove(merged)
    signature = database_files.copy(workspace.database, merged)
    with closing(open_for_writing(merged)) as connection:
        migrate(connection)
        patiently(connection.execute, f"ATTACH {literal(str(workspace.working_copy))} AS ours (READ_ONLY)")
        atomically(connection, lambda: _move_tables(connection, signature))
        bring_up_to_date(connection)
        connection.execute("DETACH ours; CHECKPOINT")
    patiently(merged.replace, workspace.working_copy)
    return signature


def _move_tables(connection: Connection, signature: str) -> None:
    # The record of public views stays with the views that it tells of.
    query = f"SELECT table_name, sql FROM duckdb_tables() WHERE {_IN_STORE} AND table_name <> 'own_views'"
    for name, definition in connection.execute(query, ["ours"]).fetchall():
        connection.execute(f"DROP TABLE IF EXISTS merged._store.{name}; {definition}")
        connection.execute(f"INSERT INTO merged._store.{name} SELECT * FROM ours._store.{name}")
    connection.execute("UPDATE _store.state SET layout = NULL, base_signature = ?", [signature])
