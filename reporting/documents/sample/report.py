"""The report as a whole: a first page for the customer, and then the annex."""

from collections.abc import Iterator, Sequence

from reporting.documents.revisions import Issue, Statement, amendment
from reporting.documents.sample.annex import annex
from reporting.documents.sample.deviations import (
    IN_THE_TABLE,
    deviations,
    is_on_first_page,
    remarks,
    set_aside,
)
from reporting.documents.sample.gathering import Sample
from reporting.documents.sample.limits import conclusions, decision_rules
from reporting.documents.sample.results import (
    INVALID,
    OF_ANOTHER_DAY,
    Line,
    figure_notes,
    result_lines,
    results_table,
)
from reporting.documents.sample.subject import WITHDRAWN, SampleDocument, lapses
from reporting.documents.sample.tests import Section
from reporting.documents.stationery import Stationery
from reporting.layout.blocks import (
    Banner,
    Block,
    Bullets,
    Closing,
    Document,
    Fields,
    Heading,
    Paragraph,
)
from reporting.layout.text import Span, Tone, joined, styled
from reporting.locales.names import QUANTITIES, title_of
from reporting.locales.speech import counted, listed, phrase, say, speaking, term
from reporting.properties import using

# What makes a revision's tests the same as those of the one before.
_OF_RESULT = ("result_id", "in_scope", "exceeds_repeatability", "exceeds_reproducibility")
_OF_VALUE = ("lab", "tested_at", "property", "measured_value", "below_limit", "above_limit", "text")

# What a standard asks every report to say, by calculation.
_STATEMENTS = {
    "heat": phrase(
        "An estimate, which does not replace calorimetry (§2.4): about 95 % of estimates lie within "
        "±0.35 MJ/kg of the measured heat (§8.2). r and R presume inputs measured by ASTM D4052, D4294, "
        "D1796 and D482."
    ),
    "net_from_gross": phrase("The method’s density range, r and R do not apply to this result."),
    "hydrogen": phrase(
        "An estimate, with a standard error of 0.16 % for aviation fuels and 0.20 % for all the fuels "
        "fitted (§6.2)."
    ),
    "pitch": phrase("The standard states no repeatability or reproducibility."),
    "routine_readings": phrase(
        "The uncertainty is the expanded uncertainty of the meter’s calibration, with k = 2. "
        "The standard states no repeatability or reproducibility for meter results."
    ),
}


