"""Write made-up sheets with struck cells, and in the formats for which no library writes."""

import datetime
import io
import struct
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

from tests.readers.support import Error, Formatted, zipped


@dataclass(frozen=True)
class Struck:
    value: object


@dataclass(frozen=True)
class Amended:
    """One cell of text, whose first part is struck."""

    old: str
    new: str


def edited(book, part, old, new):
    archive = zipfile.ZipFile(io.BytesIO(book))
    members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[part]
    return zipped({**members, part: members[part].replace(old, new, 1)})


def struck(row):
    return [Struck(cell) for cell in row]


def _cells(rows):
    """Row, column, value, number format, and whether it is struck."""
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            is_struck = isinstance(cell, Struck)
            value = cell.value if is_struck else cell
            number_format = "yyyy-mm-dd" if isinstance(value, datetime.date) else "General"
            if isinstance(value, Formatted):
                value, number_format = value.value, value.number_format
            if value is not None:
                yield number, place, value, number_format, is_struck


def xlsx(sheets, merged=(), **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(
        output, {"strings_to_formulas": False, **(options or {"in_memory": True})}
    ) as book:
        line = book.add_format({"font_strikeout": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.merge += [list(area) for area in merged]
            for row, place, value, number_format, is_struck in _cells(rows):
                style = book.add_format({"num_format": number_format, "font_strikeout": is_struck})
                if isinstance(value, Amended):
                    sheet.write_rich_string(row, place, line, value.old, value.new)
                elif isinstance(value, Error):
                    sheet.write_formula(row, place, "=Z99", style, value.text)
                else:
                    sheet.write(row, place, value, style)
    return output.getvalue()


def xls(sheets, merged=()):
    book, output = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in merged:
            sheet.merge(top, bottom, left, right)
        for row, place, value, number_format, is_struck in _cells(rows):
            style = xlwt.easyxf(f"font: struck_out {'on' if is_struck else 'off'}", number_format)
            if isinstance(value, Amended):
                # As Excel does it: the cell's own font is that of its first part.
                parts = [value.old, (value.new, xlwt.easyfont("bold on"))]
                sheet.write_rich_text(row, place, parts, xlwt.easyxf("font: struck_out on"))
            else:
                sheet.write(row, place, value, style)
    book.save(output)
    return output.getvalue()


def ods(sheets):
    tables = ""
    for name, rows in sheets.items():
        cells = [["<table:table-cell/>"] * len(row) for row in rows]
        for row, place, value, _, is_struck in _cells(rows):
            kind, text = 'office:value-type="string"', escape(str(value))
            if isinstance(value, Amended):
                text = f'<text:span text:style-name="T1">{value.old}</text:span>{escape(value.new)}'
            elif not isinstance(value, str):
                kind = f'office:value-type="float" office:value="{value}"'
            style = 'table:style-name="ce1"' * is_struck
            cells[row][place] = f"<table:table-cell {kind} {style}><text:p>{text}</text:p></table:table-cell>"
        lines = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in cells)
        tables += f'<table:table table:name="{name}">{lines}</table:table>'
    names = ("office", "table", "text", "style")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    font = '<style:text-properties style:text-line-through-style="solid"/>'
    styles = "".join(f'<style:style style:name="{name}">{font}</style:style>' for name in ("ce1", "T1"))
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def html(sheets):
    page = "<html><style><!-- td.void {text-decoration: line-through} --></style><body>"
    for rows in sheets.values():
        cells = [["<td></td>"] * len(row) for row in rows]
        for row, place, value, _, is_struck in _cells(rows):
            is_amended = isinstance(value, Amended)
            text = f"<del>{value.old}</del>{escape(value.new)}" if is_amended else escape(str(value))
            cells[row][place] = f"<td{' class=void' * is_struck}>{text}</td>"
        page += "<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in cells) + "</table>"
    return page + "</body></html>"


def xml_2003(sheets, merged=()):
    styles = tables = ""
    down = {(top, left): bottom - top for top, left, bottom, _ in merged}
    for name, rows in sheets.items():
        lines = [""] * len(rows)
        for row, place, value, number_format, is_struck in _cells(rows):
            key, kind, text = (
                f"s{len(styles)}",
                "String" if isinstance(value, str) else "Number",
                escape(str(value)),
            )
            styles += (
                f'<Style ss:ID="{key}"><Font ss:StrikeThrough="{is_struck:d}"/>'
                f"<NumberFormat ss:Format='{number_format}'/></Style>"
            )
            if isinstance(value, Amended):
                kind, text = "String", f"<S>{value.old}</S><Font>{escape(value.new)}</Font>"
            elif isinstance(value, Error):
                kind, text = "Error", value.text
            elif isinstance(value, datetime.date):
                kind, text = "DateTime", f"{value:%Y-%m-%dT%H:%M:%S}.000"
            lines[row] += (
                f'<Cell ss:Index="{place + 1}" ss:StyleID="{key}" ss:MergeDown="{down.get((row, place), 0)}">'
                f'<Data ss:Type="{kind}">{text}</Data></Cell>'
            )
        table = "".join(
            f'<Row ss:Index="{number}">{line}</Row>' for number, line in enumerate(lines, 1) if line
        )
        tables += f'<Worksheet ss:Name="{name}"><Table>{table}</Table></Worksheet>'
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
        f"<Styles>{styles}</Styles>{tables}</Workbook>"
    )


def _record(kind, body=b""):
    def short(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + short(number >> 7)

    return short(kind) + short(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_value(value, strings):
    """The record's number, and what follows the column and the style."""
    if isinstance(value, Error):
        return 11, bytes([{"#REF!": 23, "#DIV/0!": 7}[value.text]]) + bytes(10)
    if isinstance(value, Amended):
        runs = struct.pack("<I4H", 2, 0, 1, len(value.old), 0)
        strings.append(b"\1" + _wide(value.old + value.new) + runs)
    elif isinstance(value, str):
        strings.append(b"\0" + _wide(value))
    elif isinstance(value, datetime.date):
        moment = datetime.datetime.fromisoformat(value.isoformat())
        return 5, struct.pack("<d", (moment - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1))
    elif round(value * 100) / 100 == value:
        return 2, struct.pack("<i", round(value * 100) << 2 | 3)
    else:
        return 5, struct.pack("<d", value)
    return 7, struct.pack("<I", len(strings) - 1)


def xlsb(sheets, merged=()):
    strings, styles, parts, listed, links = [], [("General", False)], {}, b"", ""
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    for number, (name, rows) in enumerate(sheets.items(), 1):
        lines = [_record(0, struct.pack("<I21x", row)) for row in range(len(rows))]
        for row, place, value, *style in _cells(rows):
            kind, body = _xlsb_value(value, strings)
            lines[row] += _record(kind, struct.pack("<II", place, len(styles)) + body)
            styles.append(style)
        areas = [_record(176, struct.pack("<4I", top, low, left, right)) for top, left, low, right in merged]
        start = _record(129) + _record(148, struct.pack("<4I", 0, len(rows), 0, 9)) + _record(145)
        parts[f"xl/worksheets/sheet{number}.bin"] = b"".join(
            [start, *lines, _record(146), *areas, _record(130)]
        )
        listed += _record(156, struct.pack("<II", 0, number) + _wide(f"rId{number}") + _wide(name))
        target = f"worksheets/sheet{number}.bin"
        links += f'<Relationship Id="rId{number}" Type="{relation}/worksheet" Target="{target}"/>'
    count = struct.pack("<I", len(styles))
    main = f'<Relationship Id="rId1" Type="{relation}/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": f"<Relationships>{main}</Relationships>",
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/workbook.bin": _record(131) + _record(153, bytes(12)) + listed + _record(144) + _record(132),
            "xl/sharedStrings.bin": _record(159, struct.pack("<I", len(strings)) * 2)
            + b"".join(_record(19, string) for string in strings),
            "xl/styles.bin": b"".join(
                [
                    _record(615, count),
                    *(
                        _record(44, struct.pack("<H", 164 + n) + _wide(each[0]))
                        for n, each in enumerate(styles)
                    ),
                    *(_record(43, struct.pack("<HH17x", 220, flags) + _wide("Arial")) for flags in (0, 8)),
                    _record(47, bytes(16)),
                    _record(617, count),
                    *(
                        _record(47, struct.pack("<HHH10x", 0, 164 + n, each[1]))
                        for n, each in enumerate(styles)
                    ),
                ]
            ),
            **parts,
        }
    )
