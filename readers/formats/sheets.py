"""A sheet, in whatever format it is stored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from readers.limits import check_area
from readers.shapes import Grid
from schemas.configuration.profiles import Limits

# (top, left, bottom, right), counted from 0 and inclusive.
Area = tuple[int, int, int, int]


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
class Sheet:
    """`name` is None for the only table of a web page."""

    name: str | None
    read: Callable[[], Grid | Columns]
    hidden: bool = False


def grid_of_cells(texts: Mapping[tuple[int, int], str], merged: Sequence[Area], limits: Limits) -> Grid:
    """The rectangle around cells that are given by row and column, from 0."""
    filled = [place for place, text in texts.items() if text]
    height, width = (max((place[axis] + 1 for place in filled), default=0) for axis in (0, 1))
    check_area(limits, height, width)
    rows = [[""] * width for _ in range(height)]
    for row, column in filled:
        rows[row][column] = texts[row, column]
    return Grid(rows, list(range(1, height + 1)), merged=[area for area in merged if area[0] < height])
