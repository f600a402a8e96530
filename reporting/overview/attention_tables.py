"""What needs attention, as tables."""

import datetime
from collections.abc import Iterator, Mapping
from itertools import groupby

from reporting.documents import Record
from reporting.layout.blocks import Block, Column, Heading, Paragraph
from reporting.layout.text import Span, Text, file_name, joined, lines, styled
from reporting.locales.figures import day, place
from reporting.locales.flags import told
from reporting.locales.names import badge, input_names, label, method_name
from reporting.locales.speech import count, in_digits, listed, phrase, say, term
from reporting.locales.stored import fault, retold
from reporting.overview.listings import Listing, first_lines

_EXPIRING = (phrase("calibration"), phrase("reference sample"))


def needing_attention(lists: Mapping[str, Listing]) -> Iterator[Block]:
    yield Heading(say("Needs attention"))
    if any(each.total for each in lists.values()):
        yield Paragraph(say("One lab’s tests of a sample on one day count once for each method."), "lead")
    else:
        yield Paragraph(say("Nothing: no exceeded check, sample out of scope, rejection, warning or expiry."))
    yield from _outdated(lists["outdated"])
    yield from _flagged(say("Exceeded repeatability (r) or reproducibility (R)"), lists["exceeded"])
    yield from _flagged(say("Measured while a control chart was out of control"), lists["lapsed"])
    yield from _flagged(say("Out of scope, or without a calibration"), lists["out_of_scope"])
    yield from _rejected_rows(lists["rows"])
    yield from lists["files"].shown(
        say("Rejected files and sheets, of any date"),
        "files",
        [Column(say("File")), Column(say("Reason"), 2)],
        [[file_name(each["source_file"]), retold(each["reason"])] for each in lists["files"].rows],
    )
    yield from _waiting(lists["waiting"])
    yield from _flagged(say("Other warnings"), lists["warned"])
    yield from _expiries(lists["expiries"])


def _outdated(reports: Listing) -> Iterator[Block]:
    titles = say("Number"), say("Revision"), say("Sample or calibration"), say("Lab"), say("Date of issue")
    rows: list[list[Text]] = [
        [
            str(each["report_number"]),
            str(each["revision"]),
            each["sample_id"] or each["calibration_id"],
            each["lab"],
            day(each["issued_at"].replace(tzinfo=datetime.UTC).astimezone()),
        ]
        for each in reports.rows
    ]
    heading = say("Issued reports that are outdated, and need a revision")
    return reports.shown(heading, "issued_reports", [*map(Column, titles)], rows)


def _flagged(heading: Span, items: Listing) -> Iterator[Block]:
    def described(each: Record) -> Span:
        names = styled("strong", listed(map(label, each["quantities"])))
        # A lapse's message names its property, as do most of those on a result.
        is_unnamed = each["code"].startswith("EXCEEDS") or (
            not each["method"] and each["code"] != "OUT_OF_CONTROL"
        )
        return joined([names if is_unnamed else "", told(each["code"], each["message"])], ": ")

    def places(item: Record) -> Iterator[Span]:
        for (file, sheet), same in groupby(item["places"], lambda each: each[:2]):
            numbers = [in_digits(str(row)) for *_, row in same]
            yield place(file, sheet, listed([*numbers[:4], "…" if numbers[4:] else ""]))

    columns = [
        Column(say("Sample"), 1.2),
        Column(say("Lab")),
        Column(say("Tested"), 1.1),
        Column(say("Finding"), 4.4),
        Column(say("Source"), 2.1),
    ]
    rows: list[list[Text]] = [
        [
            item["sample_id"],
            item["lab"],
            day(item["tested_on"]),
            first_lines([*map(described, item["flags"])]),
            styled("aside", first_lines([*places(item)])),
        ]
        for item in items.rows
    ]
    return items.shown(heading, "flags", columns, rows)


def _rejected_rows(rejected: Listing) -> Iterator[Block]:
    rows: list[list[Text]] = [
        [
            row["faults"][0]["sample_id"],
            first_lines([*map(fault, row["faults"])]),
            styled("aside", place(row["source_file"], row["sheet"], row["source_row"])),
        ]
        for row in rejected.rows
    ]
    columns = [Column(say("Sample"), 1.2), Column(say("Fault"), 6.5), Column(say("Source"), 2.1)]
    return rejected.shown(say("Rejected rows"), "rejected_rows", columns, rows)


def _waiting(samples: Listing) -> Iterator[Block]:
    def hints(row: Record) -> Iterator[Span]:
        if row["near_miss"]:
            yield say("Sample {sample} may be the same one.", sample=row["near_miss"])
        if row["other_lab"]:
            yield say("The rest was measured by {lab}, and labs are never mixed.", lab=row["other_lab"])

    columns = [
        Column(say("Sample"), 1.2),
        Column(say("Lab")),
        Column(say("Since"), 1.1),
        Column(say("Method"), 0.9),
        Column(say("Waits for"), 3.1),
        Column(say("Has"), 2.5),
    ]
    rows: list[list[Text]] = [
        [
            row["sample_id"],
            row["lab"],
            day(row["since"]),
            method_name(row["method"]),
            lines(styled("strong", input_names(row["missing"])), *hints(row)),
            styled("muted", input_names(row["has"])),
        ]
        for row in samples.rows
    ]
    return samples.shown(say("Waiting for other measurements"), "waiting_samples", columns, rows)


def _expiries(expiries: Listing) -> Iterator[Block]:
    titles = say("What"), say("Name"), say("Meter"), say("Lab"), say("Expires")
    rows: list[list[Text]] = [
        [
            term(each["kind"], capital=True),
            each["name"],
            each["meter_id"],
            each["lab"],
            day(each["expires_on"]),
            badge("expired") if each["days_left"] < 0 else count(each["days_left"]),
        ]
        for each in expiries.rows
    ]
    heading = say("Calibrations and reference samples that expire within 30 days of today, or have expired")
    return expiries.shown(
        heading, "expiries", [*map(Column, titles), Column(say("Days left"), is_numeric=True)], rows
    )
