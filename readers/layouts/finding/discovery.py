"""Tell a file's format from its content and find the tables in it."""

import re
from contextlib import suppress

from readers.formats import aligned, damage, delimited, records
from readers.formats.encodings import declared_in_markup, to_utf8
from readers.layouts.finding import grids
from readers.layouts.finding.forms import is_form_line
from readers.layouts.finding.header import HEAD_ROWS, Header, find_header, holds_data
from readers.layouts.finding.sheet_tables import guarded, tables_in_sheets
from readers.layouts.finding.untitled_ids import with_untitled_ids
from readers.layouts.sifting.other_tables import as_grid
from readers.limits import UnreadableError, check_columns, check_rows_of_text
from readers.shapes import Grid, Rating, Table, Unread, Vocabulary
from schemas.configuration.profiles import Limits, Profile
from schemas.messages import coded

# Zip, a compound file, and the bare records of Excel 2 to 8, which instruments still write.
_WORKBOOK = re.compile(
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\0\2\4\x08][\4\6\x08\x10]\0..[\5\x10\0][\0\1]", re.DOTALL
)
# The code of the message that names each.
_OTHER_FORMATS = {
    b"%PDF": "a_pdf",
    b"\x89PNG": "a_picture",
    b"\xff\xd8\xff": "a_picture",
    b"Rar!": "a_rar_archive",
    b"7z\xbc\xaf": "a_7z_archive",
    b"\xfd7zXZ": "an_xz_archive",
    b"SQLite format": "a_database",
    b"{\\rtf": "a_text_document",
}
_OTHER_MARKS = tuple(_OTHER_FORMATS)
_MARKUP = re.compile(
    rb"\s*<(?:[?!]|(?:\w+:)?(?:html|head|meta|title|style|link|script|body|form|div|span|center|font|table|"
    rb"tr|h[1-6]|br?|p|img|workbook)[\s>/])",
    re.IGNORECASE,
)
_WEB_ARCHIVE = re.compile(rb"\s*(?:[\w-]+:.*\n(?:[ \t].*\n)*){0,9}?MIME-Version:", re.IGNORECASE)


