"""A small file that asks for much is refused by a stated limit, and a stray cell asks for nothing."""

import io
import json

import polars as pl
import pytest

from tests.readers.formats.made_up import edited, xml_2003
from tests.readers.support import DENSITY, ods, read, xlsx

ROWS = {"Data": [["Sample", "Density"], ["A", 850]]}
TABLE = "<table><tr><th>Sample<th>Density<tr><td>A<td>850"
LONG = "x" * 30_000


def _ods(text, rows, columns=1):
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value-type="string" '
        f'table:number-columns-repeated="{columns}"><text:p>{text}</text:p></table:table-cell></table:table-row>'
    )
    return edited(ods(ROWS), "content.xml", b"</table:table>", f"{row}</table:table>".encode())


def _xlsx(rows, book=None, after=""):
    ending = f"{rows}</sheetData>{after}".encode()
    return edited(book or xlsx(ROWS), "xl/worksheets/sheet1.xml", b"</sheetData>", ending)


def _rows(count, cell):
    return "".join(f'<row r="{n}"><c r="A{n}"{cell}</c></row>' for n in range(3, count))


def _parquet():
    output = io.BytesIO()
    pl.DataFrame({"Sample": [LONG], "Density": [850]})[[0] * 2000].write_parquet(output)
    return output.getvalue()


ASKING = {
    "a long cell over many rows": lambda: _ods(LONG, 200_000),
    "a long cell over few rows": lambda: _ods(LONG, 2000),
    "a short cell everywhere": lambda: _ods("x", 1_000_000, 1000),
    "a shared text": lambda: _xlsx(_rows(500, ' t="s"><v>0</v>'), xlsx({"Data": [[LONG]]})),
    "a shared text in a long sheet": lambda: _xlsx(_rows(2000, ' t="s"><v>0</v>'), xlsx({"Data": [[LONG]]})),
    "compressed padding": lambda: _xlsx(" " * 9_000_000),
    "empty tags": lambda: _xlsx("<c>" * 500_000),
    "merged areas": lambda: _xlsx(_rows(500, "><v>1</v>"), after='<mergeCell ref="A2:A499"/>' * 2000),
    "one sheet listed often": lambda: edited(
        xlsx(ROWS), "xl/workbook.xml", b"</sheets>", b'<sheet name="x" r:id="rId1"/>' * 2000 + b"</sheets>"
    ),
    "spanned columns": lambda: TABLE + "<tr><td colspan=1000>x" * 2000 + "</table>",
    "a long cell that spans rows": lambda: f"{TABLE}<tr><td rowspan=0>{LONG}{'<tr><td>1' * 500}</table>",
    "tags that open again": lambda: "<p>" + "".join(f"<b a={n}>" for n in range(20)) + "<p>x" * 20_000,
    "blank lines under many titles": lambda: "Sample,Density" + ",x" * 1900 + "\n" * 5000 + "A,850",
    "a key to a record": lambda: json.dumps([{"Sample": "A", f"key {n}": 1} for n in range(1900)]),
    "a repeated text in Parquet": _parquet,
}


@pytest.mark.parametrize("name", ASKING)
def test_a_small_file_that_asks_for_much_is_refused(name):
    assert "raise [limits] max_expansion" in read(ASKING[name]()).refusal


def test_the_limit_can_be_raised():
    book = _xlsx(" " * 6_000_000)
    assert "max_expansion" in read(book).refusal
    assert read(book, config="[limits]\nmax_expansion = 1000")[DENSITY] == [850]


def test_unclosed_tags_and_comments_are_read_once():
    assert "damaged" in read(_xlsx("<row>" + "<c >" * 25_000)).refusal
    assert read(f"{TABLE}</table>" + "<!--x>" * 40_000)[DENSITY] == [850]
    assert "400 deep" in read("<div>" * 40_000 + f"{TABLE}</table>").refusal


@pytest.mark.parametrize("name", ["Z1048576", "XFD1048576", "XFD2"])
def test_a_stray_cell_is_passed_over_and_named(name):
    result = read(_xlsx(f'<row><c r="{name}"><v>1</v></c></row>'))
    assert (result[DENSITY], name in result.batch.notes[0][0]) == ([850], True)


def test_a_row_far_below_the_others_keeps_its_number():
    book = xml_2003({"Data": [*ROWS["Data"], ["B", 860]]}).replace(
        '<Row ss:Index="3"', '<Row ss:Index="999999"'
    )
    assert read(book)["source_row"] == [2, 999_999]
