"""The annex of a test report: each test's inputs, the precision checks, and where everything came from."""

import json
from collections.abc import Iterator, Sequence

from reporting.documents import Record
from reporting.documents.sample.deviations import IN_THE_TABLE, notes_on_records
from reporting.documents.sample.gathering import PLACE, Sample
from reporting.documents.sample.tests import Section, Test
from reporting.documents.sample.values import measured_value, result_value
from reporting.layout.blocks import Block, Bullets, Column, Heading, Paragraph, Table, Together
from reporting.layout.text import Span, Text, file_name, formula, joined, lines, styled
from reporting.locales.figures import day, days, figure, moment, number, place, with_unit
from reporting.locales.names import QUANTITIES, badge, input_names, label, method_name, title_of
from reporting.locales.readings import reading, shortened
from reporting.locales.speech import counted, listed, phrase, say, term
from reporting.locales.stored import fault, retold
from reporting.properties import Conversion, in_use
from schemas.columns import below_limit
from transforms.calculation import Calculation
from transforms.catalogue import DELIVERY

# The intermediate figures that a reader needs to follow a result, with their decimal places.
_STEPS = {
    "converted_density_kg_m3": (phrase("Converted density at 15 °C, kg/m³"), 1),
    "estimated_hydrogen_pct": (phrase("Estimated hydrogen by mass, %"), 3),
    "equation": (phrase("Equation"), 0),
    "correction_factor": (phrase("Correction factor A"), 5),
    "correction": (phrase("Reading correction, %"), 2),
    "temperature_correction": (phrase("Temperature correction, %"), 2),
}
_KINDS = (phrase("repeatability"), phrase("reproducibility"))
_TRACE = 0.01
_TESTS_ACROSS = 4


def annex(sample: Sample, sections: Sequence[Section]) -> Iterator[Block]:
    yield Heading(say("Annex: how the results were obtained"))
    if sample.selection.lab or sample.selection.period:
        yield Paragraph(joined(_selection(sample)), "note")
    for section in sections:
        yield from _section(section, sample)
    tests = [test for section in sections for test in section.tests]
    waiting = [
        say(
            "{method} still lacks: {inputs}.",
            method=method_name(row["method"]),
            inputs=input_names(row["missing"]),
        )
        for row in sample.waiting_samples
    ]
    rejected = [joined([_place(row), fault(row, advises=False)], ": ") for row in sample.rejected_rows]
    parts: list[tuple[Span, Table | Bullets]] = [
        (say("Other measured values"), _determinations(sample.lone_observations)),
        (say("Results that await other measurements"), Bullets(waiting)),
        (say("Precision checks"), _checks(sample.precision_checks)),
        (say("Notes on the records"), Bullets(notes_on_records(tests, sample.lone_flags))),
        (say("Rejected rows of this sample"), Bullets(rejected)),
        (say("Earlier results, no longer valid"), _earlier(sample.result_history)),
        (say("Source files"), _files(sample)),
    ]
    for heading, block in parts:
        if block.rows if isinstance(block, Table) else block.texts:
            yield from (Heading(heading, 3), block)


def _selection(sample: Sample) -> Iterator[Span]:
    if sample.selection.period:
        yield say("This report is limited to tests {period}.", period=days(sample.selection.period))
    if sample.selection.lab and not sample.is_empty:
        lab = [*sample.result_details, *sample.observations][0]["lab"]
        yield say("This report is limited to tests by {lab}.", lab=lab)
    yield say("Precision checks take all of the sample’s results into account.")


