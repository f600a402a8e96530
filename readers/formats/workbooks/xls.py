"""Excel 2 to 2003 workbooks, through xlrd, which keeps the errors and number formats that calamine drops."""

import io
from functools import partial
from typing import Any

import xlrd

from readers.formats.encodings import to_utf8
from readers.formats.sheets import Sheet
from readers.formats.workbooks.cell_text import (
    DATE,
    DURATION,
    Run,
    Style,
    cell_text,
    display_of,
    in_font,
    number_text,
    text_of_runs,
)
from readers.limits import UnreadableError
from readers.shapes import Grid

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_PROTECTED = "the workbook is protected by a password; export it without one"
_FIRST_WITH_UNICODE = 80
_SUPERSCRIPT = 1


def xls_sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    if _ENCRYPTED in data:
        raise UnreadableError(_PROTECTED)
    book = _open(data, encoding)
    if book.biff_version < _FIRST_WITH_UNICODE and not encoding and book.codepage is None:
        # xlrd would take the text for Latin-1.
        book = _open(data, _likely_encoding(book))
    displays = {key: display_of(entry.format_str or "") for key, entry in book.format_map.items()}
    styles = [
        Style(displays.get(style.format_key), _run(book, "", style.font_index).struck or False)
        for style in book.xf_list
    ]
    return [
        Sheet(each.name, partial(_grid, book, each, styles), each.visibility != 0) for each in book.sheets()
    ]


def _open(data: bytes, encoding: str | None) -> xlrd.Book:
    try:
        return xlrd.open_workbook(
            file_contents=data,
            # Some export libraries list a sector twice, which Excel does not mind.
            ignore_workbook_corruption=True,
            formatting_info=True,
            encoding_override=encoding,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise UnreadableError(_PROTECTED) from error
        raise


def _likely_encoding(book: xlrd.Book) -> str:
    texts = (cell.value for sheet in book.sheets() for row in sheet.get_rows() for cell in row)
    _, name = to_utf8("\n".join(text for text in texts if isinstance(text, str)).encode("latin-1"))
    return name if name in ("UTF-8", "Windows-1252", "Windows-1256", "Mac Roman") else "latin-1"


def _grid(book: xlrd.Book, sheet: xlrd.sheet.Sheet, styles: list[Style]) -> Grid:
    by_number = dict(enumerate(styles))
    rows = [
        [_text(cell, by_number.get(cell.xf_index, Style()), book.datemode) for cell in row]
        for row in sheet.get_rows()
    ]
    for (row, column), changes in sheet.rich_text_runlist_map.items():
        cell = sheet.cell(row, column)
        starts = [start for start, _ in changes]
        runs = [Run(cell.value[: min(starts, default=None)])] + [
            _run(book, cell.value[start:end], font)
            for (start, font), end in zip(changes, [*starts[1:], None], strict=False)
        ]
        rows[row][column] = text_of_runs(runs, by_number.get(cell.xf_index, Style()).struck)
    merged = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
    return Grid(rows, list(range(1, len(rows) + 1)), merged=merged)


def _run(book: xlrd.Book, text: str, font_number: int) -> Run:
    if font_number >= len(book.font_list):
        return Run(text)
    font = book.font_list[font_number]
    return Run(text, bool(font.struck_out), font.escapement == _SUPERSCRIPT)


def _text(cell: xlrd.sheet.Cell, style: Style, date_system: int) -> str:
    value: Any = cell.value
    if style.struck:
        return in_font(str(value), struck=True)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    if isinstance(value, str):
        return value
    display = None if style.display in (DATE, DURATION) else style.display
    is_date = cell.ctype == xlrd.XL_CELL_DATE and display is None
    if is_date and 0 <= value < 1_000_000:
        moment = cell_text(xlrd.xldate_as_datetime(value, date_system))
        return moment.partition(" ")[2] if value < 1 else moment.removesuffix(" 00:00:00")
    return number_text(float(value), display)
