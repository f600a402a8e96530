"""Numbering documents: the same one keeps its number, and a changed one is a revision."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING

from reporting.documents import Record
from reporting.documents.revisions import Issue, Revision, Statement, as_json, from_json
from reporting.documents.sample.gathering import Sample, Selection
from reporting.documents.sample.report import SampleReport
from reporting.documents.stationery import Stationery
from reporting.drafts import OutputError
from reporting.layout.blocks import Document
from reporting.pages import save
from reporting.period import Period
from warehouse.tables import issued
from warehouse.tables.runs import Run
from warehouse.workspace import utc_now

if TYPE_CHECKING:
    from reporting.documents.calibration.gathering import Calibration

FileFor = Callable[[Issue], Path]
_CHECKS = ("exceeds_repeatability", "exceeds_reproducibility")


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
    # Columns of the register.
    subject: Record
    grounds: Sequence[Record] = ()
    history: Sequence[Record] = ()
    particulars: Sequence[Record] = ()


@dataclass
class Register:
    """Of an open working copy. It knows the earlier revisions of the subjects that `recall` was given."""

    run: Run
    stationery: Stationery
    first_number: int
    newly_issued: int = 0
    _known: dict[str, list[Record]] = field(default_factory=dict)

    def recall(self, subject: str, names: Sequence[str]) -> None:
        for row in issued.revisions_of(self.run.connection, subject, names):
            self._known.setdefault(row[subject], []).append(row)

    def issue_report(self, report: SampleReport, file_for: FileFor) -> Issued:
        sample, selection = report.sample, report.sample.selection
        grounds = _grounds(sample)
        labs = {each["lab"] for each in grounds}
        subject = {
            "sample_id": sample.sample_id,
            "lab": labs.pop() if len(labs) == 1 else None,
            "chosen_lab": selection.lab,
            "since": selection.period.since,
            "until": selection.period.until,
        }
        statements, particulars = report.statements(self.stationery), report.particulars(self.stationery)
        draft = _Draft(
            statements, report.document, subject, grounds, sample.result_history, [*particulars.grounds()]
        )
        return self._issue(draft, continued(sample, self._known.get(sample.sample_id, [])), file_for)

    def issue_certificate(self, calibration: "Calibration", file_for: FileFor) -> Issued:
        from reporting.documents.calibration.page import certificate

        subject = {name: calibration.row[name] for name in ("meter_id", "calibration_id", "lab")}
        subject["until"] = calibration.row["calibrated_at"].date()
        of_meter = self._known.get(subject["meter_id"], [])
        earlier = [row for row in of_meter if row["calibration_id"] == subject["calibration_id"]]
        draft = _Draft(calibration.statements(), partial(certificate, calibration), subject)
        return self._issue(draft, earlier, file_for)

    def _issue(self, draft: _Draft, revisions: Sequence[Record], file_for: FileFor) -> Issued:
        """`revisions` are those of the same document, the latest first."""
        connection = self.run.connection
        statements = [*draft.statements, self.stationery.statement()]
        last = revisions[0] if revisions else None
        if last and not last["is_changed"] and from_json(last["statements"]) == statements:
            row, replaced, is_new = last, revisions[1:], False
        else:
            ended = [each for each in draft.history if last and each["result_id"] in last["result_ids"]]
            row, replaced, is_new = dict(draft.subject), revisions, True
            row |= {
                "report_number": last["report_number"] if last else self._next_number(),
                "revision": last["revision"] + 1 if last else 1,
                "issued_at": utc_now(),
                "statements": as_json(statements),
                "reasons": sorted({each["end_reason"] for each in ended}),
                "run_id": self.run.run_id,
                "holds_below": self.run.state("next_id"),
            }
        replaces = _revision(replaced[0]) if replaced else None
        issue = Issue(row["report_number"], row["revision"], _in_utc(row), replaces, row["reasons"])
        document, file = draft.document(self.stationery, issue), file_for(issue)
        # Reserved before the file exists, and shown after: a crash between them loses no number to another.
        if is_new:
            issued.reserve(connection, row, draft.grounds, draft.particulars)
        try:
            sha256 = save(document, file)
        except OutputError:
            if is_new:
                issued.release(connection, issue.number, issue.revision)
            raise
        name = str(file.resolve()).encode(errors="replace").decode()
        issued.note_file(connection, issue.number, issue.revision, self.stationery.language, name, sha256)
        self.newly_issued += is_new
        return Issued(issue, is_new, document.headline)

    def _next_number(self) -> int:
        return max(issued.last_number(self.run.connection) + 1, self.first_number)


def continued(sample: Sample, revisions: Sequence[Record]) -> list[Record]:
    """The revisions of the earlier report that this one is to follow; none if it is a report of its own.

    That is one chosen in the same way, or on the same labs and days, or else an outdated one that it covers.
    """
    occasions = {(each["lab"], each["tested_at"] and each["tested_at"].date()) for each in _grounds(sample)}

    def held(row: Record) -> set[tuple[str | None, datetime.date | None]]:
        return {(each["lab"], each["day"]) for each in row["occasions"]}

    tests: list[Callable[[Record], bool]] = [
        lambda row: Selection(row["chosen_lab"], Period(row["since"], row["until"])) == sample.selection,
        lambda row: bool(occasions) and held(row) == occasions,
        lambda row: row["is_changed"] and all(sample.selection.holds(*each) for each in held(row)),
    ]
    latest = [next(rows) for _, rows in groupby(revisions, itemgetter("report_number"))]
    number = next((row["report_number"] for test in tests for row in latest if test(row)), None)
    return [row for row in revisions if row["report_number"] == number]


def _grounds(sample: Sample) -> list[Record]:
    """Rows of `_store.issue_grounds`."""
    shared = ("sample_id", "lab", "tested_at")
    found = []
    reported = {each for row in sample.final_results for each in row["result_ids"]} - sample.replaced_results
    for row in sample.result_details:
        may_give_way = sample.properties.has_formula(row["quantity"]) and row["result_id"] in reported
        own = {name: row[name] for name in (*shared, *issued.RESULT_GROUNDS)}
        found.append(own | {"stands_for": row["quantity"] if may_give_way else None})
    flags = {(flag["determination_id"], flag["property"], flag["code"].lower()) for flag in sample.lone_flags}
    for row in sample.lone_observations:
        checks = {name: (row["determination_id"], row["property"], name) in flags for name in _CHECKS}
        found.append({name: row[name] for name in shared} | issued.grounds_of(row) | checks)
    return found


def _revision(row: Record) -> Revision:
    return Revision(row["revision"], _in_utc(row), from_json(row["statements"]))


def _in_utc(row: Record) -> datetime.datetime:
    issued_at: datetime.datetime = row["issued_at"]
    return issued_at.replace(tzinfo=datetime.UTC)
