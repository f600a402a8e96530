"""The tables and views that follow from the methods' declarations."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from schemas.columns import DESCRIPTION
from transforms.calculation import Calculation
from transforms.registry import CALCULATIONS, DERIVATIONS
from warehouse.comments import COMMENTS_FILE, comment_statements
from warehouse.connections import Connection, literal, scalar, transaction
from warehouse.migrating import migrate

_VIEWS = sorted((Path(__file__).parent / "views").glob("*.sql"))
_DERIVED = [table for derivation in DERIVATIONS for table in derivation.tables]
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
    """The columns of a calculation's table. A recomputation changes `computation_id` alone of the ids."""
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
    }


def bring_up_to_date(connection: Connection, *, with_comments: bool = True) -> None:
    """Migrate, add what newer declarations need, and renew the views if anything about them changed."""
    migrate(connection)
    tables = {
        **{name: stored_dtypes(calculation) for name, calculation in CALCULATIONS.items()},
        **{table.name: table.dtypes for table in _DERIVED},
    }
    shown = [
        (each.method, each.view, each.quantities, each.steps, each.precision)
        for each in CALCULATIONS.values()
    ]
    texts = [path.read_bytes() for path in (*_VIEWS, COMMENTS_FILE)]
    layout = hashlib.sha256(repr((tables, shown, _DERIVED, texts)).encode()).hexdigest()
    if scalar(connection, "SELECT layout FROM _store.state") == layout:
        return
    with transaction(connection):
        _add_missing(connection, tables)
        connection.execute(_render_views())
        if with_comments:
            connection.execute(comment_statements(connection))
        connection.execute("UPDATE _store.state SET layout = ?", [layout])


def _add_missing(connection: Connection, tables: Mapping[str, Mapping[str, pl.DataType]]) -> None:
    known = scalar(connection, "SELECT list(table_name) FROM duckdb_tables() WHERE schema_name = '_store'")
    for table, dtypes in tables.items():
        columns = [f'"{name}" {_SQL_TYPES[type(dtype)]}' for name, dtype in dtypes.items()]
        if table not in known:
            connection.execute(f"CREATE TABLE _store.{table} ({', '.join(columns)})")
            continue
        for column in columns:
            connection.execute(f"ALTER TABLE _store.{table} ADD COLUMN IF NOT EXISTS {column}")


def _render_views() -> str:
    import jinja2

    environment = jinja2.Environment(undefined=jinja2.StrictUndefined)
    environment.filters.update(literal=literal, as_tuple=tuple)
    template = environment.from_string("\n".join(path.read_text(encoding="utf-8") for path in _VIEWS))
    return template.render(
        calculations=list(CALCULATIONS.values()),
        derived_tables=_DERIVED,
        description=list(DESCRIPTION),
        kinds=("repeatability", "reproducibility"),
    )
