"""Reading the views that later formats added, in a database that no run may have upgraded yet."""

from typing import Any

from warehouse.connections import Connection, records, scalar


def has_view(connection: Connection, view: str) -> bool:
    """In the schema `builtin`."""
    found = """SELECT count(*) FROM duckdb_views()
        WHERE database_name = current_database() AND schema_name = 'builtin' AND view_name = ?"""
    return bool(scalar(connection, found, view))


def records_of(connection: Connection, view: str, query: str, *parameters: object) -> list[dict[str, Any]]:
    """No rows if the database lacks the view."""
    return records(connection, query, *parameters) if has_view(connection, view) else []
