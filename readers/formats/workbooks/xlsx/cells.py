"""Read an xlsx sheet cell by cell, however its XML is written."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from readers.formats.markup import local_name, walk_xml
from readers.formats.sheets import Area, Contents
from readers.formats.workbooks.cell_text import Style, Value, error, moment, truth
from readers.formats.workbooks.gathering import Gathering
from readers.formats.workbooks.xlsx.book import XlsxBook, is_hidden, place_of, text_in, unescaped

_PLAIN = Style()


def read_cells(xml: bytes, path: str, book: XlsxBook) -> Contents:
    calculated = book.calculated(xml[xml.rfind(b"sheetData") :])
    sheet, row = Gathering(book.allowance, calculated, from_1904=book.from_1904), -1
    names: dict[str, str] = {}
    for _, element in walk_xml(xml, book.allowance):
        if (name := names.get(element.tag)) is None:
            name = names[element.tag] = local_name(element.tag)
        if name == "row":
            row = int(element.get("r") or row + 2) - 1
            sheet.hidden_rows += [range(row, row + 1)] * is_hidden(element)
            _put_row(sheet, row, element, names, book)
            element.clear()
        elif name == "col":
            sheet.hidden_columns += hidden_columns([element])
        elif name == "mergeCell":
            sheet.merged.append(area_of(element.attrib["ref"]))
    if sheet.hidden_rows and book.is_filtered(xml, path):
        sheet.hidden_rows.clear()
    return sheet.contents()


def hidden_columns(columns: Iterable[Element]) -> list[range]:
    return [
        range(int(each.get("min", 1)) - 1, int(each.get("max", 0))) for each in columns if is_hidden(each)
    ]


def area_of(reference: str) -> Area:
    first, _, last = reference.partition(":")
    return (*place_of(first), *place_of(last or first))


def stored_value(kind: str, text: str, book: XlsxBook) -> Value:
    """What the text of a `<v>` stands for in a cell of this type."""
    if kind == "n":
        try:
            return float(text)
        except ValueError:
            return text
    if kind == "s":
        return book.strings[abs(int(text))]
    if kind == "d":
        return moment(text)
    return error(text) if kind == "e" else truth(text) if kind == "b" else unescaped(text)


def _put_row(sheet: Gathering, row: int, cells: Element, names: dict[str, str], book: XlsxBook) -> None:
    column, styles = -1, book.styles
    for cell in cells:
        if names[cell.tag] != "c":
            continue
        reference, kind = cell.get("r"), cell.get("t", "n")
        own_row, column = place_of(reference) if reference else (row, column + 1)
        value: Value | None = None
        has_formula = False
        for part in cell:
            name = names[part.tag]
            if name == "v" and part.text and (kind == "str" or not part.text.isspace()):
                value = stored_value(kind, part.text, book) if value is None else value
            elif name == "is":
                value = text_in(part)
            elif name == "f":
                has_formula = True
        if value is None and kind in ("e", "str"):
            value = stored_value(kind, "", book)
        if has_formula:
            sheet.put_result(own_row, column, value, styles.get(cell.get("s", "0"), _PLAIN))
        elif value is not None:
            sheet.put(own_row, column, value, styles.get(cell.get("s", "0"), _PLAIN))
