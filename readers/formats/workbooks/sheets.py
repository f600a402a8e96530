"""Open a workbook of any kind and list its sheets."""

import io
from collections.abc import Callable
from functools import partial
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from readers.formats.workbooks.cell_text import cell_text, displayed
from readers.formats.workbooks.ods import survey_ods
from readers.formats.workbooks.survey import Survey
from readers.formats.workbooks.xlsx import XlsxSurveyor
from readers.limits import MEGABYTE, UnreadableError, too_large_unpacked
from readers.shapes import Grid
from schemas.configuration.profiles import Limits

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def list_sheets(data: bytes, limits: Limits) -> list[tuple[str, bool, Callable[[], Grid]]]:
    """Each sheet's name, whether it is hidden, and a function that reads it."""
    if not data.startswith(b"PK"):
        if _ENCRYPTED in data:
            raise UnreadableError("the workbook is protected by a password; save it without one")
        from readers.formats.workbooks.xls import xls_sheets

        return xls_sheets(data)
    archive = ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > limits.max_unpacked_mb * MEGABYTE:
        raise too_large_unpacked(limits)
    names = archive.namelist()
    survey: Callable[[str], Survey]
    if "xl/workbook.xml" in names:
        survey = XlsxSurveyor(archive).survey
    elif "mimetype" in names and b"spreadsheet" in archive.read("mimetype"):
        survey = survey_ods(archive, limits).__getitem__
    else:
        raise UnreadableError("this kind of office document is not read; save the table as xlsx, ods or CSV")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        (
            sheet.name,
            sheet.visible != SheetVisibleEnum.Visible,
            partial(_grid, book, sheet.name, survey, limits),
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _grid(book: CalamineWorkbook, name: str, survey_of: Callable[[str], Survey], limits: Limits) -> Grid:
    survey = survey_of(name)
    survey.check(limits)
    sheet = book.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    rows = [[value if type(value) is str else cell_text(value) for value in row] for row in values]
    if survey.displays:
        # An error at the sheet's edge may lie outside the area that calamine counts as used.
        width = max(survey.width, len(rows[0]) if rows else 0)
        rows += [[] for _ in range(survey.height - len(rows))]
        rows = [row + [""] * (width - len(row)) for row in rows]
    for (row, column), display in survey.displays.items():
        value = values[row][column] if row < len(values) and column < len(values[row]) else ""
        rows[row][column] = displayed(value, display)
    merged = [(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
    return Grid(rows, list(range(1, len(rows) + 1)), merged=merged or survey.merged)
