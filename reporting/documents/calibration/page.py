"""The certificate: what the meter's user needs on the first page, and the working in an annex."""

import datetime
from collections.abc import Iterator

from reporting.documents import Record
from reporting.documents.calibration.gathering import Calibration
from reporting.documents.calibration.points import curve, point_tables
from reporting.documents.revisions import Issue, amendment
from reporting.documents.stationery import Stationery
from reporting.layout.blocks import (
    Banner,
    Block,
    Bullets,
    Closing,
    Column,
    Document,
    Field,
    Fields,
    Grid,
    Heading,
    Paragraph,
    Table,
)
from reporting.layout.text import Span, Text, Tone, file_name, formula, joined, styled, symbol
from reporting.locales.figures import day, figure, in_both_calendars, number, with_unit
from reporting.locales.speech import counted, listed, phrase, say, speaking
from reporting.locales.stored import retold
from transforms.methods.coffee.records import EDITION

_DATA = {"meter": phrase("Meter"), "readings": phrase("Readings"), "oven": phrase("Oven weighings")}
_READOUTS = {"direct": phrase("direct readout"), "indirect": phrase("indirect readout")}
_C_R, _C_T, _U_M = symbol("C", "r"), symbol("C", "T"), symbol("U", "m")


def certificate(found: Calibration, stationery: Stationery, issue: Issue | None = None) -> Document:
    headline = str(_conclusion(found)[1])
    with speaking(stationery.language):
        title = say("Calibration certificate") if found.row["valid"] else say("Invalid calibration")
        name = found.row["calibration_id"]
        frame = stationery.frame(title, name, issue, is_draft=not issue)
        return Document(title, name, headline, frame, [*_front(found, stationery, issue)], [*_annex(found)])


def _conclusion(found: Calibration) -> tuple[Tone, Span]:
    calibration = found.row
    if not calibration["valid"]:
        reason = retold(calibration["invalid_reason"])
        return "bad", say("Invalid calibration, not to be used: {reason}.", reason=reason)
    if ended := calibration["ended_at"]:
        return "warn", say(
            "No longer in force: the meter was aligned or calibrated again on {day}.", day=day(ended)
        )
    if calibration["due_on"] < datetime.date.today():
        return "warn", say("Overdue: the next calibration was due on {day}.", day=day(calibration["due_on"]))
    if n := len(found.warnings):
        return "warn", counted(
            "Valid calibration, with {n} warning.", "Valid calibration, with {n} warnings.", n
        )
    return "good", say("Valid calibration, with no warnings.")


def _front(found: Calibration, stationery: Stationery, issue: Issue | None) -> Iterator[Block]:
    tone, conclusion = _conclusion(found)
    yield Fields([field for field in _particulars(found) if field.text is not None])
    yield Banner(conclusion, tone)
    is_valid, operator = found.row["valid"], found.row["operator"]
    if is_valid:
        yield Heading(say("Correction table"))
        yield Paragraph(joined(_working(found)), "lead")
        yield _correction_table(found)
    if found.warnings:
        yield Heading(say("Warnings"))
        yield Bullets([*map(retold, found.warnings)])
    yield from amendment(issue, [*found.statements(), stationery.statement()])
    if is_valid:
        statement = say(
            "The results relate only to the meter calibrated. They are traceable to oven determinations by "
            "ISO 6673 on the reference samples listed in the annex. This certificate may be reproduced only "
            "in full, with its annex."
        )
        signatures = stationery.signatures(say("Calibrated by"), [operator] if operator else [])
        yield Closing([Paragraph(statement, "note"), signatures], recap=[Banner(conclusion, tone)])


