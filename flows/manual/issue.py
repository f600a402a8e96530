"""Issuing reports. They are made from the working copy under the lock, so no run can come between."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from flows import tasks
from flows.errors import UsageError
from flows.job import Target, require_database, writing
from reporting.documents import NothingToReportError
from reporting.documents.sample.choosing import customers_samples, one_sample
from reporting.documents.sample.gathering import Sample, Selection, gathered
from reporting.documents.sample.report import SampleReport
from reporting.documents.stationery import Stationery
from reporting.drafts import OutputError
from reporting.folders import Batch, Folder
from reporting.issuing import Issued, Register, continued
from reporting.names import as_stored
from reporting.period import Period
from warehouse.connections import Connection
from warehouse.tables.issued import revisions_of
from warehouse.tables.queue import has_queued

S = TypeVar("S")
T = TypeVar("T")


def issue_report(
    typed: str, selection: Selection, output: Path, stationery: Stationery, target: Target
) -> Issued:
    def issue(register: Register, sample: Sample) -> Issued:
        register.recall("sample_id", [sample.sample_id])
        return register.issue_report(SampleReport(sample), lambda _: output)

    return _issuing(
        lambda connection: _sample_or_withdrawal(connection, typed, selection), issue, stationery, target
    )


def issue_certificate(
    typed: str, period: Period, output: Path, stationery: Stationery, target: Target
) -> Issued:
    from reporting.documents.calibration.gathering import Calibration, latest_calibration

    def find(connection: Connection) -> Calibration:
        found = latest_calibration(connection, typed, period)
        name = found.row["calibration_id"]
        earlier = revisions_of(connection, "meter_id", [found.row["meter_id"]])
        was_issued = any(row["calibration_id"] == name for row in earlier)
        if not found.row["valid"] and not was_issued:
            raise UsageError(
                f"calibration '{name}' is invalid, so it gets no number: {found.row['invalid_reason']}"
            )
        return found

    def issue(register: Register, found: Calibration) -> Issued:
        register.recall("meter_id", [found.row["meter_id"]])
        return register.issue_certificate(found, lambda _: output)

    return _issuing(find, issue, stationery, target)


def issue_all(folder: Folder, target: Target) -> Batch:
    def issue(register: Register, sample_ids: list[str]) -> Batch:
        register.recall("sample_id", sample_ids)
        return folder.fill(
            register.run.connection, sample_ids, lambda report, file: register.issue_report(report, file).kind
        )

    return _issuing(
        lambda connection: customers_samples(connection, folder.selection), issue, folder.stationery, target
    )


def _issuing(
    find: Callable[[Connection], S], issue: Callable[[Register, S], T], stationery: Stationery, target: Target
) -> T:
    found: list[S] = []

    def check_call(connection: Connection) -> None:
        try:
            found.append(find(connection))
        except NothingToReportError as error:
            raise UsageError(str(error)) from error

    require_database(target)
    with writing(target, "issue", check_call) as job:
        # Only after an interrupted run or an upgrade: otherwise what is issued must be what a preview showed.
        if job.run.run_id > job.run.state("base_run_id") + 1 or has_queued(job.run.connection):
            tasks.settle_samples(job)
            found.append(find(job.run.connection))
        register = Register(job.run, stationery, target.config.report.first_number)
        outcome: T | OutputError
        try:
            outcome = issue(register, found[-1])
        except OutputError as error:
            outcome = error  # The database is sound, so `status` need not tell of a failed run.
        job.summary.notes.append(f"new reports and revisions issued: {register.newly_issued:,}")
        tasks.publish_database(job)
        tasks.write_overview(job)
    if isinstance(outcome, OutputError):
        raise outcome
    return outcome


def _sample_or_withdrawal(connection: Connection, typed: str, selection: Selection) -> Sample:
    """A report whose results were all retracted has a last revision, which says so."""
    try:
        return one_sample(connection, typed, selection)
    except NothingToReportError:
        (sample,) = gathered(connection, [as_stored(typed)], selection)
        if sample.is_empty and continued(sample, revisions_of(connection, "sample_id", [sample.sample_id])):
            return sample
        raise
