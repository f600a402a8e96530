"""What calamine leaves out of an ods sheet: errors, number formats, fonts and merged cells."""

from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from readers.formats.markup import parse_xml, walk_xml
from readers.formats.workbooks.cell_text import (
    PERCENT,
    STRUCK,
    UNCALCULATED,
    Run,
    in_font,
    number_text,
    text_of_runs,
)
from readers.formats.workbooks.survey import Survey
from readers.limits import check_area
from schemas.configuration.profiles import Limits

_TABLE, _OFFICE, _STYLE, _TEXT, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "style", "text", "datastyle")
)
_VALUE_TYPE = f"{_OFFICE}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_COLUMNS = 16_384


def survey_ods(archive: ZipFile, limits: Limits) -> dict[str, Survey]:
    """A survey of each sheet, by name."""
    surveyor = _Surveyor(limits)
    if "styles.xml" in archive.namelist():
        for element in parse_xml(archive.read("styles.xml")).iterfind(f"{_OFFICE}styles/*"):
            surveyor.take(element)
    with archive.open("content.xml") as content:
        walk_xml(content, surveyor.take)
    return surveyor.surveys


class _Surveyor:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.surveys: dict[str, Survey] = {}
        self.survey, self.row = Survey(), 0
        # Each of these is by a style's name.
        self.struck: dict[str | None, bool] = {}
        self.raised: set[str | None] = set()
        self.number_styles: dict[str | None, str | None] = {}
        self.zeros: dict[str | None, str] = {}
        # The style of each column's cells, where they name none.
        self.column_styles: list[str | None] = []

    def take(self, element: Element) -> None:
        if element.tag == f"{_TABLE}table-row":
            self._take_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            count = min(_count(element, "columns-repeated"), _MOST_COLUMNS - len(self.column_styles))
            self.column_styles += [element.get(f"{_TABLE}default-cell-style-name")] * count
        elif element.tag == f"{_TABLE}table":
            self.surveys[element.get(f"{_TABLE}name", "")] = self.survey
            self.survey, self.row, self.column_styles = Survey(), 0, []
        elif element.tag == f"{_STYLE}style":
            self._take_style(element)
        elif element.tag == f"{_NUMBER}number-style" and len(element) == 1:
            digits = int(element[0].get(f"{_NUMBER}min-integer-digits", "1"))
            if 1 < digits < 30 and element[0].get(f"{_NUMBER}decimal-places", "0") == "0":
                self.zeros[element.get(f"{_STYLE}name")] = "0" * digits

    def _take_style(self, style: Element) -> None:
        name, parent = style.get(f"{_STYLE}name"), style.get(f"{_STYLE}parent-style-name")
        self.number_styles[name] = style.get(f"{_STYLE}data-style-name") or self.number_styles.get(parent)
        if parent in self.struck:
            self.struck[name] = self.struck[parent]
        for font in style.iterfind(f"{_STYLE}text-properties"):
            if line := font.get(f"{_STYLE}text-line-through-style") or font.get(
                f"{_STYLE}text-line-through-type"
            ):
                self.struck[name] = line != "none"
            if font.get(f"{_STYLE}text-position", "0").startswith(("super", *"123456789")):
                self.raised.add(name)

    def _take_row(self, row: Element) -> None:
        rows, columns = range(self.row, self.row + _count(row, "rows-repeated")), range(0)
        self.row = rows.stop
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if cell.get(_VALUE_TYPE) is None and cell.get(f"{_TABLE}formula") is None and not len(cell):
                continue
            self.survey.reach(rows[-1], columns[-1])
            check_area(self.limits, self.survey.height, self.survey.width)
            own = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
            for column in columns:
                style = own or (self.column_styles[column] if column < len(self.column_styles) else None)
                if (text := self._text(cell, style)) is not None:
                    self.survey.texts.update(dict.fromkeys(product(rows, [column]), text))
            down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
            if down or across:
                self.survey.merged.append((rows[0], columns[0], rows[0] + down, columns[0] + across))

    def _text(self, cell: Element, style: str | None) -> str | None:
        """None for a cell that calamine reads as it shows."""
        kind, is_struck = cell.get(_VALUE_TYPE), self.struck.get(style, False)
        has_formula = cell.get(f"{_TABLE}formula") is not None
        if kind in ("string", None):
            runs = [run for line in cell.iterfind(f"{_TEXT}p") for run in (Run("\n"), *self._runs(line))][1:]
            shown = "".join(run.text for run in runs).strip()
            if cell.get(_CALC_TYPE) == "error" or (has_formula and shown.startswith(("#", "Err:"))):
                return in_font(shown if shown.startswith("#") else "#VALUE!", is_struck)
            if has_formula and kind is None and not len(cell):
                return in_font(UNCALCULATED, is_struck)
            # calamine takes text without a type for a blank.
            is_needed = kind is None or is_struck or any(run.struck or run.raised for run in runs)
            return text_of_runs(runs, is_struck) if is_needed else None
        if is_struck:
            return STRUCK
        zeros = self.zeros.get(self.number_styles.get(style)) if kind == "float" else None
        display = PERCENT if kind == "percentage" else zeros
        return number_text(float(cell.attrib[f"{_OFFICE}value"]), display) if display else None

    def _runs(self, element: Element, struck: bool | None = None, raised: bool = False) -> Iterator[Run]:
        style = element.get(f"{_TEXT}style-name")
        struck, raised = self.struck.get(style, struck), raised or style in self.raised
        is_space = element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
        yield Run(" " if is_space else element.text or "", struck, raised)
        for child in element:
            yield from self._runs(child, struck, raised)
            yield Run(child.tail or "", struck, raised)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", "1"))
