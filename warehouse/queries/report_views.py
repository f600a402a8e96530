"""Reading the views that later formats added, in a database that no run may have upgraded yet."""

from typing import Any

from schemas.messages import Worded, is_coded
from transforms.registry import BUILT_IN
from warehouse.connections import Connection, records, scalar

_MESSAGES = {
    *("message", "reason", "end_reason", "as_measured"),
    *(column.name for table in BUILT_IN.derived_tables for column in table.columns if column.is_message),
}
_IN_FORMAT_2 = """
    SELECT sample_id, determination_id, property, code, severity, message FROM builtin.determinations
    JOIN (
        SELECT measurement_id, input, code, severity, message FROM _store.findings
        WHERE from_reading AND code <> 'CONVERTED_INPUT'
        UNION ALL
        SELECT measurement_id, NULL, 'AMENDED', 'note', 'an input ' || amended FROM _store.standings
        UNION ALL
        SELECT measurement_id, NULL, 'POSSIBLE_CORRECTION', 'warning', possible_correction
        FROM _store.standings
    ) ON measurement_id = determination_id
    WHERE message IS NOT NULL
        AND coalesce(input IN (property, 'sample_id', 'lab', 'operator', 'tested_at'), true)
    UNION ALL
    SELECT sample_id, determination_id, property, 'OUT_OF_CONTROL', 'error', message
    FROM _store.lapsed_determinations"""


def has_view(connection: Connection, view: str) -> bool:
    """In the schema `builtin`."""
    found = """SELECT count(*) FROM duckdb_views()
        WHERE database_name = current_database() AND schema_name = 'builtin' AND view_name = ?"""
    return bool(scalar(connection, found, view))


def records_of(connection: Connection, view: str, query: str, *parameters: object) -> list[dict[str, Any]]:
    """No rows if the database lacks the view."""
    return records(connection, query, *parameters) if has_view(connection, view) else []


def has_private_view(connection: Connection, view: str) -> bool:
    found = """SELECT count(*) FROM duckdb_views()
        WHERE database_name = current_database() AND schema_name = '_store' AND view_name = ?"""
    return bool(scalar(connection, found, view))


def has_rows(connection: Connection, table: str) -> bool:
    """In a table of the schema `_store`, which an earlier format may lack."""
    found = """SELECT count(*) FROM duckdb_tables()
        WHERE database_name = current_database() AND schema_name = '_store' AND table_name = ?"""
    return bool(
        scalar(connection, found, table) and scalar(connection, f"SELECT true FROM _store.{table} LIMIT 1")
    )


def private_records(connection: Connection, view: str, rest: str, columns: str = "*") -> list[dict[str, Any]]:
    """Rows of a view in the schema `_store`, or none if the database lacks it."""
    is_there = has_private_view(connection, view)
    return records(connection, f"SELECT {columns} FROM _store.{view} {rest}") if is_there else []


def stored_configuration(connection: Connection) -> str | None:
    """The text of the last run's."""
    last = "SELECT configuration FROM _store.runs WHERE status <> 'failed' ORDER BY run_id DESC LIMIT 1"
    found: str | None = scalar(connection, last)
    return found


def coded_view(connection: Connection, view: str) -> str:
    """The name under which a view has its messages as codes. Formats 1 and 2 have them only in English."""
    private = f"coded_{view.removeprefix('builtin.')}"
    return f"_store.{private}" if has_private_view(connection, private) else view


def worded_records(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of such a view, with their messages in English again."""
    return [
        row | {name: Worded.of(row[name]) for name in _MESSAGES if is_coded(row.get(name) or "")}
        for row in rows
    ]


def determination_flags(connection: Connection, of_samples: str) -> list[dict[str, Any]]:
    columns = "determination_id, property, code, severity, message"
    flags = (
        "_store.determination_flags"
        if has_private_view(connection, "determination_flags")
        else f"({_IN_FORMAT_2})"
    )
    return records_of(
        connection,
        "determinations",
        f"SELECT {columns} FROM {flags} WHERE {of_samples} ORDER BY code, message",
    )
