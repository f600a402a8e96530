"""Binary Excel workbooks, as [MS-XLSB] lays them out."""

import struct
from collections.abc import Iterator
from functools import partial

from readers.formats.sheets import Contents, Sheet
from readers.formats.workbooks.cell_text import Run, Style, Value, error, truth
from readers.formats.workbooks.gathering import Calculated, Gathering
from readers.formats.workbooks.number_formats import BUILT_IN, number_format
from readers.formats.workbooks.office_parts import Parts
from readers.limits import TAG_BYTES

# Numbers of records.
_ROW, _BLANK, _PACKED, _ERROR, _TRUTH, _REAL, _TEXT, _SHARED = range(8)
_STRING, _FONT, _FORMAT, _STYLE, _COLUMNS, _RICH_TEXT = 19, 43, 44, 47, 60, 62
_END_OF_CELLS, _BOOK, _SHEET, _CALCULATION, _FILTER, _MERGED, _CELL_STYLES = 146, 153, 156, 157, 163, 176, 617
# A formula begins with its result, and a short cell is the next in its row.
_FORMULAS = {8: _TEXT, 9: _REAL, 10: _TRUTH, 11: _ERROR}
_SHORT = {kind + 11: kind for kind in range(_BLANK, _SHARED + 1)}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# In the flags of a row and of columns: the bit that hides them, and those of their level in a group.
_ROW_HIDDEN, _ROW_LEVEL, _COLUMN_HIDDEN, _COLUMN_LEVEL = 0x10, 0x07, 0x0001, 0x0700


def xlsb_sheets(parts: Parts) -> list[Sheet]:
    book, sheets = _Book(parts), []
    for kind, body in book.records(parts.read(parts.main)):
        if kind == _BOOK:
            book.from_1904 = bool(body[0] & 1)
        elif kind == _CALCULATION and len(body) > 24 and body[24] & 1:
            book.calculated = "no"
        elif kind == _SHEET:
            key, end = _string(body, 8)
            if end < len(body) and (path := parts.worksheet(key)):
                sheets.append(Sheet(_string(body, end)[0], partial(book.read, path), body[0] != 0))
    parts.allowance.take_sheets(len(sheets))
    return sheets


class _Book:
    def __init__(self, parts: Parts) -> None:
        self.parts, self.from_1904 = parts, False
        self.calculated: Calculated = "yes"
        self.fonts: dict[int, Run] = {}
        codes, styles = dict(BUILT_IN), list[tuple[int, int]]()
        for kind, body in self.records(parts.of_kind("styles") or b""):
            if kind == _FONT:
                self.fonts[len(self.fonts)] = Run("", struck=bool(body[2] & 8), raised=body[6] == 1)
            elif kind == _FORMAT:
                codes[struct.unpack_from("<H", body)[0]] = _string(body, 2)[0]
            elif kind == _CELL_STYLES:
                styles.clear()  # Those so far were the named styles.
            elif kind == _STYLE:
                styles.append(struct.unpack_from("<HH", body, 2))
        parts.allowance.take_formats(codes.values())
        formats = {key: number_format(code) for key, code in codes.items()}
        self.styles = {
            number: Style(formats.get(key), bool(self.fonts.get(font, Run("")).struck))
            for number, (key, font) in enumerate(styles)
        }
        strings = self.records(parts.of_kind("sharedStrings") or b"")
        self.strings = [self._runs(body) for kind, body in strings if kind == _STRING]

    def records(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        position = 0
        while position < len(data):
            kind, position = _short_number(data, position)
            size, position = _short_number(data, position)
            if position + size > len(data):
                raise EOFError("a record is cut short")
            self.parts.allowance.take(TAG_BYTES)
            yield kind, data[position : (position := position + size)]

    def read(self, path: str) -> Contents:
        sheet = Gathering(self.parts.allowance, self.calculated, from_1904=self.from_1904)
        row, column, kinds = 0, -1, set()
        for kind, body in self.records(self.parts.read(path)):
            kinds.add(kind)
            if kind == _ROW:
                row, column = struct.unpack_from("<I", body)[0], -1
                if body[11] & (_ROW_HIDDEN | _ROW_LEVEL) == _ROW_HIDDEN:
                    sheet.hidden_rows.append(range(row, row + 1))
            elif kind in _SHORT:
                column += 1
                sheet.put(row, column, *self._cell(_SHORT[kind], body))
            elif kind <= _SHARED or kind in _FORMULAS or kind == _RICH_TEXT:
                (column,) = struct.unpack_from("<I", body)
                put = sheet.put_result if kind in _FORMULAS else sheet.put
                put(row, column, *self._cell(_FORMULAS.get(kind, kind), body[4:]))
            elif kind == _COLUMNS:
                first, last, flags = struct.unpack_from("<II8xH", body)
                if flags & (_COLUMN_HIDDEN | _COLUMN_LEVEL) == _COLUMN_HIDDEN:
                    sheet.hidden_columns.append(range(first, last + 1))
            elif kind == _MERGED:
                top, bottom, left, right = struct.unpack_from("<4I", body)
                sheet.merged.append((top, left, bottom, right))
        if _END_OF_CELLS not in kinds:
            raise EOFError("the sheet is cut short")
        if sheet.hidden_rows:
            kinds |= {kind for table in self.parts.tables_of(path) for kind, _ in self.records(table)}
            sheet.hidden_rows *= _FILTER not in kinds
        return sheet.contents()

    def _cell(self, kind: int, cell: bytes) -> tuple[Value, Style]:
        style, value = self.styles.get(int.from_bytes(cell[:3], "little"), Style()), cell[4:]
        if kind in (_SHARED, _RICH_TEXT):
            is_own = kind == _RICH_TEXT
            return self._runs(value) if is_own else self.strings[struct.unpack_from("<I", value)[0]], style
        if kind in (_PACKED, _REAL):
            return _unpacked(value) if kind == _PACKED else struct.unpack_from("<d", value)[0], style
        if kind in (_ERROR, _TRUTH):
            return error(_ERRORS.get(value[0], "")) if kind == _ERROR else truth(value[0]), style
        return _string(value, 0)[0] if kind == _TEXT else "", style

    def _runs(self, rich: bytes) -> str | list[Run]:
        text, end = _string(rich, 1)
        if not rich[0] & 1:
            return text
        (count,) = struct.unpack_from("<I", rich, end)
        self.parts.allowance.take(count * TAG_BYTES)
        changes = list(struct.iter_unpack("<HH", rich[end + 4 : end + 4 + 4 * count]))
        fonts = [Run(""), *(self.fonts.get(font, Run("")) for _, font in changes)]
        edges = [0, *sorted(start for start, _ in changes), len(text)]
        return [font._replace(text=text[edges[n] : edges[n + 1]]) for n, font in enumerate(fonts)]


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
