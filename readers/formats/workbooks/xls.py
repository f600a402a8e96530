"""Excel 2 to 2003 workbooks, through xlrd."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import xlrd

from readers.advice import advised
from readers.formats.encodings import to_utf8
from readers.formats.sheets import Contents, Sheet
from readers.formats.workbooks.cell_text import Run, Style, Value, error, truth
from readers.formats.workbooks.gathering import Calculated, Gathering
from readers.formats.workbooks.number_formats import BUILT_IN, number_format
from readers.limits import ROW_BYTES, Allowance, UnreadableError
from schemas.messages import coded

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_PROTECTED = advised(coded("workbook_has_password"), coded("export_without_password"))
_FIRST_WITH_UNICODE = 80
_SUPERSCRIPT = 1
# Numbers of records, from [MS-XLS] and its forerunners.
_STARTS, _END = (0x0009, 0x0209, 0x0409, 0x0809), 0x000A
_FORMULAS, _UNCALCED, _RECALC_ID, _FILTERS = (0x0006, 0x0206, 0x0406), 0x005E, 0x01C1, (0x009B, 0x009E)
_BLANKS = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)


@dataclass
class _Records:
    """What xlrd does not tell of a sheet: the kinds of its records, and the cells that hold formulas."""

    kinds: set[int] = field(default_factory=set)
    formulas: set[tuple[int, int]] = field(default_factory=set)


def xls_sheets(data: bytes, encoding: str | None, allowance: Allowance) -> list[Sheet]:
    if _ENCRYPTED in data:
        raise UnreadableError(_PROTECTED)
    book = _open(data, encoding, allowance)
    if book.biff_version < _FIRST_WITH_UNICODE and not encoding and book.codepage is None:
        # xlrd would take the text for Latin-1.
        book = _open(data, _likely_encoding(book), allowance)
    codes = {key: entry.format_str or BUILT_IN.get(key, "") for key, entry in book.format_map.items()}
    allowance.take_formats(codes.values())
    styles = {
        number: Style(
            number_format(codes.get(each.format_key, "")), bool(_run(book, "", each.font_index).struck)
        )
        for number, each in enumerate(book.xf_list)
    }
    # A spreadsheet notes which of its versions calculated the workbook.
    is_signed = _RECALC_ID in _records(book.mem, book.base).kinds
    return [
        Sheet(each.name, partial(_read, book, each, styles, is_signed, allowance), each.visibility != 0)
        for each in book.sheets()
    ]


def _open(data: bytes, encoding: str | None, allowance: Allowance) -> xlrd.Book:
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            # Some export libraries list a sector twice, which Excel does not mind.
            ignore_workbook_corruption=True,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            encoding_override=encoding,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as damage:
        if "encrypted" in str(damage):
            raise UnreadableError(_PROTECTED) from damage
        raise
    allowance.take_sheets(book.nsheets)
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        allowance.take(sheet.nrows * ROW_BYTES // 2 + sum(map(sheet.row_len, range(sheet.nrows))))
    if book.mem is None:  # xlrd reads the oldest kinds at once, and lets go of their bytes.
        book.mem, book.base = (b"" if data.startswith(b"\xd0\xcf") else data), 0
    return book


def _likely_encoding(book: xlrd.Book) -> str:
    texts = (cell.value for sheet in book.sheets() for row in sheet.get_rows() for cell in row)
    _, name = to_utf8("\n".join(text for text in texts if isinstance(text, str)).encode("latin-1"))
    return name if name in ("UTF-8", "Windows-1252", "Windows-1256", "Mac Roman") else "latin-1"


def _records(stream: bytes, position: int) -> _Records:
    """From a start to its end. A chart has a start and an end of its own within a sheet's."""
    found, depth = _Records(), 0
    while position + 8 <= len(stream):
        kind, size, row, column = struct.unpack_from("<4H", stream, position)
        depth, position = depth + (kind in _STARTS) - (kind == _END), position + 4 + size
        if depth < 1:
            break
        found.kinds.add(kind)
        if kind in _FORMULAS:
            found.formulas.add((row, column))
    return found


def _read(
    book: xlrd.Book, source: xlrd.sheet.Sheet, styles: dict[int, Style], is_signed: bool, allowance: Allowance
) -> Contents:
    starts = book._sh_abs_posn  # xlrd has no public word for where a sheet's records lie.
    records = _records(book.mem, starts[source.number] if source.number < len(starts) else 0)
    calculated: Calculated = "no" if _UNCALCED in records.kinds else "yes" if is_signed else "unknown"
    sheet = Gathering(allowance, calculated, from_1904=bool(book.datemode))
    for row, column, value in _values(book, source):
        put = sheet.put_result if (row, column) in records.formulas else sheet.put
        put(row, column, value, styles.get(source.cell_xf_index(row, column), Style()))
    sheet.merged += [(top, left, bottom - 1, right - 1) for top, bottom, left, right in source.merged_cells]
    rows = {} if records.kinds.intersection(_FILTERS) else source.rowinfo_map
    for hidden, lines in ((sheet.hidden_rows, rows), (sheet.hidden_columns, source.colinfo_map)):
        hidden += [range(n, n + 1) for n, line in lines.items() if line.hidden and not line.outline_level]
    return sheet.contents()


def _values(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Iterator[tuple[int, int, Value]]:
    for row in filter(sheet.row_len, range(sheet.nrows)):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind in _BLANKS:
                continue
            if kind == xlrd.XL_CELL_ERROR:
                value = error(xlrd.error_text_from_code.get(value, ""))
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = truth(value)
            elif kind != xlrd.XL_CELL_TEXT:
                value = float(value)
            elif changes := sorted(sheet.rich_text_runlist_map.get((row, column), ())):
                ends = [*(start for start, _ in changes[1:]), None]
                value = [Run(value[: changes[0][0]])] + [
                    _run(book, value[start:end], font)
                    for (start, font), end in zip(changes, ends, strict=True)
                ]
            yield row, column, value


def _run(book: xlrd.Book, text: str, font_number: int) -> Run:
    if font_number >= len(book.font_list):
        return Run(text)
    font = book.font_list[font_number]
    return Run(text, bool(font.struck_out), font.escapement == _SUPERSCRIPT)
