"""Rows that are stored already, as in a cumulative export or a file that is read again.

Such a row is stored as a pointer to the first, so that a log which is sent every night does not grow with
the square of its age. Its sample is queued only if settling it could change anything.
"""

import polars as pl

from warehouse.connections import Connection, literal, scalar
from warehouse.frames import fetch, insert, registered
from warehouse.layout.parts import filled_columns
from warehouse.layout.tables import ROWS
from warehouse.tables.facts import RANK
from warehouse.tables.queue import queue_samples

_PROBES = 16
_PLACE = ("row_id", "file_id", "sheet", "source_row")
# A sample in none of these has only tests that count just as they were first given.
_UNUSUAL = ("cell_states", "row_counts", "rejections", "dropped_cells")


def without_known_rows(connection: Connection, rows: pl.DataFrame) -> pl.DataFrame:
    """Record the known rows as repeats, and return the others."""
    probes = rows["sample_id"].gather_every(max(1, rows.height // _PROBES))
    among_probes = f"sample_id IN ({', '.join(map(literal, probes))})"
    if not scalar(connection, f"SELECT true FROM _store.rows WHERE {among_probes} LIMIT 1"):
        return rows
    found = rows.join(_originals(connection, rows), on="row_id", how="left", maintain_order="left")
    # Rows of one test are numbered together, so they are known together or not at all.
    is_known = (
        pl.col("original_id")
        .is_not_null()
        .all()
        .over([name for name in ("sample_id", "tested_at") if name in rows.columns])
    )
    found = found.with_columns(is_known=is_known)
    if (known := found.filter("is_known")).height:
        _record(connection, known)
    return rows.filter(~found["is_known"])


def _originals(connection: Connection, rows: pl.DataFrame) -> pl.DataFrame:
    """For each row that is in every cell like a stored one: the `original_id`, and whether it `is_news`."""
    given = [name for name in rows.columns if name not in _PLACE]
    absent = filled_columns(connection, ROWS) - {*given, *_PLACE}
    same = [f'new."{name}" IS NOT DISTINCT FROM old."{name}"' for name in given]
    same += [f'old."{name}" IS NULL' for name in sorted(absent)]
    sheet = "new.sheet" if "sheet" in rows.columns else "NULL"
    with registered(connection, "incoming", rows):
        found = fetch(
            connection,
            f"""WITH ranks AS (SELECT file_id, {RANK} AS rank FROM _store.files), pairs AS (
                SELECT new.row_id, old.row_id AS original_id, new.file_id, old.file_id AS original_file_id,
                    new.source_row = old.source_row AND old.sheet IS NOT DISTINCT FROM {sheet} AS is_in_place
                FROM _store.rows old JOIN incoming new ON {" AND ".join(same)}
            )
            SELECT row_id, original_id, own.rank <> original.rank AS is_elsewhere,
                own.rank < original.rank OR (own.rank = original.rank AND NOT is_in_place) AS is_news
            FROM pairs JOIN ranks own USING (file_id) JOIN ranks original
                ON original.file_id = original_file_id""",
        )
    if found["row_id"].n_unique() == found.height:
        return found
    return found.sort("is_elsewhere", "original_id").unique("row_id", keep="first")


def _record(connection: Connection, known: pl.DataFrame) -> None:
    repeats = known.select("file_id", "^sheet$", "source_row", line_id="row_id", row_id="original_id")
    insert(connection, "repeats", repeats)
    counts = known.filter("is_elsewhere").group_by("file_id").len()
    with registered(connection, "counts", counts):
        connection.execute(
            """UPDATE _store.files f SET rows_known = rows_known + len FROM counts
                WHERE f.file_id = counts.file_id"""
        )
    has_faults = pl.col("faults").is_not_null() if "faults" in known.columns else False
    news = known.filter(pl.col("is_news") | has_faults | (pl.col("sample_id") == ""))
    insert(connection, "queue", news.select("sample_id").unique())
    unusual = " UNION ALL ".join(f"SELECT sample_id FROM _store.{table}" for table in _UNUSUAL)
    with registered(connection, "known", known["sample_id"]):
        queue_samples(connection, f"FROM ({unusual}) WHERE sample_id IN (FROM known)")
