"""Withdrawing files and samples. Each is a decision on record, and the results end when the run settles."""

from collections.abc import Sequence

from warehouse.connections import Connection, scalar
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.queue import queue_files, queue_samples
from warehouse.tables.runs import Run

RETRACTED = "retracted: "
CUT_SHORT = "the file was read while it was still being written"
# The parameters are a sample's id, and a lab or null.
OF_SAMPLE = "sample_id = $1 AND ($2::VARCHAR IS NULL OR lower(lab) = lower($2))"
NAMED_ROWS = "SELECT sample_id, lab, file_id FROM _store.rows JOIN _store.testers USING (tester_id)"
_DECIDE = """INSERT INTO _store.decisions BY NAME
    SELECT (SELECT coalesce(max(decision_no), 0) + 1 FROM _store.decisions) AS decision_no,
        ? AS run_id, ? AS action, ? AS reason, {}"""


def void_files(connection: Connection, file_ids: list[int], reason: str, *, retracted: bool) -> None:
    """A version may be both retracted and cut short. The latter reason stays, as no restoration undoes it."""
    if file_ids:
        connection.execute(
            """UPDATE _store.files SET void_reason = if(void_reason = $1, $1, $2), retracted = retracted OR $3
            WHERE file_id IN (SELECT unnest($4))""",
            [CUT_SHORT, reason, retracted, file_ids],
        )
        queue_files(connection, file_ids)


def retract_files(run: Run, versions: Sequence[FileVersion], reason: str) -> None:
    void_files(run.connection, [each.file_id for each in versions], RETRACTED + reason, retracted=True)
    decide_on_files(run, "retracted", versions, reason)


def decide_on_files(run: Run, action: str, versions: Sequence[FileVersion], reason: str) -> None:
    file_ids = [each.file_id for each in versions]
    run.connection.execute(
        _DECIDE.format("unnest(?::INTEGER[]) AS file_id"), [run.run_id, action, reason, file_ids]
    )
    queue_files(run.connection, [each.copy_of or each.file_id for each in versions])


def decide_on_sample(run: Run, action: str, sample_id: str, lab: str | None, reason: str) -> None:
    """A retraction covers what the files known so far hold of the sample, and any later repeat of that."""
    about = "? AS sample_id, ?::VARCHAR AS lab, (SELECT max(file_id) FROM _store.files) AS last_file_id"
    run.connection.execute(_DECIDE.format(about), [run.run_id, action, reason, sample_id, lab])
    queue_samples(run.connection, "SELECT ?", sample_id)


def holds_sample(connection: Connection, sample_id: str, lab: str | None) -> bool:
    """In any row, accepted or rejected."""
    query = f"SELECT true FROM ({NAMED_ROWS}) WHERE {OF_SAMPLE} AND sample_id <> '' LIMIT 1"
    return bool(scalar(connection, query, sample_id, lab))
