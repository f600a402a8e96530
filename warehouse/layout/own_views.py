"""Telling our views from the tables and views that users add beside them.

A view is ours if it bears the comment that `_store.own_views` records for it. The views of the first
release must have their names in `main`. Later ones live in `builtin`, and `main` shows each under its
name unless a user's object has that. Here a name in `main` is bare, and any other has its schema.
"""

from collections.abc import Collection, Mapping

from warehouse.connections import Connection, scalar

ADDED = "builtin."
_NAME = "lower(if(schema_name = 'main', '', schema_name || '.') || {}_name)"
_PUBLIC = "database_name = current_database() AND lower(schema_name) IN ('main', 'builtin') AND NOT internal"


def users_objects(connection: Connection, names: Collection[str]) -> dict[str, str]:
    """Those of the names that a user's "table" or "view" has."""
    recorded = _recorded(connection)
    query = f"SELECT {_NAME.format('table')} FROM duckdb_tables() WHERE {_PUBLIC}"
    kinds = {name: "table" for (name,) in connection.execute(query).fetchall()} | {
        name: "view"
        for name, comment in _views(connection).items()
        if not comment or recorded.get(name) != comment
    }
    return {name: kinds[name] for name in sorted(names) if name in kinds}


def reserved_names(connection: Connection) -> set[str]:
    """The names that we cannot do without."""
    recorded = _recorded(connection)
    return {name for name in recorded if ADDED + name not in recorded}


def added_names(connection: Connection) -> set[str]:
    """The names in `main` that a user may take."""
    return {name.removeprefix(ADDED) for name in _recorded(connection) if name.startswith(ADDED)}


def yielded_names(connection: Connection) -> set[str]:
    """Those that a user had taken when the views were last installed."""
    return added_names(connection) - _recorded(connection).keys()


def are_in_place(connection: Connection) -> bool:
    """Whether no view of ours was dropped or replaced, and no name that we yielded has come free."""
    recorded, yielded = _recorded(connection), yielded_names(connection)
    is_whole = bool(recorded) and recorded.items() <= _views(connection).items()
    return is_whole and (not yielded or users_objects(connection, yielded).keys() == yielded)


def make_way(connection: Connection, names: Collection[str]) -> None:
    """In a working copy alone: publishing refuses while the published file has such an object."""
    connection.execute("CREATE SCHEMA IF NOT EXISTS builtin")
    for name, kind in users_objects(connection, names).items():
        connection.execute(f"DROP {kind} {name}")


def show_in_main(connection: Connection, names: Collection[str]) -> dict[str, list[str]]:
    """Returns, for each added view, the schemas that have it."""
    added = sorted(name.removeprefix(ADDED) for name in names if name.startswith(ADDED))
    taken = users_objects(connection, added)
    for name in added:
        if name not in taken:
            connection.execute(f"CREATE OR REPLACE VIEW main.{name} AS SELECT * FROM {ADDED}{name}")
    return {name: ["builtin"] if name in taken else ["builtin", "main"] for name in added}


def record(connection: Connection, names: Collection[str], schemas: Mapping[str, list[str]]) -> None:
    ours = {*names, *(name for name, places in schemas.items() if "main" in places)}
    comments = {name: comment for name, comment in _views(connection).items() if name in ours}
    connection.execute(
        """CREATE OR REPLACE TABLE _store.own_views AS
        SELECT unnest(?::VARCHAR[]) AS name, unnest(?::VARCHAR[]) AS comment""",
        [list(comments), list(comments.values())],
    )


def _views(connection: Connection) -> dict[str, str | None]:
    query = f"SELECT {_NAME.format('view')}, comment FROM duckdb_views() WHERE {_PUBLIC}"
    return dict(connection.execute(query).fetchall())


def _recorded(connection: Connection) -> dict[str, str | None]:
    # Asking for a table that is not there would abort the transaction.
    is_there = """SELECT true FROM duckdb_tables()
        WHERE database_name = current_database() AND schema_name = '_store' AND table_name = 'own_views'"""
    if not scalar(connection, is_there):
        return {}
    return dict(connection.execute("SELECT name, comment FROM _store.own_views").fetchall())
