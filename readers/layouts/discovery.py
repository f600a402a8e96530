"""Tell a file's format from its content and find the tables in it."""

from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import TypeVar

from readers.formats import delimited, records
from readers.formats.encodings import to_utf8
from readers.layouts import grids
from readers.layouts.forms import facts_around, is_form_line
from readers.layouts.header import HEAD_ROWS, Header, find_header
from readers.limits import UnreadableError, check_columns
from readers.shapes import Grid, Table, Unread, Vocabulary
from schemas.configuration.profiles import Limits, Profile

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"\xfd7zXZ": "an xz archive",
    b"SQLite format": "a database",
    b"{\\rtf": "a text document",
}
_OTHER_MARKS = tuple(_OTHER_FORMATS)
_MARKUP = (b"<?xml", b"<html", b"<!doctype", b"<table")
_WAY_OUT = "save the table as CSV or xlsx"
_Result = TypeVar("_Result")


def read_tables(
    data: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> list[Table | Unread]:
    """One entry for each sheet, or for the file. Raises UnreadableError if the whole file is at fault."""
    if data.startswith(_WORKBOOK_MARKS):
        return _read_workbook(data, profile, vocabulary, limits)
    if data.startswith(b"PAR1"):
        table = records.read_parquet(data, limits)
    else:
        text, encoding = _text_of(data, profile)
        is_json = records.looks_like_json(text)
        table = records.read_json(text, limits) if is_json else _read_text(text, profile, vocabulary, limits)
        table.remarks.insert(0, f"encoding {encoding}")
    check_columns(limits, len(table.headings))
    if table.typed and not vocabulary.rate(titles := tuple(heading.text for heading in table.headings)).known:
        raise grids.NoHeaderError(Grid([list(titles)], [1]))
    return [table]


def _text_of(data: bytes, profile: Profile) -> tuple[bytes, str]:
    if data.startswith(_OTHER_MARKS):
        kind = next(kind for mark, kind in _OTHER_FORMATS.items() if data.startswith(mark))
        raise UnreadableError(f"the file is {kind}, which is not read; {_WAY_OUT}")
    text, encoding = to_utf8(data, profile.encoding)
    start = text[:500]
    if len(start) - len(start.translate(None, b"\0\1\2\3\4\5\6\7\x0e\x0f\x10\x11\x12\x13\x14")) > 20:
        raise UnreadableError(f"the file is neither text nor a known kind of workbook; {_WAY_OUT}")
    if start.lstrip()[:10].lower().startswith(_MARKUP):
        raise UnreadableError(f"the file is a web page or XML, whatever its name; {_WAY_OUT}")
    if not text or text.isspace():
        raise UnreadableError("the file is empty; export it again")
    return delimited.with_plain_line_ends(text), encoding


def _read_text(text: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table:
    delimiter, head, header = _find_text_header(text, profile, vocabulary, limits)
    remarks = [f"delimiter {delimited.DELIMITERS.get(delimiter, repr(delimiter))}"]
    if grids.may_be_transposed(header, profile):
        lines = delimited.first_lines(text, limits.max_columns + 1)
        grid = delimited.split_rows(lines, delimiter)
        if table := grids.transposed_table(grid, profile, vocabulary, limits):
            table.remarks[:0] = remarks
            return table
    # Persian Windows has its own semicolon as the list separator.
    if header is None and not profile.delimiter and any("؛" in cell for row in head.rows for cell in row):
        return _read_text(text.replace("؛".encode(), b";"), profile, vocabulary, limits)
    if header is None:
        raise grids.NoHeaderError(head)
    is_last = header.last + 1 == len(head.rows)
    breaks = sum(cell.count("\n") for cell in head.rows[header.last]) if is_last else 0
    first_number = head.numbers[header.last] + breaks + 1 if is_last else head.numbers[header.last + 1]
    body = delimited.body_of(text, first_number, delimiter, len(header.headings))
    facts = facts_around(head.rows, header.first, header.last, vocabulary)
    return Table(header.headings, body, facts=facts, remarks=[*remarks, grids.describe(header, head)])


def _find_text_header(
    text: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> tuple[str, Grid, Header | None]:
    """The delimiter under which the best header appears, with the first rows and that header."""
    given = profile.delimiter or delimited.declared_delimiter(text)
    found: list[tuple[str, Grid, Header | None]] = []
    # Most files show their header and a row of data in two lines.
    for count in (2, 10 * HEAD_ROWS + (profile.header_row or 0)):
        lines, found = delimited.first_lines(text, count), []
        if count == 2 and any(line.count('"') % 2 for line in lines):
            continue
        for delimiter in (
            given or [mark for mark in delimited.DELIMITERS if any(mark in x for x in lines)] or ","
        ):
            head = delimited.split_rows(lines, delimiter)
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


def _read_workbook(
    data: bytes, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> list[Table | Unread]:
    from readers.formats.workbooks.sheets import list_sheets

    sheets = _guarded(lambda: list_sheets(data, limits))
    patterns = [pattern.casefold() for pattern in profile.sheet]
    chosen = [
        name
        for name, _, _ in sheets
        if not patterns or any(name.casefold() == p or fnmatchcase(name.casefold(), p) for p in patterns)
    ]
    if not chosen:
        names = ", ".join(repr(name) for name, _, _ in sheets) or "none"
        raise UnreadableError(f"no sheet matches sheet in the [[source]] profile; the sheets are {names}")
    entries: list[Table | Unread] = []
    for name, hidden, read in sheets:
        if name not in chosen:
            entries.append(Unread(name, "the profile chooses other sheets", harmless=True))
            continue
        try:
            table = grids.table_of_sheet(_guarded(read), profile, vocabulary, limits)
        except UnreadableError as error:
            entries.append(Unread(name, str(error), harmless=isinstance(error, grids.NoHeaderError)))
        else:
            table.sheet, table.sheet_no, table.typed = name, len(entries), True
            table.remarks += ["the sheet is hidden"] * hidden
            entries.append(table)
    return entries


def _guarded(read: Callable[[], _Result]) -> _Result:
    try:
        return read()
    except (UnreadableError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as any kind of error, and in calamine also as a panic, which is no Exception.
    except BaseException as error:
        raise UnreadableError(
            f"the workbook is damaged, incomplete or protected ({error}); open it and save it again"
        ) from error
