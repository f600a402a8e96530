"""Make a table of a grid whose samples run down the rows or, transposed, across the columns."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice, zip_longest

import polars as pl

from readers.advice import advised, proposed
from readers.layouts.finding.forms import facts_around, facts_in
from readers.layouts.finding.header import HEAD_ROWS, Header, find_header, holds_data
from readers.layouts.finding.transposed_ids import check_ids, holds_ids, is_plainly_transposed
from readers.layouts.finding.untitled_ids import with_untitled_ids
from readers.layouts.values import is_value, looks_like_data
from readers.limits import UnreadableError, check_columns
from readers.shapes import Grid, Lines, Table, Vocabulary, column_letter, is_number
from readers.titles.meanings import METHOD
from schemas.configuration.profiles import Limits, Profile
from schemas.messages import coded

# Titles further right than this are not looked for in a transposed sheet.
_TITLE_COLUMNS = 5
_FAHRENHEIT = re.compile(r"(?i)(?:[°º]|deg(?:rees?|\.)?) ?F\b|℉|fahrenheit|فارنهایت")
_CODE = re.compile(r"[^\W\d_]+[-_/]?\d[\w/-]*")
OTHER_SHEETS = coded("list_other_sheets")


class NoHeaderError(UnreadableError):
    """Nothing in the file or sheet is a known column."""

    def __init__(self, grid: Grid) -> None:
        first = ([cell.strip()[:40] for cell in row if cell.strip()] for row in grid.rows[:HEAD_ROWS])
        seen = max(first, key=len, default=[])
        listed = ", ".join(map(repr, seen[:12])) + (", …" if len(seen) > 12 else "")
        unknown = advised(coded("no_column_recognised", text=listed), coded("name_the_columns"))
        super().__init__(unknown if seen else coded("empty_sheet"))


def table_of_sheet(grid: Grid, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table:
    filled = _with_merged_cells(grid)
    header = None if profile.layout == "transposed" else find_header(filled, vocabulary, profile.header_row)
    if may_be_transposed(header, profile) and (table := transposed_table(grid, profile, vocabulary, limits)):
        return table
    if header is None:
        # Unlike a cover page, a sheet of values matters even beside sheets that are read.
        if first_line_of_data(grid, vocabulary):
            raise UnreadableError(NoHeaderError(grid).reason, OTHER_SHEETS)
        raise NoHeaderError(grid)
    header = with_untitled_ids(header, filled.rows, vocabulary)
    body = filled.after(header.last)
    width = max(map(_used_width, filled.rows[header.first :]))
    check_columns(limits, width)
    body.rows = [row[:width] for row in body.rows]
    return table_under(replace(header, headings=header.headings[:width]), grid, body, vocabulary)


def first_line_of_data(grid: Grid, vocabulary: Vocabulary, *, are_samples: bool = False) -> int | None:
    """One whole number may be a page or a telephone's, so it counts only beside a code such as `GO-11`."""
    filled = ((number, row) for number, row in zip(grid.numbers, grid.rows, strict=True) if any(row))
    for number, row in islice(filled, HEAD_ROWS):
        values = [cell for cell in row[1:] if is_value(cell)]
        is_data = are_samples or looks_like_data(row, vocabulary)
        is_coded = len(values) == 1 and _CODE.fullmatch(row[0].strip())
        if is_data and (len(values) > 1 or is_coded or not all(map(str.isdigit, values))):
            return number
    return None


def table_under(
    header: Header, head: Grid, body: Lines | Grid | pl.DataFrame, vocabulary: Vocabulary
) -> Table:
    """The table, with what the lines before its body say and what became of each. `head` holds those."""
    facts = facts_around(head.rows, header.first, header.last, vocabulary)
    table = Table(header.headings, body, facts=facts)
    _account_for_head(table, header, head, vocabulary)
    lines = table.header_lines
    if not lines:
        table.remarks.append("no header")
    elif len(lines) == 1:
        table.remarks.append(f"header on row {lines[0]}")
    else:
        table.remarks.append(f"header and units on rows {lines[0]} to {lines[-1]}")
    if header.untitled_ids:
        table.remarks.append(f"the untitled column {column_letter(header.untitled_ids)} is called 'Sample'")
    return table


