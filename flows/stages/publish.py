"""Publish: record the run, put the working copy in the database's place, and renew the overview."""

from functools import partial

from flows.job import Job, software_version
from reporting.period import Period
from schemas.configuration.settings import digest
from warehouse import publishing
from warehouse.memory import atomically
from warehouse.queries.tallies import tally
from warehouse.tables.runs import finish_run, note_settings


def publish(job: Job) -> None:
    run, summary = job.run, job.summary
    settings = digest((job.config.result_settings(), software_version()))
    summary.settings_differ = note_settings(run, settings, applied_to_all=summary.command == "recompute")
    summary.tallies = atomically(run.connection, partial(tally, run))
    finish_run(run, summary.record())
    publishing.publish(job.target.workspace, run.connection)


def write_overview(job: Job) -> None:
    """The data is already published, so a failure here is told and does not fail the run."""
    output = job.config.overview
    if output is None:
        return
    try:
        from reporting.pages import write_report

        if output.suffix.lower() not in (".html", ".htm"):
            raise ValueError("overview in [report] must end in .html")
        write_report(job.target.database, output, Period())
    except Exception as error:
        job.summary.overview_failure = (
            f"the data was published, but the overview {output} was not renewed: {error}"
        )
