"""Finding the sample or meter that someone typed."""

import polars as pl

from schemas.spelling import folded
from warehouse.connections import Connection


def as_stored(typed: str) -> str:
    """With the digits, letters and spaces that reading gives an identifier."""
    readable = typed.encode(errors="replace").decode()
    return str(pl.select(folded(pl.lit(readable))).item())


def nearest(connection: Connection, typed: str, names: str) -> str:
    """Advice that lists the likeliest of `names`, a query with one column; empty if it has no rows."""
    rows = connection.execute(
        f"""SELECT name FROM (SELECT DISTINCT * FROM ({names})) t(name) WHERE name IS NOT NULL
        ORDER BY jaro_winkler_similarity(lower(name), lower(?)) DESC, name LIMIT 3""",
        [typed],
    ).fetchall()
    return "the nearest: " + ", ".join(f"'{name}'" for (name,) in rows) if rows else ""
