"""What calamine leaves out of an xlsx sheet: errors, which it reads as blanks, number formats and fonts."""

import html
import re

from readers.formats.markup import parse_xml
from readers.formats.workbooks.cell_text import (
    DATE,
    STRUCK,
    UNCALCULATED,
    Style,
    in_font,
    number_text,
    text_of_runs,
)
from readers.formats.workbooks.survey import Survey
from readers.formats.workbooks.xlsx.book import XlsxBook, has_telling_font, place_of, runs_in, unescaped

_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_REFERENCE = re.compile(rb"""\br\s*=\s*["'](\w+)""")
_TYPE = re.compile(rb"""\bt\s*=\s*["'](\w+)""")
_STYLE = re.compile(rb"""\bs\s*=\s*["'](\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?(?<!/)>([^<]+)")
_INLINE = re.compile(rb"<(?:\w+:)?is>.*</(?:\w+:)?is>", re.DOTALL)
_PREFIX = re.compile(rb"(</?)\w+:")
_SIGNS_OF_MORE = (b'"e"', b"'e'", b"<f", b":f", b'"inlineStr"><v', b"rPr")
# A cell in column CA or beyond, or in row 100000 or below.
_FAR_CELL = re.compile(rb""" r=["'](?:(?:[C-Z]|[A-Z]{2})[A-Z]\d|[A-Z]*\d{6})""")


def survey_xlsx(xml: bytes, book: XlsxBook) -> Survey:
    survey = Survey()
    # Most sheets hold nothing of the kind, and are spared the walk over their cells.
    if not (
        any(style != Style(DATE) for style in book.styles.values())
        or book.fonts_matter
        or any(sign in xml for sign in _SIGNS_OF_MORE)
        or _FAR_CELL.search(xml)
    ):
        return survey
    row = column = -1
    for match in _ROW_OR_CELL.finditer(xml):
        row_attributes, attributes, content = match.groups()
        reference = _REFERENCE.search(attributes if row_attributes is None else row_attributes)
        if row_attributes is not None:
            row, column = int(reference[1]) - 1 if reference else row + 1, -1
            continue
        row, column = place_of(reference[1].decode()) if reference else (row, column + 1)
        if content:
            survey.reach(row, column)
            if (text := _text(*type_and_style(attributes, book), content, book)) is not None:
                survey.texts[row, column] = text
    return survey


def type_and_style(attributes: bytes, book: XlsxBook) -> tuple[str, Style]:
    kind, number = _TYPE.search(attributes), _STYLE.search(attributes)
    return kind[1].decode() if kind else "n", book.styles.get(int(number[1]) if number else 0, Style())


def error_text(stored: str) -> str:
    return "#" + stored.lstrip("#") if stored else "#VALUE!"


def _text(kind: str, style: Style, content: bytes, book: XlsxBook) -> str | None:
    """None for a cell that calamine reads as it shows."""
    if inline := _INLINE.search(content):
        if not style.struck and not has_telling_font(content):
            return None
        return text_of_runs(runs_in(parse_xml(_PREFIX.sub(rb"\1", inline[0]))), style.struck)
    match = _VALUE.search(content)
    value = html.unescape(match[1].decode()) if match else ""
    if kind == "e":
        return in_font(error_text(value), style.struck)
    # calamine loses a value that stands before its formula, or is called inline and is not.
    has_formula = _FORMULA.search(content) is not None
    if kind in ("str", "inlineStr"):
        return in_font(unescaped(value), style.struck)
    if not value.strip():
        return in_font(UNCALCULATED, style.struck) if has_formula else None
    if kind == "s":
        is_needed = style.struck or book.fonts_matter or has_formula
        return text_of_runs(book.strings[int(value)], style.struck) if is_needed else None
    if style.struck:
        return STRUCK
    if kind != "n" or (style.display in (None, DATE) and not has_formula):
        return None
    try:
        return number_text(float(value), style.display, book.from_1904)
    except ValueError:
        return value
