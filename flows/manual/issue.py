"""Issuing reports. They are made from the working copy under the lock, so no run can come between."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from flows.errors import UsageError
from flows.job import Target, require_database, writing
from flows.manual.deciding import published, settle_what_is_left
from reporting.documents import NothingToReportError
from reporting.documents.sample.choosing import Form, customers_samples, one_document
from reporting.documents.sample.gathering import Selection
from reporting.documents.sample.subject import SampleDocument
from reporting.documents.stationery import Stationery
from reporting.drafts import OutputError
from reporting.folders import Batch, Folder
from reporting.issuing import Issued, Register, continued, of_same_kind
from reporting.period import Period
from warehouse.connections import Connection
from warehouse.number_log import NumberLog
from warehouse.tables.issued import revisions_of

S = TypeVar("S")
T = TypeVar("T")


def issue_report(
    typed: str, selection: Selection, form: Form, output: Path, stationery: Stationery, target: Target
) -> Issued:
    def find(connection: Connection) -> SampleDocument:
        def was_issued(report: SampleDocument) -> object:
            earlier = revisions_of(connection, "sample_id", [report.sample.sample_id])
            return continued(report.sample.selection, (), of_same_kind(report, earlier))

        return one_document(connection, typed, selection, form, was_issued)

    def issue(register: Register, report: SampleDocument) -> Issued:
        register.recall("sample_id", [report.sample.sample_id])
        return register.issue_report(report, lambda _: output)

    return _issuing(find, issue, stationery, target)


def issue_calibration(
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
        return register.issue_calibration(found, lambda _: output)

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
        if settle_what_is_left(job):
            found.append(find(job.run.connection))
        settings, names = target.config.report, [each.name for each in target.config.specification]
        log = NumberLog(target.workspace.database)
        register = Register(job.run, log, stationery, settings.first_number, names, settings.require_approval)
        outcome: T | OutputError
        try:
            outcome = issue(register, found[-1])
        except OutputError as error:
            outcome = error  # The database is sound, so `status` need not tell of a failed run.
        job.summary.decided = (
            f"new reports and revisions issued by {target.decided_by}: {register.newly_issued:,}"
        )
        published(job)
    if isinstance(outcome, OutputError):
        raise outcome
    return outcome
