"""The table of results: final results and measured properties, each with its limits and verdicts."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from reporting.documents import Record
from reporting.documents.revisions import Statement
from reporting.documents.sample.gathering import Sample, day_of
from reporting.documents.sample.limits import (
    limits_shown,
    limits_text,
    outcome_of,
    rule_of,
    verdict_with_rule,
)
from reporting.documents.sample.values import Value, judged_value, measured_value, result_value
from reporting.layout.blocks import Column, Table
from reporting.layout.text import Span, Text, lines, styled
from reporting.locales.figures import day
from reporting.locales.names import QUANTITIES, badge, english_name, has_own_names, label, method_name
from reporting.locales.speech import counted, say
from reporting.properties import in_use

INVALID = ("no calibration", "out of scope", "repeatability exceeded", "reproducibility exceeded")
OF_ANOTHER_DAY = "of another day"


@dataclass
class Line:
    name: str
    lab: str | None
    tested_on: datetime.date | None
    value: Value
    validity: str = "measured"
    method: str | None = None
    # They stand in for the method of a measured value that names none.
    instruments: str | None = None
    n: int = 1
    limits: list[Record] = field(default_factory=list)
    is_calculated: bool = False

    def statements(self) -> Iterator[Statement]:
        subject, lab, when = english_name(self.name), self.lab or "", str(self.tested_on or "")
        name = self.name if has_own_names(self.name) else ""
        yield Statement("figure", subject, str(self.value), self.validity, lab, when, name=name)
        for limit in self.limits:
            has_text = not limit["is_chosen"] and in_use().is_further(self.name)
            yield Statement(
                "limit",
                subject,
                limits_text(limit),
                limit["verdict"],
                lab,
                str(limit["tested_on"] or ""),
                specification=limit["specification"],
                name=self.name,
                outcome=outcome_of(limit),
                rule=rule_of(limit),
                judged=None if limit["is_chosen"] else limit["value"],
                judged_text=(limit["text"] or limit["qualifier"] or "=") if has_text else "",
            )


def result_lines(sample: Sample) -> list[Line]:
    """In the order of the catalogue, after the standard methods' results."""
    calculated = [*_calculated(sample)]
    placed = [limit for line in calculated for limit in line.limits]
    judged = _judged(sample, [limit for limit in sample.conformance if limit not in placed])
    found = [*calculated, *judged, *_not_judged(sample, judged)]
    warnings = [flag for flag in sample.lone_flags if flag["severity"] != "note"]
    for line in found:
        if line.validity in ("measured", OF_ANOTHER_DAY) and any(_is_of(flag, line) for flag in warnings):
            line.validity = "warning"
    order = {name: place for place, name in enumerate((*QUANTITIES, *sample.properties.catalogue.properties))}
    return sorted(found, key=lambda line: order.get(line.name, len(order)))


def _calculated(sample: Sample) -> Iterator[Line]:
    for final in sample.final_results:
        ids = set(final["result_ids"])
        limits = [each for each in sample.conformance if ids.intersection(each["result_ids"] or ())]
        if limits or not ids & sample.replaced_results:
            terms = sample.final_value_of(final) or {}
            yield Line(
                final["quantity"],
                final["lab"],
                final["tested_on"],
                result_value(final, terms.get("uncertainty")),
                _validity(final, sample),
                final["method"] if final["quantity"] in QUANTITIES else terms.get("method", final["method"]),
                n=final["n"],
                limits=limits,
                is_calculated=True,
            )


def _judged(sample: Sample, limits: Sequence[Record]) -> list[Line]:
    """The measured values that these limits judge, and what they found not to be measured."""
    found: dict[tuple[object, ...], Line] = {}
    for limit in limits:
        heading = limit["property"], limit["lab"], limit["tested_on"]
        line = Line(*heading, judged_value(limit, converts=True), n=limit["n"] or 1)
        line.is_calculated = line.name in QUANTITIES or bool(limit["result_ids"])
        if line.value.figures is None:
            line.validity = ""
        else:
            line.method = limit["method"] or limit.get("test_method")
            line.instruments = _instruments(sample, line)
            if limit["reason"] in INVALID:
                line.validity = limit["reason"]
            elif not limit["is_chosen"]:
                line.validity = OF_ANOTHER_DAY
        key = (*heading, line.value.figures, line.value.uncertainty, line.method)
        found.setdefault(key, line).limits.append(limit)
    return [*found.values()]


def _not_judged(sample: Sample, judged: Sequence[Line]) -> Iterator[Line]:
    """The other measured values: each series as its final value, but a plain determination as it was read."""
    own = [line for line in judged if line.value.figures and line.limits[0]["is_chosen"]]
    own = [line for line in own if not line.is_calculated]
    series: dict[tuple[object, ...], list[Record]] = {}
    for final in (each for each in sample.final_values if not each["is_calculated"]):
        series.setdefault(
            (final["property"], final["lab"], final["operator"], final["tested_on"]), []
        ).append(final)
    told = set()
    for row in (row for row in sample.lone_observations if not any(_is_of(row, line) for line in own)):
        name = (row["value"] is None and row.get("measured_property")) or row["property"]
        key = (name, row["lab"], row["operator"], day_of(row))
        finals = series.get(key, [])
        if not any(map(_is_told_as_series, finals)):
            instrument = row["instrument"]
            yield Line(
                name, row["lab"], day_of(row), measured_value(row), "measured", row["test_method"], instrument
            )
        elif key not in told:
            told.add(key)
            for final in finals:
                validity = final["verdict"] if final["verdict"] in INVALID else "measured"
                line = Line(name, row["lab"], day_of(row), measured_value(final), validity, final["method"])
                line.instruments, line.n = _instruments(sample, line), final["n"]
                yield line


