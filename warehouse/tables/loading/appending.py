"""Appending a batch as it is. Identity and precision are judged afterwards, for all batches at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from schemas.frames import (
    ComputedRows,
    FileAccounts,
    Findings,
    Frame,
    Rejections,
    Testers,
    as_parquet,
    detached,
)
from transforms.determinations import ASSEMBLED, PROPERTIES, STORED
from warehouse.connections import Connection
from warehouse.frames import among, delete_for, fetch, fetch_for, insert, registered
from warehouse.layout.parts import add_measurements, storable
from warehouse.tables.assembled import last_settings
from warehouse.tables.edited_logs import compare_again, compare_new_readings
from warehouse.tables.loading.faults import close_faults
from warehouse.tables.loading.known_rows import KnownRows
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.retractions import unsettle_files, withdraw_retracted_samples
from warehouse.tables.runs import Run

_COUNTS = ("rows_read", "rows_accepted", "rows_repeated", "rows_with_faults", "rows_left_out")


@dataclass(frozen=True)
class Piece:
    """Computed rows and their findings, by calculation. A row's `tester_id` is a row number of `testers`."""

    measurements: Mapping[str, Frame[ComputedRows] | bytes]
    findings: Mapping[str, Frame[Findings] | bytes]
    testers: Frame[Testers]

    def packed(self) -> "Piece":
        """Compressed, for waiting in memory until the rest of a large file is computed."""
        measurements = {
            name: as_parquet(storable(STORED[name], _unpacked(rows), "row", "tester_id"))
            for name, rows in self.measurements.items()
        }
        findings = {name: as_parquet(_unpacked(rows)) for name, rows in self.findings.items()}
        return Piece(measurements, findings, detached(self.testers))

    def rows(self, name: str) -> tuple[Frame[ComputedRows], Frame[Findings]]:
        return _unpacked(self.measurements[name]), _unpacked(self.findings[name])


def _unpacked(rows: pl.DataFrame | bytes) -> pl.DataFrame:
    return pl.read_parquet(rows) if isinstance(rows, bytes) else rows


@dataclass(frozen=True)
class Prepared:
    """A batch that has been read, validated and computed. It is one piece, unless a file is very large."""

    pieces: Sequence[Piece]
    faults: Frame[Rejections]
    accounts: Frame[FileAccounts]

    @property
    def row_count(self) -> int:
        return int(self.accounts["rows_read"].sum())


def append_batch(
    run: Run, versions: Sequence[FileVersion], extended: Sequence[int], prepared: Prepared
) -> None:
    """The files in `extended` keep the rows of their earlier reading. Other known files are read anew."""
    connection, first_id = run.connection, run.state("next_id")
    file_ids = pl.Series([each.file_id for each in versions], dtype=pl.Int32)
    earlier = _take_earlier_readings(connection, file_ids)
    is_extended = pl.col("file_id").is_in(extended)
    _record_files(run, versions, prepared.accounts, earlier.filter(is_extended), first_id)
    insert(connection, "faults", prepared.faults)
    for piece in prepared.pieces:
        _append_piece(run, piece)
    read_anew = earlier.filter(~is_extended)["file_id"]
    unsettle_files(connection, read_anew, seen_from_id=first_id)
    compare_new_readings(connection, read_anew)
    close_faults(connection, file_ids)
    _unassemble_faulty(connection, file_ids)
    if not earlier.is_empty():
        withdraw_retracted_samples(connection)


def _append_piece(run: Run, piece: Piece) -> None:
    connection = run.connection
    testers = tester_ids(connection, piece.testers)
    for name in piece.measurements:
        rows, findings = piece.rows(name)
        measurement_id = pl.col("row").cast(pl.Int64) + run.take_ids(
            rows["row"][-1] + 1 if rows.height else 0
        )
        rows = rows.with_columns(
            measurement_id=measurement_id,
            run_id=pl.lit(run.run_id, pl.Int32),
            tester_id=pl.lit(testers).gather("tester_id"),
        )
        findings = findings.with_columns(measurement_id=measurement_id).drop("row")
        known = KnownRows(connection, STORED[name], run.state("settled_below"))
        rows, findings = known.without_repeats(rows, findings)
        add_measurements(connection, STORED[name], rows)
        insert(connection, "findings", findings)


