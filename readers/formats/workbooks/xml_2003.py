"""XML Spreadsheet 2003, which many systems export under the name `.xls`."""

import html
import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from readers.formats.markup import local_name, parse_xml
from readers.formats.sheets import Contents, Sheet
from readers.formats.workbooks.cell_text import Run, Style, Value, error, moment, truth
from readers.formats.workbooks.gathering import Calculated, Gathering
from readers.formats.workbooks.number_formats import NumberFormat, number_format
from readers.limits import Allowance, UnreadableError
from schemas.configuration.profiles import Limits
from schemas.messages import coded

_ROOT = re.compile(rb"<(?:\w+:)?Workbook[\s>]")
# Exports that are pasted together from strings leave `<0.1` and `R&D` as they are, and use HTML's entities.
_LOOSE_SIGN = re.compile(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!#\w+;)(?:\w+;)?|<(?![A-Za-z_/?!])|<(?=[A-Za-z][^<>]*<)", re.DOTALL
)
_NAMED_DATES = re.compile(r"(?:General|Long|Medium|Short) (?:Date|Time)")
_NAMED_NUMBERS = re.compile(
    "General Number|Standard|Fixed|Scientific|(?:Euro )?Currency|Yes/No|True/False|On/Off"
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MOST_COLUMNS = 16_384


def is_xml_spreadsheet(text: bytes) -> bool:
    return _ROOT.search(text, 0, 4000) is not None


def xml_sheets(text: bytes, limits: Limits) -> list[Sheet]:
    """`text` is UTF-8, whatever it declares."""
    source, allowance = text.decode(), Allowance(len(text), limits, is_compressed=False)
    try:
        root = parse_xml(_LOOSE_SIGN.sub(_escaped, source.lstrip()), allowance)
    except ParseError as damage:
        line = damage.position[0] + source[: len(source) - len(source.lstrip())].count("\n")
        raise UnreadableError(coded("damaged_xml", n=line), coded("copy_or_export")) from damage
    styles, sheets = _styles(root), root.findall("{*}Worksheet")
    allowance.take_sheets(len(sheets))
    # Only a spreadsheet notes the size of its window.
    calculated: Calculated = "unknown" if root.find("{*}ExcelWorkbook/{*}WindowHeight") is None else "yes"
    if root.find("{*}ExcelWorkbook/{*}Uncalced") is not None:
        calculated = "no"
    from_1904 = root.find("{*}ExcelWorkbook/{*}Date1904") is not None
    return [
        Sheet(
            _attributes(sheet).get("Name", f"Sheet{number}"),
            partial(_read, sheet, styles, Gathering(allowance, calculated, from_1904=from_1904)),
            "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", ""),
        )
        for number, sheet in enumerate(sheets, 1)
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
        if (code := element.find("{*}NumberFormat")) is not None:
            style = style._replace(number_format=_number_format(_attributes(code).get("Format", "")))
        styles[names.get("ID", "")] = style
    return styles


def _number_format(code: str) -> NumberFormat | None:
    """The usual formats go by name."""
    if _NAMED_DATES.fullmatch(code):
        return number_format("yyyy-mm-dd")
    return None if _NAMED_NUMBERS.fullmatch(code) else number_format("0%" if code == "Percent" else code)


def _placed(parent: Element, tag: str, extent: str) -> Iterator[tuple[range, Element, dict[str, str]]]:
    """Rows, columns or cells, each with the places that it covers. An Index skips those before it."""
    places = range(0)
    for element in parent.iterfind("{*}" + tag):
        attributes = _attributes(element)
        start = int(attributes.get("Index", places.stop + 1)) - 1
        if start < places.stop:
            raise UnreadableError(
                coded(f"{tag.lower()}s_in_one_place", n=start + 1), coded("export_file_anew")
            )
        places = range(start, start + 1 + max(int(attributes.get(extent) or 0), 0))
        yield places, element, attributes


def _read(source: Element, styles: dict[str, Style], sheet: Gathering) -> Contents:
    tables = source.findall("{*}Table")
    if len(tables) > 1:
        raise UnreadableError(coded("several_tables"), coded("export_anew"))
    is_filtered = source.find("{*}WorksheetOptions/{*}FilterOn") is not None
    is_filtered |= source.find("{*}AutoFilter/{*}AutoFilterColumn") is not None
    for table in tables:
        column_styles: dict[int, str | None] = {}
        for span, _, own in _placed(table, "Column", "Span"):
            column_styles |= dict.fromkeys(
                range(span.start, min(span.stop, _MOST_COLUMNS)), own.get("StyleID")
            )
            sheet.hidden_columns += [span] * (own.get("Hidden") == "1")
        usual = _attributes(table).get("StyleID", "Default")
        for rows, row, of_row in _placed(table, "Row", "Span"):
            sheet.hidden_rows += [rows] * (of_row.get("Hidden") == "1" and not is_filtered)
            for span, cell, own in _placed(row, "Cell", "MergeAcross"):
                name = own.get("StyleID") or of_row.get("StyleID") or column_styles.get(span[0]) or usual
                value, style = _value(cell.find("{*}Data")), styles.get(name, Style())
                # Text in several fonts marks its struck parts itself. The cell's style is the first part's.
                if isinstance(value, list) and not any(run.struck for run in value):
                    value = [run._replace(struck=None) for run in value]
                if "Formula" in own:
                    sheet.put_result(rows[0], span[0], value, style)
                elif value is not None:
                    sheet.put(rows[0], span[0], value, style)
                if (down := int(own.get("MergeDown") or 0)) or len(span) > 1:
                    sheet.merged.append((rows[0], span[0], rows[0] + down, span[-1]))
    return sheet.contents()


def _value(data: Element | None) -> Value | None:
    if data is None:
        return None
    kind, text = _attributes(data).get("Type"), data.text or ""
    if len(data):
        return list(_runs(data))
    if not text.strip():
        return "" if kind == "String" else None
    if kind == "Number" and _NUMBER.fullmatch(text.strip()):
        return float(text)
    if kind == "Error":
        return error(text)
    return moment(text) if kind == "DateTime" else truth(text) if kind == "Boolean" else text


def _runs(element: Element, struck: bool = False, raised: bool = False) -> Iterator[Run]:
    tag = local_name(element.tag).lower()
    struck, raised = struck or tag in ("s", "strike", "del"), raised or tag == "sup"
    yield Run(element.text or "", struck, raised)
    for child in element:
        yield from _runs(child, struck, raised)
        yield Run(child.tail or "", struck, raised)
