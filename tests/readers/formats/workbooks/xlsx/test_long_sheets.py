"""A long xlsx sheet is read as whole columns. That must give what reading it cell by cell gives."""

import datetime
import io
import re
import zipfile
from unittest.mock import patch

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.formats.sheets import Columns
from readers.formats.workbooks import sheets
from readers.formats.workbooks.xlsx import columns as xlsx_columns
from readers.layouts.finding import sheet_tables
from readers.shapes import Grid
from schemas.configuration.profiles import Limits
from tests.readers.formats.made_up import Amended, Struck, struck, xlsx
from tests.readers.support import DENSITY, Error, Formatted, read, zipped

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["Sample", "Date", "Density", "Sulfur (%)"]
FORMATS = [
    "0.00%",
    "00000",
    '0.0"%"',
    "0.0 ppm",
    "#,##0.00",
    "0.0E+00",
    '[<0.01]"<0.01";0.00" mg/kg"',
    '0;-0;;"x"@',
    "h:mm",
    "[h]:mm",
    "[$-fa-IR,16]yyyy/mm/dd",
]


def _is_read_as_columns(is_so):
    return patch.object(sheets, "LONG_SHEET_BYTES", 0 if is_so else 10**12)


def _contents(book, as_columns):
    with _is_read_as_columns(as_columns), patch.object(xlsx_columns, "_PIECE_BYTES", 400):
        return sheets.list_sheets(book, None, Limits())[0].read()


def _cells(book, as_columns):
    return _contents(book, as_columns).cells


def _filled(cells):
    grid = cells if isinstance(cells, Grid) else cells.grid()
    texts = {(n, place): text for n, row in enumerate(grid.rows) for place, text in enumerate(row) if text}
    last = max(row for row, _ in texts)
    return texts, [(*area[:2], min(area[2], last), area[3]) for area in grid.merged if area[:2] in texts]


def _assert_alike(book):
    columns, cells = _contents(book, as_columns=True), _contents(book, as_columns=False)
    assert isinstance(columns.cells, Columns)
    assert _filled(columns.cells) == _filled(cells.cells)
    for name in ("hidden_rows", "hidden_columns", "dates"):
        assert getattr(columns, name) == getattr(cells, name)


def _edited(book, old, new):
    archive = zipfile.ZipFile(io.BytesIO(book))
    xml, count = re.subn(old, new, archive.read(SHEET).decode())
    assert count
    return zipped({**{name: archive.read(name) for name in archive.namelist()}, SHEET: xml})


_numbers = (
    st.floats(-1e20, 1e20) | st.integers(-(10**17), 10**17) | st.floats(0, 60_000).map(lambda x: round(x, 5))
)
_texts = st.lists(
    st.sampled_from([*"a0. <&\"'\n\r\t>ی", "_x0041_", "</c>", "1e3"]), min_size=1, max_size=4
).map("".join)
_values = st.one_of(
    _numbers,
    _texts,
    st.booleans(),
    st.datetimes(datetime.datetime(1904, 3, 1), datetime.datetime(2100, 1, 1)),
    st.dates(datetime.date(1904, 3, 1), datetime.date(2100, 1, 1)),
    st.builds(Formatted, st.floats(0, 60_000) | st.integers(0, 999), st.sampled_from(FORMATS)),
    st.sampled_from([Error(), Error("#DIV/0!")]),
)
_rows = st.lists(st.lists(st.none() | _values | st.builds(Struck, _values), max_size=6), max_size=8)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(_rows, st.booleans(), st.booleans(), st.sampled_from([(), [(0, 0, 2, 0), (1, 1, 1, 3)]]))
def test_whole_columns_hold_what_the_cells_hold(rows, is_inline, from_1904, merged):
    rows = [["first"], *rows, [*[None] * 27, 1 if is_inline else Amended("805", " 850")]]
    options = {"constant_memory" if is_inline else "in_memory": True, "date_1904": from_1904}
    _assert_alike(xlsx({"Data": rows}, merged, **options))


def test_each_built_in_format_means_the_same_either_way():
    book = xlsx({"Data": [[Formatted(46083.25, f'0"{number}"') for number in range(82)]]})
    archive = zipfile.ZipFile(io.BytesIO(book))
    members = {name: archive.read(name) for name in archive.namelist()}
    built_in = re.sub(
        rb'<xf numFmtId="(\d{3})"',
        lambda m: b'<xf numFmtId="%d"' % (int(m[1]) - 164),
        members["xl/styles.xml"],
    )
    _assert_alike(zipped({**members, "xl/styles.xml": built_in}))


