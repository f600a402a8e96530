"""The tables and views that follow from the catalogue."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from schemas.columns import DESCRIPTION, PARTICULARS, REGISTERED
from transforms.catalogue import DELIVERY_TEMPERATURES, Catalogue
from transforms.converting import SOURCES
from transforms.judging.precision import KINDS
from transforms.lab_catalogue import with_stored
from transforms.registry import BUILT_IN
from warehouse.connections import Connection, literal, scalar
from warehouse.layout import own_views, sample_values
from warehouse.layout.comments import COMMENT_FILES, comment_statements
from warehouse.layout.migrating import migrate
from warehouse.layout.parts import column_definitions, full_part, join_parts
from warehouse.layout.tables import parted_tables, plain_tables, restated_dtypes
from warehouse.memory import atomically
from warehouse.tables.catalogues import LISTED, list_properties, stored_catalogue

_VIEWS = sorted((Path(__file__).parents[1] / "views").glob("*.sql"))
_PUBLIC_VIEW = re.compile(r"CREATE\s+OR\s+REPLACE\s+VIEW\s+((?:builtin\.)?\w+)[\s(]")


def bring_up_to_date(connection: Connection, catalogue: Catalogue | None = None) -> None:
    """Migrate, add what the catalogue needs, and renew the views if anything about them changed.

    Without a `catalogue`, the lab's properties and formulas stay as the last run had them.
    """
    migrate(connection)
    catalogue = catalogue or with_stored(BUILT_IN, stored_catalogue(connection))
    parted = parted_tables(catalogue)
    tables = {
        **{full_part(name): dtypes for name, dtypes in parted.items()},
        **plain_tables(catalogue),
        "properties": LISTED,
    }
    shown = [
        (each.method, each.view, each.quantities, each.steps) for each in catalogue.calculations.values()
    ]
    texts = [path.read_bytes() for path in (*_VIEWS, *COMMENT_FILES)]
    layout = hashlib.sha256(
        repr((tables, shown, catalogue.derived_tables, BUILT_IN.as_json, texts)).encode()
    ).hexdigest()
    if scalar(connection, "SELECT layout FROM _store.state") == layout and own_views.are_in_place(connection):
        return

    def renew() -> None:
        _add_missing(connection, tables)
        if not scalar(connection, "SELECT count(*) FROM _store.properties"):
            list_properties(connection, catalogue, {})
        for name in parted:
            join_parts(connection, name)
        wide = sample_values.columns_in_use(connection, catalogue)
        script = _render_views(catalogue) + sample_values.definition(wide)
        names = set(_PUBLIC_VIEW.findall(script))
        own_views.make_way(connection, names)
        connection.execute(script)
        schemas = own_views.show_in_main(connection, names)
        connection.execute(comment_statements(connection, catalogue, schemas, wide))
        own_views.record(connection, names, schemas)
        connection.execute("UPDATE _store.state SET layout = ?, wide_columns = ?", [layout, repr(wide)])

    atomically(connection, renew)


def widen_sample_values(connection: Connection, catalogue: Catalogue) -> None:
    """Give that view a column for each property that has come into use. The other views stay as they are."""
    wide = sample_values.columns_in_use(connection, catalogue)
    if repr(wide) == scalar(connection, "SELECT wide_columns FROM _store.state"):
        return

    def renew() -> None:
        connection.execute(sample_values.definition(wide))
        schemas = own_views.show_in_main(connection, [f"builtin.{sample_values.NAME}"])
        connection.execute(comment_statements(connection, catalogue, schemas, wide, only=sample_values.NAME))
        connection.execute("UPDATE _store.state SET wide_columns = ?", [repr(wide)])

    atomically(connection, renew)


def _add_missing(connection: Connection, tables: Mapping[str, Mapping[str, pl.DataType]]) -> None:
    known = scalar(connection, "SELECT list(table_name) FROM duckdb_tables() WHERE schema_name = '_store'")
    for table, dtypes in tables.items():
        columns = column_definitions(dtypes)
        if table not in known:
            connection.execute(f"CREATE TABLE _store.{table} ({', '.join(columns)})")
            continue
        present = connection.sql(f"FROM _store.{table}").columns
        for column in column_definitions(
            {name: dtype for name, dtype in dtypes.items() if name not in present}
        ):
            connection.execute(f"ALTER TABLE _store.{table} ADD COLUMN {column.partition(' USING')[0]}")


def _render_views(catalogue: Catalogue) -> str:
    import jinja2

    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, optimized=False)
    environment.filters.update(literal=literal, as_tuple=tuple)
    template = environment.from_string("\n".join(path.read_text(encoding="utf-8") for path in _VIEWS))
    return template.render(
        catalogue=catalogue,
        calculations=list(catalogue.calculations.values()),
        restated=restated_dtypes,
        sources=SOURCES,
        censored=[name for name in catalogue.measured if catalogue.columns[name].may_be_below_limit],
        determined=[*catalogue.determined, *DELIVERY_TEMPERATURES],
        description=[name for name in DESCRIPTION if name not in PARTICULARS],
        particulars=list(PARTICULARS),
        kinds=KINDS,
        registered=REGISTERED,
    )
