"""What a sample's test report and its certificate of analysis have in common."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from typing import ClassVar

from reporting.documents import Record
from reporting.documents.revisions import Issue, Statement
from reporting.documents.sample.gathering import Sample, day_of
from reporting.documents.sample.particulars import Particulars
from reporting.documents.sample.tests import sections
from reporting.documents.stationery import Stationery
from reporting.layout.blocks import Document, Signatures
from reporting.layout.text import Span, Tone
from reporting.locales.names import english_name
from reporting.locales.speech import phrase, say
from reporting.properties import using
from warehouse.tables.sign_offs import Coverage

WITHDRAWN = phrase("Every result of this report has been withdrawn.")


class SampleDocument(ABC):
    # As the view `issued_reports` names it.
    KIND: ClassVar[str]
    # The one specification that it is about, if it is about one.
    specification: str | None = None
    # Those that the sample is now held to, where a document is about one. None stands for having none.
    applicable: Collection[str | None] = (None,)
    # The properties whose values it states; None for all.
    stated: Sequence[str] | None = None

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._properties = sample.properties.in_units_of(sample.conformance)
        self._sections = sections(sample)
        # Only the annex tells of a formula's result that gives way to a measured value.
        tests = (test for section in self._sections for test in section.tests)
        self._tests = [test for test in tests if test.row["result_id"] not in sample.replaced_results]

    @abstractmethod
    def document(self, stationery: Stationery, issue: Issue | None = None) -> Document: ...

    @abstractmethod
    def _conclusions(self) -> list[tuple[Tone, Span]]: ...

    @abstractmethod
    def _statements(self) -> list[Statement]:
        """Those on its results."""

    @property
    def headline(self) -> str:
        with using(self._properties):
            return " ".join(str(sentence) for _, sentence in self._conclusions())

    @property
    def needs_attention(self) -> bool:
        with using(self._properties):
            return any(tone in ("bad", "warn") for tone, _ in self._conclusions())

    def statements(self, stationery: Stationery) -> list[Statement]:
        """All that the first page says. A change in any of them makes a revision."""
        approval = [Statement("figure", phrase("Approved by"), ", ".join(self.approvers))] * bool(
            self.approvers
        )
        with using(self._properties):
            return [*self._particulars(stationery).statements(), *self._statements(), *approval]

    def coverage(self, stationery: Stationery, configured: Sequence[str]) -> Coverage:
        """What an issue of it signs for. `configured` are the names of the specifications of its time."""
        printed = {limit["specification"] for limit in self.sample.conformance}
        return Coverage(
            self.sample.sample_id,
            self.sample.days,
            sorted(printed if self.specification else {*configured, *printed}),
            self.stated,
            self._particulars(stationery).printed_columns,
        )

    @property
    def approvers(self) -> list[str]:
        """Who approved it; nobody unless every one of its labs and days is approved as it now stands."""
        latest = {(row["lab"], row["day"]): row["decided_by"] for row in self.sample.approved_days}
        names = [latest.get(((lab or "").lower(), day)) for lab, day in self.sample.days]
        return [] if None in names else sorted({str(name) for name in names})

    def _particulars(self, stationery: Stationery) -> Particulars:
        return Particulars(self.sample, stationery.sample_columns)

    def _signatures(self, stationery: Stationery) -> Signatures:
        return stationery.signatures(
            say("Tested by"), self._particulars(stationery).operators, self.approvers
        )


def lapses(
    results: Sequence[Record], flags: Sequence[Record], lone: Sequence[Record], lone_flags: Sequence[Record]
) -> Iterator[Statement]:
    """The results and lone observations that were made while a chart was out of control."""
    for rows, theirs, name, key in (
        (results, flags, "quantity", "result_id"),
        (lone, lone_flags, "property", "determination_id"),
    ):
        lapsed = {(flag[key], flag[name]) for flag in theirs if flag["code"] == "OUT_OF_CONTROL"}
        for row in (row for row in rows if (row[key], row[name]) in lapsed):
            lab, day = row["lab"] or "", str(day_of(row) or "")
            yield Statement("lapse", english_name(row[name]), of=lab, day=day, name=row[name])
