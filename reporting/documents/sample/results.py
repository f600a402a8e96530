"""The table of results: final results and measured properties, each with its limits and verdicts."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from reporting.documents import Record
from reporting.documents.revisions import Statement
from reporting.documents.sample.gathering import Sample
from reporting.documents.sample.limits import limits_text, outcome_of, rule_of, verdict_with_rule
from reporting.layout.blocks import Column, Table
from reporting.layout.text import Span, Text, formula, lines, styled
from reporting.locales.figures import day, figure, with_unit
from reporting.locales.names import QUANTITIES, badge, english_name, label
from reporting.locales.readings import reading, shortened
from reporting.locales.speech import counted, say
from schemas.columns import COLUMNS
from transforms.catalogue import DELIVERY

INVALID = ("no calibration", "out of scope", "repeatability exceeded", "reproducibility exceeded")
OF_ANOTHER_DAY = "of another day"
_ORDER = {name: place for place, name in enumerate((*QUANTITIES, *COLUMNS))}


@dataclass
class Line:
    name: str
    lab: str | None
    tested_on: datetime.date | None
    # Null where there is no value.
    figures: str | None
    unit: str | None
    validity: str = "measured"
    # For a measured property, the instruments.
    method: str | None = None
    n: int = 1
    limits: list[Record] = field(default_factory=list)

    def statements(self) -> Iterator[Statement]:
        name, lab, when = english_name(self.name), self.lab or "", str(self.tested_on or "")
        value = with_unit(self.figures, self.unit) if self.figures else ""
        yield Statement("figure", name, value, self.validity, lab, when)
        for limit in self.limits:
            yield Statement(
                "limit",
                name,
                limits_text(limit),
                limit["verdict"],
                lab,
                str(limit["tested_on"] or ""),
                specification=limit["specification"],
                name=self.name,
                outcome=outcome_of(limit),
                rule=rule_of(limit),
                judged=None if limit["is_chosen"] else limit["value"],
            )


def figures_of(result: Record) -> str | None:
    if result["value"] is None:
        return None
    shown = [each for each in (result["value"], result["uncertainty"]) if each is not None]
    return " ± ".join(figure(each, result["decimals"]) for each in shown)


def measured_figures(row: Record) -> str | None:
    """Of a determination, or of a row of `conformance`."""
    if row["value"] is None:
        return None
    limits = [row.get("min"), row.get("max")]
    value = row["value"] if row["property"] == DELIVERY else shortened(row["value"], limits)
    return reading(value, row["property"], row["unit"], is_below_limit=bool(row["below_limit"]))


def as_shown(determination: Record) -> tuple[str, str | None, str]:
    """Property, figures and unit. A content by volume stays so while no density converts it."""
    if determination["value"] is not None:
        return determination["property"], measured_figures(determination), determination["unit"]
    name = determination["measured_property"]
    unit = COLUMNS[name].unit
    return (
        name,
        measured_figures(determination | {"value": determination["measured_value"], "unit": unit}),
        unit,
    )


def judged_figures(limit: Record) -> str | None:
    """The value in a row of `conformance`, which is in the limit's unit."""
    if limit["value"] is None or limit["decimals"] is None:
        return measured_figures(limit)
    return figure(limit["value"], limit["decimals"])


def shown_value(figures: str | None, unit: str | None, *, is_valid: bool) -> Span:
    """A figure that is not valid stands in brackets, so that it stays marked when it is copied."""
    if figures is None:
        return say("no value")
    value = styled("strong", figures) if is_valid else styled("suspect", f"[{figures}]")
    return formula(value, " ", unit) if unit else value


def result_lines(sample: Sample) -> list[Line]:
    found = []
    unplaced = list(sample.conformance)
    for final in sample.final_results:
        limits = [each for each in unplaced if set(each["result_ids"] or ()) & set(final["result_ids"])]
        unplaced = [each for each in unplaced if each not in limits]
        heading = final["quantity"], final["lab"], final["tested_on"]
        validity = _validity(final, sample)
        found.append(
            Line(*heading, figures_of(final), final["unit"], validity, final["method"], final["n"], limits)
        )
    judged: dict[tuple[object, ...], Line] = {}
    for limit in unplaced:
        heading = limit["property"], limit["lab"], limit["tested_on"]
        line = Line(*heading, judged_figures(limit), limit["unit"], n=limit["n"] or 1)
        if line.figures is None:
            line.validity = ""
        else:
            line.method = limit["method"] or _instruments(sample, line)
            if limit["reason"] in INVALID:
                line.validity = limit["reason"]
            elif not limit["is_chosen"]:
                line.validity = OF_ANOTHER_DAY
        judged.setdefault((*heading, line.figures), line).limits.append(limit)
    found += judged.values()
    own = [line for line in judged.values() if line.figures and line.limits[0]["is_chosen"]]
    for row in sample.lone_determinations:
        if not any(_is_of(row, line) for line in own):
            name, figures, unit = as_shown(row)
            when = row["tested_at"] and row["tested_at"].date()
            found.append(Line(name, row["lab"], when, figures, unit, method=row["instrument"]))
    for line in found:
        flags = (flag for flag in sample.lone_flags if flag["severity"] != "note")
        if line.validity in ("measured", OF_ANOTHER_DAY) and any(_is_of(flag, line) for flag in flags):
            line.validity = "warning"
    return sorted(found, key=lambda line: _ORDER.get(line.name, len(_ORDER)))


def _validity(final: Record, sample: Sample) -> str:
    """To miss a specification is no fault of the test."""
    if (final["verdict"], final["flag_codes"]) != ("warning", "OUT_OF_SPECIFICATION"):
        return str(final["verdict"])
    results = [row for row in sample.result_details if row["result_id"] in final["result_ids"]]
    checks = [row[f"exceeds_{kind}"] for row in results for kind in ("repeatability", "reproducibility")]
    return "accepted" if False in checks else "not compared"


def _instruments(sample: Sample, line: Line) -> str | None:
    rows = (row for row in (*sample.determinations, *sample.result_inputs) if _is_of(row, line))
    return ", ".join(dict.fromkeys(row["instrument"] for row in rows if row["instrument"])) or None


def _is_of(determination: Record, line: Line) -> bool:
    names = determination["property"], determination.get("measured_property")
    return line.name in names and line.lab == determination["lab"]


def results_table(found: Sequence[Line]) -> Table:
    """A column that would say the same on every line, or nothing, is left out."""
    specifications = {limit["specification"] for line in found for limit in line.limits}
    has_instruments = any(line.method and line.name not in QUANTITIES for line in found)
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
    mean = counted("mean of {n} test", "mean of {n} tests", line.n) if line.n > 1 and line.figures else ""
    cells: dict[str, Text] = {
        "name": label(line.name),
        "method": line.method,
        "lab": line.lab,
        "day": day(line.tested_on) if line.validity else None,
        "value": shown_value(line.figures, line.unit, is_valid=line.validity not in INVALID),
        "validity": lines(badge(line.validity), mean and styled("aside", mean)) if line.validity else None,
    }
    for limit in line.limits:
        if line.figures and limit["unit"] != line.unit and (converted := judged_figures(limit)):
            cells["value"] = lines(
                cells.get("value", ""), styled("aside", with_unit(converted, limit["unit"]))
            )
        name = styled("aside", limit["specification"]) if names_specification else ""
        yield cells | {"limits": lines(limits_text(limit), name), "verdict": verdict_with_rule(limit)}
        cells = {}
    if not line.limits:
        yield cells | {"limits": None, "verdict": None}
