"""What the database remembers of files, so that a run can tell what is new."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import polars as pl

from transforms.determinations import PARTIAL_INPUTS, STORED
from warehouse.connections import Connection
from warehouse.frames import delete_for, fetch_for, insert, registered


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


def known_files(connection: Connection) -> list[KnownFile]:
    """In the order in which they were first seen."""
    rows = connection.execute(
        f"""SELECT {", ".join(each.name for each in fields(FileVersion)).replace("date_ranges", "windows")},
            reason IS NOT NULL OR notes IS NOT NULL OR rows_with_faults > 0,
            (reason IS NOT NULL OR rows_with_faults > 0) AND rows_accepted = 0,
            rows_left_out > 0
        FROM _store.files ORDER BY file_id"""
    ).fetchall()
    return [KnownFile(FileVersion(*row[:-3]), *row[-3:]) for row in rows]


def unfit_in_format_1(connection: Connection) -> set[int]:
    """The files that fitted no method when a result needed a complete row, and have not been read since."""
    query = (
        "SELECT file_id FROM _store.files WHERE config_digest = 'format 1' AND reason LIKE '%fits no method%'"
    )
    return {file_id for (file_id,) in connection.execute(query).fetchall()}


def stored_rows(connection: Connection, file_ids: list[int]) -> dict[str, pl.DataFrame]:
    """By calculation, the rows that these files' last readings stored or found to be repeats."""
    if not file_ids:
        return {}
    stored = {}
    for name, calculation in STORED.items():
        which = ", property" * (calculation is PARTIAL_INPUTS)
        # One line may hold numbered replicates side by side.
        number = "CASE WHEN {0}replicate_given THEN replicate END AS given_replicate".format
        stored[name] = fetch_for(
            connection,
            f"""SELECT file_id, sheet, source_row, given_replicate{which} FROM (
                SELECT file_id, sheet, source_row, measurement_id AS sighting_id, {number("")}{which}
                FROM _store.{name} WHERE assembled IS NULL
                UNION ALL
                SELECT r.file_id, r.sheet, r.source_row, sighting_id, {number("r.")}{which}
                FROM _store.repeats r JOIN _store.{name} USING (measurement_id)
            ) JOIN _store.files USING (file_id) WHERE sighting_id >= read_from_id""",
            pl.Series(file_ids, dtype=pl.Int32),
            "file_id",
        )
    return stored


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