def _unassemble_faulty(connection: Connection, file_ids: pl.Series) -> None:
    """A fault that comes or goes bears on a control or an assembled result, even with no new value."""
    assembled = " UNION ALL ".join(
        f"SELECT sample_id FROM _store.{each.name} WHERE assembled" for each in ASSEMBLED
    )
    is_affected = "true" if last_settings(connection).get("controls") else f"sample_id IN ({assembled})"
    with registered(connection, "wanted", file_ids.alias("id")):
        connection.execute(
            f"""INSERT INTO _store.unassembled SELECT DISTINCT sample_id FROM _store.faults
            WHERE sample_id IS NOT NULL AND (awaits_input OR list_has_any(calculations, ?))
                AND (({among("file_id", file_ids)}) OR ({among("closed_by", file_ids)}))
                AND {is_affected}""",
            [list(PROPERTIES)],
        )


def _take_earlier_readings(connection: Connection, file_ids: pl.Series) -> pl.DataFrame:
    query = "SELECT file_id, read_from_id, rows_repeated, source_file, rows_left_out FROM _store.files"
    earlier = fetch_for(connection, query, file_ids, "file_id")
    if not earlier.is_empty():
        _unassemble_faulty(connection, earlier["file_id"])
        # A version that was loaded in part could not be compared.
        compare_again(connection, earlier.filter(pl.col("rows_left_out") > 0)["source_file"])
    for table in ("files", "faults"):
        delete_for(connection, table, earlier["file_id"], "file_id")
    return earlier.drop("source_file", "rows_left_out")


def _record_files(
    run: Run, versions: Sequence[FileVersion], accounts: pl.DataFrame, kept: pl.DataFrame, first_id: int
) -> None:
    if not versions:
        return
    files = (
        pl.DataFrame([vars(each) for each in versions], infer_schema_length=None)
        .cast({"file_id": pl.Int32})
        .rename({"date_ranges": "windows"})
        .join(accounts, on="file_id", how="left", maintain_order="left")
        .join(kept, on="file_id", how="left", maintain_order="left")
        .with_columns(
            pl.col(_COUNTS).fill_null(0), pl.col("read_from_id").fill_null(first_id), run_id=run.run_id
        )
    )
    insert(run.connection, "files", files)


def tester_ids(connection: Connection, testers: pl.DataFrame) -> pl.Series:
    typed = ["typed_lab", "typed_operator"]
    testers = testers.select(typed_lab="lab", typed_operator="operator")
    known = fetch(connection, "SELECT tester_id, typed_lab, typed_operator FROM _store.testers ORDER BY 1")
    new = testers.join(known, on=typed, how="anti", nulls_equal=True)
    if not new.is_empty():
        known = pl.concat([known.select(typed), new]).with_row_index("tester_id")
        for name in ("lab", "operator"):
            spelling, folded = pl.col(f"typed_{name}"), pl.col(f"typed_{name}").str.to_lowercase()
            # Mixed case is preferred, and the choice does not depend on which came first.
            is_one_case = (spelling == folded) | (spelling == spelling.str.to_uppercase())
            known = known.with_columns(
                spelling.sort_by(is_one_case, spelling).first().over(folded).alias(name),
                pl.when(spelling.is_not_null())
                .then(pl.col("tester_id").min().over(folded))
                .alias(f"{name}_no"),
            )
        connection.execute("DELETE FROM _store.testers")
        insert(connection, "testers", known)
    return testers.join(known, on=typed, how="left", nulls_equal=True, maintain_order="left")["tester_id"]
