import quopri

import pytest

from tests.readers.support import DENSITY, SULFUR, profile, read

HEADER = "<tr><th>Sample</th><th>Density (kg/m<sup>3</sup>)</th><th>Sulfur (%)</th></tr>"
A, B = "<tr><td>A</td><td>850.0</td><td>0.10</td></tr>", "<tr><td>B</td><td>860.0</td><td>0.20</td></tr>"


def table(*rows):
    return f"<table>{''.join(rows)}</table>"


PAGES = {
    "a bare table": table(HEADER, A, B),
    "Excel's own": (
        '<html xmlns:x="urn:x"><head><!--[if gte mso 9]><xml><x:Name>Sheet1</x:Name></xml><![endif]-->'
        f"<title>Results</title></head><body>{table(HEADER, A, B, '<![if x]><tr><td></td></tr><![endif]>')}"
    ),
    "no end tags": "<TABLE><TR><TH>Sample<TH>Density<TH>Sulfur (%)<TR><TD><B>A<TD>850<TD>.1"
    "<TR><TD>B<TD>860<TD>.2</TABLE>",
    "spaces and entities": table(HEADER, A.replace("850.0", "\n &nbsp;<b>85</b>&#48;.0<br>"), B),
    "hidden keys for sorting": table(
        HEADER,
        A.replace("0.10", '<span style="display: none">0010</span>0.10'),
        B.replace("0.20", "0.20<span hidden>99</span>"),
    ),
    "what Excel hides of a long text": '<meta name=ProgId content="Excel.Sheet">'
    + table(HEADER.replace("Sulfur (%)", "Sul<span style='display:none'>fur (%)</span>"), A, B),
    "hidden by the style sheet": "<style><!-- .key, tr.old {display: none} tr.old.on {display: table-row}"
    "@media print {td {display: none}} --></style>"
    + table(
        HEADER.replace("<th>D", "<th class=key>Key<th>D"),
        A.replace("<td>8", "<td class=key>3<td>8"),
        "<tr class=old><td>C<td>870<td>0.3",
        B.replace("<tr>", '<tr class="old on">').replace("0.20", "0.20<div hidden>7</div>"),
    ),
    "a hidden table and a hidden header": f"<div hidden>Lab: Old{table(HEADER, A)}</div>"
    + table(HEADER.replace("<tr>", "<tr hidden>").replace("%", "mg/kg"), HEADER, A, B),
    "a span that runs past its group": table(
        f"<thead>{HEADER.replace('<th>', '<th rowspan=3>')}</thead>", A, B
    ),
    "a marked section": table(HEADER, "<![unknown]>", A, B),
    "XHTML": '<html><title/><script src="a" /><div hidden=""/>' + table(HEADER, A, B),
    "a script": "<script>document.write('<table><tr><td>1')</script>" + table(HEADER, A, B),
    "a table to a page": table(HEADER, A) + "<p>Page 1 of 2</p>" + table(HEADER, B),
    "the header in a table of its own": table(HEADER) + table(A, B),
    "within tables that lay the page out": table(f"<tr><td>Menu</td><td>{table(HEADER, A, B)}</td></tr>"),
    "values wrapped in tables": table(HEADER, A.replace("850.0", table("<tr><td>850.0</td></tr>")), B),
    "a footer written first": table(f"<thead>{HEADER}</thead><tfoot>{B}</tfoot><tbody>{A}</tbody>"),
    "a form's field": table(
        HEADER, A.replace("850.0", '<input value="850.0"><input type=hidden value=7>'), B
    ),
    "links before and after": table("<tr><td>Home<td>Help")
    + table(HEADER, A, B)
    + table("<tr><td>Back<td>Next"),
    "a header of two lines": table(
        "<tr><th rowspan=2>Sample<th colspan=2>Results<tr><th>Density<th>Sulfur (%)", A, B
    ),
    "one sample to a column": table(
        "<tr><td>Sample<td>A<td>B<tr><td>Density<td>850<td>860<tr><td>Sulfur (%)<td>.1<td>.2"
    ),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_gives_what_a_browser_shows(name):
    result = read(PAGES[name])
    assert (result["sample_id"], result[DENSITY], result[SULFUR]) == (["A", "B"], [850, 860], [0.1, 0.2])
    assert result.faults == {}


def test_spanned_cells_keep_the_others_in_their_columns():
    rows = "<tr><td rowspan=2>A<td>850<td>0.1<tr><td>851<td>0.2<tr><td colspan=2>B<td>0.3"
    result = read(table(HEADER, rows))
    assert (result["sample_id"], result[DENSITY]) == (["A", "A", "B"], [850, 851, None])
    assert (result[SULFUR], result["source_row"]) == ([0.1, 0.2, 0.3], [2, 3, 4])


def test_a_span_of_no_rows_ends_with_its_group_and_a_hidden_row_takes_none_of_a_span():
    first = "<tbody><tr><td rowspan=0>A<td>850<td>0.1<tr><td>851<td>0.1<tr><td>852<td>0.1"
    second = "<tbody><tr><td rowspan=2>B<td>860<td>0.2<tr hidden><td>C<td>999<td>9<tr><td>861<td>0.2"
    result = read(table(HEADER, first, second))
    assert (result["sample_id"], result[DENSITY]) == ([*"AAABB"], [850, 851, 852, 860, 861])
    assert result.ignored == {6: "hidden"}


def test_an_invisible_value_is_a_fault_and_keeps_its_place():
    result = read(table(HEADER, A.replace("<td>850", "<td style='visibility: hidden'>850")))
    assert (result[SULFUR], "formatting hides" in result.faults[2, "Density (kg/m3)"]) == ([0.1], True)


def test_a_page_with_all_its_values_hidden_names_the_setting_that_reads_them():
    page = f"<div style='display:none'>{table(HEADER, A, B)}</div>"
    assert 'hidden_rows = "read"' in read(page).refusal
    assert read(page, config=profile('hidden_rows = "read"'))["sample_id"] == ["A", "B"]


def test_lines_and_forms_above_a_table_speak_for_its_rows():
    form = table("<tr><td>Operator:<td>Sara")
    result = read(
        f"<h1>Report</h1><p>Lab: Abadan</p>{form}{table(HEADER, A)}<p>Lab: Tehran</p>{table(HEADER, B)}"
    )
    assert (result["lab"], result["operator"]) == (["Abadan", "Tehran"], ["Sara", "Sara"])


def test_tables_with_other_columns_are_sheets_of_their_own():
    page = table(HEADER, A) + table("<tr><th>Sample<th>Sulfur (mg/kg)<th>Density<tr><td>B<td>2000<td>860")
    result = read(page)
    assert (result.of_file(0, SULFUR), result.of_file(0, "sheet")) == ([0.1, 0.2], ["table 1", "table 2"])
    assert read(page, config=profile('sheet = "table 2"'))["sample_id"] == ["B"]


def test_the_heading_of_a_page_holds_for_each_table():
    page = "<p>Lab: Abadan</p>" + table(HEADER, A) + table("<tr><th>Sample<th>Density<tr><td>B<td>860")
    assert read(page).of_file(0, "lab") == ["Abadan", "Abadan"]


def test_a_sign_that_is_not_escaped_makes_no_blank_and_a_footnote_no_digit():
    result = read(
        table(
            HEADER, A.replace("0.10", "<0.1"), B.replace("0.20", "<LOD"), A.replace("0.10", "0.1<sup>2</sup>")
        )
    )
    assert result[SULFUR][0] == 0.1
    assert result[SULFUR][2] in (None, 0.1)
    assert "<LOD" in result.rows.locate(result.rows.faults)["raw_value"]


@pytest.mark.parametrize(
    ("name", "encoding", "claimed"),
    [
        ("Мазут", "cp1251", "windows-1251"),
        ("نفت سبز", "cp1256", "iso-8859-1"),
        ("نفت سبز", "cp1256", "utf-8"),
        ("نفت سبز", "utf-8", "windows-1252"),
        ("نفت سبز", "utf-16", "unicode"),
        ("Crème", "cp1252", "nonsense"),
    ],
)
def test_the_encoding_that_a_page_claims_counts_unless_it_is_plainly_wrong(name, encoding, claimed):
    meta = f'<meta http-equiv="Content-Type" content="text/html; charset={claimed}">'
    assert read((meta + table(HEADER, A.replace(">A<", f">{name}<"))).encode(encoding))["sample_id"] == [name]


def test_a_single_file_web_page_is_read():
    page = quopri.encodestring(table(HEADER, A.replace(">A<", ">Мазут<")).encode("cp1251"))
    archive = (
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="part"\r\n\r\n--part\r\n'
        b"Content-Transfer-Encoding: quoted-printable\r\n"
        b"Content-Type: text/html; charset=windows-1251\r\n\r\n"
    )
    assert read(archive + page + b"\r\n--part--\r\n")["sample_id"] == ["Мазут"]


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        ("<html><body><h1>Session expired</h1></body></html>", "no table in it"),
        ('<html><frameset><frame src="book.files/sheet001.htm"></frameset></html>', "only points to"),
        (f"<table>{HEADER}<tr><td>A<td>850<td>0.1", "ends in the middle of a cell"),
    ],
    ids=range(3),
)
def test_a_page_that_cannot_be_read_is_refused_with_the_cause(page, cause):
    assert cause in read(page).refusal
