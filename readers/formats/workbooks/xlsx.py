"""What calamine leaves out of an xlsx sheet: errors, which it reads as blanks, and number formats."""

import html
import posixpath
import re
from functools import cached_property
from xml.etree import ElementTree
from zipfile import ZipFile

from readers.formats.workbooks.cell_text import PERCENT, UNCALCULATED, display_of
from readers.formats.workbooks.survey import Survey

_BUILT_IN_DISPLAYS = {"9": PERCENT, "10": PERCENT}
_ERROR = re.compile(rb"""\bt=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?>([^<]+)")
_TEXT_RESULT = re.compile(rb"""\bt=["'](?:str|inlineStr)["']""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
# A cell in column AAA or beyond, or in row 100000 or below.
_FAR_CELL = re.compile(rb""" r=["'](?:[A-Z]{3}\d|[A-Z]+\d{6})""")


class XlsxSurveyor:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive

    def survey(self, sheet: str) -> Survey:
        xml = self.archive.read(self._sheet_paths[sheet])
        # Most sheets hold nothing of the kind, and are spared the walk over their cells.
        has_errors = b't="e"' in xml or b"t='e'" in xml
        has_formulas = any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))
        if self._displays or has_errors or has_formulas or _FAR_CELL.search(xml):
            return self._walk(xml)
        return Survey()

    def _walk(self, xml: bytes) -> Survey:
        survey = Survey()
        row = column = -1
        for match in _ROW_OR_CELL.finditer(xml):
            row_attributes, attributes, content = match.groups()
            reference = _REFERENCE.search(attributes if row_attributes is None else row_attributes)
            if row_attributes is not None:
                row, column = int(reference[2]) - 1 if reference else row + 1, -1
                continue
            column = _column_index(reference[1]) if reference else column + 1
            if content:
                survey.add(row, column, self._display(attributes, content))
        return survey

    def _display(self, attributes: bytes, content: bytes) -> str | None:
        value = _VALUE.search(content)
        if _ERROR.search(attributes):
            return "#" + html.unescape(value[1].decode()).lstrip("#") if value else "#VALUE!"
        if not value and _FORMULA.search(content) and not _TEXT_RESULT.search(attributes):
            return UNCALCULATED
        style = _STYLE.search(attributes)
        return self._displays.get(int(style[1]) if style else 0)

    @cached_property
    def _displays(self) -> dict[int, str]:
        """By style number, for the styles that change what a number means."""
        path = self._parts_by("Type").get("styles")
        if path is None:
            return {}
        styles = ElementTree.fromstring(self.archive.read(path))
        by_format: dict[str, str | None] = dict(_BUILT_IN_DISPLAYS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            by_format[custom.get("numFmtId", "")] = display_of(custom.get("formatCode", ""))
        used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {
            index: display for index, style in used if (display := by_format.get(style.get("numFmtId", "")))
        }

    @cached_property
    def _sheet_paths(self) -> dict[str, str]:
        parts = self._parts_by("Id")
        workbook = ElementTree.fromstring(self.archive.read("xl/workbook.xml"))
        return {
            sheet.attrib["name"]: parts[value]
            for sheet in workbook.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id") and value in parts
        }

    def _parts_by(self, attribute: str) -> dict[str, str]:
        relations = ElementTree.fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        return {
            part.attrib[attribute].rpartition("/")[2]: posixpath.join("xl", part.attrib["Target"]).lstrip("/")
            for part in relations
        }


def _column_index(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - 64
    return number - 1
