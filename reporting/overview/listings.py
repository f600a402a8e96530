"""The first rows of a long list, and how many there are in all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from reporting.documents import Record
from reporting.layout.blocks import Block, Column, Heading, Paragraph, Table
from reporting.layout.text import Text, styled
from reporting.locales.speech import say
from warehouse.connections import Connection, records, scalar

MOST_ROWS = 12


@dataclass(frozen=True)
class Listing:
    rows: list[Record] = field(default_factory=list)
    total: int = 0

    def shown(
        self, heading: Text, view: str, columns: Sequence[Column], rows: Sequence[Sequence[Text]]
    ) -> Iterator[Block]:
        if not self.rows:
            return
        yield Heading(heading, 3)
        if self.total > len(self.rows):
            yield cut(len(self.rows), self.total, view)
        yield Table(columns, rows)


def listing(connection: Connection, query: str, order: str) -> Listing:
    rows = records(connection, f"FROM ({query}) ORDER BY {order} LIMIT {MOST_ROWS}")
    is_whole = len(rows) < MOST_ROWS
    return Listing(rows, len(rows) if is_whole else scalar(connection, f"SELECT count(*) FROM ({query})"))


def cut(shown: int, total: int, view: str) -> Paragraph:
    name = styled("code", view)
    return Paragraph(
        say(
            "Showing {n} of {total}, the newest first; the view {view} has all.",
            n=shown,
            total=total,
            view=name,
        ),
        "lead",
    )