def read_tables(
    data: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> list[Table | Unread]:
    """One entry for each sheet, or for the file. Raises UnreadableError if the whole file is at fault."""
    if _WORKBOOK.match(data):
        from readers.formats.workbooks.sheets import list_sheets

        sheets = guarded(lambda: list_sheets(data, profile.encoding, limits))
        return tables_in_sheets(sheets, profile, vocabulary, limits, typed=True)
    if data.startswith(b"PAR1"):
        table = records.read_parquet(data, limits)
    else:
        text, encoding, notes = _text_of(data, profile)
        if _MARKUP.match(text) or _WEB_ARCHIVE.match(text, 0, 2000):
            return _read_markup(data, profile, vocabulary, limits)
        is_json = records.looks_like_json(text)
        table = records.read_json(text, limits) if is_json else _text_table(text, profile, vocabulary, limits)
        table.remarks.insert(0, f"encoding {encoding}")
        table.notes += notes
    check_columns(limits, len(table.headings))
    if table.typed and not _rating(table, vocabulary).known:
        raise grids.NoHeaderError(Grid([[heading.text for heading in table.headings]], [1]))
    return [table]


def _rating(table: Table, vocabulary: Vocabulary) -> Rating:
    return vocabulary.rate(tuple(heading.text for heading in table.headings))


def _text_of(data: bytes, profile: Profile) -> tuple[bytes, str, list[str]]:
    if data.startswith(_OTHER_MARKS):
        kind = next(kind for mark, kind in _OTHER_FORMATS.items() if data.startswith(mark))
        raise UnreadableError(coded("kind_not_read", message=coded(kind)), coded("export_as_table"))
    text, encoding = to_utf8(
        data, profile.encoding, declared_in_markup(data) if _MARKUP.match(data) else None
    )
    text, notes = damage.marked(text)
    start = text[:500]
    if len(start) - len(start.translate(None, b"\0\1\2\3\4\5\6\7\x0e\x0f\x10\x11\x12\x13\x14")) > 20:
        raise UnreadableError(coded("unknown_kind"), coded("export_as_table"))
    if not text or text.isspace():
        raise UnreadableError(coded("empty_file"), coded("export_anew"))
    return delimited.with_plain_line_ends(text), encoding, notes


def _read_markup(
    data: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> list[Table | Unread]:
    from readers.formats import web_pages
    from readers.formats.workbooks import xml_2003

    text, encoding, notes = _text_of(data, profile)
    if is_typed := xml_2003.is_xml_spreadsheet(text):
        sheets, remarks = xml_2003.xml_sheets(text, limits), ["XML Spreadsheet 2003", f"encoding {encoding}"]
    elif _MARKUP.match(text):
        sheets, remarks = (
            web_pages.page_sheets([text], vocabulary, limits),
            ["web page", f"encoding {encoding}"],
        )
    else:
        pages = web_pages.pages_in_archive(data, profile.encoding)
        sheets, remarks = web_pages.page_sheets(pages, vocabulary, limits), ["web archive"]
    entries = tables_in_sheets(sheets, profile, vocabulary, limits, typed=is_typed)
    above: dict[str, str] = {}
    for table in (entry for entry in entries if isinstance(entry, Table)):
        table.remarks[:0] = remarks
        table.notes, notes = table.notes + notes, []
        # What a page says above one table holds for those below it, until it is said anew.
        if not is_typed:
            restated = set(map(vocabulary.fact_of, table.facts))
            above = {key: text for key, text in above.items() if vocabulary.fact_of(key) not in restated}
            table.facts = above = above | table.facts
    return entries


def _text_table(text: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table:
    """Columns are divided by a delimiter or, where that shows no samples and values, by spaces."""

    def is_spaced() -> bool:
        return profile.delimiter in (None, " ") and aligned.is_spaced(delimited.first_lines(text, HEAD_ROWS))

    if profile.column_starts:
        grid = aligned.fixed_grid(text.decode().split("\n"), profile.column_starts)
        return grids.table_of_sheet(grid, profile, vocabulary, limits)
    try:
        table = _read_text(text, profile, vocabulary, limits)
    except UnreadableError:
        if not is_spaced() or not (spaced := _aligned_table(text, profile, vocabulary, limits)):
            raise
        return spaced
    # With no header, or with a space for the delimiter, a wrong division does not show in the rating.
    is_doubtful = (profile.header_row is not None and not profile.delimiter) or (
        profile.delimiter == " " and not all(heading.text for heading in table.headings)
    )
    if (is_doubtful or not _rating(table, vocabulary).complete) and is_spaced():
        # `Run 1,720` only looks spaced, and its table must not be lost for that.
        with suppress(grids.NoHeaderError):
            spaced = _aligned_table(text, profile, vocabulary, limits)
            if spaced and _fit(spaced, vocabulary) >= _fit(table, vocabulary):
                return spaced
    return table


def _fit(table: Table, vocabulary: Vocabulary) -> tuple[Rating, bool]:
    """With no titles to go by, values must stand in the columns that the profile numbers."""
    rows = as_grid(table, HEAD_ROWS).rows
    return _rating(table, vocabulary), any(holds_data(row, vocabulary) for row in rows)


def _aligned_table(text: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table | None:
    grid = aligned.aligned_grid(text.decode().split("\n"), vocabulary, profile.header_row, limits)
    if grid is None:
        return None
    table = grids.table_of_sheet(grid, profile, vocabulary, limits)
    table.remarks.insert(0, "columns lined up with spaces")
    return table


def _read_text(text: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table:
    delimiter, head, header = _find_text_header(text, profile, vocabulary, limits)
    remarks = [f"delimiter {delimited.DELIMITERS.get(delimiter, repr(delimiter))}"]
    if grids.may_be_transposed(header, profile):
        lines = delimited.first_lines(text, limits.max_columns + 1)
        grid = delimited.split_rows(lines, delimiter, quotes=profile.quotes)
        widest = max(map(len, grid.rows), default=0)
        check_rows_of_text(limits, len(text), grid, widest)
        delimited.even_out(grid, widest, profile)
        if table := grids.transposed_table(grid, profile, vocabulary, limits):
            table.remarks[:0] = remarks
            return table
    # Persian Windows has its own semicolon as the list separator.
    if header is None and not profile.delimiter and any("؛" in cell for row in head.rows for cell in row):
        return _read_text(text.replace("؛".encode(), b";"), profile, vocabulary, limits)
    if header is None:
        raise grids.NoHeaderError(head)
    header = with_untitled_ids(header, head.rows, vocabulary)
    is_last = header.last + 1 == len(head.rows)
    breaks = sum(cell.count("\n") for cell in head.rows[header.last]) if is_last else 0
    first_number = head.numbers[header.last] + breaks + 1 if is_last else head.numbers[header.last + 1]
    body = delimited.body_of(text, first_number, delimiter, len(header.headings), quotes=profile.quotes)
    check_rows_of_text(limits, len(text), body, len(header.headings))
    if profile.short_rows or profile.long_rows:
        delimited.even_out(body, len(header.headings), profile)
    table = grids.table_under(header, head, body, vocabulary)
    table.remarks[:0] = remarks
    return table


def _find_text_header(
    text: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> tuple[str, Grid, Header | None]:
    """The delimiter under which the best header appears, with the first rows and that header."""
    given = profile.delimiter or delimited.declared_delimiter(text)
    found: list[tuple[str, Grid, Header | None]] = []
    # Most files show their header and a row of data in two lines.
    for count in (2, 10 * HEAD_ROWS + (profile.first_row or profile.header_row or 0)):
        lines, found = delimited.first_lines(text, count), []
        if count == 2 and any(line.count('"') % 2 for line in lines):
            continue
        for delimiter in (
            given or [mark for mark in delimited.DELIMITERS if any(mark in x for x in lines)] or ","
        ):
            head = delimited.split_rows(lines, delimiter, quotes=profile.quotes)
            check_columns(limits, len(head.rows[0]) if head.rows else 0)
            header = find_header(head, vocabulary, profile.header_row)
            is_whole = count > 2 or (
                header is not None and header.last == 0 and not is_form_line(head.rows[-1], vocabulary)
            )
            if header and header.rating.complete and is_whole:
                return delimiter, head, header
            found.append((delimiter, head, header))
    return max(found, key=lambda option: _promise(option[1], option[2], vocabulary))


def _promise(head: Grid, header: Header | None, vocabulary: Vocabulary) -> tuple[int, int]:
    """Known titles along the header or, for a transposed table, down the first column; then cells."""
    down = vocabulary.rate(tuple(row[0] for row in head.rows[:HEAD_ROWS] if len(row) > 1)).known
    return max(header.rating.known if header else 0, down), sum(map(len, head.rows))
