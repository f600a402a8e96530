"""Make a table of a grid whose samples run down the rows or, transposed, across the columns."""

from collections import Counter
from dataclasses import replace
from itertools import zip_longest

from readers.layouts.forms import facts_around, facts_in
from readers.layouts.header import Header, find_header
from readers.limits import UnreadableError, check_columns
from readers.shapes import Grid, Table, Vocabulary, column_letter, is_number
from schemas.configuration.profiles import Limits, Profile

# Titles further right than this are not looked for in a transposed sheet.
_TITLE_COLUMNS = 5
_MIN_TRANSPOSED_TITLES = 3


class NoHeaderError(UnreadableError):
    """Nothing in the file or sheet is a known column."""

    def __init__(self, grid: Grid) -> None:
        first = ([cell.strip()[:40] for cell in row if cell.strip()] for row in grid.rows[:100])
        seen = max(first, key=len, default=[])
        listed = ", ".join(map(repr, seen[:12])) + (", …" if len(seen) > 12 else "")
        super().__init__(
            f"no column is recognised among {listed}; rename the columns, or name them under columns in a "
            "[[source]] profile"
            if seen
            else "it is empty"
        )


def table_of_sheet(grid: Grid, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table:
    filled = _with_merged_cells(grid)
    header = None if profile.layout == "transposed" else find_header(filled, vocabulary, profile.header_row)
    if may_be_transposed(header, profile) and (table := transposed_table(grid, profile, vocabulary, limits)):
        return table
    if header is None:
        raise NoHeaderError(grid)
    body = filled.after(header.last)
    width = max(map(_used_width, filled.rows[header.first :]))
    check_columns(limits, width)
    body.rows = [row[:width] for row in body.rows]
    return Table(
        header.headings[:width],
        body,
        facts=facts_around(grid.rows, header.first, header.last, vocabulary),
        remarks=[describe(header, grid)],
        ignored=dict(grid.ignored),
    )


def describe(header: Header, grid: Grid) -> str:
    first, last = grid.numbers[header.first], grid.numbers[header.last]
    return f"header on row {first}" if first == last else f"header and units on rows {first} to {last}"


def may_be_transposed(header: Header | None, profile: Profile) -> bool:
    if profile.layout or profile.header_row:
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
    if profile.layout is None and not (
        header.rating.complete and header.rating.known >= _MIN_TRANSPOSED_TITLES
    ):
        return None
    turned = _with_units_first(turned, header, vocabulary)
    header = _transposed_header(turned, profile, vocabulary) or header
    _check_widths(grid, header, vocabulary)
    body = turned.after(header.last)
    facts, headings = {}, list(header.headings)
    for index, heading in enumerate(headings):
        if vocabulary.is_sample_title(heading.text):
            break
        # Above the samples' names, a row with one value speaks for all of them.
        if sum(map(bool, rows[index])) <= 2 and (found := facts_in([rows[index]], vocabulary)):
            facts.update(found)
            headings[index] = heading._replace(text="")
            for sample in body.rows:
                sample[index] = ""
    remark = f"transposed: titles in column {column_letter(header.first + 1)}, one sample to a column"
    # The sheet's own rows are columns of this table, so that none of them is a line of it.
    remarks = [remark, *(f"ignored row {number}: {why}" for number, why in sorted(grid.ignored.items()))]
    return Table(tuple(headings), body, facts=facts, transposed=True, remarks=remarks)


def _transposed_header(turned: Grid, profile: Profile, vocabulary: Vocabulary) -> Header | None:
    titles = turned.rows[: max(_TITLE_COLUMNS, (profile.header_column or 0) + 3)]
    filled = [any(cells[1:]) for cells in zip(*turned.rows, strict=True)]
    titles = [_with_sample_title(column, filled, vocabulary) for column in titles]
    return find_header(Grid(titles, turned.numbers[: len(titles)]), vocabulary, profile.header_column)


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
            raise UnreadableError(f"row {number}: {grid.problems[number]}")
        if width != usual[0][0]:
            raise UnreadableError(
                f"row {number} has {width} cells where the others have {usual[0][0]}, so its values "
                "cannot be matched to the samples; correct the row"
            )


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
