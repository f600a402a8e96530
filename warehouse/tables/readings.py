"""Retracting and restoring one reading. `transforms.counting.set_aside` finds it again in each run."""

from typing import Any

from warehouse.connections import Connection, records
from warehouse.tables.queue import queue_samples
from warehouse.tables.runs import Run

Record = dict[str, Any]

IN_FORCE = """SELECT d.*, decided_by FROM _store.reading_decisions d JOIN _store.runs USING (run_id)
    WHERE action = 'retracted'
        AND decision_no NOT IN (SELECT undoes FROM _store.reading_decisions WHERE undoes IS NOT NULL)"""
_TEST = ("sample_id", "lab_no", "operator_no", "tested_at")
_PLACE = ("source_file", "sheet", "source_row")
_KEPT = ("observation_id", *_TEST, "property", "value", "text", "replicate", *_PLACE, "had_equal")


def reading(connection: Connection, observation_id: int) -> Record | None:
    """The observation, current or ended, with its `value` as it was measured."""
    query = """SELECT * REPLACE (coalesce(measured_value, value) AS value) FROM _store.observations
        WHERE {} = ? ORDER BY end_reason NULLS FIRST"""
    for found in records(connection, query.format("observation_id"), observation_id):
        others = records(connection, query.format("sample_id"), found["sample_id"])
        equal = (each for each in others if _agree(each, found, *_TEST, "property", "value", "text"))
        return found | {"had_equal": sum(each["end_reason"] is None for each in equal) > 1}
    return None


def retractions_of(connection: Connection, found: Record) -> list[Record]:
    """Those in force that keep an observation ended. It may have had another id when they were made."""
    theirs = records(connection, f"FROM ({IN_FORCE}) WHERE sample_id = ?", found["sample_id"])
    alike = [each for each in theirs if _agree(each, found, "property", "value", "text")]
    for names in (["observation_id"], [*_TEST, "replicate"], _PLACE, _TEST):
        if same := [each for each in alike if _agree(each, found, *names)]:
            return same
    return []


def decide_on_reading(run: Run, action: str, found: Record, reason: str) -> None:
    """To restore, `found` is the retraction that is undone."""
    run.connection.execute(
        f"""INSERT INTO _store.reading_decisions
            (decision_no, run_id, action, reason, undoes, {", ".join(_KEPT)})
        SELECT count(*) + 1, {", ".join("?" * (4 + len(_KEPT)))} FROM _store.reading_decisions""",
        [run.run_id, action, reason, found.get("decision_no"), *(found[name] for name in _KEPT)],
    )
    queue_samples(run.connection, "SELECT ?", found["sample_id"])


def _agree(one: Record, other: Record, *names: str) -> bool:
    return all(one[name] == other[name] for name in names)
