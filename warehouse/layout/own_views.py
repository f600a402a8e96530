"""Telling our views from the tables and views that users add beside them."""

from functools import cache

import duckdb

from transforms.registry import CALCULATIONS, DERIVATIONS
from warehouse.connections import Connection
from warehouse.layout.comments import written_comments
from warehouse.layout.install import bring_up_to_date
from warehouse.layout.migrating import migrate

_OURS = "ours"
_IN_MAIN = "database_name = current_database() AND schema_name = 'main'"


@cache
def view_names() -> frozenset[str]:
    """The views that this version makes."""
    described = written_comments()["views"]
    of_methods = (each.view for each in CALCULATIONS.values() if each.view)
    derived = (table.name for derivation in DERIVATIONS for table in derivation.tables)
    return frozenset((*described, *of_methods, *derived))


def clashes(connection: Connection) -> dict[str, str]:
    """The users' objects that have the name of one of our views. Each is a "table" or a "view"."""
    return {name: kind for name, kind in _holders(connection).items() if kind != _OURS}


def install_views(connection: Connection) -> None:
    """Bring a working copy up to date, with every view of ours in its place.

    What clashes is dropped from this copy alone: publishing refuses while the published file has it.
    """
    migrate(connection)
    holders = _holders(connection)
    for name, kind in holders.items():
        if kind != _OURS:
            connection.execute(f"DROP {kind} {name}")
    if any(holders.get(name) != _OURS for name in view_names()):
        connection.execute("UPDATE _store.state SET layout = NULL")
    bring_up_to_date(connection)
    installed = {name: comment for name, comment in _views(connection).items() if name in view_names()}
    if installed != _recorded(connection):
        connection.execute(
            "CREATE OR REPLACE TABLE _store.own_views AS SELECT unnest(?) AS name, unnest(?) AS comment",
            [list(installed), list(installed.values())],
        )


def _holders(connection: Connection) -> dict[str, str]:
    """What holds each of our names. A view is ours if it bears the comment that we gave it."""
    views, recorded = _views(connection), _recorded(connection)
    ours = (views if recorded is None else recorded).items()
    tables = connection.execute(f"SELECT lower(table_name) FROM duckdb_tables() WHERE {_IN_MAIN}").fetchall()
    holders = {name: "table" for (name,) in tables} | {
        name: _OURS if comment and (name, comment) in ours else "view" for name, comment in views.items()
    }
    return {name: kind for name, kind in holders.items() if name in view_names()}


def _views(connection: Connection) -> dict[str, str | None]:
    query = f"SELECT lower(view_name), comment FROM duckdb_views() WHERE {_IN_MAIN}"
    return dict(connection.execute(query).fetchall())


def _recorded(connection: Connection) -> dict[str, str | None] | None:
    try:
        return dict(connection.execute("SELECT name, comment FROM _store.own_views").fetchall())
    except duckdb.CatalogException:
        return None
