"""Tables that lie in several parts, which the view `_store.<name>` puts together.

DuckDB takes as long to write an empty column as a full one, and most files fill few of ours. So a large
batch goes to a part that has only the columns it needs. Part 0 has every column, and takes all the rest.
"""

from collections.abc import Mapping

import polars as pl
from polars.datatypes import DataTypeClass

from warehouse.connections import Connection
from warehouse.frames import insert

_LEAST_ROWS_FOR_A_PART = 30_000
# Each part makes every query a little slower to plan.
_MOST_PARTS = 4
_SQL_TYPES: dict[object, str] = {
    pl.String: "VARCHAR",
    pl.Float64: "DOUBLE",
    pl.Int8: "TINYINT",
    pl.Int32: "INTEGER",
    pl.Int64: "BIGINT",
    pl.Boolean: "BOOLEAN",
    pl.Date: "DATE",
    pl.Datetime: "TIMESTAMP",
}
_IN_RUNS = ("run_id", "layout_id", "limit_id")
_FEW_TEXTS = ("property", "quantity", "verdict", "reason")


def column_definitions(dtypes: Mapping[str, pl.DataType]) -> list[str]:
    """Where the best compression is known, trying the others is time lost."""
    return [
        f'"{name}" {_sql_type(dtype)}'
        + (f" USING COMPRESSION {kind}" if (kind := _compression(name, dtype)) else "")
        for name, dtype in dtypes.items()
    ]


def _sql_type(dtype: pl.DataType | DataTypeClass) -> str:
    if isinstance(dtype, pl.List):
        return f"{_sql_type(dtype.inner)}[]"
    if isinstance(dtype, pl.Struct):
        return "STRUCT(" + ", ".join(f'"{each.name}" {_sql_type(each.dtype)}' for each in dtype.fields) + ")"
    return _SQL_TYPES[dtype.base_type()]


def _compression(column: str, dtype: pl.DataType) -> str | None:
    if column in _IN_RUNS or dtype == pl.Boolean:
        return "rle"
    if column in _FEW_TEXTS:
        return "dictionary"
    # Unrounded figures hardly shrink, and the ids are scanned too often to be worth packing.
    if column == "sample_id" or column.endswith("_unrounded"):
        return "uncompressed"
    return "alp" if dtype.is_float() else "bitpacking" if dtype.is_integer() or dtype.is_temporal() else None


def full_part(name: str) -> str:
    return f"{name}_part_0"


def add_rows(connection: Connection, name: str, rows: pl.DataFrame) -> None:
    """`rows` have only the columns that say something."""
    is_large = rows.height >= _LEAST_ROWS_FOR_A_PART
    insert(connection, _part_for(connection, name, rows.schema) if is_large else full_part(name), rows)


def filled_columns(connection: Connection, name: str) -> set[str]:
    """Those that may hold a value."""
    (full, columns), *narrow = parts_of(connection, name).items()
    counted = ", ".join(f'count("{each}")' for each in columns)
    (counts,) = connection.execute(f"SELECT {counted} FROM _store.{full}").fetchall()
    return {each for each, count in zip(columns, counts, strict=True) if count}.union(*dict(narrow).values())


def join_parts(connection: Connection, name: str) -> None:
    parts = " UNION ALL BY NAME ".join(f"SELECT * FROM _store.{part}" for part in parts_of(connection, name))
    connection.execute(f"CREATE OR REPLACE VIEW _store.{name} AS {parts}")


def parts_of(connection: Connection, name: str) -> dict[str, list[str]]:
    """With their columns; the full one first."""
    query = """SELECT table_name FROM duckdb_tables()
        WHERE database_name = current_database() AND schema_name = '_store' AND starts_with(table_name, ?)"""
    tables = sorted(table for (table,) in connection.execute(query, [f"{name}_part_"]).fetchall())
    return {table: connection.sql(f"FROM _store.{table}").columns for table in tables}


def _part_for(connection: Connection, name: str, dtypes: Mapping[str, pl.DataType]) -> str:
    parts = parts_of(connection, name)
    fitting = [part for part, columns in parts.items() if set(columns) >= set(dtypes)]
    if len(fitting) > 1 or len(parts) >= _MOST_PARTS:
        return min(fitting, key=lambda part: len(parts[part]))
    part = f"{name}_part_{len(parts)}"
    connection.execute(f"CREATE TABLE _store.{part} ({', '.join(column_definitions(dtypes))})")
    join_parts(connection, name)
    return part
