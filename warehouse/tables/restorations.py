"""Undoing retractions. The results come back when the run next settles."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from warehouse.connections import Connection, scalar
from warehouse.frames import fetch, fetch_for, registered
from warehouse.tables.edited_logs import compare_again
from warehouse.tables.loading.faults import close_faults
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.retractions import (
    CUT_SHORT,
    OF_SAMPLE,
    RETRACTED,
    log_files,
    log_sample,
    stored_rows,
    unsettle_files,
)
from warehouse.tables.runs import Run
from warehouse.workspace import utc_now

_WITHDRAWN = f"SELECT measurement_id, end_reason FROM _store.standings WHERE end_reason ^@ '{RETRACTED}'"


@dataclass(frozen=True)
class Undone:
    """Which rows of the history a restoration answers: those with one of `reasons` that meet `condition`."""

    reasons: list[str]
    condition: str
    parameters: tuple[object, ...]


def retracting_runs(connection: Connection) -> dict[int, int | None]:
    """By version of a file, the run that last retracted it."""
    return dict(
        connection.execute(
            "SELECT file_id, max(run_id) FROM _store.retraction_log WHERE action = 'retracted' GROUP BY 1"
        ).fetchall()
    )


def restore_files(run: Run, versions: Sequence[FileVersion], reason: str) -> Undone:
    connection = run.connection
    # A version that broke off in mid-line stays void. Format 1 wrote over that mark, but history has it.
    connection.execute(
        """UPDATE _store.files SET retracted = false, void_reason = CASE WHEN void_reason = $1 OR file_id IN (
            SELECT file_id FROM _store.all_measurements
            WHERE measurement_id IN (SELECT result_id // 10 FROM _store.former_results WHERE end_reason = $1)
        ) THEN $1 END
        WHERE file_id IN (SELECT unnest($2))""",
        [CUT_SHORT, [each.file_id for each in versions]],
    )
    unsettle_files(connection, pl.Series([each.copy_of or each.file_id for each in versions]))
    compare_again(connection, pl.Series([each.source_file for each in versions]))
    log_files(run, "restored", versions, reason)
    reasons = [each.void_reason for each in versions if each.void_reason and each.void_reason != CUT_SHORT]
    # An assembled result bears the name of just one of its files.
    ended_by_them = f"""(
        source_file IN (SELECT source_file FROM _store.files WHERE file_id IN (SELECT unnest($1)))
        OR (sample_id, ended_run_id) IN (
            SELECT x.sample_id, run_id FROM ({stored_rows()}) x JOIN _store.retraction_log USING (file_id)
            WHERE file_id IN (SELECT unnest($1))))"""
    return Undone(reasons, ended_by_them, ([each.file_id for each in versions],))


def sample_retractions(connection: Connection, sample_id: str, lab: str | None) -> list[str]:
    """The reasons of those in force."""
    query = """SELECT reason FROM _store.retracted_samples WHERE sample_id = $1 AND (
        $2::VARCHAR IS NULL OR lower(lab) = lower($2)
        OR (lab IS NULL AND NOT list_contains(coalesce(restored_labs, []), lower($2))))"""
    return [reason for (reason,) in connection.execute(query, [sample_id, lab]).fetchall()]


def restore_sample(run: Run, sample_id: str, lab: str | None, reason: str) -> Undone:
    connection, reasons = run.connection, sample_retractions(run.connection, sample_id, lab)
    measurements = f"SELECT measurement_id FROM ({stored_rows()}) WHERE {OF_SAMPLE}"
    for statement in (
        f"DELETE FROM _store.retracted_samples WHERE {OF_SAMPLE}",
        """UPDATE _store.retracted_samples SET restored_labs = list_append(restored_labs, lower($2))
        WHERE sample_id = $1 AND lab IS NULL""",
        f"INSERT INTO _store.unsettled {measurements}",
        f"DELETE FROM _store.retractions WHERE measurement_id IN ({measurements})",
        f"UPDATE _store.faults SET closed_by = NULL WHERE closed_by = 0 AND {OF_SAMPLE}",
    ):
        connection.execute(statement, [sample_id, lab])
    # A version that came meanwhile may have mended a rejected row.
    versions = f"""SELECT file_id FROM _store.files WHERE source_file IN (
        SELECT source_file FROM _store.faults JOIN _store.files USING (file_id) WHERE {OF_SAMPLE})"""
    close_faults(connection, fetch(connection, versions, sample_id, lab).to_series().cast(pl.Int32))
    log_sample(run, "restored", sample_id, lab, reason)
    return Undone(reasons, OF_SAMPLE, (sample_id, lab))


def note_in_history(run: Run, undone: Undone, withdrawn: pl.Series, reason: str) -> None:
    """After settling. A result may also come back by a file other than the last that gave it."""
    at, run_id, why, reasons = (f"${len(undone.parameters) + n}" for n in range(1, 5))
    with registered(run.connection, "withdrawn", withdrawn):
        run.connection.execute(
            f"""UPDATE _store.former_results
            SET restored_at = {at}, restored_run_id = {run_id}, restore_reason = {why}
            WHERE restored_at IS NULL AND starts_with(end_reason, '{RETRACTED}') AND (
                (end_reason IN (SELECT unnest({reasons}::VARCHAR[])) AND {undone.condition})
                OR result_id IN (SELECT result_id FROM _store.all_results
                    WHERE is_current AND measurement_id IN (FROM withdrawn)))""",
            [*undone.parameters, utc_now(), run.run_id, reason, undone.reasons],
        )


def count_results(connection: Connection) -> int:
    return int(scalar(connection, "SELECT count(*) FROM _store.all_results WHERE is_current"))


def withdrawn_and_unsettled(connection: Connection) -> pl.Series:
    """The measurements that may come back."""
    query = f"SELECT measurement_id FROM ({_WITHDRAWN}) SEMI JOIN _store.unsettled USING (measurement_id)"
    return fetch(connection, query).to_series()


def still_retracted(connection: Connection, withdrawn: pl.Series) -> list[str]:
    """The reasons for which some of these measurements stay withdrawn."""
    return fetch_for(connection, _WITHDRAWN, withdrawn)["end_reason"].unique().sort().to_list()


def retracted_files_with(connection: Connection, sample_id: str, lab: str | None) -> list[str]:
    query = f"""SELECT DISTINCT source_file FROM ({stored_rows()}) JOIN _store.files USING (file_id)
        WHERE retracted AND {OF_SAMPLE} ORDER BY 1"""
    return [name for (name,) in connection.execute(query, [sample_id, lab]).fetchall()]