def _section(section: Section, sample: Sample) -> Iterator[Block]:
    calculation, tests = section.calculation, section.tests
    edition = method_name(calculation.method) if calculation.is_formula else section.edition
    heading: list[Block] = [Heading(joined([title_of(calculation), edition], " · "), 3)]
    if calculation.is_formula:
        text = styled("code", json.loads(tests[0].row["steps"])["formula"])
        heading.append(Paragraph(say("Formula: {formula}", formula=text), "lead"))
    # As few tables as will do, of equal width.
    across = -(-len(tests) // -(-len(tests) // _TESTS_ACROSS))
    for first in range(0, len(tests), across):
        some = tests[first : first + across]
        yield Together([*heading, _side_by_side(section.calculation, some)])
        heading = []
        for test in (test for test in some if test.inputs):
            yield Paragraph(say("The measurements that test {n} rests on:", n=test.number), "lead")
            order = {name: rank for rank, name in enumerate(_input_names(calculation, [test]))}
            yield _determinations(sorted(test.inputs, key=lambda row: order.get(row["property"], len(order))))
    if any(test.row["result_id"] in sample.replaced_results for test in tests):
        words = say("Where the property was also measured on that day, the measured value is reported.")
        yield Paragraph(words, "note")


def _input_names(calculation: Calculation, tests: Sequence[Test]) -> Sequence[str]:
    if not calculation.is_formula:
        return calculation.inputs
    return [*dict.fromkeys(name for test in tests for name in json.loads(test.row["inputs"]))]


def _side_by_side(calculation: Calculation, tests: Sequence[Test]) -> Table:
    """A line that no test has is left out."""
    columns = [[*_lines(calculation, test, _input_names(calculation, tests))] for test in tests]
    rows = [[styled("muted", line[0][0]), *(text for _, text in line)] for line in zip(*columns, strict=True)]
    return Table(
        [Column("", 0.42 * len(tests)), *(Column(say("Test {n}", n=test.number)) for test in tests)],
        [row for row in rows if any(text is not None for text in row[1:])],
    )


def _lines(calculation: Calculation, test: Test, inputs: Sequence[str]) -> Iterator[tuple[Text, Text]]:
    row = test.row
    yield say("Laboratory"), row["lab"]
    yield say("Operator"), row["operator"]
    yield say("Instrument"), None if test.inputs else row.get("instrument")
    yield say("Tested"), listed([moment(row["tested_at"]), say("replicate {n}", n=row["replicate"] or 1)])
    given = {name: row.get(name) for name in calculation.extra_identity} | json.loads(row["inputs"])
    for name in inputs:
        # A formula's inputs stay in the units in which it takes them.
        unit, value = in_use().unit(name), given.get(name)
        conversion = Conversion(unit) if calculation.is_formula else in_use().conversion(name, unit)
        if isinstance(value, float):
            value = conversion.value(value)
            # It may be a mean. But a formula may turn on the last digit of a weighing.
            if test.inputs and name != DELIVERY and not calculation.is_formula:
                value = shortened(value)
            value = reading(value, name, conversion.unit, qualifier="<" * bool(given.get(below_limit(name))))
        heading = listed([label(name), conversion.unit or ""])
        if calculation.is_formula:
            heading = lines(heading, styled("code", name))
            value = _bound(test, name) or value
        is_assumed = name in (row["assumed_inputs"] or "").split(", ")
        yield heading, say("{value} (assumed)", value=_input(value)) if is_assumed else _input(value)
    yield say("Calibration"), row["calibration_id"]
    steps = json.loads(row["steps"])
    for name, (words, decimals) in _STEPS.items():
        yield say(words), figure(steps[name], decimals) if name in steps else None
    for quantity in calculation.quantities:
        results = (each for each in test.results if each["quantity"] == quantity.name)
        yield label(quantity.name), next((_result(each, test) for each in results), None)
    yield say("Source"), None if test.inputs else styled("aside", _place(row))
    run = say("run {run}, version {version}", run=row["run_id"], version=row["software_version"])
    yield say("Computed in"), styled("aside", run)


def _bound(test: Test, name: str) -> str | None:
    """A formula's input, if it is one `<x` or `>x`. The result keeps only the number that stood for it."""
    rows = [row for row in test.inputs if row["property"] == name]
    is_bound = len(rows) == 1 and (rows[0]["below_limit"] or rows[0].get("qualifier"))
    return measured_value(rows[0], converts=False).figures if is_bound else None


def _input(value: object) -> Text:
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    return None if value is None else str(value)


def _result(result: Record, test: Test) -> Span:
    exceeds = result["exceeds_repeatability"] or result["exceeds_reproducibility"]
    own = [flag for flag in test.flags if flag["result_id"] == result["result_id"]]
    is_warned = any(flag["severity"] != "note" and flag["code"] != IN_THE_TABLE for flag in own)
    marks = {"out of scope": not result["in_scope"], "suspect": exceeds, "warning": is_warned}
    mark = next(
        (badge(words) for words, applies in marks.items() if applies and result["value"] is not None), ""
    )
    return joined([result_value(result).shown(is_valid=result["in_scope"] and not exceeds), mark])


def _place(row: Record) -> Span:
    return place(*(row[name] for name in PLACE))


def _determinations(rows: Sequence[Record]) -> Table:
    def value(row: Record) -> Text:
        if row["value"] is None and row["as_measured"]:
            return retold(row["as_measured"])
        given = row["as_measured"] and styled(
            "aside", say("measured as {value}", value=retold(row["as_measured"]))
        )
        return lines(str(measured_value(row)), given or "")

    has_methods = any(row["test_method"] for row in rows)
    columns = [
        Column(say("Property"), 1.4),
        Column(say("Value"), 1.4),
        *[Column(say("Method"), 1.2)] * has_methods,
        Column(say("Instrument"), 1.1),
        Column(say("Operator"), 0.9),
        Column(say("Tested"), 1.5),
        Column(say("Source"), 2),
    ]
    return Table(
        columns,
        [
            [
                label(row["property"]),
                value(row),
                *[row["test_method"]] * has_methods,
                row["instrument"],
                row["operator"],
                moment(row["tested_at"]),
                styled("aside", _place(row)),
            ]
            for row in rows
        ],
    )


def _places(check: Record) -> int:
    """More for traces, such as sulfur in mg/kg."""
    return 4 if check["allowed"] >= _TRACE else 6


def _in_the_labs_unit(check: Record) -> Record:
    conversion = in_use().conversion(check["quantity"], check["unit"])
    ranges = {name: conversion.difference(check[name]) for name in ("spread", "allowed")}
    return check | ranges | {"unit": conversion.unit}


def _checks(checks: Sequence[Record]) -> Table:
    def compared(check: Record) -> Span:
        if check["kind"] == "reproducibility":
            return counted("{n} lab", "{n} labs", check["n"])
        return listed([counted("{n} result", "{n} results", check["n"]), check["lab"] or ""])

    columns = [
        Column(say("Property"), 2.6),
        Column(say("Check"), 1.3),
        Column(say("Compared"), 1.6),
        Column(say("From"), 1.1),
        Column(say("Range"), 0.8, is_numeric=True),
        Column(say("Allowed"), 1.3, is_numeric=True),
        Column(say("Outcome"), 1.1),
    ]
    rows: list[list[Text]] = [
        [
            label(check["quantity"]),
            term(check["kind"]),
            compared(check),
            day(check["tested_on"]),
            figure(check["spread"], _places(check)),
            with_unit(figure(check["allowed"], _places(check)), check["unit"]),
            badge("exceeded" if check["exceeded"] else "met"),
        ]
        for check in map(_in_the_labs_unit, checks)
    ]
    return Table(columns, rows)


def _earlier(results: Sequence[Record]) -> Table:
    def was(result: Record) -> Span:
        if result["value"] is None:
            return say("no value")
        # History keeps no decimal places, and a volume's vary.
        conversion = in_use().conversion(result["quantity"], result["unit"])
        quantity, value = QUANTITIES.get(result["quantity"]), conversion.value(result["value"])
        figures = (
            figure(value, quantity.decimals) if quantity and not quantity.decimals_column else number(value)
        )
        return formula(styled("struck", f"[{figures}]"), " ", conversion.unit)

    columns = [
        Column(say("Property"), 2.2),
        Column(say("Lab")),
        Column(say("Was"), 1.2, is_numeric=True),
        Column(say("Ended (UTC)"), 1.4),
        Column(say("Why"), 2.4),
    ]
    rows: list[list[Text]] = [
        [
            label(each["quantity"]),
            each["lab"],
            was(each),
            moment(each["ended_at"]),
            retold(each["end_reason"]),
        ]
        for each in results
    ]
    return Table(columns, rows)


def _files(sample: Sample) -> Table:
    rows = (*sample.result_details, *sample.result_inputs, *sample.lone_observations)
    files = sorted({(row["source_file"], row["sha256"]) for row in rows if row.get("sha256")})
    return Table(
        [Column(say("File"), 2), Column(say("SHA-256 of its content"), 3)],
        [[file_name(name), styled("code", sha256)] for name, sha256 in files],
    )
