"""Bringing a database of any earlier format up to this one."""

import runpy
from collections.abc import Sequence
from pathlib import Path

import duckdb

# Migration n takes a database from format n − 1 to n. A released one is never edited.
# It is a script, or a folder with a script for each subject. One in Python has a function `migrate`.
MIGRATIONS = sorted((Path(__file__).parents[1] / "migrations").glob("[0-9]*"))
FORMAT_VERSION = len(MIGRATIONS)


def migrate(connection: duckdb.DuckDBPyConnection, migrations: Sequence[Path] = MIGRATIONS) -> None:
    """Apply what is missing, each migration whole or not at all."""
    try:
        ((version,),) = connection.execute("SELECT format_version FROM _store.state").fetchall()
    except duckdb.CatalogException:
        version = 0
    for number, script in enumerate(migrations[version:], start=version + 1):
        connection.begin()
        for part in sorted(script.glob("[0-9]*")) if script.is_dir() else [script]:
            if part.suffix == ".py":
                runpy.run_path(str(part))["migrate"](connection)
            else:
                connection.execute(part.read_text(encoding="utf-8"))
        connection.execute(f"UPDATE _store.state SET format_version = {number}, layout = NULL")
        connection.commit()