class SampleReport(SampleDocument):
    KIND = "test report"

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        with using(self._properties):
            self._lines = result_lines(sample)

    def document(self, stationery: Stationery, issue: Issue | None = None) -> Document:
        headline = self.headline
        with speaking(stationery.language), using(self._properties):
            title, name = say("Test report"), self.sample.sample_id
            front, back = [*self._front(stationery, issue)], [*annex(self.sample, self._sections)]
            frame = stationery.frame(title, name, issue, is_draft=not issue)
            return Document(title, name, headline, frame, front, back)

    def _statements(self) -> list[Statement]:
        sample = self.sample
        flags = [*sample.flags, *sample.lone_flags]
        rows = [*sample.result_details, *sample.result_inputs, *sample.lone_observations]
        remarked = [
            sorted((flag["code"], flag["message"]) for flag in flags if is_on_first_page(flag)),
            sorted({flag["code"] for flag in flags} - {IN_THE_TABLE}),
            sorted({row["remarks"] for row in rows if row.get("remarks")}),
            bool(sample.rejected_rows),
            any(check["exceeded"] for check in sample.precision_checks),
            *(row["end_reason"] for row in sample.set_aside),
        ]
        tests = [
            [[row[name] for name in _OF_RESULT] for row in sample.result_details],
            [[row[name] for name in _OF_VALUE if name in row] for row in sample.lone_observations],
            [[limit["rule"], limit["margin"], limit["conforms"]] for limit in sample.conformance],
        ]
        parts = [Statement.part("findings", remarked), Statement.part("tests", tests)]
        if methods := [
            [line.name, line.method] for line in self._lines if line.method and line.name not in QUANTITIES
        ]:
            parts.append(Statement.part("methods", methods))
        lapsed = lapses(sample.result_details, sample.flags, sample.lone_observations, sample.lone_flags)
        return [*(each for line in self._lines for each in line.statements()), *dict.fromkeys(lapsed), *parts]

    def _front(self, stationery: Stationery, issue: Issue | None) -> Iterator[Block]:
        banners = [Banner(sentence, tone) for tone, sentence in self._conclusions()]
        yield Fields([*self._particulars(stationery).fields()])
        yield from banners
        if self._lines:
            yield from (Heading(say("Results")), results_table(self._lines))
            if notes := [*self._notes()]:
                yield Paragraph(joined(notes), "note")
        yield from amendment(issue, [*self.statements(stationery), stationery.statement()])
        if self._lines:
            items = [
                *deviations(self._tests, self.sample.lone_flags),
                *set_aside(self.sample.set_aside),
                *remarks(self._tests, self.sample.lone_observations),
            ]
            yield Heading(say("Deviations and remarks"))
            yield Bullets(items) if items else Paragraph(say("None were recorded."))
        used = [section for section in self._sections if any(test in self._tests for test in section.tests)]
        if used:
            yield Heading(say("Methods"))
            yield from (Paragraph(_method(section), "note") for section in used)
        statement = say(
            "The results relate only to the items tested. This report may be reproduced only in full, with "
            "its annex."
        )
        yield Closing([Paragraph(statement), self._signatures(stationery)], recap=banners)

    def _notes(self) -> Iterator[Span]:
        yield from figure_notes(self._lines)
        if self.sample.final_results:
            yield say(
                "Validity concerns the method’s scope and precision, and not a product specification. "
                "A result is the mean of one operator’s tests of one day, where they meet repeatability."
            )
        yield from decision_rules(self.sample.conformance)

    def _conclusions(self) -> list[tuple[Tone, Span]]:
        judged, validity = [*conclusions(self.sample.conformance)], _validity(self.sample, self._lines)
        # Under a limit that is not met, "all results passed" would read as a contradiction.
        if any(tone != "good" for tone, _ in judged) and validity[0] in ("good", "plain"):
            return judged
        return [*judged, validity]


def _method(section: Section) -> Span:
    title = styled("strong", title_of(section.calculation))
    if section.calculation.is_formula:
        return say("{title}: by the laboratory’s formula, which the annex gives.", title=title)
    statement = _STATEMENTS.get(section.calculation.name)
    name = say("{title}: {edition}.", title=title, edition=section.edition)
    return joined([name, say(statement) if statement else ""])


def _validity(sample: Sample, lines: Sequence[Line]) -> tuple[Tone, Span]:
    if sample.is_empty:
        return "bad", say(WITHDRAWN)
    verdicts = [line.validity for line in lines if line.is_calculated]
    verdicts = [verdict for verdict in verdicts if verdict not in ("", OF_ANOTHER_DAY)]
    of_all = counted("{n} final result", "{n} final results", len(verdicts))
    if invalid := [verdict for verdict in verdicts if verdict in INVALID]:
        why = listed(map(term, sorted(set(invalid))))
        return "bad", say("Not valid as reported: {n} of {all} ({why}).", n=len(invalid), all=of_all, why=why)
    if warned := verdicts.count("warning"):
        return "warn", say("Read the deviations before use: warnings on {n} of {all}.", n=warned, all=of_all)
    if any(flag["severity"] != "note" for flag in sample.lone_flags):
        return "warn", say("Read the deviations before use: a measured value has a warning.")
    if any(check["exceeded"] for check in sample.precision_checks):
        return "warn", say(
            "Read the precision checks before use: another lab's result exceeds reproducibility."
        )
    if sample.rejected_rows:
        return "warn", say("Incomplete: rows of this sample were rejected. The annex lists them.")
    if not verdicts:
        return "plain", say("The values are as measured. No result was computed from them.")
    if set(verdicts) == {"not compared"}:
        return "plain", say("In scope, with no warnings. No result was compared with another.")
    if unchecked := verdicts.count("not compared"):
        words = say(
            "In scope, with no warnings. Not compared with another result: {n} of {all}.",
            n=unchecked,
            all=of_all,
        )
        return "plain", words
    return "good", say("All results are in scope and passed the precision checks that apply.")
