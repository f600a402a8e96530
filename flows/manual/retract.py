"""Withdrawing the results of a file or a sample."""

from flows import tasks
from flows.errors import UsageError
from flows.job import Target, writing
from flows.manual.deciding import published
from flows.manual.selecting import Selection
from flows.summary.run import Summary, some
from warehouse.connections import Connection
from warehouse.memory import atomically
from warehouse.tables import retractions


def retract_file(file: str, reason: str, target: Target) -> Summary:
    with writing(target, "retract", check_call=lambda stored: Selection(stored, file, target)) as job:
        connection, summary = job.run.connection, job.summary
        selection = Selection(connection, file, target)
        chosen = selection.to_retract()
        summary.retracted_files = sorted({each.source_file for each in chosen})
        kept = sorted({each.source_file for each in selection.originals_beside(chosen) if not each.retracted})
        if kept:
            summary.notes.append(f"{file} is a copy; the results of its original, {some(kept)}, still count")
        atomically(connection, lambda: retractions.retract_files(job.run, chosen, reason))
        tasks.settle_samples(job)
        summary.kept_by_other_files = 0 if kept else summary.changes.kept_despite_retraction
        return published(job)


def retract_results_of(sample_id: str, lab: str | None, reason: str, target: Target) -> Summary:
    def check_call(stored: Connection) -> None:
        require_sample(stored, sample_id, lab, target, "retracted")

    with writing(target, "retract", check_call) as job:
        atomically(
            job.run.connection,
            lambda: retractions.decide_on_sample(job.run, "retracted", sample_id, lab, reason),
        )
        tasks.settle_samples(job)
        return published(job)


def require_sample(stored: Connection, sample_id: str, lab: str | None, target: Target, done: str) -> None:
    if not retractions.holds_sample(stored, sample_id, lab):
        raise UsageError(f"{target.database} holds no {sample_named(sample_id, lab)}; nothing was {done}")


def sample_named(sample_id: str, lab: str | None) -> str:
    return f"sample {sample_id!r}" + (f" of lab {lab!r}" if lab else "")
