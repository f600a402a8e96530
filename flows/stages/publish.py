"""Publish: record the run, put the working copy in the database's place, and renew what goes with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from flows.job import Job, software_version
from flows.stages.review import review
from reporting.period import Period
from schemas.configuration.settings import digest
from warehouse import publishing
from warehouse.layout.install import widen_sample_values
from warehouse.memory import atomically
from warehouse.queries.tallies import tally
from warehouse.snapshots import prune_snapshots, write_snapshot
from warehouse.tables.runs import finish_run, note_settings
from warehouse.workspace import INTERRUPTED


def publish(job: Job) -> None:
    run, summary, workspace = job.run, job.summary, job.target.workspace
    settings = digest((job.config.result_settings(), software_version()))
    summary.settings_differ = note_settings(run, settings, applied_to_all=summary.command == "recompute")
    review(job)
    widen_sample_values(run.connection, run.catalogue)
    summary.tallies = atomically(run.connection, partial(tally, run))
    summary.notes += [
        f"your {kind} {name} keeps its name; Assayline's view of that name is builtin.{name}"
        for name, kind in publishing.names_newly_taken(workspace, run.connection).items()
    ]
    finish_run(run, summary.record())
    snapshots = job.config.publish.snapshots
    if not publishing.publish(workspace, run.connection, may_go_ahead=snapshots is not None):
        summary.notes.append(
            f"{job.target.database} is in use, and catches up at the first run that finds it free; "
            "Assayline's commands and the snapshot have the new data"
        )
    workspace.note_unwritten({})
    if snapshots is not None:
        folder = job.config.beside(snapshots)
        with _told_if_it_fails(job, f"no snapshot was written to {folder}"):
            snapshot = write_snapshot(workspace, folder)
            summary.notes.append(f"the newest snapshot is {snapshot}")
            prune_snapshots(workspace, snapshot, job.config.publish.keep)


def write_overview(job: Job) -> None:
    output = job.config.overview
    if output is None:
        return
    with _told_if_it_fails(job, f"the overview {output} was not renewed"):
        from reporting.documents.stationery import Stationery
        from reporting.pages import SUFFIXES, write_report

        if output.suffix.lower() not in SUFFIXES:
            raise ValueError("overview in [report] must end in .html or .pdf")
        write_report(job.target.database, output, Period(), stationery=Stationery.of(job.config))


@contextmanager
def _told_if_it_fails(job: Job, failure: str) -> Iterator[None]:
    """The data is already published, so a failure is for the summary and `status`, and fails no run."""
    workspace, words = job.target.workspace, f"the data was published, but {failure}"
    others = workspace.unwritten()
    # Beforehand, for a run that is killed or finds the disk full.
    workspace.note_unwritten(others | {failure: f"{words}: {INTERRUPTED}"})
    try:
        yield
    except Exception as error:
        job.summary.notes.append(f"{words}: {error}")
        workspace.note_unwritten(others | {failure: f"{words}: {error}"})
    else:
        workspace.note_unwritten(others)
