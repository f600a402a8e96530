"""Binary Excel workbooks, as [MS-XLSB] lays them out. calamine would drop their errors, formats and fonts."""

import struct
from collections.abc import Iterator
from functools import partial

from readers.formats.sheets import Area, Sheet, grid_of_cells
from readers.formats.workbooks.cell_text import (
    BUILT_IN_DISPLAYS,
    Run,
    Style,
    display_of,
    in_font,
    number_text,
    text_of_runs,
)
from readers.formats.workbooks.office_parts import Parts
from readers.shapes import Grid
from schemas.configuration.profiles import Limits

# Numbers of records.
_ROW, _BLANK, _PACKED, _ERROR, _TRUTH, _REAL, _TEXT, _SHARED = range(8)
_STRING, _FONT, _FORMAT, _STYLE, _RICH_TEXT = 19, 43, 44, 47, 62
_END_OF_CELLS, _BOOK, _SHEET, _MERGED, _CELL_STYLES = 146, 153, 156, 176, 617
# A formula begins with its result, and a short cell is the next in its row.
_FORMULAS = {8: _TEXT, 9: _REAL, 10: _TRUTH, 11: _ERROR}
_SHORT = {kind + 11: kind for kind in range(_BLANK, _SHARED + 1)}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def xlsb_sheets(parts: Parts, limits: Limits) -> list[Sheet]:
    book, sheets = _Book(parts, limits), []
    for kind, body in _records(parts.read(parts.main)):
        if kind == _BOOK:
            book.from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            key, end = _string(body, 8)
            if end < len(body) and (path := parts.worksheet(key)):
                sheets.append(Sheet(_string(body, end)[0], partial(book.grid, path), body[0] != 0))
    return sheets


class _Book:
    def __init__(self, parts: Parts, limits: Limits) -> None:
        self.parts, self.limits, self.from_1904 = parts, limits, False
        self.fonts: dict[int, Run] = {}
        self.styles: dict[int, Style] = {}
        displays: dict[int, str | None] = dict(BUILT_IN_DISPLAYS)
        for kind, body in _records(parts.of_kind("styles") or b""):
            if kind == _FONT:
                self.fonts[len(self.fonts)] = Run("", struck=bool(body[2] & 8), raised=body[6] == 1)
            elif kind == _FORMAT:
                displays[struct.unpack_from("<H", body)[0]] = display_of(_string(body, 2)[0])
            elif kind == _CELL_STYLES:
                self.styles.clear()  # Those so far were the named styles.
            elif kind == _STYLE:
                number_format, font = struct.unpack_from("<HH", body, 2)
                is_struck = bool(self.fonts.get(font, Run("")).struck)
                self.styles[len(self.styles)] = Style(displays.get(number_format), is_struck)
        strings = _records(parts.of_kind("sharedStrings") or b"")
        self.strings = [self._runs(body) for kind, body in strings if kind == _STRING]

    def grid(self, path: str) -> Grid:
        texts: dict[tuple[int, int], str] = {}
        merged: list[Area] = []
        row, column, is_whole = 0, -1, False
        for kind, body in _records(self.parts.read(path)):
            if kind == _ROW:
                row, column = struct.unpack_from("<I", body)[0], -1
            elif kind in _SHORT:
                column += 1
                texts[row, column] = self._text(_SHORT[kind], body)
            elif kind <= _SHARED or kind in _FORMULAS or kind == _RICH_TEXT:
                (column,) = struct.unpack_from("<I", body)
                texts[row, column] = self._text(_FORMULAS.get(kind, kind), body[4:])
            elif kind == _MERGED:
                top, bottom, left, right = struct.unpack_from("<4I", body)
                merged.append((top, left, bottom, right))
            is_whole |= kind == _END_OF_CELLS
        if not is_whole:
            raise EOFError("the sheet is cut short")
        return grid_of_cells(texts, merged, self.limits)

    def _text(self, kind: int, cell: bytes) -> str:
        style, value = self.styles.get(int.from_bytes(cell[:3], "little"), Style()), cell[4:]
        if kind in (_SHARED, _RICH_TEXT):
            runs = (
                self._runs(value) if kind == _RICH_TEXT else self.strings[struct.unpack_from("<I", value)[0]]
            )
            return text_of_runs(runs, style.struck)
        if kind in (_PACKED, _REAL):
            number = _unpacked(value) if kind == _PACKED else struct.unpack_from("<d", value)[0]
            text = number_text(number, style.display, self.from_1904)
        elif kind in (_ERROR, _TRUTH):
            text = _ERRORS.get(value[0], "#VALUE!") if kind == _ERROR else str(bool(value[0]))
        else:
            text = _string(value, 0)[0] if kind == _TEXT else ""
        return in_font(text, style.struck)

    def _runs(self, rich: bytes) -> list[Run]:
        text, end = _string(rich, 1)
        count = struct.unpack_from("<I", rich, end)[0] if rich[0] & 1 else 0
        changes = list(struct.iter_unpack("<HH", rich[end + 4 : end + 4 + 4 * count]))
        fonts = [Run(""), *(self.fonts.get(font, Run("")) for _, font in changes)]
        edges = [0, *(start for start, _ in changes), len(text)]
        return [font._replace(text=text[edges[n] : edges[n + 1]]) for n, font in enumerate(fonts)]


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(data):
        kind, position = _short_number(data, position)
        size, position = _short_number(data, position)
        if position + size > len(data):
            raise EOFError("a record is cut short")
        yield kind, data[position : (position := position + size)]


def _short_number(data: bytes, position: int) -> tuple[int, int]:
    """Seven bits to a byte, for as long as the eighth is set."""
    number = 0
    for count, byte in enumerate(data[position : position + 4]):
        number |= (byte & 127) << 7 * count
        if byte < 128:
            return number, position + count + 1
    raise EOFError("a record is cut short")


def _string(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + 2 * struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode("utf-16-le", "replace"), end


def _unpacked(value: bytes) -> float:
    """Thirty bits hold a whole number or the top of a double, which may be in hundredths."""
    (bits,) = struct.unpack_from("<i", value)
    number = float(bits >> 2) if bits & 2 else struct.unpack("<d", struct.pack("<4xi", bits & ~3))[0]
    return number / 100 if bits & 1 else number
