"""XML Spreadsheet 2003, which many systems export under the name `.xls`."""

import html
import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from readers.formats.markup import local_name, parse_xml
from readers.formats.sheets import Area, Sheet, grid_of_cells
from readers.formats.workbooks.cell_text import (
    DATE,
    UNCALCULATED,
    Run,
    Style,
    display_of,
    in_font,
    number_text,
    text_of_runs,
)
from readers.limits import UnreadableError
from readers.shapes import Grid
from schemas.configuration.profiles import Limits

_ROOT = re.compile(rb"<(?:\w+:)?Workbook[\s>]")
# Exports that are pasted together from strings leave `<0.1` and `R&D` as they are, and use HTML's entities.
_LOOSE_SIGN = re.compile(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!#\w+;)(?:\w+;)?|<(?![A-Za-z_/?!])|<(?=[A-Za-z][^<>]*<)", re.DOTALL
)
_NAMED_DATES = re.compile(r"(?:General|Long|Medium|Short) (?:Date|Time)")
_NAMED_NUMBERS = re.compile("General Number|Standard|Fixed|Scientific|(?:Euro )?Currency|Yes/No|True/False")


def is_xml_spreadsheet(text: bytes) -> bool:
    return _ROOT.search(text, 0, 4000) is not None


def xml_sheets(text: bytes, limits: Limits) -> list[Sheet]:
    """`text` is UTF-8, whatever it declares."""
    source = text.decode()
    try:
        root = parse_xml(_LOOSE_SIGN.sub(_escaped, source.lstrip()))
    except ParseError as error:
        line = error.position[0] + source[: len(source) - len(source.lstrip())].count("\n")
        raise UnreadableError(
            f"the XML spreadsheet is damaged or cut short at line {line}; copy or export it again"
        ) from error
    styles = _styles(root)
    return [
        Sheet(
            _attributes(sheet).get("Name", f"Sheet{number}"),
            partial(_grid, sheet, styles, limits),
            "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", ""),
        )
        for number, sheet in enumerate(root.iterfind("{*}Worksheet"), 1)
    ]


def _escaped(sign: re.Match[str]) -> str:
    return sign[0] if sign[0].startswith("<!") else html.escape(html.unescape(sign[0]))


def _attributes(element: Element | None) -> dict[str, str]:
    return {} if element is None else {local_name(name): value for name, value in element.attrib.items()}


def _styles(root: Element) -> dict[str, Style]:
    styles: dict[str, Style] = {}
    for element in root.iterfind("{*}Styles/{*}Style"):
        names = _attributes(element)
        style = styles.get(names.get("Parent", "Default"), Style())
        if (font := element.find("{*}Font")) is not None:
            style = style._replace(struck=_attributes(font).get("StrikeThrough") == "1")
        if (number_format := element.find("{*}NumberFormat")) is not None:
            style = style._replace(display=_display(_attributes(number_format).get("Format", "")))
        styles[names.get("ID", "")] = style
    return styles


def _display(number_format: str) -> str | None:
    if _NAMED_DATES.fullmatch(number_format):
        return DATE
    return (
        None
        if _NAMED_NUMBERS.fullmatch(number_format)
        else display_of(number_format.replace("Percent", "0%"))
    )


def _placed(parent: Element, tag: str, extent: str) -> Iterator[tuple[range, Element, dict[str, str]]]:
    """Rows, columns or cells, each with the places that it covers. An Index skips those before it."""
    places = range(0)
    for element in parent.iterfind("{*}" + tag):
        attributes = _attributes(element)
        start = int(attributes.get("Index", places.stop + 1)) - 1
        if start < places.stop:
            raise UnreadableError(f"two {tag.lower()}s claim place {start + 1}; export the file again")
        places = range(start, start + 1 + max(int(attributes.get(extent) or 0), 0))
        yield places, element, attributes


def _grid(sheet: Element, styles: dict[str, Style], limits: Limits) -> Grid:
    texts: dict[tuple[int, int], str] = {}
    merged: list[Area] = []
    tables = sheet.findall("{*}Table")
    if len(tables) > 1:
        raise UnreadableError(
            "the sheet has more than one Table, which Excel does not allow; export it again"
        )
    for table in tables:
        columns = [
            (span, own["StyleID"]) for span, _, own in _placed(table, "Column", "Span") if "StyleID" in own
        ]
        usual = _attributes(table).get("StyleID", "Default")
        for rows, row, of_row in _placed(table, "Row", "Span"):
            for span, cell, own in _placed(row, "Cell", "MergeAcross"):
                name = own.get("StyleID") or of_row.get("StyleID")
                name = name or next((style for places, style in columns if span[0] in places), usual)
                texts[rows[0], span[0]] = _text(cell, styles.get(name, Style()), "Formula" in own)
                if (down := int(own.get("MergeDown") or 0)) or len(span) > 1:
                    merged.append((rows[0], span[0], rows[0] + down, span[-1]))
    return grid_of_cells(texts, merged, limits)


def _text(cell: Element, style: Style, has_formula: bool) -> str:
    data = cell.find("{*}Data")
    kind = _attributes(data).get("Type")
    if data is not None and len(data):
        # Text in several fonts marks its struck parts itself, and the cell's style is only the first part's.
        runs = list(_runs(data))
        return in_font(text_of_runs(runs), style.struck and not any(run.struck for run in runs))
    text = "" if data is None else data.text or ""
    if not text.strip():
        text = UNCALCULATED if has_formula and kind != "String" else ""
    elif kind == "Number" and re.fullmatch(r"\s*[+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?\s*", text):
        text = number_text(float(text), style.display)
    elif kind == "DateTime":
        # A time of day alone is stored on the last day of 1899.
        text = re.sub(r"^1899-12-3[01]T|\.\d+$", "", text.strip()).removesuffix("T00:00:00").replace("T", " ")
    elif kind == "Boolean":
        text = str(text.strip().lower() not in ("0", "false"))
    return in_font(text, style.struck)


def _runs(element: Element, struck: bool = False, raised: bool = False) -> Iterator[Run]:
    tag = local_name(element.tag).lower()
    struck, raised = struck or tag in ("s", "strike", "del"), raised or tag == "sup"
    yield Run(element.text or "", struck, raised)
    for child in element:
        yield from _runs(child, struck, raised)
        yield Run(child.tail or "", struck, raised)
