"""How many samples meet each specification, and which only just do. A failure is an item for attention."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from reporting.documents import Record
from reporting.documents.sample.limits import limits_shown, verdict_with_rule
from reporting.documents.sample.values import judged_value
from reporting.layout.blocks import Block, Column, Heading, Table
from reporting.layout.text import Text
from reporting.locales.figures import day
from reporting.locales.names import label
from reporting.locales.speech import count, say
from reporting.overview.listings import Listing, listing
from reporting.period import Period
from warehouse.connections import Connection
from warehouse.queries.report_views import records_of


@dataclass(frozen=True)
class Specifications:
    totals: list[Record] = field(default_factory=list)
    marginal: Listing = field(default_factory=Listing)

    def blocks(self) -> Iterator[Block]:
        if not self.totals:
            return
        yield Heading(say("Specifications"))
        yield from _limits(say("Marginal results that conform"), self.marginal)
        titles = {"failed": say("Do not meet"), "unknown": say("No verdict"), "met": say("Meet")}
        yield Heading(say("Samples against the listed limits of each specification"), 3)
        yield Table(
            [Column(say("Specification"), 4), *(Column(title, is_numeric=True) for title in titles.values())],
            [[each["specification"], *(count(each[name]) for name in titles)] for each in self.totals],
        )


def specifications(connection: Connection, period: Period) -> Specifications:
    chosen = period.covers("tested_on")
    totals = records_of(
        connection,
        "conformance",
        f"""SELECT specification, count(*) FILTER (WHERE NOT conforms) AS failed,
            count(*) FILTER (WHERE conforms IS NULL) AS unknown, count(*) FILTER (WHERE conforms) AS met
        FROM builtin.sample_conformance WHERE {chosen} GROUP BY 1 ORDER BY failed DESC, unknown DESC, 1""",
    )
    if not totals:
        return Specifications()
    order = "tested_on DESC NULLS LAST, sample_id, lab, specification, property"
    marginal = f"FROM builtin.conformance WHERE {chosen} AND conforms AND starts_with(verdict, 'marginal')"
    return Specifications(totals, listing(connection, marginal, order))


def _limits(heading: Text, limits: Listing) -> Iterator[Block]:
    columns = [
        Column(say("Sample"), 1.1),
        Column(say("Lab"), 0.9),
        Column(say("Tested"), 1.1),
        Column(say("Specification"), 1.5),
        Column(say("Property"), 1.6),
        Column(say("Result"), 1.3, is_numeric=True),
        Column(say("Limits"), 1.1),
        Column(say("Verdict"), 1.7),
    ]
    rows: list[list[Text]] = [
        [
            limit["sample_id"],
            limit["lab"],
            day(limit["tested_on"]),
            limit["specification"],
            label(limit["property"]),
            str(judged_value(limit).bare) or None,
            limits_shown(limit),
            verdict_with_rule(limit),
        ]
        for limit in limits.rows
    ]
    return limits.shown(heading, "conformance", columns, rows)