def _particulars(found: Calibration) -> Iterator[Field]:
    calibration, meter = found.row, found.meter
    unit = "%" if found.is_direct else ""
    readout = say(_READOUTS[meter["readout"]]) if meter else ""
    yield Field(say("Moisture meter"), listed([calibration["meter_id"], readout]))
    yield Field(say("Method"), EDITION)
    yield Field(say("Laboratory"), calibration["lab"])
    yield Field(say("Operator"), calibration["operator"])
    yield Field(say("Calibrated"), in_both_calendars(calibration["calibrated_at"]))
    yield Field(say("Next due"), calibration["due_on"] and in_both_calendars(calibration["due_on"]))
    if meter:
        figures = f"±{number(meter['accuracy_pct'])} %", with_unit(number(meter["resolution"]), unit)
        yield Field(say("Accuracy, resolution"), listed(figures))
        yield Field(say("Thermometer"), f"U = {number(meter['thermometer_uncertainty_c'])} °C")
    if calibration["valid"]:
        low, high = (
            with_unit(figure(calibration[f"{end}_reading"], found.decimals + 1), unit)
            for end in ("lowest", "highest")
        )
        yield Field(say("Range of readings"), say("{low} to {high}", low=low, high=high))
    if calibration["alignment"] is not None:
        offset = figure(calibration["alignment"], 1, "+") + " %"
        yield Field(say("Alignment"), say("{value} before adjustment; not applied to readings", value=offset))


def _working(found: Calibration) -> Iterator[Span]:
    calibration, source = found.row, found.row["temperature_source"]
    start = formula("x + ", _C_R) if found.is_direct else "f(x)"
    equation = styled("whole", formula("w = ", start, " + ", _C_T, " ± ", _U_M))
    yield say("For a reading {x}, the moisture in mass % is {equation}.", x="x", equation=equation)
    if source == "automatic":
        yield say("The meter compensates for temperature itself, so {term} is 0.", term=_C_T)
    elif source == "none":
        yield say("There is no temperature coefficient, so {term} is taken as 0.", term=_C_T)
    else:
        coefficient = number(calibration["temperature_coefficient"], 3)
        product = f"{coefficient} × ({figure(calibration['reference_temperature_c'], 1)} °C − T)"
        equation = styled("whole", formula(_C_T, " = " if found.is_direct else " = f′(x) × ", product))
        yield say("At a sample temperature {t}, {equation}.", t="T", equation=equation)
        if source == "measured":
            yield say("The coefficient is as measured.")
        else:
            yield say("The coefficient is the manufacturer’s.")
    if not found.is_direct:
        a, b, c = (number(calibration[f"curve_{each}"], 9) for each in ("intercept", "slope", "quadratic"))
        fitted = f"f(x) = {a} + ({b}) x" + f" + ({c}) x²" * (calibration["curve"] == "quadratic")
        yield say(
            "The curve is {curve}, with a residual standard deviation of {value}.",
            curve=fitted,
            value=figure(calibration["residual_sd"], 3) + " %",
        )
    yield say("Readings outside the range are out of scope.")


def _correction_table(found: Calibration) -> Grid:
    def row(line: Record) -> list[Text]:
        low, high = (figure(line[end], found.decimals) for end in ("lowest", "highest"))
        return [
            low if low == high else say("{low} to {high}", low=low, high=high),
            styled("strong", figure(line["figure"], 1, "+" if found.is_direct else "")),
            figure(line["expanded_uncertainty"], 1),
        ]

    rows = [*map(row, found.corrections)]
    across = 3 if len(rows) > 12 else 2 if len(rows) > 3 else 1
    columns = [
        Column(say("Reading"), 1.5),
        Column(formula(_C_R if found.is_direct else "f(x)", ", %"), is_numeric=True),
        Column(formula(_U_M, ", %"), is_numeric=True),
    ]
    height = -(-len(rows) // across) or 1
    return Grid(across, [Table(columns, rows[top : top + height]) for top in range(0, len(rows), height)])


def _annex(found: Calibration) -> Iterator[Block]:
    yield Heading(say("Annex: how the results were obtained"))
    if found.row["valid"]:
        yield curve(found.row, found.points)
    yield from point_tables(found.row, found.points, found.decimals + 1)
    yield Heading(say("Source files"), 3)
    yield Table(
        [Column(say("Data")), Column(say("File"), 3), Column(say("Run"), 0.6), Column(say("Version"), 0.6)],
        [
            [
                say(_DATA[each["what"]]),
                file_name(each["source_file"]),
                str(each["run_id"]),
                each["software_version"],
            ]
            for each in found.sources
        ],
    )
