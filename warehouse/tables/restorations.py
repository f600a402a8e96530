"""Undoing retractions. The results come back when the run next settles."""

from collections.abc import Sequence
from dataclasses import dataclass

from warehouse.connections import Connection, scalar
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.retractions import (
    CUT_SHORT,
    NAMED_ROWS,
    OF_SAMPLE,
    RETRACTED,
    decide_on_files,
    decide_on_sample,
)
from warehouse.tables.runs import Run
from warehouse.workspace import utc_now

_IS_WITHDRAWN = f"(starts_with(end_reason, '{RETRACTED}') OR starts_with(end_reason, 'set aside by '))"


@dataclass(frozen=True)
class Undone:
    """What a restoration answers: the endings for one of `reasons` that meet a condition with `parameters`.

    of_results, of_observations: that condition, on `result_history` and on `observation_history`.
    """

    reasons: list[str]
    of_results: str
    of_observations: str
    parameters: tuple[object, ...]


def retracting_runs(connection: Connection) -> dict[int, int | None]:
    """By version of a file, the run that last retracted it."""
    query = "SELECT file_id, max(run_id) FROM _store.decisions WHERE action = 'retracted' GROUP BY 1"
    return dict(connection.execute(query).fetchall())


def restore_files(run: Run, versions: Sequence[FileVersion], reason: str) -> Undone:
    file_ids = [each.file_id for each in versions]
    # A version that broke off in mid-line stays void. Format 1 wrote over that mark, but history has it.
    run.connection.execute(
        """UPDATE _store.files SET retracted = false, void_reason = CASE WHEN void_reason = $1 OR file_id IN (
            SELECT file_id FROM _store.tests
            WHERE result_id IN (SELECT result_id FROM _store.former_results WHERE end_reason = $1)
        ) THEN $1 END
        WHERE file_id IN (SELECT unnest($2))""",
        [CUT_SHORT, file_ids],
    )
    decide_on_files(run, "restored", versions, reason)
    reasons = [each.void_reason for each in versions if each.void_reason and each.void_reason != CUT_SHORT]
    theirs = "file_id IN (SELECT unnest($1))"
    by_name = f"source_file IN (SELECT source_file FROM _store.files WHERE {theirs})"
    # An assembled result bears the name of just one of its files.
    by_run = f"""(sample_id, ended_run_id) IN (
        SELECT l.sample_id, run_id FROM _store.lines l JOIN _store.decisions USING (file_id)
        WHERE {theirs})"""
    return Undone(reasons, f"({by_name} OR {by_run})", by_name, (file_ids,))


def sample_retractions(connection: Connection, sample_id: str, lab: str | None) -> list[str]:
    """The reasons of those that are in force, for this lab or for any."""
    query = """WITH theirs AS (
            SELECT *, lower(coalesce(lab, $2)) AS of_lab FROM _store.decisions
            WHERE sample_id = $1 AND coalesce(lower(lab) = lower($2), true)
        )
        SELECT reason FROM theirs r WHERE action = 'retracted' AND NOT EXISTS (
            FROM theirs WHERE action = 'restored' AND decision_no > r.decision_no
                AND (lab IS NULL OR of_lab = r.of_lab))"""
    return [RETRACTED + reason for (reason,) in connection.execute(query, [sample_id, lab]).fetchall()]


def restore_sample(run: Run, sample_id: str, lab: str | None, reason: str) -> Undone:
    reasons = sample_retractions(run.connection, sample_id, lab)
    decide_on_sample(run, "restored", sample_id, lab, reason)
    return Undone(reasons, OF_SAMPLE, OF_SAMPLE, (sample_id, lab))


def note_in_history(run: Run, undone: Undone, reason: str) -> None:
    """After settling. A result may also have come back by a file other than the last that gave it."""
    at, run_id, why, reasons = (f"${len(undone.parameters) + n}" for n in range(1, 5))
    run.connection.execute(
        f"""UPDATE _store.former_results
        SET restored_at = {at}, restored_run_id = {run_id}, restore_reason = {why}
        WHERE restored_at IS NULL AND {_IS_WITHDRAWN} AND (
            (end_reason IN (SELECT unnest({reasons}::VARCHAR[])) AND {undone.of_results})
            OR (result_id IN (SELECT result_id FROM results) AND sample_id IN (
                SELECT sample_id FROM builtin.observations WHERE {undone.of_observations})))""",
        [*undone.parameters, utc_now(), run.run_id, reason, undone.reasons],
    )


def count_results(connection: Connection) -> int:
    return int(scalar(connection, "SELECT count(*) FROM results"))


def still_retracted(connection: Connection, undone: Undone) -> list[str]:
    """The reasons for which some of what was restored stays withdrawn."""
    query = f"""SELECT DISTINCT end_reason FROM builtin.observation_history
        WHERE {_IS_WITHDRAWN} AND {undone.of_observations} ORDER BY 1"""
    return [reason for (reason,) in connection.execute(query, undone.parameters).fetchall()]


def retracted_files_with(connection: Connection, sample_id: str, lab: str | None) -> list[str]:
    query = f"""SELECT DISTINCT source_file FROM ({NAMED_ROWS}) JOIN _store.files USING (file_id)
        WHERE retracted AND {OF_SAMPLE} ORDER BY 1"""
    return [name for (name,) in connection.execute(query, [sample_id, lab]).fetchall()]
