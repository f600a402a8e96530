"""What calamine leaves out of an ods sheet: errors, percentages and merged cells."""

from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from readers.formats.workbooks.cell_text import PERCENT, UNCALCULATED
from readers.formats.workbooks.survey import Survey
from schemas.configuration.profiles import Limits

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey_ods(archive: ZipFile, limits: Limits) -> dict[str, Survey]:
    """A survey of each sheet, by name."""
    surveys = {}
    survey, row = Survey(), 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _survey_row(element, rows, survey, limits)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                surveys[element.get(f"{_TABLE}name", "")] = survey
                survey, row = Survey(), 0
    return surveys


def _survey_row(element: ElementTree.Element, rows: range, survey: Survey, limits: Limits) -> None:
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        display = _display(cell)
        if display is None and cell.get(_VALUE_TYPE) is None:
            continue
        survey.add(rows[-1], columns[-1], None)
        survey.check(limits)
        if display:
            survey.displays.update(dict.fromkeys(product(rows, columns), display))
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if down or across:
            survey.merged.append((rows[0], columns[0], rows[0] + down, columns[0] + across))


def _display(cell: ElementTree.Element) -> str | None:
    if cell.get(_VALUE_TYPE) == "percentage":
        return PERCENT
    has_formula = cell.get(f"{_TABLE}formula") is not None
    shown = "".join(cell.itertext()).strip()
    if cell.get(_CALC_TYPE) == "error" or (has_formula and shown.startswith(("#", "Err:"))):
        return shown if shown.startswith("#") else "#VALUE!"
    return UNCALCULATED if has_formula and cell.get(_VALUE_TYPE) is None and not len(cell) else None


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", "1"))