def _account_for_head(table: Table, header: Header, head: Grid, vocabulary: Vocabulary) -> None:
    own = range(header.first, header.last + 1 - header.skipped)
    table.header_lines = [head.numbers[index] for index in own]
    if own and not vocabulary.profile.first_row and holds_data(head.rows[header.first], vocabulary):
        key = f"header_{table.noun}"
        way_out = (
            "" if table.transposed else "; if it is the header after all, set first_row to the row below it"
        )
        raise UnreadableError(
            coded("values_for_titles", place=coded(table.noun, n=table.header_lines[0]), name=key),
            f"set {key} = 0 if there is no header{way_out}",
        )
    for index in range(header.last + 1):
        row, number = head.rows[index], head.numbers[index]
        if index in own or not any(map(str.strip, row)):
            continue
        table.names_fahrenheit |= bool(_FAHRENHEIT.search(" ".join(row)))
        if table.transposed:
            table.ignored[number] = "left of the titles"
        elif index < header.first and table.facts and facts_in([row], vocabulary):
            table.ignored[number] = "a line about the rows below it"
        else:
            table.ignored[number] = "above the header" if own and index < own[0] else "before the first row"
        if looks_like_data(row, vocabulary):
            table.doubtful[number] = row


def may_be_transposed(header: Header | None, profile: Profile) -> bool:
    if profile.layout or profile.header_row is not None:
        return profile.layout == "transposed"
    return header is None or not header.rating.complete


