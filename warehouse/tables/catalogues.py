"""The catalogue as the database holds it, so that views and reports do not depend on what is installed."""

from collections.abc import Mapping

import polars as pl

from transforms.catalogue import Catalogue
from warehouse.connections import Connection, scalar
from warehouse.frames import fetch, insert

# The columns of `_store.properties`, which the views join.
LISTED: dict[str, pl.DataType] = {
    **dict.fromkeys(("property", "label", "unit", "method"), pl.String()),
    **dict.fromkeys(("decimals", "significant_digits"), pl.Int32()),
    "is_reported": pl.Boolean(),
}


def stored_catalogue(connection: Connection) -> str | None:
    """The JSON of the last run's. Formats 1 and 2 have none."""
    has_table = """SELECT true FROM duckdb_tables()
        WHERE database_name = current_database() AND schema_name = '_store' AND table_name = 'catalogues'"""
    if not scalar(connection, has_table):
        return None
    found: str | None = scalar(connection, "SELECT arg_max(catalogue, run_id) FROM _store.catalogues")
    return found


def store_catalogue(connection: Connection, run_id: int, catalogue: Catalogue) -> None:
    """A run's catalogue is the last that was stored up to it."""
    if catalogue.as_json != stored_catalogue(connection):
        connection.execute("INSERT INTO _store.catalogues VALUES (?, ?)", [run_id, catalogue.as_json])


def list_properties(connection: Connection, catalogue: Catalogue, methods: Mapping[str, str | None]) -> None:
    """`methods` has the test method that the configuration gives a property."""
    rows = [
        (
            name,
            each.label,
            each.unit,
            methods.get(name),
            each.decimals,
            each.significant_digits,
            each.is_reported,
        )
        for name, each in catalogue.properties.items()
        if each.is_further or each.kind == "number"
    ]
    if fetch(connection, f"SELECT {', '.join(LISTED)} FROM _store.properties").rows() != rows:
        connection.execute("DELETE FROM _store.properties")
        insert(connection, "properties", pl.DataFrame(rows, LISTED, orient="row"))


def has_values_of(connection: Connection, name: str) -> bool:
    """Measured or calculated, and current or not."""
    query = """SELECT true FROM _store.observations WHERE property = $1
        UNION ALL SELECT true FROM result_history WHERE quantity = $1 LIMIT 1"""
    return bool(scalar(connection, query, name))
