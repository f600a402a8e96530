"""The tables that hold a calculation's measurements, which the view `_store.<name>` puts together.

DuckDB takes as long to write an empty column as a full one, and most files fill half of ours. So a large
batch goes to a part that has only the columns it needs. Part 0 has every column, and takes all the rest.
"""

from collections.abc import Mapping

import polars as pl

from transforms.calculation import Calculation
from warehouse.connections import Connection
from warehouse.frames import delete_for, insert

_LEAST_ROWS_FOR_A_PART = 30_000
# Each part makes every query a little slower to plan.
_MOST_PARTS = 4
_SQL_TYPES = {
    pl.String: "VARCHAR",
    pl.Float64: "DOUBLE",
    pl.Int8: "TINYINT",
    pl.Int32: "INTEGER",
    pl.Int64: "BIGINT",
    pl.Boolean: "BOOLEAN",
    pl.Date: "DATE",
    pl.Datetime: "TIMESTAMP",
}


def stored_dtypes(calculation: Calculation) -> dict[str, pl.DataType]:
    """The columns of a measurement. It has a `computation_id` once it has been computed again.

    `assembled` is true or null. `as_measured` is a JSON object by input, and for a partial input its text.
    """
    inputs = {
        name: dtype for name, dtype in calculation.input_dtypes.items() if name not in ("lab", "operator")
    }
    return {
        **dict.fromkeys(("measurement_id", "computation_id"), pl.Int64()),
        **dict.fromkeys(("run_id", "file_id", "source_row", "tester_id"), pl.Int32()),
        **dict.fromkeys(("sheet", "other_columns", "assumed_inputs", "fault"), pl.String()),
        "replicate_given": pl.Boolean(),
        **inputs,
        **calculation.output_dtypes,
        "as_measured": pl.String(),
        "assembled": pl.Boolean(),
    }


def column_definitions(dtypes: Mapping[str, pl.DataType]) -> list[str]:
    return [f'"{name}" {_SQL_TYPES[type(dtype)]}' for name, dtype in dtypes.items()]


def full_part(name: str) -> str:
    return f"{name}_part_0"


def storable(calculation: Calculation, rows: pl.DataFrame, *kept: str) -> pl.DataFrame:
    """Those of a measurement's columns that say something, and those that are to be `kept`."""
    filled = (
        name for name in stored_dtypes(calculation) if name in rows.columns and _says_something(rows[name])
    )
    return rows.select(*dict.fromkeys((*kept, *filled)))


def add_measurements(connection: Connection, calculation: Calculation, rows: pl.DataFrame) -> None:
    dtypes, rows = stored_dtypes(calculation), storable(calculation, rows)
    part = full_part(calculation.name)
    if rows.height >= _LEAST_ROWS_FOR_A_PART:
        part = _part_for(connection, calculation.name, {name: dtypes[name] for name in rows.columns})
    insert(connection, part, rows)


def delete_measurements(connection: Connection, calculation: Calculation, ids: pl.Series) -> None:
    for part in _parts(connection, calculation.name):
        delete_for(connection, part, ids)


def filled_columns(connection: Connection, name: str) -> set[str]:
    """Those of a calculation's columns that may hold a value."""
    (full, columns), *narrow = _parts(connection, name).items()
    (counts,) = connection.execute(
        f"SELECT {', '.join(f'count({each})' for each in columns)} FROM _store.{full}"
    ).fetchall()
    return {each for each, count in zip(columns, counts, strict=True) if count}.union(*dict(narrow).values())


def join_parts(connection: Connection, name: str) -> None:
    parts = " UNION ALL BY NAME ".join(f"SELECT * FROM _store.{part}" for part in _parts(connection, name))
    connection.execute(f"CREATE OR REPLACE VIEW _store.{name} AS {parts}")


def _says_something(column: pl.Series) -> bool:
    return column.any() if column.name.endswith("_below_limit") else column.null_count() < column.len()


def _parts(connection: Connection, name: str) -> dict[str, list[str]]:
    """With their columns; the full one first."""
    return dict(
        connection.execute(
            """SELECT table_name, list(column_name) FROM duckdb_columns()
            WHERE database_name = current_database() AND schema_name = '_store' AND starts_with(table_name, ?)
            GROUP BY 1 ORDER BY 1""",
            [f"{name}_part_"],
        ).fetchall()
    )


def _part_for(connection: Connection, name: str, dtypes: Mapping[str, pl.DataType]) -> str:
    parts = _parts(connection, name)
    fitting = [part for part, columns in parts.items() if set(columns) >= set(dtypes)]
    if len(fitting) > 1 or len(parts) >= _MOST_PARTS:
        return min(fitting, key=lambda part: len(parts[part]))
    part = f"{name}_part_{len(parts)}"
    columns = (
        f"{definition} USING COMPRESSION {kind}" if (kind := _compression(*column)) else definition
        for column, definition in zip(dtypes.items(), column_definitions(dtypes), strict=True)
    )
    connection.execute(f"CREATE TABLE _store.{part} ({', '.join(columns)})")
    join_parts(connection, name)
    return part


def _compression(column: str, dtype: pl.DataType) -> str | None:
    """Where the best kind is known, trying the others is time lost."""
    if column in ("run_id", "file_id", "replicate_given", "in_scope", "assembled"):
        return "rle"
    if column == "property":
        return "dictionary"
    # Unrounded figures hardly shrink, and the ids are scanned too often to be worth packing.
    if column == "sample_id" or column.endswith("_unrounded"):
        return "uncompressed"
    return "alp" if dtype.is_float() else "bitpacking" if dtype.is_integer() else None
