"""Open a workbook of any kind and list its sheets."""

import io
from functools import cached_property, partial
from typing import TYPE_CHECKING
from zipfile import ZipFile

from readers.formats.sheets import Contents, Sheet
from readers.formats.workbooks.ods.sheets import ods_sheets
from readers.formats.workbooks.office_parts import Parts, unpacked
from readers.formats.workbooks.xlsb import xlsb_sheets
from readers.formats.workbooks.xlsx.book import XlsxBook
from readers.formats.workbooks.xlsx.cells import read_cells
from readers.limits import MEGABYTE, Allowance, UnreadableError, too_large_unpacked
from schemas.configuration.profiles import Limits
from schemas.messages import coded

if TYPE_CHECKING:
    from readers.formats.workbooks.xlsx.columns import ColumnReader

# From this much XML on, reading whole columns is quicker than reading cell by cell.
LONG_SHEET_BYTES = 40_000


def list_sheets(data: bytes, encoding: str | None, limits: Limits) -> list[Sheet]:
    """`encoding` is for the oldest kinds of xls, whose text is not Unicode."""
    allowance = Allowance(len(data), limits, is_compressed=data.startswith(b"PK"))
    if not data.startswith(b"PK"):
        from readers.formats.workbooks.xls import xls_sheets

        return xls_sheets(data, encoding, allowance)
    archive = ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > limits.max_unpacked_mb * MEGABYTE:
        raise too_large_unpacked(limits)
    has_type = "mimetype" in archive.namelist()
    if has_type and b"spreadsheet" in unpacked(archive, archive.getinfo("mimetype"), allowance):
        return ods_sheets(archive, allowance)
    parts = Parts(archive, allowance)
    if not parts.is_workbook():
        raise UnreadableError(coded("other_office_document"), coded("export_as_workbook"))
    if parts.main.endswith(".bin"):
        return xlsb_sheets(parts)
    xlsx = _Xlsx(XlsxBook(parts))
    allowance.take_sheets(len(xlsx.book.sheets))
    return [Sheet(name, partial(xlsx.read, path), hidden) for name, path, hidden in xlsx.book.sheets]


class _Xlsx:
    def __init__(self, book: XlsxBook) -> None:
        self.book = book

    def read(self, path: str) -> Contents:
        xml = self.book.parts.read(path)
        if len(xml) >= LONG_SHEET_BYTES and (contents := self._column_reader.read(xml, path)):
            return contents
        return read_cells(xml, path, self.book)

    @cached_property
    def _column_reader(self) -> "ColumnReader":
        from readers.formats.workbooks.xlsx.columns import ColumnReader  # numpy takes a while to import.

        return ColumnReader(self.book)
