"""What the database remembers of files, so that a run can tell what is new."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import polars as pl

from transforms.converting import DENSITY
from warehouse.connections import Connection, scalar
from warehouse.frames import delete_for, insert, registered

_IS_UNCHECKED = "config_digest = 'format 1' AND rows_accepted > 0 AND void_reason IS NULL"


@dataclass
class FileVersion:
    """A row of `_store.files`, short of what reading it found."""

    file_id: int
    source_file: str
    disk_path: str
    sha256: str | None
    size_bytes: int
    modified_ns: int
    rank_ns: int
    copy_of: int | None = None
    ends_mid_line: bool = False
    config_digest: str = ""
    profile_digest: str = ""
    shared_defaults: str = "{}"
    date_ranges: str | None = None
    retracted: bool = False
    void_reason: str | None = None


@dataclass
class KnownFile:
    version: FileVersion
    has_shortfall: bool = False
    is_rejected: bool = False
    has_rows_left_out: bool = False
    # Some lines gave no row, for being a standard, say, or faulty.
    has_lines_passed_over: bool = False
    is_unchecked: bool = False


def known_files(connection: Connection) -> list[KnownFile]:
    """In the order in which they were first seen."""
    rows = connection.execute(
        f"""SELECT {", ".join(each.name for each in fields(FileVersion)).replace("date_ranges", "windows")},
            reason IS NOT NULL OR coalesce(notes, cell_notes) IS NOT NULL OR rows_with_faults > 0,
            (reason IS NOT NULL OR rows_with_faults > 0) AND rows_accepted = 0,
            rows_left_out > 0,
            reason IS NOT NULL OR rows_with_faults > 0 OR coalesce(contains(notes, 'Left out'), false),
            {_IS_UNCHECKED}
        FROM _store.files ORDER BY file_id"""
    ).fetchall()
    return [KnownFile(FileVersion(*row[:-5]), *row[-5:]) for row in rows]


def unfit_in_format_1(connection: Connection) -> set[int]:
    """The files that fitted no method when a result needed a complete row, and have not been read since."""
    query = (
        "SELECT file_id FROM _store.files WHERE config_digest = 'format 1' AND reason LIKE '%fits no method%'"
    )
    return {file_id for (file_id,) in connection.execute(query).fetchall()}


def mark_checked(connection: Connection, file_ids: list[int]) -> None:
    if file_ids:
        query = "UPDATE _store.files SET config_digest = 'checked' WHERE file_id IN (SELECT unnest(?))"
        connection.execute(query, [file_ids])


def left_unchecked(connection: Connection) -> list[str]:
    """Until a load has been published in this format: the files of format 1 that alone vouch for a density.

    Those come first in which it had warned of a temperature.
    """
    is_first_load = f"""SELECT true FROM _store.files WHERE {_IS_UNCHECKED} AND NOT EXISTS (
        FROM _store.runs, _store.state WHERE run_id > last_run_in_format_1
            AND command IN ('run', 'backfill') AND status LIKE 'completed%') LIMIT 1"""
    if not scalar(connection, is_first_load):
        return []
    query = f"""WITH unchecked AS (SELECT file_id, source_file FROM _store.files WHERE {_IS_UNCHECKED}),
        densities AS (
            SELECT sample_id, tested_at, value, file_id, determination_id FROM _store.observations
            WHERE property = '{DENSITY}' AND end_reason IS NULL
        )
        SELECT source_file FROM densities d JOIN unchecked USING (file_id)
        ANTI JOIN (
            FROM _store.rows JOIN _store.lines l USING (row_id, sample_id) JOIN _store.files f
                ON f.file_id = l.file_id
            WHERE line_id >= read_from_id AND config_digest <> 'format 1'
        ) again ON again.sample_id = d.sample_id AND again.tested_at IS NOT DISTINCT FROM d.tested_at
            AND again.{DENSITY} = d.value
        GROUP BY source_file ORDER BY bool_or(determination_id IN (
            SELECT determination_id FROM _store.rows WHERE notes LIKE '%the row gives a temperature%'
        )) DESC, source_file"""
    return [name for (name,) in connection.execute(query).fetchall()]


def known_signatures(connection: Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT disk_path, signature FROM _store.paths").fetchall())


def save_signatures(connection: Connection, signatures: Mapping[str, str]) -> None:
    if not signatures:
        return
    frame = pl.DataFrame({"disk_path": list(signatures), "signature": list(signatures.values())})
    with registered(connection, "seen", frame):
        connection.execute("DELETE FROM _store.paths WHERE disk_path IN (SELECT disk_path FROM seen)")
    insert(connection, "paths", frame)


def forget_files(connection: Connection, file_ids: list[int]) -> None:
    """For entries that only said that a file could not be opened."""
    delete_for(connection, "files", pl.Series(file_ids, dtype=pl.Int32), "file_id")
