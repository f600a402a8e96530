"""Read the sheets of an ods workbook (OpenDocument 1.3, part 3, §9)."""

import datetime
import re
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from readers.formats.markup import parse_xml, walk_xml
from readers.formats.sheets import Sheet
from readers.formats.workbooks.cell_text import Fixed, Run, Value, error, moment, truth
from readers.formats.workbooks.gathering import Gathering
from readers.formats.workbooks.ods.styles import OFFICE, TABLE, TEXT, Styles
from readers.formats.workbooks.office_parts import unpacked
from readers.limits import ROW_BYTES, TAG_BYTES, Allowance

_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SHEET, _ROW, _COLUMN = (f"{TABLE}table{part}" for part in ("", "-row", "-column"))
_GROUPS = (f"{_ROW}-group", f"{_COLUMN}-group")
_STYLES = (f"{OFFICE}styles", f"{OFFICE}automatic-styles")
_OF_INTEREST = {_SHEET, _ROW, _COLUMN, *_GROUPS, *_STYLES, f"{TABLE}null-date"}
_SPACES = (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break")
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d*)?)S)?")
_MOST_COLUMNS = 16_384


def ods_sheets(archive: ZipFile, allowance: Allowance) -> list[Sheet]:
    book = _Book(allowance)
    if "styles.xml" in archive.namelist():
        root = parse_xml(unpacked(archive, archive.getinfo("styles.xml"), allowance), allowance)
        for styles in root.iterfind(f"{OFFICE}styles"):
            book.styles.take(styles)
    content = unpacked(archive, archive.getinfo("content.xml"), allowance)
    for event, element in walk_xml(content, allowance, starts=True):
        if element.tag in _OF_INTEREST:
            book.take(element, is_start=event == "start")
    return book.sheets


class _Book:
    def __init__(self, allowance: Allowance) -> None:
        self.allowance, self.styles = allowance, Styles(allowance)
        self.sheets: list[Sheet] = []
        self.from_1904, self.row = False, 0
        self.sheet = Gathering(allowance, "yes", from_1904=False)
        # How many tables, and how many folded groups, are open. A drawing may hold a table of its own.
        self.tables = self.folds = 0
        # The style of each column's cells, where they name none.
        self.column_styles: list[str | None] = []

    def take(self, element: Element, *, is_start: bool) -> None:
        tag, step = element.tag, 1 if is_start else -1
        if tag == _SHEET:
            self.tables += step
            if is_start and self.tables == 1 and (name := element.get(f"{TABLE}name")) is not None:
                self._start_sheet(name, element.get(f"{TABLE}style-name"))
            elif not self.tables:
                self.sheet = Gathering(self.allowance, "yes", from_1904=False)
        elif tag in _GROUPS:
            self.folds += step * (element.get(f"{TABLE}display") == "false")
        elif is_start or self.tables > 1:
            return
        elif tag == _ROW:
            self._take_row(element)
            element.clear()
        elif tag == _COLUMN:
            start = len(self.column_styles)
            columns = range(start, min(start + _count(element, "columns-repeated"), _MOST_COLUMNS))
            self.column_styles += [element.get(f"{TABLE}default-cell-style-name")] * len(columns)
            self.sheet.hidden_columns += [columns] * self._is_hidden(element)
        elif tag in _STYLES:
            self.styles.take(element)
        else:
            self.from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")

    def _start_sheet(self, name: str, style: str | None) -> None:
        self.allowance.take_sheets(1)
        self.sheet = Gathering(self.allowance, "yes", from_1904=self.from_1904)
        self.row, self.column_styles = 0, []
        self.sheets.append(Sheet(name, self.sheet.contents, style in self.styles.of_hidden_sheets))

    def _is_hidden(self, line: Element) -> bool:
        return line.get(f"{TABLE}visibility") == "collapse" and not self.folds

    def _take_row(self, row: Element) -> None:
        rows, columns = range(self.row, self.row + _count(row, "rows-repeated")), range(0)
        self.row, sheet = rows.stop, self.sheet
        sheet.hidden_rows += [rows] * self._is_hidden(row)
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
            if down or across:
                sheet.merged.append((rows[0], columns[0], rows[0] + down, columns[0] + across))
            value, has_formula = self._value(cell), f"{TABLE}formula" in cell.attrib
            # A spreadsheet writes out what each cell shows. A program that cannot calculate has nothing to.
            if has_formula and not value and cell.find(f"{TEXT}p") is None:
                value = None
            elif value == "":
                continue
            if (repeats := len(rows) * len(columns) - 1) > 0:
                cost = repeats * TAG_BYTES + (len(rows) - 1) * ROW_BYTES // 4
                self.allowance.take(cost, "so_many_repeats", n=repeats + 1, n2=rows[0] + 1)
            own = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
            is_percentage = cell.get(f"{OFFICE}value-type") == "percentage"
            for column, number in product(columns, rows):
                name = own or (self.column_styles[column] if column < len(self.column_styles) else None)
                style = self.styles.of_cell(name, is_percentage=is_percentage)
                if value is None:
                    sheet.put_result(number, column, None, style)
                else:
                    sheet.put(number, column, value, style)

    def _value(self, cell: Element) -> Value | None:
        kind = cell.get(f"{OFFICE}value-type")
        if cell.get(_CALC_TYPE) != "error":
            if kind in ("float", "percentage", "currency") and (stored := cell.get(f"{OFFICE}value")):
                return float(stored)
            if kind == "date" and (stored := cell.get(f"{OFFICE}date-value")):
                return moment(stored)
            if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{OFFICE}time-value", ""))):
                return _time(*(float(part or 0) for part in parts.groups()))
            if kind == "boolean":
                return truth(cell.get(f"{OFFICE}boolean-value"))
        # Only the cell's own paragraphs count: a note or a drawing that is anchored in it has others.
        runs = [run for line in cell.iterfind(f"{TEXT}p") for run in (Run("\n"), *self._runs(line))][1:]
        text = "".join(run.text for run in runs)
        has_failed = f"{TABLE}formula" in cell.attrib and text.startswith(("#", "Err:"))
        if has_failed or cell.get(_CALC_TYPE) == "error":
            return error(text if text.startswith("#") else "")
        if any(run.struck is not None or run.raised for run in runs):
            return runs
        return cell.get(f"{OFFICE}string-value") or text

    def _runs(self, element: Element, struck: bool | None = None, raised: bool = False) -> Iterator[Run]:
        if style := element.get(f"{TEXT}style-name"):
            struck, raised = self.styles.struck.get(style, struck), raised or style in self.styles.raised
        spaces = min(int(element.get(f"{TEXT}c", 1)), TAG_BYTES) if element.tag in _SPACES else 0
        yield Run(" " * spaces or element.text or "", struck, raised)
        for child in element:
            if child.tag.startswith(TEXT):
                yield from self._runs(child, struck, raised)
            yield Run(child.tail or "", struck, raised)


def _time(days: float, hours: float, minutes: float, seconds: float) -> Value:
    whole = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    try:
        span = datetime.timedelta(seconds=round(whole))
    except OverflowError:
        return Fixed(f"{whole / 86_400:.15g}")
    return Fixed(str(span).zfill(8))


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{TABLE}number-{what}", 1)), 1)
