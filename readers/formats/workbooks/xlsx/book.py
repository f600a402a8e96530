"""What the sheets of an xlsx workbook share: their list, the styles and the strings."""

import re
from functools import cached_property, lru_cache
from xml.etree.ElementTree import Element

from readers.formats.markup import local_name, parse_xml
from readers.formats.workbooks.cell_text import Run, Style
from readers.formats.workbooks.gathering import Calculated
from readers.formats.workbooks.number_formats import BUILT_IN, number_format
from readers.formats.workbooks.office_parts import Parts

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_FILTER = re.compile(rb"<(?:\w+:)?filterColumn[^<>]*[^/<>]>\s*<(?!/)")
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_DIGITS = "0123456789"


class XlsxBook:
    def __init__(self, parts: Parts) -> None:
        self.parts, self.allowance = parts, parts.allowance
        root = parse_xml(parts.read(parts.main), self.allowance)
        self.from_1904 = any(is_on(each.get("date1904")) for each in root.iterfind("{*}workbookPr"))
        self._calculated: Calculated = "unknown" if root.find("{*}fileVersion") is None else "yes"
        for each in root.iterfind("{*}calcPr"):
            if is_on(each.get("fullCalcOnLoad")) or not is_on(each.get("calcCompleted", "1")):
                self._calculated = "no"
        # Each sheet's name, its part, and whether it is hidden.
        self.sheets = [
            (sheet.attrib["name"], path, sheet.get("state", "visible") != "visible")
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.attrib.items()
            if local_name(key) == "id" and (path := parts.worksheet(value))
        ]

    def calculated(self, below_cells: bytes) -> Calculated:
        """A sheet can ask by itself to be calculated, in the XML that follows its cells."""
        return "no" if re.search(rb"""fullCalcOnLoad=["'][1t]""", below_cells) else self._calculated

    def is_filtered(self, xml: bytes, path: str) -> bool:
        """Whether a filter is at work on this sheet. Its rows do not tell what has hidden them."""
        has_criteria = _FILTER.search(xml, max(xml.rfind(b"sheetData"), 0))
        return bool(has_criteria or re.search(rb"""filterMode=["'][1t]""", xml)) or any(
            len(column)
            for table in self.parts.tables_of(path)
            for column in parse_xml(table, self.allowance).iterfind("{*}autoFilter/{*}filterColumn")
        )

    @cached_property
    def styles(self) -> dict[str, Style]:
        """By style number, for the styles that bear on what a cell means."""
        root = parse_xml(self.parts.of_kind("styles") or b"<none/>", self.allowance)
        codes = {str(key): code for key, code in BUILT_IN.items()}
        for custom in root.iterfind("{*}numFmts/{*}numFmt"):
            codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
        fonts = enumerate(root.iterfind("{*}fonts/{*}font"))
        struck = {str(number) for number, font in fonts if _is_struck(font)}
        self.allowance.take_formats(codes.values())
        formats = {key: number_format(unescaped(code)) for key, code in codes.items()}
        styles = (
            Style(formats.get(style.get("numFmtId", "")), style.get("fontId", "0") in struck)
            for style in root.iterfind("{*}cellXfs/{*}xf")
        )
        return {str(number): style for number, style in enumerate(styles) if any(style)}

    @cached_property
    def strings_xml(self) -> bytes:
        return self.parts.of_kind("sharedStrings") or b"<none/>"

    @cached_property
    def strings(self) -> list[str | list[Run]]:
        return list(map(text_in, parse_xml(self.strings_xml, self.allowance).iterfind("{*}si")))


def text_in(item: Element) -> str | list[Run]:
    """A shared or inline string, as runs if it has fonts of its own. Its phonetic guide is no part of it."""
    if len(item) == 1 and not len(item[0]):
        return _letters(item[0])
    runs = []
    for run in (item, *item.iterfind("{*}r")):
        text, font = run.find("{*}t"), run.find("{*}rPr")
        if text is not None:
            is_raised = font is not None and font.find("{*}vertAlign[@val='superscript']") is not None
            runs.append(Run(_letters(text), None if font is None else _is_struck(font), is_raised))
    return runs


def unescaped(text: str) -> str:
    """Characters that XML cannot hold are stored as `_x000D_`."""
    if "_x" not in text:
        return text
    return _ESCAPE.sub(lambda code: code[0] if code[1].upper() >= "D800" else chr(int(code[1], 16)), text)


def place_of(reference: str) -> tuple[int, int]:
    """`B3` is (2, 1)."""
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]) - 1, _column_of(letters)


def is_on(value: str | None) -> bool:
    return value in ("1", "true")


def is_hidden(line: Element) -> bool:
    """Whether a row or column is hidden, and not just folded away with its group."""
    return is_on(line.get("hidden")) and line.get("outlineLevel", "0") == "0"


@lru_cache(maxsize=1024)
def _column_of(letters: str) -> int:
    if not re.fullmatch(r"\$?[A-Za-z]{1,3}\$?", letters):
        raise ValueError(f"{letters[:20]!r} is no column")
    column = 0
    for letter in letters.strip("$").upper():
        column = column * 26 + ord(letter) - 64
    return column - 1


def _letters(text: Element) -> str:
    letters = text.text or ""
    return unescaped(letters if text.get(_SPACE) == "preserve" else letters.strip(" \t\r\n"))


def _is_struck(font: Element) -> bool:
    return any(is_on(strike.get("val", "1")) for strike in font.iterfind("{*}strike"))
