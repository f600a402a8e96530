"""Issuing reports. They are made from the working copy under the lock, so no run can come between."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from flows import tasks
from flows.errors import UsageError
from flows.job import Target, writing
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
from warehouse.connections import Connection, open_published
from warehouse.queries.report_views import has_view
from warehouse.tables.issued import revisions_of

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
    from reporting.documents.certificate.calibration import Calibration, latest_calibration

    def find(connection: Connection) -> Calibration:
        found = latest_calibration(connection, typed, period)
        name = found.row["calibration_id"]
        was_issued = any(row["calibration_id"] == name for row in _revisions(connection, "meter_id", typed))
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
    with closing(open_published(target.database)) as published:
        find(published)  # A wrong name is no failed run.
    with writing(target, "issue") as job:
        tasks.settle_samples(job)  # An interrupted run may have left rows that are not judged yet.
        register = Register(job.run, stationery, target.config.report.first_number)
        outcome: T | Exception
        try:
            outcome = issue(register, find(job.run.connection))
        except (OutputError, NothingToReportError, UsageError) as error:
            outcome = error  # Nor is a file that cannot be written.
        tasks.publish_database(job)
        tasks.write_overview(job)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _sample_or_withdrawal(connection: Connection, typed: str, selection: Selection) -> Sample:
    """A report whose results were all retracted has a last revision, which says so."""
    try:
        return one_sample(connection, typed, selection)
    except NothingToReportError:
        (sample,) = gathered(connection, [as_stored(typed)], selection)
        if sample.is_empty and continued(sample, _revisions(connection, "sample_id", typed)):
            return sample
        raise


def _revisions(connection: Connection, subject: str, typed: str) -> list[dict[str, Any]]:
    has_register = has_view(connection, "issued_reports")
    return revisions_of(connection, subject, [as_stored(typed)]) if has_register else []
