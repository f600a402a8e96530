"""The tables and views that follow from the methods' declarations."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from schemas.columns import COLUMNS, DESCRIPTION, PARTICULARS
from transforms.converting import SOURCES
from transforms.determinations import (
    ABSORBED,
    DELIVERY_TEMPERATURES,
    HOLDERS,
    PROPERTIES,
    STORED,
    properties_of,
)
from transforms.registry import CALCULATIONS, DERIVATIONS
from warehouse.connections import Connection, literal, scalar
from warehouse.layout import own_views
from warehouse.layout.comments import COMMENT_FILES, comment_statements
from warehouse.layout.migrating import migrate
from warehouse.layout.parts import column_definitions, full_part, join_parts, stored_dtypes
from warehouse.memory import atomically

_VIEWS = sorted((Path(__file__).parents[1] / "views").glob("*.sql"))
_DERIVED = [table for derivation in DERIVATIONS for table in derivation.tables]
_PUBLIC_VIEW = re.compile(r"CREATE\s+OR\s+REPLACE\s+VIEW\s+((?:builtin\.)?\w+)[\s(]")


def bring_up_to_date(connection: Connection) -> None:
    """Migrate, add what newer declarations need, and renew the views if anything about them changed."""
    migrate(connection)
    tables = {
        **{full_part(name): stored_dtypes(calculation) for name, calculation in STORED.items()},
        **{table.name: table.dtypes for table in _DERIVED},
    }
    shown = [
        (each.method, each.view, each.quantities, each.steps, each.precision)
        for each in CALCULATIONS.values()
    ]
    texts = [path.read_bytes() for path in (*_VIEWS, *COMMENT_FILES)]
    layout = hashlib.sha256(repr((tables, shown, _DERIVED, texts)).encode()).hexdigest()
    if scalar(connection, "SELECT layout FROM _store.state") == layout and own_views.are_in_place(connection):
        return

    def renew() -> None:
        _add_missing(connection, tables)
        for name in STORED:
            join_parts(connection, name)
        script = _render_views()
        names = set(_PUBLIC_VIEW.findall(script))
        own_views.make_way(connection, names)
        connection.execute(script)
        schemas = own_views.show_in_main(connection, names)
        connection.execute(comment_statements(connection, schemas))
        own_views.record(connection, names, schemas)
        connection.execute("UPDATE _store.state SET layout = ?", [layout])

    atomically(connection, renew)


def _add_missing(connection: Connection, tables: Mapping[str, Mapping[str, pl.DataType]]) -> None:
    known = scalar(connection, "SELECT list(table_name) FROM duckdb_tables() WHERE schema_name = '_store'")
    for table, dtypes in tables.items():
        columns = column_definitions(dtypes)
        if table not in known:
            connection.execute(f"CREATE TABLE _store.{table} ({', '.join(columns)})")
            continue
        for column in columns:
            connection.execute(f"ALTER TABLE _store.{table} ADD COLUMN IF NOT EXISTS {column}")


def _render_views() -> str:
    import jinja2

    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, optimized=False)
    environment.filters.update(literal=literal, as_tuple=tuple)
    template = environment.from_string("\n".join(path.read_text(encoding="utf-8") for path in _VIEWS))
    return template.render(
        calculations=list(CALCULATIONS.values()),
        stored=list(STORED.values()),
        holders=HOLDERS,
        properties_of=properties_of,
        units={name: COLUMNS[name].unit for name in (*PROPERTIES, *DELIVERY_TEMPERATURES)},
        converted=set(SOURCES.values()),
        absorbed=ABSORBED,
        derived_tables=_DERIVED,
        description=[name for name in DESCRIPTION if name not in PARTICULARS],
        particulars=list(PARTICULARS),
        kinds=("repeatability", "reproducibility"),
    )
