"""Undoing the retraction of a file or a sample."""

from collections.abc import Callable

from flows import tasks
from flows.errors import UsageError
from flows.job import Job, Target, writing
from flows.manual.deciding import published
from flows.manual.retract import require_sample, sample_named
from flows.manual.selecting import Selection
from flows.summary.run import Summary, some
from warehouse.connections import Connection
from warehouse.memory import atomically
from warehouse.tables import restorations
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.restorations import Undone


def restore_file(file: str, reason: str, target: Target) -> Summary:
    def check_call(stored: Connection) -> None:
        selection = Selection(stored, file, target)
        if not any(each.retracted for each in selection.named):
            hint = _about_originals(file, selection, []) or "nothing was restored"
            raise UsageError(f"{file} is not retracted; {hint}")

    with writing(target, "restore", check_call) as job:
        selection = Selection(job.run.connection, file, target)
        chosen = selection.to_restore(restorations.retracting_runs(job.run.connection))
        job.summary.restored_files = sorted({each.source_file for each in chosen})
        if hint := _about_originals(file, selection, chosen):
            job.summary.notes.append(hint)
        return restored(job, reason, lambda: restorations.restore_files(job.run, chosen, reason))


def restore_results_of(sample_id: str, lab: str | None, reason: str, target: Target) -> Summary:
    def check_call(stored: Connection) -> None:
        require_sample(stored, sample_id, lab, target, "restored")
        if not restorations.sample_retractions(stored, sample_id, lab):
            files = restorations.retracted_files_with(stored, sample_id, lab)
            hint = f" by itself, but with {some(files)}; give --file" if files else "; nothing was restored"
            raise UsageError(f"{sample_named(sample_id, lab)} is not retracted{hint}")

    with writing(target, "restore", check_call) as job:
        return restored(job, reason, lambda: restorations.restore_sample(job.run, sample_id, lab, reason))


def _about_originals(file: str, selection: Selection, chosen: list[FileVersion]) -> str | None:
    names = sorted({each.source_file for each in selection.originals_beside(chosen) if each.retracted})
    return f"{file} is a copy of a retracted file; for the results, restore {some(names)}" if names else None


def restored(job: Job, reason: str, undo: Callable[[], Undone]) -> Summary:
    connection, summary = job.run.connection, job.summary
    tasks.settle_samples(job)  # Whatever an interrupted run has left is not counted as restored.
    before = restorations.count_results(connection) + summary.changes.results_ended
    undone = atomically(connection, undo)
    tasks.settle_samples(job)
    atomically(connection, lambda: restorations.note_in_history(job.run, undone, reason))
    summary.results_restored = restorations.count_results(connection) + summary.changes.results_ended - before
    if others := restorations.still_retracted(connection, undone):
        summary.notes.append(f"another retraction keeps some results withdrawn ({some(others)})")
    return published(job)