def _is_told_as_series(final: Record) -> bool:
    """Other determinations keep a line each, or the reports that were issued with them would be revised."""
    name, properties = final["property"], in_use()
    has_terms = (
        final["verdict"] in INVALID
        or final["uncertainty"] is not None
        or (None, name) in properties.roundings
    )
    return has_terms or properties.is_further(name) or name in properties.catalogue.changed


def _validity(final: Record, sample: Sample) -> str:
    """To miss a specification is no fault of the test."""
    if (final["verdict"], final["flag_codes"]) != ("warning", "OUT_OF_SPECIFICATION"):
        return str(final["verdict"])
    results = [row for row in sample.result_details if row["result_id"] in final["result_ids"]]
    checks = [row[f"exceeds_{kind}"] for row in results for kind in ("repeatability", "reproducibility")]
    return "accepted" if False in checks else "not compared"


def _instruments(sample: Sample, line: Line) -> str | None:
    rows = (row for row in (*sample.observations, *sample.result_inputs) if _is_of(row, line))
    return ", ".join(dict.fromkeys(row["instrument"] for row in rows if row["instrument"])) or None


def _is_of(observation: Record, line: Line) -> bool:
    names = observation["property"], observation.get("measured_property")
    is_of_day = not in_use().is_further(line.name) or day_of(observation) == line.tested_on
    return line.name in names and line.lab == observation["lab"] and is_of_day


def figure_notes(found: Sequence[Line]) -> Iterator[Span]:
    if any(line.validity in INVALID and line.value.figures for line in found):
        yield say("A figure in [brackets] is not valid.")
    if any(line.value.uncertainty for line in found):
        yield say("A figure after {sign} is the expanded uncertainty, with k = 2.", sign="±")


def results_table(found: Sequence[Line]) -> Table:
    """A column that would say the same on every line, or nothing, is left out."""
    specifications = {limit["specification"] for line in found for limit in line.limits}
    has_instruments = any(line.instruments and not line.method for line in found)
    has_days = len({line.tested_on for line in found if line.validity}) > 1
    columns = {
        "name": Column(say("Property"), 2.5),
        "method": Column(say("Method or instrument") if has_instruments else say("Method"), 1.15),
        "lab": Column(say("Lab"), 1.2) if len({line.lab for line in found}) > 1 else None,
        "day": Column(say("Tested"), 1.3) if has_days else None,
        "value": Column(say("Result"), 1.6, is_numeric=True),
        "validity": Column(say("Validity"), 1.7),
        "limits": Column(say("Limits"), 1.5) if specifications else None,
        "verdict": Column(say("Verdict"), 1.9) if specifications else None,
    }
    shown = {name: column for name, column in columns.items() if column}
    rows = [cells for line in found for cells in _rows(line, names_specification=len(specifications) > 1)]
    return Table([*shown.values()], [[cells.get(name, "") for name in shown] for cells in rows])


def _rows(line: Line, *, names_specification: bool) -> Iterator[dict[str, Text]]:
    """One for each limit."""
    tests = counted("{n} test", "{n} tests", line.n)
    if not line.value.is_text:
        tests = counted("mean of {n} test", "mean of {n} tests", line.n)
    mean = styled("aside", tests) if line.n > 1 and line.value.figures else ""
    cells: dict[str, Text] = {
        "name": label(line.name),
        "method": method_name(line.method) if line.method else line.instruments,
        "lab": line.lab,
        "day": day(line.tested_on) if line.validity else None,
        "value": line.value.shown(is_valid=line.validity not in INVALID),
        "validity": lines(badge(line.validity), mean) if line.validity else None,
    }
    for limit in line.limits:
        # A limit may have another unit or rounding, and its verdict is on that figure.
        judged = judged_value(limit).bare
        if line.value.figures and judged.figures and not _are_alike(judged, line.value):
            cells["value"] = lines(cells.get("value", ""), styled("aside", str(judged)))
        name = styled("aside", limit["specification"]) if names_specification else ""
        yield cells | {"limits": lines(limits_shown(limit), name), "verdict": verdict_with_rule(limit)}
        cells = {}
    if not line.limits:
        yield cells | {"limits": None, "verdict": None}


def _are_alike(one: Value, other: Value) -> bool:
    """But for their final zeros."""
    figures = {
        text.rstrip("0").rstrip(".") if "." in text else text
        for each in (one, other)
        if (text := each.figures)
    }
    return len(figures) == 1 and one.unit == other.unit