def test_another_program_writes_cells_that_are_read_as_columns_too():
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append([" A & B ", 0.1 + 0.2, datetime.datetime(2026, 3, 2, 10, 15), "#N/A", True, ""])
    book.save(output)
    _assert_alike(output.getvalue())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r'<c r="\w+"', "<c"),
        (r'<row r="2"', '<row r="2" hidden="1"'),
        (r'<row r="2"', '<row r="2" hidden="1" outlineLevel="1"'),
        (r"<sheetData>", '<cols><col min="2" max="9" hidden="true"/></cols><sheetData>'),
        (r"<(/?)(\w+)( xmlns(?==))?", lambda tag: f"<{tag[1]}x:{tag[2]}" + " xmlns:x" * bool(tag[3])),
    ],
)
def test_hidden_lines_prefixes_and_bare_cells_mean_the_same_either_way(old, new):
    _assert_alike(_edited(xlsx({"Data": [["Sample", "Density"], ["A", 850]]}), old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r'<c r="B2"', "<c"),
        (r'<row r="\d+"', "<row"),
        (r'r="(\w+)"', r"r='\1'"),
        (r'<c r="B2"', '<c r="B7"'),
        (r'<c r="B2"', '<c r="A2"'),
        (r'<c (r="B2")', r'<c t="n" \1'),
        (r"<v>850</v>", "<!-- <v>805</v> --><v>850</v>"),
        (r"<v>850</v>", "<f>1+1</f>"),
        (r"<v>850</v>", "<f>1+1</f><v/>"),
        (r"<v>850</v>", "<f>1+1</f><v>0</v>"),
        (r"<v>850</v>", "<v>850</v><f>1+1</f>"),
        (r"<v>850</v>", "<v><![CDATA[850]]></v>"),
        (r"><v>850</v>", ' t="inlineStr"><is><r><t>850</t></r></is>'),
        (r"><v>850</v>", ' t="d"><v>2026-03-02</v>'),
    ],
)
def test_a_sheet_written_in_an_unusual_way_is_read_cell_by_cell(old, new):
    book = _edited(xlsx({"Data": [["Sample", "Density"], ["A", 850]]}), old, new)
    assert isinstance(_cells(book, as_columns=True), Grid)


BODY = [[f"S{number}", datetime.date(2026, 3, 2), 850 + number / 10, 0.1] for number in range(230)]
ODD_ROWS = [
    ["T1", "2026-03-03", "851,5", "<0.1"],
    ["T2", None, Error(), Formatted(0.0035, "0.00%")],
    [],
    struck(["T3", "2026-03-03", 805, 0.1]),
    ["T4", "2026-03-03", Amended("805", " 850"), Struck(0.1)],
    HEADER,
    [None, None, 852, 0.2],
    ["Average", None, 851, 0.1],
    ["Lab: Tehran"],
]


@pytest.mark.parametrize(
    ("rows", "merged", "stays_in_columns"),
    [
        ([["Lab: Abadan"], [], HEADER, *ODD_ROWS, *BODY, *ODD_ROWS], [(0, 0, 0, 3)], True),
        ([HEADER, [None, None, "kg/m3"], *BODY], [(0, 0, 1, 0)], True),
        ([HEADER, *BODY, [None, None, 852, 0.2]], [(230, 0, 231, 0)], False),
        ([HEADER, *BODY, [*BODY[0], None, "far out"]], [], False),
        ([["Sample", "Remarks"], *[[]] * 220, HEADER, *BODY], [], False),
    ],
    ids=["odd rows", "two lines of header", "merged far down", "wider far down", "header far down"],
)
def test_a_long_sheet_gives_the_same_rows_faults_and_account(rows, merged, stays_in_columns):
    book, outcomes, long_tables = xlsx({"Data": rows}, merged), [], []
    long_table = sheet_tables._long_table

    def watched(*arguments):
        long_tables.append(long_table(*arguments))
        return long_tables[-1]

    for as_columns in (True, False):
        with _is_read_as_columns(as_columns), patch.object(sheet_tables, "_long_table", watched):
            result = read(book)
        outcomes.append((result.rows.values.to_dicts(), result.faults, result.explanation))
    assert outcomes[0] == outcomes[1]
    assert 872.9 in result[DENSITY]
    assert {table is not None for table in long_tables} == {stays_in_columns}
