"""Make small files, and read them the way the pipeline does."""

import datetime
import io
import tomllib
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import polars as pl
import xlsxwriter
import xlwt

from readers.parsed import ParsedBatch, Source
from readers.read import read_files
from schemas.configuration.settings import parse_config
from schemas.facts import FURTHER_CELL
from schemas.messages import in_english, worded

DENSITY, SULFUR, WATER, ASH = "density_15c_kg_m3", "sulfur_mass_pct", "water_mass_pct", "ash_mass_pct"


def configured(text):
    return parse_config(tomllib.loads(text))


def profile(text):
    return f'[[source]]\npath = "*"\n{text}'


def _is_further_part(rows):
    return rows.is_part and any(name.startswith(FURTHER_CELL) for name in rows.values.columns)


def _as_written(value, text, qualifier):
    return text or (f"{qualifier}{value:g}" if qualifier else value)


@dataclass
class Result:
    batch: ParsedBatch

    @property
    def rows(self):
        assert self.batch.refusals == []
        # The further values of a long table come as a part of their own.
        (rows,) = [each for each in self.batch.rows if not _is_further_part(each)]
        return rows

    @property
    def further(self):
        """Sample, property and value of each further value. One with a qualifier is text, such as `>110`."""
        assert self.batch.refusals == []
        return [
            (row["sample_id"], name.removeprefix(FURTHER_CELL), _as_written(**cell))
            for part in self.batch.rows
            for row in part.values.iter_rows(named=True)
            for name, cell in row.items()
            if name.startswith(FURTHER_CELL) and cell
        ]

    @property
    def further_faults(self):
        """The reasons, by sample and property."""
        return {
            (part.values["sample_id"][row], name.removeprefix(FURTHER_CELL)): in_english(reason)
            for part in self.batch.rows
            for row, name, reason in part.faults.iter_rows()
            if name and name.startswith(FURTHER_CELL)
        }

    def __getitem__(self, name):
        return self.rows.values[name].to_list()

    @property
    def faults(self):
        """The reasons, by the row number and column title that the user sees."""
        located = self.rows.locate(self.rows.faults)
        return {
            (row["source_row"], row["column_name"]): in_english(row["reason"])
            for row in located.iter_rows(named=True)
        }

    @property
    def notes(self):
        return self.rows.notes.with_columns(worded(self.rows.notes["message"]))

    @property
    def refusal(self):
        (refusal,) = self.batch.refusals
        return refusal.reason

    @property
    def explanation(self):
        return "\n".join(self.batch.explanations[0])

    @property
    def ignored(self):
        """The reasons, by the number of the line."""
        return {number: why for account in self.batch.lines[0] for number, why in account.ignored.iter_rows()}

    def of_file(self, file_id, name):
        frames = [rows.values.filter(pl.col("file_id") == file_id) for rows in self.batch.rows]
        return [value for frame in frames if frame.height for value in frame[name]]


def read(*contents, config="", name="{}.dat"):
    settings, sources = configured(config), []
    for number, content in enumerate(contents):
        path, data = (
            f"/inbox/{name.format(number)}",
            content.encode() if isinstance(content, str) else content,
        )
        sources.append(Source(number, path, data, settings.reading_of(path)))
    return Result(read_files(sources, settings.limits, explain=True))


def column(title, *cells, config=""):
    """Read a table of one column beside the sample ids."""
    lines = [f"Sample ID\t{title}", *(f"S{number}\t{cell}" for number, cell in enumerate(cells))]
    return read("\n".join(lines), config=config)


@dataclass(frozen=True)
class Formatted:
    value: float
    number_format: str


@dataclass(frozen=True)
class Error:
    text: str = "#REF!"


def xlsx(sheets, merged=()):
    """`merged` holds (top, left, bottom, right), from 0, and applies to each sheet."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for area in merged:
                sheet.merge_range(*area, "")
            for row, place, cell in _cells(rows):
                if isinstance(cell, Formatted):
                    sheet.write(row, place, cell.value, book.add_format({"num_format": cell.number_format}))
                elif isinstance(cell, Error):
                    sheet.write_formula(row, place, "=Z99", None, cell.text)
                else:
                    sheet.write(row, place, cell)
    return output.getvalue()


def xls(sheets, merged=()):
    book, output = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in merged:
            sheet.merge(top, bottom, left, right)
        for row, place, cell in _cells(rows):
            if isinstance(cell, Formatted):
                sheet.write(row, place, cell.value, xlwt.easyxf(num_format_str=cell.number_format))
            elif isinstance(cell, Error):
                sheet.row(row).set_cell_error(place, cell.text)
            elif isinstance(cell, datetime.date):
                sheet.write(row, place, cell, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
            else:
                sheet.write(row, place, cell)
    book.save(output)
    return output.getvalue()


def ods(sheets, merged=()):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}"' for top, left, bottom, _ in merged
    }
    tables = ""
    for name, rows in sheets.items():
        tables += f'<table:table table:name="{name}">'
        for number, row in enumerate(rows):
            cells = "".join(_ods_cell(cell, spans.get((number, place), "")) for place, cell in enumerate(row))
            tables += f"<table:table-row>{cells or '<table:table-cell/>'}</table:table-row>"
        tables += "</table:table>"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def _ods_cell(cell, span):
    if cell is None or cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, Formatted):
        kind = f'office:value-type="percentage" office:value="{cell.value}"'
    elif isinstance(cell, Error):
        kind, cell = 'table:formula="of:=[.Z99]" office:value-type="string" office:string-value=""', cell.text
    elif isinstance(cell, datetime.date):
        kind = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif isinstance(cell, str):
        kind = 'office:value-type="string"'
    else:
        kind = f'office:value-type="float" office:value="{cell}"'
    return f"<table:table-cell {kind} {span}><text:p>{escape(str(cell))}</text:p></table:table-cell>"


def _cells(rows):
    return [
        (r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell not in (None, "")
    ]


def zipped(members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name, (2026, 3, 1, 8, 30, 0)), content, zipfile.ZIP_DEFLATED)
    return output.getvalue()
