"""Reading the facts of the queued samples."""

from collections.abc import Iterator

import polars as pl

from schemas.facts import Facts, Files, Layout, Retractions, SetAside
from schemas.frames import schema_of
from warehouse.connections import Connection, scalar
from warehouse.frames import as_coded, fetch, stream
from warehouse.layout.parts import filled_columns
from warehouse.layout.tables import ROWS
from warehouse.tables.queue import queued_rows
from warehouse.tables.readings import IN_FORCE
from warehouse.tables.retractions import CUT_SHORT

_PIECE_ROWS = 250_000
_MOST_LIMITS_COUNTED = 9
_OF_LINE = ("file_id", "sheet", "source_row")
# The file modified later ranks higher, then the later path, then the later version.
RANK = "row_number() OVER (ORDER BY rank_ns, source_file, file_id)::INTEGER"


def queued_facts(connection: Connection, limits: int) -> Iterator[Facts]:
    """In pieces of bounded size that never divide a sample. The queue must have been committed."""
    stored = sorted(filled_columns(connection, ROWS) | {"row_id", "sample_id", *_OF_LINE[::2]})
    rows = queued_rows(connection, ", ".join(f'"{name}"' for name in stored))
    query = f"SELECT {as_coded(stored)} FROM ({rows}) ORDER BY sample_id, row_id"
    if scalar(connection, "SELECT true FROM _store.repeats LIMIT 1"):
        cells = as_coded([name for name in stored if name not in _OF_LINE])
        place = ", ".join(f"{{0}}.{name}" for name in _OF_LINE).format
        own = place("own") if "sheet" in stored else "own.file_id, NULL::VARCHAR AS sheet, own.source_row"
        query = f"""WITH own AS ({rows})
            SELECT {cells}, {own}, row_id AS line_id, false AS is_known_row FROM own
            UNION ALL
            SELECT {cells}, {place("again")}, line_id, again.file_id <> own.file_id
            FROM own JOIN _store.repeats again USING (row_id)
            ORDER BY sample_id, line_id"""
    shared = (
        layouts(connection),
        testers(connection),
        _files(connection),
        *_of_people_and_versions(connection),
    )
    # Each limit may give a verdict for each row, and those take more memory than the rows.
    size = _PIECE_ROWS // (1 + min(limits, _MOST_LIMITS_COUNTED))
    for piece in _whole_samples(stream(connection, query, size), size):
        yield Facts(
            piece if "line_id" in piece.columns else piece.with_columns(line_id="row_id", is_known_row=False),
            *shared,
        )


def _whole_samples(pieces: Iterator[pl.DataFrame], size: int) -> Iterator[pl.DataFrame]:
    held = pl.DataFrame()
    for piece in pieces:
        joined = pl.concat([held, piece]) if held.width else piece
        if joined.height < size:
            held = joined
            continue
        last_sample_starts = int((joined["sample_id"] != joined["sample_id"][-1]).sum())
        held = joined[last_sample_starts:]
        if last_sample_starts:
            yield joined[:last_sample_starts].rechunk()
    if held.height:
        yield held.rechunk()


def layouts(connection: Connection) -> dict[int, Layout]:
    stored = connection.execute("SELECT layout_id, layout FROM _store.layouts").fetchall()
    return {number: Layout.from_json(text) for number, text in stored}


def testers(connection: Connection) -> pl.DataFrame:
    """Row n is the tester with id n."""
    return fetch(
        connection, "SELECT lab, lab_no, operator, operator_no FROM _store.testers ORDER BY tester_id"
    )


def _files(connection: Connection) -> pl.DataFrame:
    query = f"""SELECT
            source_file, {RANK} AS rank, min(file_id) OVER (PARTITION BY source_file) AS path_no,
            read_from_id,
            CASE WHEN retracted THEN decided END AS retraction,
            void_reason IS NOT DISTINCT FROM ? AS is_cut_short, coalesce(is_continued, false) AS is_continued
        FROM range((SELECT coalesce(max(file_id), 0) + 1 FROM _store.files)) ids(id)
        LEFT JOIN _store.files ON file_id = id
        LEFT JOIN (
            SELECT file_id AS decided_id, arg_max(reason, decision_no) AS decided FROM _store.decisions
            GROUP BY 1
        ) ON decided_id = id
        ORDER BY id"""
    return fetch(connection, query, CUT_SHORT).cast(schema_of(Files))


def _of_people_and_versions(
    connection: Connection,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """`versions`, `dropped`, `retractions` and `set_aside`."""
    versions = """SELECT content_id AS file_id, path, turn,
        file_id = content_id OR (NOT retracted AND count(*) OVER (PARTITION BY path) > 1) AS corrects
        FROM _store.versions"""
    # Which of two equal files is the original depends on the order of loading, so neither may keep a row
    # alive.
    dropped = f"""WITH dropped AS (
            SELECT
                sample_id, row_id, property, later_file, is_replaced, turn, path AS log,
                {as_coded(["message", "message_coded"])}
            FROM _store.dropped_cells JOIN _store.versions ON file_id = later_file
        ), copies AS (
            SELECT DISTINCT version.source_file AS log, latest.source_file AS path
            FROM (FROM _store.files WHERE source_file IN (SELECT log FROM dropped)) version
            JOIN (
                SELECT source_file, arg_max(sha256, (rank_ns, file_id)) AS sha256 FROM _store.files GROUP BY 1
            ) latest ON latest.sha256 = version.sha256 AND latest.source_file <> version.source_file
        )
        SELECT *, log AS path, false AS is_copy FROM dropped
        UNION ALL SELECT dropped.*, path, true FROM dropped JOIN copies USING (log)"""
    decisions = f"""SELECT {", ".join(schema_of(Retractions))} FROM _store.decisions
        WHERE sample_id IS NOT NULL ORDER BY decision_no"""
    readings = f"SELECT {', '.join(schema_of(SetAside))} FROM ({IN_FORCE}) ORDER BY decision_no"
    return (
        fetch(connection, versions),
        fetch(connection, dropped),
        fetch(connection, decisions),
        fetch(connection, readings),
    )
