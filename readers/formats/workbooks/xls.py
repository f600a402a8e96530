"""Excel 97-2003 workbooks, through xlrd, which keeps the errors and number formats that calamine drops."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import xlrd

from readers.formats.workbooks.cell_text import cell_text, display_of, displayed
from readers.shapes import Grid


def xls_sheets(data: bytes) -> list[tuple[str, bool, Callable[[], Grid]]]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    return [(sheet.name, sheet.visibility != 0, partial(_grid, book, sheet)) for sheet in book.sheets()]


def _grid(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Grid:
    formats = {key: display_of(entry.format_str or "") for key, entry in book.format_map.items()}
    displays = [formats.get(style.format_key) for style in book.xf_list]
    rows = [[_text(cell, displays[cell.xf_index], book.datemode) for cell in row] for row in sheet.get_rows()]
    merged = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
    return Grid(rows, list(range(1, len(rows) + 1)), merged=merged)


def _text(cell: xlrd.sheet.Cell, display: str | None, date_system: int) -> str:
    value: Any = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 1_000_000:
        moment = cell_text(xlrd.xldate_as_datetime(value, date_system))
        return moment.partition(" ")[2] if value < 1 else moment.removesuffix(" 00:00:00")
    return displayed(value, display) if display else cell_text(value)
