"""From a sheet's stored cells to its contents. Each kind of workbook hands its cells in here.

A program that cannot calculate stores 0 or an empty text as a formula's result. Such a result is a fault if
the workbook asks to be calculated when it is opened. So it is if no spreadsheet is known to have saved the
workbook, and no formula of the sheet has another result.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Literal

from readers.formats.sheets import Area, Contents, cell_name, take_merged
from readers.formats.workbooks.cell_text import UNCALCULATED, Fixed, Style, Value, shown
from readers.limits import Allowance, UnreadableError
from readers.shapes import Dates, Grid
from schemas.messages import coded

# What a workbook says of its formulas' results: a spreadsheet saved it, it asks to be calculated, or neither.
Calculated = Literal["yes", "no", "unknown"]

# After this many blank rows or columns, a lone cell is no part of the table.
FAR_ROWS, FAR_COLUMNS = 1000, 100
A_DAY = r"^\d{4}-\d\d-\d\d$"
# A longer run of blank rows below the first `FAR_ROWS` tells nothing more.
_MOST_BLANK_ROWS = 3
# What programs that cannot calculate store as a formula's result.
_PLACEHOLDERS = (0.0, "", "0")
_UNPAID_BYTES = 100_000


class Gathering:
    """Rows and columns count from 0. The reader adds to `merged`, `hidden_rows` and `hidden_columns`."""

    def __init__(self, allowance: Allowance, calculated: Calculated, *, from_1904: bool) -> None:
        self.merged: list[Area] = []
        self.hidden_rows: list[range] = []
        self.hidden_columns: list[range] = []
        self._allowance, self._calculated, self._from_1904 = allowance, calculated, from_1904
        self._rows: dict[int, dict[int, str]] = defaultdict(dict)
        self._days: set[str] = set()
        self._placeholders: list[tuple[int, int, Style]] = []
        self._has_results, self._unpaid = False, 0

    def put(self, row: int, column: int, value: Value, style: Style) -> None:
        # A shared text in many fonts is work again in each cell, however little is left of it.
        self._unpaid += len(value) * 20 if isinstance(value, list) else 0
        if text := shown(value, style, self._from_1904):
            self._rows[row][column] = text
            self._unpaid += len(text)
            if isinstance(value, Fixed) or (style[0] and isinstance(value, float) and style[0].is_date):
                self._days.add(text)
        if self._unpaid > _UNPAID_BYTES:
            self._pay()

    def put_result(self, row: int, column: int, value: Value | None, style: Style) -> None:
        """The stored result of a formula, or None if it has none."""
        if value in _PLACEHOLDERS:
            self._placeholders.append((row, column, style))
        else:
            self._has_results |= value is not None
        self.put(row, column, Fixed(UNCALCULATED) if value is None else value, style)

    def contents(self) -> Contents:
        if self._calculated == "no" or (self._calculated == "unknown" and not self._has_results):
            for row, column, style in self._placeholders:
                self.put(row, column, Fixed(UNCALCULATED), style)
        self._pay()
        strays = list(self._take_out_strays())
        filled = {row: cells for row, cells in self._rows.items() if cells}
        columns = set().union(*filled.values())
        if min(filled, default=0) < 0 or min(columns, default=0) < 0:
            raise UnreadableError(coded("cell_before_first"), coded("export_anew"))
        numbers, width = _kept_rows(sorted(filled)), max(columns, default=-1) + 1
        self._allowance.take_area(len(numbers), width)
        blanks = [""] * width
        rows = [list(map(filled.get(number, {}).get, range(width), blanks)) for number in numbers]
        merged = [
            (bisect_left(numbers, top), left, bisect_right(numbers, bottom) - 1, right)
            for top, left, bottom, right in self.merged
            if left in filled.get(top, ()) or (0 <= top < min(FAR_ROWS, len(numbers)) and 0 <= left < width)
        ]
        take_merged(merged, lambda row, column: rows[row][column], (len(rows), width), self._allowance)
        return Contents(
            Grid(rows, [number + 1 for number in numbers], merged=merged),
            self._allowance,
            within(filled, self.hidden_rows),
            within(columns, self.hidden_columns),
            stray_cells=strays,
            dates=Dates(self._from_1904, frozenset(filter(re.compile(A_DAY).match, self._days))),
        )

    def _pay(self) -> None:
        unpaid, self._unpaid = self._unpaid, 0
        self._allowance.take(unpaid, "cell_texts")

    def _take_out_strays(self) -> Iterator[str]:
        rows = self._rows
        for row in _far_and_alone({row: len(cells) for row, cells in rows.items()}, FAR_ROWS):
            yield cell_name(row, *rows.pop(row))
        if max(map(max, rows.values()), default=0) > FAR_COLUMNS:
            counts = Counter(column for cells in rows.values() for column in cells)
            far = set(_far_and_alone(counts, FAR_COLUMNS))
            for row, cells in rows.items():
                for column in far.intersection(cells):
                    del cells[column]
                    yield cell_name(row, column)


def within(lines: Iterable[int], spans: list[range]) -> set[int]:
    """Those of the lines that lie in one of the spans, counted from 1."""
    ordered, found, done = sorted(lines) if spans else [], set[int](), 0
    for span in sorted(spans, key=lambda span: span.start):
        start, stop = (max(bisect_left(ordered, edge), done) for edge in (span.start, span.stop))
        found.update(line + 1 for line in ordered[start:stop])
        done = stop
    return found


def _far_and_alone(counts: dict[int, int], far: int) -> list[int]:
    """The last lines, if each has one cell and a long gap sets them off. `counts` are of cells, by line."""
    lines = sorted(counts)
    last_full = max((line for line in lines if counts[line] > 1), default=-1)
    gaps = (line for before, line in pairwise(lines) if line > last_full and line - before > far)
    first = next(gaps, None)
    return [] if first is None else lines[lines.index(first) :]


def _kept_rows(filled: list[int]) -> list[int]:
    kept: list[int] = []
    for before, row in pairwise([-1, *filled]):
        kept += range(before + 1, min(row, max(FAR_ROWS, before + 1 + _MOST_BLANK_ROWS)))
        kept.append(row)
    return kept
