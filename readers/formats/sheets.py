"""A sheet, in whatever format it is stored."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import polars as pl

from readers.limits import CELL_BYTES, Allowance
from readers.parsed import left_out
from readers.shapes import Dates, Grid, Table, column_letter
from schemas.configuration.profiles import Profile

# (top, left, bottom, right), counted from 0 and inclusive.
Area = tuple[int, int, int, int]

HIDDEN_LINE = "hidden"
TO_READ_HIDDEN = 'to read what is hidden, set hidden_rows = "read" in a [[source]] profile'


@dataclass(frozen=True)
class Columns:
    """A long sheet from its first row on, as a text column for each of its own. A blank cell is null."""

    cells: pl.DataFrame
    merged: Sequence[Area]

    def grid(self, height: int | None = None) -> Grid:
        rows = list(map(list, self.cells.slice(0, height).fill_null("").iter_rows()))
        merged = [area for area in self.merged if area[0] < len(rows)]
        return Grid(rows, list(range(1, len(rows) + 1)), merged=merged)


@dataclass(frozen=True)
class Contents:
    """A sheet's cells, and what their texts do not tell.

    hidden_rows, hidden_columns: the filled ones, counted from 1. Those that a filter or a folded group only
        keeps out of view are not among them.
    unshown_rows: the rows of a web page that are hidden, and are blank in `cells`.
    stray_cells: the names, such as Z1048576, of lone cells far from the rest, which are not in `cells`.
    """

    cells: Grid | Columns
    allowance: Allowance
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    unshown_rows: Collection[int] = ()
    stray_cells: Sequence[str] = ()
    dates: Dates = field(default_factory=Dates)

    def tell(self, table: Table, profile: Profile) -> None:
        """Pass all that on to the table that was found in the cells.

        A hidden sample is left out. A hidden title, unit or column is read, since the values that can be
        seen may depend on it.
        """
        self.allowance.take_header((table.headings, tuple(table.facts)))
        table.dates = self.dates
        lines, across = self.hidden_rows, self.hidden_columns
        lines, across = (across, lines) if table.transposed else (lines, across)
        last_title = max(table.header_lines, default=0)
        if profile.hidden_rows != "read":
            table.hidden = sorted(line for line in lines if line > last_title or line in table.doubtful)
        for noun, numbers in ((table.noun, table.hidden), ("row", self.unshown_rows)):
            if numbers:
                table.ignored |= dict.fromkeys(numbers if noun == table.noun else (), HIDDEN_LINE)
                note = left_out(table.sheet, noun, pl.Series(list(numbers)), HIDDEN_LINE)
                table.notes.append(f"{note}; {TO_READ_HIDDEN}")
        if titles := [repr(str(each)) for each in table.headings if each.place in across]:
            table.remarks.append(f"hidden, and read all the same: {', '.join(titles)}")
        if self.stray_cells:
            where = f" of sheet {table.sheet!r}" if table.sheet else ""
            names = ", ".join(self.stray_cells[:5]) + ", …" * (len(self.stray_cells) > 5)
            table.notes.append(f"Passed over, as alone and far from the table: {names}{where}")


@dataclass(frozen=True)
class Sheet:
    """`name` is None for the only table of a web page."""

    name: str | None
    read: Callable[[], Contents]
    hidden: bool = False


def without_hidden(cells: pl.DataFrame, tables: Sequence[Table]) -> pl.DataFrame:
    """A stack's cells, less the hidden lines. These go late, since an id may be filled down from one."""
    if not (hidden := [(index, line) for index, table in enumerate(tables) for line in table.hidden]):
        return cells
    lines = pl.DataFrame(hidden, cells.select("table", "source_row").schema, orient="row")
    return cells.join(lines, on=lines.columns, how="anti", maintain_order="left")


def cell_name(row: int, column: int) -> str:
    """(2, 1) is B3."""
    return f"{column_letter(column + 1)}{row + 1}"


def take_merged(
    areas: Sequence[Area],
    text_at: Callable[[int, int], str | None],
    size: tuple[int, int],
    allowance: Allowance,
) -> None:
    """A merged cell's text will be repeated in each row or column that it covers within the sheet's size."""
    for top, left, bottom, right in areas:
        down, across = min(bottom, size[0]) - top, min(right, size[1]) - left
        if top < size[0] and left < size[1]:
            allowance.take(
                max(down, across, 0) * (CELL_BYTES + len(text_at(top, left) or "")), "merged_cells"
            )
