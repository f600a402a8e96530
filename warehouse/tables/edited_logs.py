"""The pairs of successive versions of a path, and the cells that the later one has dropped."""

import polars as pl

from schemas.facts import DroppedCells, Layout
from schemas.frames import Frame
from warehouse.connections import Connection, scalar
from warehouse.frames import fetch, insert, registered, storable
from warehouse.layout.parts import filled_columns
from warehouse.layout.tables import ROWS, dtypes_of
from warehouse.tables.queue import queue_samples

_PAIR = "later_file, old, new"


def has_versions(connection: Connection) -> bool:
    """Whether any path has several."""
    return bool(scalar(connection, "SELECT count(*) > count(DISTINCT source_file) FROM _store.files"))


def dropped_or_ended_rows(connection: Connection) -> pl.Series:
    """It is no news if a version drops one of these."""
    query = """SELECT row_id FROM _store.dropped_cells UNION ALL
        SELECT row_id FROM _store.cell_states GROUP BY 1 HAVING count(end_reason) = count(*)"""
    return fetch(connection, query).to_series()


def take_uncompared_pairs(connection: Connection) -> pl.DataFrame:
    """The pairs to compare now. What an earlier comparison found is forgotten where it no longer holds.

    It holds while the two stay neighbours, unless they are read again and under one and the same profile.
    """
    holds = f"""SELECT later_file FROM _store.compared c JOIN _store.version_pairs p USING ({_PAIR})
        WHERE c.readings = p.readings OR NOT p.are_read_alike"""
    queue_samples(connection, f"SELECT sample_id FROM _store.dropped_cells WHERE later_file NOT IN ({holds})")
    for table in ("dropped_cells", "compared"):
        connection.execute(f"DELETE FROM _store.{table} WHERE later_file NOT IN ({holds})")
    pairs = fetch(connection, "FROM _store.version_pairs ANTI JOIN _store.compared USING (later_file)")
    insert(connection, "compared", pairs.select("later_file", "old", "new", "readings"))
    return pairs


def _lines(side: str, pairs: pl.DataFrame) -> str:
    """Of the latest reading of one side of the registered `pairs`."""
    within = f"file_id BETWEEN {pairs[side].min()!r} AND {pairs[side].max()!r}"
    return f"""SELECT later_file, path, lines.* FROM (FROM _store.lines WHERE {within}) lines
        JOIN _store.files USING (file_id) JOIN pairs ON file_id = pairs.{side}
        WHERE line_id >= read_from_id"""


def note_continued(connection: Connection, pairs: pl.DataFrame) -> None:
    """Mark the versions with faults whose next one has any of their samples, or that name none."""
    old, new = (
        f"SELECT later_file, file_id, sample_id FROM ({_lines(side, pairs)})" for side in ("old", "new")
    )
    # The rows of a file that this run has read are not settled yet.
    may_have_faults = """SELECT file_id FROM _store.rejections WHERE is_open
        UNION SELECT file_id FROM _store.files, _store.state
        WHERE rows_with_faults > 0 OR run_id > base_run_id"""
    with registered(connection, "pairs", pairs):
        if not scalar(connection, f"SELECT true FROM pairs WHERE old IN ({may_have_faults}) LIMIT 1"):
            return
        continued = fetch(
            connection,
            f"""SELECT DISTINCT file_id FROM ({old}) SEMI JOIN ({new}) USING (later_file, sample_id)
                WHERE sample_id <> ''
            UNION SELECT file_id FROM ({old}) GROUP BY 1 HAVING max(sample_id) = ''""",
        )["file_id"].to_list()
    theirs = "file_id IN (SELECT unnest(?::INTEGER[]))"
    connection.execute(f"UPDATE _store.files SET is_continued = true WHERE {theirs}", [continued])
    queue_samples(
        connection, f"SELECT sample_id FROM _store.rejections WHERE is_open AND {theirs}", continued
    )


def rows_of_changed(
    connection: Connection, pairs: pl.DataFrame, layouts: dict[int, Layout]
) -> tuple[pl.DataFrame, pl.DataFrame] | None:
    """The old and the new rows of the pairs in which the new version does more than repeat the old one's."""
    with registered(connection, "pairs", pairs):
        old, new = (f"SELECT later_file, row_id FROM ({_lines(side, pairs)})" for side in ("old", "new"))
        changed = fetch(
            connection,
            f"SELECT DISTINCT later_file FROM ({old}) ANTI JOIN ({new}) USING (later_file, row_id)",
        )
    pairs = pairs.join(changed, on="later_file", how="semi")
    if pairs.is_empty():
        return None
    unneeded = {
        "row_id",
        "sample_id",
        "file_id",
        "sheet",
        "source_row",
        "replicate_given",
        "notes",
        "other_columns",
    }
    cells = ", ".join(f'r."{name}"' for name in sorted(filled_columns(connection, ROWS) - unneeded))
    former = [number for number, layout in layouts.items() if layout.serves]
    registers = [number for number, layout in layouts.items() if layout.is_register]
    with registered(connection, "pairs", pairs):
        old_rows, new_rows = (
            fetch(
                connection,
                f"""SELECT l.*, {cells}, lab, lab_no, operator, operator_no,
                    replicate_given OR list_contains({former}::INTEGER[], layout_id) AS replicate_given,
                    list_contains({registers}::INTEGER[], layout_id) AS is_register
                FROM ({_lines(side, pairs)}) l JOIN _store.rows r USING (row_id) JOIN _store.testers
                    USING (tester_id)
                ORDER BY later_file, line_id""",
            )
            for side in ("old", "new")
        )
    return old_rows, new_rows


def save_dropped(connection: Connection, dropped: Frame[DroppedCells]) -> None:
    insert(connection, "dropped_cells", storable(dropped, dtypes_of(DroppedCells)))
    insert(connection, "queue", dropped.select("sample_id").unique())
