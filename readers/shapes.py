"""The shapes that a file passes through on its way to a table of text cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import polars as pl

from schemas.configuration.profiles import Profile

STARTS_AS_NUMBER = r"^[\s\u200e\u200f\u202a-\u202e]*[<>≤≥+−-]?\s*[.,٫]?\d"
_NUMBER = re.compile(r"\s*[<>≤≥+−-]?\s*[.,٫]?\d[\d\s.,٫/:eE+-]*")


class Heading(NamedTuple):
    """A column's title, with what is written `below` it (a unit) and `above` it (a group's name).

    `place` is the column's number, or its row in a transposed sheet. It is 0 for a fact above the table.
    """

    text: str
    place: int
    below: str = ""
    above: str = ""

    def __str__(self) -> str:
        return " ".join(f"{self.text} {self.below}".split()) or f"untitled {self.place}"


# What a header measures. A table of further properties must not hide a later one that has methods' inputs.
FURTHER_VALUES, INPUTS = 1, 2


class Rating(NamedTuple):
    """How much a row looks like a header. Tuples compare, so the greater is the better header."""

    complete: int = 0  # it names the samples and something measured
    measured: int = 0
    known: int = 0


class Vocabulary(Protocol):
    """What the readers need to ask about words, whose meaning is not their business."""

    profile: Profile

    def __hash__(self) -> int: ...

    def rate(self, titles: tuple[str, ...]) -> Rating: ...

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether a row in the midst of a table is plainly the header of another."""

    def is_units_row(self, titles: Sequence[str], cells: Sequence[str]) -> bool: ...

    def fact_of(self, key: str) -> str | None:
        """What a `key: value` line above the table says about every row, if anything."""

    def is_sample_title(self, title: str) -> bool: ...

    def is_property_title(self, title: str) -> bool: ...


@dataclass
class Grid:
    """Rows of text, each with the number that the user sees. `problems` is keyed by that number."""

    rows: list[list[str]]
    numbers: list[int]
    problems: dict[int, str] = field(default_factory=dict)
    # Merged areas as (top, left, bottom, right), counted from 0 and inclusive.
    merged: Sequence[tuple[int, int, int, int]] = ()

    def after(self, index: int) -> "Grid":
        return Grid(self.rows[index + 1 :], self.numbers[index + 1 :], self.problems)


@dataclass
class Lines:
    """UTF-8 text with one row to a line from byte `start` on. `widths` is None if all equal the header's."""

    data: bytes
    start: int
    first_number: int
    count: int
    delimiter: str
    quoted: bool
    widths: list[int] | None


class Dates(NamedTuple):
    """A sheet's date system, and the `days` that it stores as dates and not as text."""

    from_1904: bool = False
    days: frozenset[str] = frozenset()


@dataclass
class Table:
    """A header and the rows below it, which stay unsplit until tables of one kind are stacked."""

    headings: tuple[Heading, ...]
    body: Lines | Grid | pl.DataFrame
    sheet: str | None = None
    sheet_no: int = 0
    facts: dict[str, str] = field(default_factory=dict)
    # Numbers were stored as numbers, so a point in one is a decimal point.
    typed: bool = False
    dates: Dates = field(default_factory=Dates)
    # The lines that its user does not see, and what a run must say of those and of any damage.
    hidden: Sequence[int] = ()
    notes: list[str] = field(default_factory=list)
    transposed: bool = False
    remarks: list[str] = field(default_factory=list)
    # The filled lines outside the body, by the number that the user sees: a column's, if transposed.
    header_lines: Sequence[int] = ()
    ignored: dict[int, str] = field(default_factory=dict)
    # Those of the ignored lines that look like data.
    doubtful: dict[int, list[str]] = field(default_factory=dict)
    # A line above the header speaks of °F.
    names_fahrenheit: bool = False
    # The profile of its sheet, if that is not the file's first.
    profile: Profile | None = None

    @property
    def noun(self) -> str:
        """What the user calls one of its lines."""
        return "column" if self.transposed else "row"


@dataclass(frozen=True)
class Unread:
    """A sheet that gave no table. If it is `harmless`, that matters only when no other sheet gives one.

    is_left_out: it holds results, and none of the file's profiles reads it.
    """

    sheet: str | None
    reason: str
    harmless: bool = False
    is_left_out: bool = False


def is_filled(cells: pl.Expr) -> pl.Expr:
    """Quicker than trimming, and right for a quoted empty cell and for a space after the delimiter."""
    return (cells > " ").fill_null(False)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def column_letter(number: int) -> str:
    """A spreadsheet's name for a column: 1 is A and 27 is AA."""
    return column_letter((number - 1) // 26) + chr(65 + (number - 1) % 26) if number > 0 else ""