def transposed_table(grid: Grid, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table | None:
    """The table whose titles run down a column, or None if no column holds enough of them."""
    height = max((number for number, row in zip(grid.numbers, grid.rows, strict=True) if any(row)), default=0)
    if profile.layout == "transposed":
        check_columns(limits, height)
    elif height > limits.max_columns:
        return None
    by_number = dict(zip(grid.numbers, grid.rows, strict=True))
    rows = [by_number.get(number, []) for number in range(1, height + 1)]
    columns = [list(column) for column in zip_longest(*rows, fillvalue="")]
    merged = [(left, top, right, bottom) for top, left, bottom, right in grid.merged]
    turned = _with_merged_cells(Grid(columns, list(range(1, len(columns) + 1)), merged=merged))
    header = _transposed_header(turned, profile, vocabulary)
    if header is None:
        return None
    if profile.layout is None and not is_plainly_transposed(header, turned, vocabulary):
        return None
    turned = _with_units_first(turned, header, vocabulary)
    header = _transposed_header(turned, profile, vocabulary) or header
    _check_widths(grid, header, vocabulary)
    body = turned.after(header.last)
    check_ids(header, body, vocabulary)
    facts, headings = {}, list(header.headings)
    for index, heading in enumerate(headings):
        if holds_ids(heading, vocabulary):
            break
        # Above the samples' names, a row with one value speaks for all of them.
        if sum(map(bool, rows[index])) <= 2 and (found := facts_in([rows[index]], vocabulary)):
            facts.update(found)
            headings[index] = heading._replace(text="")
            for sample in body.rows:
                sample[index] = ""
    titles = (
        "no titles" if header.last < header.first else f"titles in column {column_letter(header.first + 1)}"
    )
    remark = f"transposed: {titles}, one sample to a column"
    table = Table(tuple(headings), body, facts=facts, transposed=True, remarks=[remark])
    _account_for_head(table, header, turned, vocabulary)
    return table


def _transposed_header(turned: Grid, profile: Profile, vocabulary: Vocabulary) -> Header | None:
    titles = turned.rows[: max(_TITLE_COLUMNS, (profile.header_column or 0) + 3)]
    filled = [any(cells[1:]) for cells in zip(*turned.rows, strict=True)]
    titles = [
        column
        if _is_of_long_table(column, titles[:place], vocabulary)
        else _with_sample_title(column, filled, vocabulary)
        for place, column in enumerate(titles)
    ]
    return find_header(Grid(titles, turned.numbers[: len(titles)]), vocabulary, profile.header_column)


def _is_of_long_table(titles: list[str], left: list[list[str]], vocabulary: Vocabulary) -> bool:
    """In `Sample No | Parameter | Entry` the ids stand left of the properties, and `Entry` is no sample."""
    corner = next((index for index, title in enumerate(titles) if vocabulary.is_property_title(title)), None)
    if corner is None:
        return False

    def holds_one_code(cells: list[str]) -> bool:
        first, *others = [*filter(None, cells)] or [""]
        is_code = _CODE.fullmatch(first) and not METHOD.search(first)
        return bool(is_code and others) and set(others) == {first}

    return any(
        vocabulary.is_sample_title(each[corner]) or holds_one_code(each[corner + 1 :]) for each in left
    )


def _with_sample_title(titles: list[str], filled: list[bool], vocabulary: Vocabulary) -> list[str]:
    """In `Property, S1, S2` the corner cell titles the column below it, but its row names the samples."""
    corner = next((index for index, title in enumerate(titles) if vocabulary.is_property_title(title)), None)
    # The corner may also be empty, in the first row that reaches beyond the first column.
    if corner is None and any(filled) and not titles[filled.index(True)]:
        corner = filled.index(True) if vocabulary.rate(tuple(titles)).measured else None
    if corner is None or any(map(vocabulary.is_sample_title, titles)):
        return titles
    return [*titles[:corner], "Sample", *titles[corner + 1 :]]


def _with_units_first(turned: Grid, header: Header, vocabulary: Vocabulary) -> Grid:
    """Move a column of units or methods next to the titles, since it speaks for the whole of each row."""
    titles = [heading.text for heading in header.headings]
    later = range(header.first + 1, len(turned.rows))
    wordy = (index for index in later if not any(map(is_number, turned.rows[index])))
    moved = [index for index in wordy if vocabulary.is_units_row(titles, turned.rows[index])]
    named = next((index for index, title in enumerate(titles) if vocabulary.is_sample_title(title)), 0)
    # Several under one name belong each to its own sample.
    if len({turned.rows[index][named] for index in moved}) < len(moved):
        return turned
    order = [*range(later.start), *moved, *(index for index in later if index not in moved)]
    return Grid([turned.rows[index] for index in order], [turned.numbers[index] for index in order])


def _check_widths(grid: Grid, header: Header, vocabulary: Vocabulary) -> None:
    """A cell too many or too few would hand every value after it to the wrong sample."""
    known = {heading.place for heading in header.headings if vocabulary.rate((heading.text,)).measured}
    known |= {heading.place for heading in header.headings if vocabulary.is_sample_title(heading.text)}
    widths = {
        number: len(row) for number, row in zip(grid.numbers, grid.rows, strict=True) if number in known
    }
    usual = Counter(widths.values()).most_common(1)
    for number, width in widths.items():
        if number in grid.problems:
            raise UnreadableError(coded("in_row", place=coded("row", n=number), reason=grid.problems[number]))
        if width != usual[0][0]:
            cause = coded("uneven_row", n=number, n2=width, n3=usual[0][0])
            advice = coded("look_for_delimiter") + proposed("short_rows", 'short_rows = "fill"')
            raise UnreadableError(cause, advice)


def _with_merged_cells(grid: Grid) -> Grid:
    """Repeat a cell that is merged downwards in each row it covers, unless that row is otherwise empty."""
    if not grid.merged:
        return grid
    rows = [list(row) for row in grid.rows]
    for top, left, bottom, _ in grid.merged:
        for index in range(top + 1, min(bottom + 1, len(rows))):
            if left < len(rows[index]) and any(grid.rows[index]):
                rows[index][left] = grid.rows[top][left]
    return replace(grid, rows=rows)


def _used_width(row: list[str]) -> int:
    width = len(row) if any(row) else 0
    while width and not row[width - 1]:
        width -= 1
    return width
