"""Numbering documents: the same one keeps its number, and a changed one is a revision."""

import datetime
import hashlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING

from reporting.documents import Record
from reporting.documents.revisions import Issue, Revision, Statement, as_json, from_json, say_the_same
from reporting.documents.sample.gathering import Selection
from reporting.documents.sample.subject import SampleDocument
from reporting.documents.stationery import Stationery
from reporting.drafts import OutputError, write_whole
from reporting.layout.blocks import Document
from reporting.pages import rendered
from reporting.period import Period
from warehouse.memory import atomically
from warehouse.number_log import NumberLog
from warehouse.tables import issued
from warehouse.tables.runs import Run
from warehouse.tables.sign_offs import Coverage, LabAndDay, gather_grounds, sign_off
from warehouse.workspace import utc_now

if TYPE_CHECKING:
    from reporting.documents.calibration.gathering import Calibration

FileFor = Callable[[Issue], Path]


class NotApprovedError(OutputError):
    """`require_approval` keeps a report from being issued."""


@dataclass(frozen=True)
class Issued:
    issue: Issue
    is_new: bool
    headline: str

    @property
    def kind(self) -> str:
        return "unchanged" if not self.is_new else "revised" if self.issue.replaces else "new"


@dataclass(frozen=True)
class _Draft:
    statements: Sequence[Statement]
    document: Callable[[Stationery, Issue], Document]
    # Columns of `_store.issues`.
    subject: Record
    coverage: Coverage | None = None
    history: Sequence[Record] = ()


@dataclass
class Register:
    """Of an open working copy. It knows the earlier revisions of the subjects that `recall` was given."""

    run: Run
    log: NumberLog
    stationery: Stationery
    first_number: int
    # The names of the configured specifications.
    specifications: Sequence[str] = ()
    requires_approval: bool = False
    newly_issued: int = 0
    _known: dict[str, list[Record]] = field(default_factory=dict)

    def recall(self, subject: str, names: Sequence[str]) -> None:
        for row in issued.revisions_of(self.run.connection, subject, names):
            self._known.setdefault(row[subject], []).append(row)
        if subject == "sample_id":
            gather_grounds(self.run.connection, names)

    def issue_report(self, report: SampleDocument, file_for: FileFor) -> Issued:
        sample, selection = report.sample, report.sample.selection
        if self.requires_approval and not sample.is_empty and not report.approvers:
            raise NotApprovedError(
                f"sample '{sample.sample_id}' is not approved, or has changed since it was, and [report] has "
                "require_approval; `assayline show` shows it, and `assayline approve` approves it"
            )
        labs = {lab for lab, _ in sample.tests}
        subject = {
            "document": report.KIND,
            "sample_id": sample.sample_id,
            "specification": report.specification,
            "lab": labs.pop() if len(labs) == 1 else None,
            "chosen_lab": selection.lab,
            "since": selection.period.since,
            "until": selection.period.until,
            "approved_by": ", ".join(report.approvers) or None,
            "tests": [{"lab": lab, "day": day} for lab, day in sample.tests],
            "result_ids": [row["result_id"] for row in sample.result_details],
        }
        coverage = report.coverage(self.stationery, self.specifications)
        draft = _Draft(
            report.statements(self.stationery), report.document, subject, coverage, sample.result_history
        )
        earlier = of_same_kind(report, self._known.get(sample.sample_id, []))
        return self._issue(draft, continued(selection, sample.tests, earlier), file_for)

    def issue_calibration(self, calibration: "Calibration", file_for: FileFor) -> Issued:
        from reporting.documents.calibration.page import certificate

        subject = {name: calibration.row[name] for name in ("meter_id", "calibration_id", "lab")}
        subject |= {"document": "calibration certificate", "until": calibration.row["calibrated_at"].date()}
        of_meter = self._known.get(subject["meter_id"], [])
        earlier = [row for row in of_meter if row["calibration_id"] == subject["calibration_id"]]
        draft = _Draft(calibration.statements(), partial(certificate, calibration), subject)
        return self._issue(draft, earlier, file_for)

    def _issue(self, draft: _Draft, revisions: Sequence[Record], file_for: FileFor) -> Issued:
        """`revisions` are those of the same document, the latest first."""
        statements = [*draft.statements, self.stationery.statement()]
        last = revisions[0] if revisions else None
        if last and not last["is_changed"] and say_the_same(from_json(last["statements"]), statements):
            row, replaced, is_new = last, revisions[1:], False
        else:
            was_on_it = (last and last["result_ids"]) or ()
            row, replaced, is_new = dict(draft.subject), revisions, True
            row |= {
                "report_number": last["report_number"] if last else self._next_number(),
                "revision": last["revision"] + 1 if last else 1,
                "issued_at": utc_now(),
                "statements": as_json(statements),
                "reasons": sorted(
                    {each["end_reason"] for each in draft.history if each["result_id"] in was_on_it}
                ),
                "run_id": self.run.run_id,
            }
        replaces = _revision(replaced[0]) if replaced else None
        issue = Issue(row["report_number"], row["revision"], _in_utc(row), replaces, row["reasons"])
        document, file = draft.document(self.stationery, issue), file_for(issue)
        self._deliver(rendered(document, file), file, row, draft.coverage, is_new=is_new)
        self.newly_issued += is_new
        return Issued(issue, is_new, document.headline)

    def _deliver(
        self, content: bytes, file: Path, row: Record, coverage: Coverage | None, *, is_new: bool
    ) -> None:
        """Write the file. A new number goes on record first, so that no crash leaves it on a file alone."""
        connection, key = self.run.connection, (int(row["report_number"]), int(row["revision"]))
        written = {
            "language": self.stationery.language,
            "file": str(file.resolve()).encode(errors="replace").decode(),
            "sha256": hashlib.sha256(content).hexdigest(),
        }
        if not is_new:
            write_whole(content, file)
            issued.note_file(connection, *key, **written)
            return

        def record() -> None:
            issued.add_revision(
                connection, row | {"sign_off_no": coverage and sign_off(connection, coverage)}
            )
            issued.note_file(connection, *key, **written)

        try:
            self.log.note_issued(row | written)
        except OSError as error:
            words = f"could not record the number in {self.log.path}: {error.strerror or error}"
            raise OutputError(words) from error
        atomically(connection, record)
        try:
            write_whole(content, file)
        except OutputError:
            atomically(connection, lambda: issued.remove_revision(connection, *key))
            self.log.note_unused(*key)
            raise

    def _next_number(self) -> int:
        return max(issued.last_number(self.run.connection) + 1, self.first_number)


