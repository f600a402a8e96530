"""Retracting one reading, and restoring it."""

from flows import tasks
from flows.errors import UsageError
from flows.job import Target, writing
from flows.manual.deciding import published
from flows.manual.restore import restored
from flows.summary.run import Summary
from warehouse.connections import Connection, scalar
from warehouse.memory import atomically
from warehouse.tables.readings import Record, decide_on_reading, reading, retractions_of
from warehouse.tables.restorations import Undone
from warehouse.tables.retractions import OF_SAMPLE


def retract_reading(observation_id: int, reason: str, target: Target) -> Summary:
    def current(connection: Connection) -> Record:
        found = _reading(connection, observation_id)
        if found["end_reason"]:
            raise UsageError(f"observation {observation_id} has ended already ({found['end_reason']})")
        return found

    with writing(target, "retract", current) as job:
        found = current(job.run.connection)
        atomically(job.run.connection, lambda: decide_on_reading(job.run, "retracted", found, reason))
        job.summary.decided = f"{_described(found)}: set aside by {target.decided_by}"
        tasks.settle_samples(job)
        return published(job)


def restore_reading(observation_id: int, reason: str, target: Target) -> Summary:
    def retracted(connection: Connection) -> Record:
        found = _reading(connection, observation_id)
        if not found["end_reason"] or not retractions_of(connection, found):
            why = found["end_reason"] or "it is current"
            raise UsageError(f"observation {observation_id} was not retracted by itself ({why})")
        return found

    with writing(target, "restore", retracted) as job:
        found = retracted(job.run.connection)

        def undo() -> Undone:
            decide_on_reading(job.run, "restored", retractions_of(job.run.connection, found)[0], reason)
            return Undone(
                [found["end_reason"]], OF_SAMPLE, "false AND " + OF_SAMPLE, (found["sample_id"], None)
            )

        job.summary.decided = f"{_described(found)}: restored by {target.decided_by}"
        return restored(job, reason, undo)


def _reading(connection: Connection, observation_id: int) -> Record:
    if found := reading(connection, observation_id):
        return found
    sample = scalar(connection, "SELECT sample_id FROM results WHERE result_id = ?", observation_id)
    kind = f"{observation_id} is a calculated result, so retract one of its inputs" if sample else ""
    raise UsageError(
        f"{kind or f'there is no observation {observation_id}'}; "
        f"`assayline show {sample or 'SAMPLE'}` lists a sample's readings with their ids"
    )


def _described(found: Record) -> str:
    name = found["measured_as"] or found["property"]
    value = found["text"] or f"{'<' * found['below_limit']}{'>' * found['above_limit']}{found['value']:.10g}"
    return f"{found['sample_id']}, {name} {value} in {found['source_file']} row {found['source_row']}"
