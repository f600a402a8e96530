"""The certificate of analysis: one page for the customer, with one table in the specification's order."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reporting.documents import Record
from reporting.documents.revisions import Issue, Statement, amendment
from reporting.documents.sample.annex import annex
from reporting.documents.sample.deviations import IN_THE_TABLE, on_values, set_aside
from reporting.documents.sample.gathering import Sample, day_of
from reporting.documents.sample.limits import conclusions, decision_rules, limits_shown, verdict_in_a_line
from reporting.documents.sample.results import INVALID, Line, figure_notes, result_lines
from reporting.documents.sample.subject import WITHDRAWN, SampleDocument, lapses
from reporting.documents.sample.values import certified_value
from reporting.documents.stationery import Stationery
from reporting.layout.blocks import (
    Banner,
    Block,
    Bullets,
    Closing,
    Column,
    Document,
    Fields,
    Heading,
    Paragraph,
    Table,
)
from reporting.layout.text import Span, Text, Tone, joined, styled
from reporting.locales.figures import day
from reporting.locales.names import input_names, label, method_name
from reporting.locales.speech import phrase, say, speaking
from reporting.properties import using
from schemas.spelling import is_same_method
from transforms.basis import observations_behind
from transforms.converting import DENSITY, SOURCES
from transforms.judging.equivalents import forms_of

_WARNED = phrase("Read the deviations before use: a value has a warning.")
_RETEST = phrase("the further test of {inputs} on {day} lacks the other inputs, and is not in this result")


class Certificate(SampleDocument):
    """Of one lab's tests of one material. Without a specification it lists all the final values."""

    KIND = "certificate of analysis"

    def __init__(self, sample: Sample, specification: str | None, *, has_annex: bool = False) -> None:
        limits = [each for each in sample.conformance if each["specification"] == specification]
        super().__init__(replace(sample, conformance=limits))
        self.specification, self._has_annex = specification, has_annex
        with using(self._properties):
            self._lines = [_line_of(each, sample) for each in limits] or result_lines(self.sample)
        forms = {form for line in self._lines for form in forms_of(line.name)}
        self.stated = sorted(self._behind(forms))
        self.applicable = {each["specification"] for each in sample.conformance} or {None}
        printed = {each for limit in limits for each in limit["result_ids"] or ()}
        outliers = (flag for flag in sample.flags if flag["code"] == "OUTLIER" and flag["quantity"] in forms)
        printed |= {flag["result_id"] for flag in outliers}
        self._flags = [flag for flag in sample.flags if flag["result_id"] in printed or not limits]
        self._observations = self._of_stated(sample.observations)
        self._observation_flags = self._of_stated(sample.observation_flags)

    def _of_stated(self, rows: Sequence[Record]) -> list[Record]:
        return [row for row in rows if row["property"] in (self.stated or ())]

    def document(self, stationery: Stationery, issue: Issue | None = None) -> Document:
        headline = self.headline
        if unnamed := [
            *dict.fromkeys(line.name for line in self._lines if line.value.figures and not line.method)
        ]:
            others = f" and {len(unnamed) - 1:,} more" * (len(unnamed) > 1)
            headline += (
                f" No test method is known for {unnamed[0]}{others}; a [property] table's `method` names one."
            )
        with speaking(stationery.language), using(self._properties):
            title, name = say("Certificate of analysis"), self.sample.sample_id
            back = [*annex(self.sample, self._sections)] if self._has_annex else []
            frame = stationery.frame(title, name, issue, is_draft=not issue)
            front = [*self._page(stationery, issue)]
            return Document(title, name, headline, frame, front, back, prefers_one_page=True)

    def _page(self, stationery: Stationery, issue: Issue | None) -> Iterator[Block]:
        yield Fields([*self._particulars(stationery).fields(self.specification)])
        if self._lines:
            yield _table(self._lines)
            if notes := [*figure_notes(self._lines)]:
                yield Paragraph(joined(notes), "note")
        if deviations := self._deviations():
            yield from (Heading(say("Deviations and remarks"), 3), Bullets(deviations))
        yield from amendment(issue, [*self.statements(stationery), stationery.statement()], level=3)
        rules = decision_rules(self.sample.conformance, is_brief=True)
        scope = say(
            "The results relate only to the items tested. This certificate may be reproduced only in full."
        )
        banners = [Banner(sentence, tone) for tone, sentence in self._conclusions()]
        yield Closing([*banners, Paragraph(joined([*rules, scope]), "note"), self._signatures(stationery)])

    def _deviations(self) -> list[Span]:
        """Only those that bear on a printed value."""
        return [
            *on_values(self._lines, self._flags, self._observation_flags, self._observations),
            *set_aside(self._of_stated(self.sample.set_aside)),
            *self._other_methods(),
            *self._retests(),
        ]

    def _behind(self, forms: set[str]) -> set[str]:
        """The printed properties in all their forms, and what they are calculated or converted from."""
        catalogue = self._properties.catalogue
        calculated = (line.name for line in self._lines if line.is_calculated)
        names = forms | {form for name in calculated for form in observations_behind(name, catalogue)}
        contents = {name: SOURCES[name] for name in SOURCES if SOURCES[name] != DENSITY}
        for row in self.sample.observations:
            measured = row.get("measured_property") or row["property"]
            wanted = (
                line.name for line in self._lines if contents.get(line.name, line.name) == row["property"]
            )
            if row["property"] in contents.values() and any(name != measured for name in wanted):
                names |= {*forms_of(DENSITY)}
        return names | {contents[name] for name in names if name in contents}

    def _other_methods(self) -> Iterator[Span]:
        for line in self._lines:
            named = self._properties.limit_methods.get((self.specification, line.name))
            if named and line.method and not is_same_method(named, line.method):
                words = say(
                    "tested by {used}, where the specification names {named}",
                    used=_designation(line.method),
                    named=named,
                )
                yield joined([label(line.name), words], ": ")

    def _retests(self) -> Iterator[Span]:
        """A test that lacks some of a method's inputs is in none of its results."""
        catalogue = self._properties.catalogue
        for line in (each for each in self._lines if each.is_calculated and each.value.figures):
            behind = (catalogue.calculations[name] for name in catalogue.calculations_behind(line.name))
            inputs = {name for each in behind if not each.is_formula for name in catalogue.inputs_of(each)}
            unused = (row for row in self.sample.unused_observations if row["property"] in inputs)
            for name, tested_on in dict.fromkeys((row["property"], day_of(row)) for row in unused):
                words = say(_RETEST, inputs=input_names(name), day=day(tested_on))
                yield joined([label(line.name), words], ": ")

    def _conclusions(self) -> list[tuple[Tone, Span]]:
        if self.sample.is_empty:
            return [("bad", say(WITHDRAWN))]
        flags = (flag for flag in (*self._flags, *self._observation_flags) if flag["code"] != IN_THE_TABLE)
        is_warned = any(flag["severity"] != "note" for flag in flags) or any(self._retests())
        if self.specification:
            judged = [*conclusions(self.sample.conformance)]
            return [*judged, ("warn", say(_WARNED))] if is_warned and judged[0][0] == "good" else judged
        words = say("No specification applies to this sample, so no statement of conformity is made.")
        if self.sample.rejected_rows or any(line.validity in INVALID for line in self._lines):
            doubt = say("Incomplete: some tests of this sample are not valid, or could not be read.")
            return [("warn", joined([words, doubt]))]
        return [("warn", joined([words, say(_WARNED)])) if is_warned else ("plain", words)]

    def _statements(self) -> list[Statement]:
        details = [row for row in self.sample.result_details if row["quantity"] in (self.stated or ())]
        with speaking("en"):
            deviations = [*map(str, self._deviations()), str(self._conclusions()[0][0] == "warn")]
        return [
            *(each for line in self._lines for each in line.statements()),
            *dict.fromkeys(lapses(details, self._flags, self._observations, self._observation_flags)),
            Statement.part("findings", deviations),
            Statement.part("methods", [[line.name, line.method] for line in self._lines]),
            Statement.part("tests", [[limit["rule"], limit["margin"]] for limit in self.sample.conformance]),
        ]