def of_same_kind(report: SampleDocument, revisions: Sequence[Record]) -> list[Record]:
    """The revisions that a document may follow. A test report never follows a certificate.

    A certificate follows those of its own specification, or else of one that the sample no longer has, as when
    its product was corrected.
    """
    alike = [row for row in revisions if row["document"] == report.KIND]
    latest = {row["report_number"]: row["specification"] for row in reversed(alike)}
    own = [row for row in alike if latest[row["report_number"]] == report.specification]
    return own or [row for row in alike if latest[row["report_number"]] not in report.applicable]


def continued(
    selection: Selection, tests: Collection[LabAndDay], revisions: Sequence[Record]
) -> list[Record]:
    """The revisions of the earlier report that this one is to follow; none if it is a report of its own.

    That is one chosen in the same way, or on the same labs and days, or else an outdated one that it covers.
    """

    def held(row: Record) -> set[LabAndDay]:
        return {(each["lab"], each["day"]) for each in row["tests"]}

    matches: list[Callable[[Record], bool]] = [
        lambda row: Selection(row["chosen_lab"], Period(row["since"], row["until"])) == selection,
        lambda row: bool(tests) and held(row) == {*tests},
        lambda row: (
            row["is_changed"] and bool(held(row)) and all(selection.holds(*each) for each in held(row))
        ),
    ]
    latest = [next(rows) for _, rows in groupby(revisions, itemgetter("report_number"))]
    number = next((row["report_number"] for match in matches for row in latest if match(row)), None)
    return [row for row in revisions if row["report_number"] == number]


def _revision(row: Record) -> Revision:
    return Revision(row["revision"], _in_utc(row), from_json(row["statements"]))


def _in_utc(row: Record) -> datetime.datetime:
    issued_at: datetime.datetime = row["issued_at"]
    return issued_at.replace(tzinfo=datetime.UTC)
