"""The views and their columns, as the database's own comments describe them."""

from contextlib import suppress

import duckdb

from warehouse.connections import Connection

_ANALYSTS = "database_name = current_database() AND schema_name = 'main' AND NOT internal"
VIEWS = f"SELECT view_name AS view, comment AS holds FROM duckdb_views() WHERE {_ANALYSTS} ORDER BY 1"


def columns_of(connection: Connection, view: str) -> list[tuple[str, str, str | None]]:
    """Name, type and comment."""
    return connection.execute(
        f"""SELECT column_name, data_type, comment FROM duckdb_columns()
        WHERE {_ANALYSTS} AND table_name = ? ORDER BY column_index""",
        [view],
    ).fetchall()


def show_to_cursors(connection: Connection) -> None:
    """A cursor, such as pandas opens, starts in the empty database to which ours is attached."""
    shown = connection.execute(
        """SELECT DISTINCT database_name, schema_name, table_name FROM duckdb_columns()
        WHERE database_name = current_database() AND schema_name IN ('main', 'builtin') AND NOT internal"""
    ).fetchall()
    connection.execute("CREATE SCHEMA memory.builtin")
    for database, schema, table in shown:
        name = f'{schema}."' + table.replace('"', '""') + '"'
        with suppress(duckdb.Error):  # A user's own view may no longer work.
            connection.execute(f"CREATE VIEW memory.{name} AS FROM {database}.{name}")
