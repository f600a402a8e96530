"""What needs attention: the newest open items of each kind, and how many there are in all."""

from collections.abc import Iterator

from reporting.layout.blocks import Banner, Block, Column, Heading, Paragraph
from reporting.layout.text import Text
from reporting.locales.figures import day
from reporting.locales.items import KIND_WORDS
from reporting.locales.speech import say
from reporting.locales.stored import retold
from reporting.overview.listings import MOST_ROWS, Listing
from reporting.period import Period
from warehouse.connections import Connection
from warehouse.queries.attention import Items, open_items
from warehouse.queries.report_views import has_view


def attention(connection: Connection, period: Period) -> Items | None:
    """None if the database is in a format that has no items. One without a date belongs to every period."""
    if not has_view(connection, "attention"):
        return None
    return open_items(connection, period.may_cover("tested_on"), MOST_ROWS)


def needing_attention(items: Items | None) -> Iterator[Block]:
    yield Heading(say("Needs attention"))
    if items is None:
        words = say("This is not known until {command} has upgraded the database.", command="`assayline run`")
        yield Banner(words, "warn")
        return
    if not items.total:
        yield Paragraph(say("Nothing is open."))
    columns = [
        Column(say("Item"), 0.6),
        Column(say("Sample"), 1.2),
        Column(say("Lab")),
        Column(say("Tested"), 1.1),
        Column(say("Finding"), 6),
    ]
    for kind, total in items.counts.items():
        own = Listing(items.of_kind(kind), total)
        rows: list[list[Text]] = [
            [
                str(item["item_id"]),
                item["sample_id"],
                item["lab"],
                item["tested_on"] and day(item["tested_on"]),
                retold(item["message"], about=item["property"]),
            ]
            for item in own.rows
        ]
        yield from own.shown(say(KIND_WORDS[kind]), "attention", columns, rows)
