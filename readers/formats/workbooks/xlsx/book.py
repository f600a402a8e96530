"""What the sheets of an xlsx workbook share: their list, the styles and the strings."""

import re
from functools import cached_property
from xml.etree.ElementTree import Element

from readers.formats.markup import local_name, parse_xml
from readers.formats.workbooks.cell_text import BUILT_IN_DISPLAYS, Run, Style, display_of
from readers.formats.workbooks.office_parts import Parts

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_REFERENCE = re.compile(r"([A-Za-z]+)(\d+)")


class XlsxBook:
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        root = parse_xml(parts.read(parts.main))
        self.from_1904 = any(_is_on(each.get("date1904")) for each in root.iterfind("{*}workbookPr"))
        # Each sheet's name, its part, and whether it is hidden.
        self.sheets = [
            (sheet.attrib["name"], path, sheet.get("state", "visible") != "visible")
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.attrib.items()
            if local_name(key) == "id" and (path := parts.worksheet(value))
        ]

    @cached_property
    def styles(self) -> dict[int, Style]:
        """By style number, for the styles that bear on what a cell means."""
        root = parse_xml(self.parts.of_kind("styles") or b"<none/>")
        displays: dict[str, str | None] = {str(key): kind for key, kind in BUILT_IN_DISPLAYS.items()}
        for custom in root.iterfind("{*}numFmts/{*}numFmt"):
            displays[custom.get("numFmtId", "")] = display_of(custom.get("formatCode", ""))
        fonts = enumerate(root.iterfind("{*}fonts/{*}font"))
        struck = {str(number) for number, font in fonts if _is_struck(font)}
        styles = (
            Style(displays.get(style.get("numFmtId", "")), style.get("fontId", "0") in struck)
            for style in root.iterfind("{*}cellXfs/{*}xf")
        )
        return {number: style for number, style in enumerate(styles) if any(style)}

    @cached_property
    def strings_xml(self) -> bytes:
        return self.parts.of_kind("sharedStrings") or b"<none/>"

    @cached_property
    def strings(self) -> list[list[Run]]:
        return [runs_in(item) for item in parse_xml(self.strings_xml).iterfind("{*}si")]

    @cached_property
    def fonts_matter(self) -> bool:
        """Whether a shared string may mean something else than its letters in a row."""
        has_struck_style = any(style.struck for style in self.styles.values())
        return has_telling_font(self.strings_xml) or (has_struck_style and b"rPr" in self.strings_xml)


def has_telling_font(xml: bytes) -> bool:
    return b"strike" in xml or b"superscript" in xml


def runs_in(item: Element) -> list[Run]:
    """The runs of a shared or inline string. Its phonetic guide is no part of it."""
    runs = []
    for run in (item, *item.iterfind("{*}r")):
        text, font = run.find("{*}t"), run.find("{*}rPr")
        if text is not None:
            letters = text.text or ""
            letters = unescaped(letters if text.get(_SPACE) == "preserve" else letters.strip(" \t\r\n"))
            is_raised = font is not None and font.find("{*}vertAlign[@val='superscript']") is not None
            runs.append(Run(letters, None if font is None else _is_struck(font), is_raised))
    return runs


def unescaped(text: str) -> str:
    """Characters that XML cannot hold are stored as `_x000D_`."""
    return _ESCAPE.sub(lambda code: code[0] if code[1].upper() >= "D800" else chr(int(code[1], 16)), text)


def place_of(reference: str) -> tuple[int, int]:
    """`B3` is (2, 1)."""
    ((letters, digits),) = _REFERENCE.findall(reference)
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - 64
    return int(digits) - 1, column - 1


def _is_struck(font: Element) -> bool:
    return any(_is_on(strike.get("val", "1")) for strike in font.iterfind("{*}strike"))


def _is_on(value: str | None) -> bool:
    return value in ("1", "true")
