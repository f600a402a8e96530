"""Open a workbook of any kind and list its sheets."""

import io
from functools import cached_property, partial
from typing import TYPE_CHECKING
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from readers.formats.sheets import Columns, Sheet
from readers.formats.workbooks.cell_text import cell_text
from readers.formats.workbooks.ods import survey_ods
from readers.formats.workbooks.office_parts import Parts
from readers.formats.workbooks.survey import Survey
from readers.formats.workbooks.xlsb import xlsb_sheets
from readers.formats.workbooks.xlsx.book import XlsxBook
from readers.formats.workbooks.xlsx.survey import survey_xlsx
from readers.limits import MEGABYTE, UnreadableError, check_area, too_large_unpacked
from readers.shapes import Grid
from schemas.configuration.profiles import Limits

if TYPE_CHECKING:
    from readers.formats.workbooks.xlsx.columns import ColumnReader

# From this much XML on, reading whole columns is quicker than reading cell by cell.
LONG_SHEET_BYTES = 120_000


def list_sheets(data: bytes, encoding: str | None, limits: Limits) -> list[Sheet]:
    """`encoding` is for the oldest kinds of xls, whose text is not Unicode."""
    if not data.startswith(b"PK"):
        from readers.formats.workbooks.xls import xls_sheets

        return xls_sheets(data, encoding)
    archive = ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > limits.max_unpacked_mb * MEGABYTE:
        raise too_large_unpacked(limits)
    if "mimetype" in archive.namelist() and b"spreadsheet" in archive.read("mimetype"):
        return _ods_sheets(data, survey_ods(archive, limits), limits)
    parts = Parts(archive)
    if not parts.is_workbook():
        raise UnreadableError(
            "this kind of office document is not read; export the table as xlsx, ods or CSV"
        )
    if parts.main.endswith(".bin"):
        return xlsb_sheets(parts, limits)
    xlsx = _Xlsx(data, XlsxBook(parts), limits)
    return [Sheet(name, partial(xlsx.read, name, path), hidden) for name, path, hidden in xlsx.book.sheets]


def _ods_sheets(data: bytes, surveys: dict[str, Survey], limits: Limits) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Sheet(
            sheet.name,
            partial(_grid, book, sheet.name, surveys[sheet.name], limits),
            sheet.visible != SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


class _Xlsx:
    def __init__(self, data: bytes, book: XlsxBook, limits: Limits) -> None:
        self.data, self.book, self.limits = data, book, limits

    def read(self, name: str, path: str) -> Grid | Columns:
        xml = self.book.parts.read(path)
        if len(xml) >= LONG_SHEET_BYTES and (columns := self._column_reader.read(xml)):
            return columns
        return _grid(self._calamine, name, survey_xlsx(xml, self.book), self.limits)

    @cached_property
    def _calamine(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self.data))

    @cached_property
    def _column_reader(self) -> "ColumnReader":
        from readers.formats.workbooks.xlsx.columns import ColumnReader  # numpy takes a while to import.

        return ColumnReader(self.book, self.limits)


def _grid(book: CalamineWorkbook, name: str, survey: Survey, limits: Limits) -> Grid:
    check_area(limits, survey.height, survey.width)
    sheet = book.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    rows = [[value if type(value) is str else cell_text(value) for value in row] for row in values]
    if survey.texts:
        # An error at the sheet's edge may lie outside the area that calamine counts as used.
        width = max(survey.width, len(rows[0]) if rows else 0)
        rows += [[] for _ in range(survey.height - len(rows))]
        rows = [row + [""] * (width - len(row)) for row in rows]
    for (row, column), text in survey.texts.items():
        rows[row][column] = text
    merged = [(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
    return Grid(rows, list(range(1, len(rows) + 1)), merged=merged or survey.merged)