def _line_of(limit: Record, sample: Sample) -> Line:
    """Each series of each limit has a line, whatever days were asked for."""
    line = Line(
        limit["property"], limit["lab"], limit["tested_on"], certified_value(limit, sample.observations)
    )
    line.limits, line.is_calculated = [limit | {"is_chosen": True}], bool(limit["result_ids"])
    line.validity = limit["reason"] if limit["reason"] in INVALID else ""
    line.method = (limit["test_method"] or limit["method"]) if limit["n"] else None
    return line


def _designation(method: str) -> Span:
    """In full, as a customer would look it up: `D93` is ASTM D93, and `ISO4264` is ISO 4264."""
    return method_name(re.sub(r"^(ISO|IP|EN)(?=\d)", r"\1 ", re.sub(r"^D ?(?=\d{2,4}\b)", "ASTM D", method)))


def _table(lines: Sequence[Line]) -> Table:
    columns = [
        Column(say("Property"), 3.1),
        Column(say("Method"), 1.4),
        Column(say("Unit"), 1),
        Column(say("Result"), 1.5, is_numeric=True),
    ]
    if any(line.limits for line in lines):
        columns += [Column(say("Limits"), 1.7), Column(say("Verdict"), 1.7)]
    rows: list[list[Text]] = []
    for line in lines:
        # A retest is never averaged with the first test, so the days tell their lines apart.
        days = {each.tested_on for each in lines if each.name == line.name}
        name = joined([label(line.name), styled("aside", day(line.tested_on)) if len(days) > 1 else ""])
        figures = replace(line.value, unit=None)
        result = figures.shown(is_valid=line.validity not in INVALID) if figures.figures else None
        rows.append([name, line.method and _designation(line.method), line.value.unit or None, result])
        for limit in line.limits:
            rows[-1] += [limits_shown(limit | {"unit": None}), verdict_in_a_line(limit)]
    return Table(columns, rows)
