"""A result as an Excel workbook, written row by row so that memory stays flat."""

import datetime
import math
import tempfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain
from pathlib import Path

import polars as pl
import xlsxwriter  # type: ignore[import-untyped]
from xlsxwriter.exceptions import XlsxFileError  # type: ignore[import-untyped]
from xlsxwriter.worksheet import Worksheet  # type: ignore[import-untyped]

from reporting.drafts import OutputError

ROWS_PER_SHEET = 1_048_575
_MOST_COLUMNS, _LONGEST_TEXT = 16_384, 32_767
# Excel keeps 15 digits, and its calendar is wrong before March 1900.
_LARGEST_INTEGER, _FIRST_YEAR = 10**15 - 1, 1901


def write_workbook(
    path: Path, names: Sequence[str], batches: Iterable[pl.DataFrame], rows_per_sheet: int = ROWS_PER_SHEET
) -> None:
    """Rows that one sheet cannot hold go on in the next."""
    if len(names) > _MOST_COLUMNS:
        raise OutputError(f"a sheet holds {_MOST_COLUMNS:,} columns, not {len(names):,}; use .csv")
    batches = iter(batches)
    first = next(batches, pl.DataFrame())
    widths = _widths(names, first.head(200))
    rows = chain.from_iterable(batch.iter_rows() for batch in chain([first], batches))
    try:
        with (
            tempfile.TemporaryDirectory(prefix="assayline-") as scratch,
            _Workbook(path, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch}) as book,
        ):
            sheet = book.add_headed_sheet(names, widths)
            for number, row in enumerate(rows):
                if number and number % rows_per_sheet == 0:
                    sheet = book.add_headed_sheet(names, widths)
                for column, value in enumerate(row):
                    if value is not None:
                        book.write_cell(sheet, number % rows_per_sheet + 1, column, value)
    except XlsxFileError as error:
        raise OutputError(str(error)) from error


def _widths(names: Sequence[str], sample: pl.DataFrame) -> list[int]:
    longest = [max((len(str(value)) for value in column), default=0) for column in sample] or [0] * len(names)
    return [min(max(len(name), cells) + 2, 60) for name, cells in zip(names, longest, strict=True)]


class _Workbook(xlsxwriter.Workbook):  # type: ignore[misc]
    def __init__(self, path: Path, options: dict[str, object]) -> None:
        super().__init__(path, options)
        self._heading = self.add_format({"bold": True, "bottom": 1})
        self._day = self.add_format({"num_format": "yyyy-mm-dd"})
        self._instant = self.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def add_headed_sheet(self, names: Sequence[str], widths: Sequence[int]) -> Worksheet:
        sheet = self.add_worksheet()
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, None, self._heading)
        for column, (name, width) in enumerate(zip(names, widths, strict=True)):
            sheet.set_column(column, column, width)
            _write_text(sheet, 0, column, name)
        return sheet

    def write_cell(self, sheet: Worksheet, row: int, column: int, value: object) -> None:
        """What Excel would change is written as text."""
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif (isinstance(value, float) and math.isfinite(value)) or (
            isinstance(value, int | Decimal) and abs(int(value)) <= _LARGEST_INTEGER
        ):
            sheet.write_number(row, column, value)
        elif isinstance(value, datetime.date) and value.year >= _FIRST_YEAR:
            style = self._instant if isinstance(value, datetime.datetime) else self._day
            sheet.write_datetime(row, column, value, style)
        else:
            _write_text(sheet, row, column, str(value))


def _write_text(sheet: Worksheet, row: int, column: int, text: str) -> None:
    if len(text) > _LONGEST_TEXT:
        raise OutputError(
            f"row {row + 1:,}, column {column + 1} has {len(text):,} characters, and a cell holds "
            f"{_LONGEST_TEXT:,}; use .csv or .parquet"
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, and would not escape it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
