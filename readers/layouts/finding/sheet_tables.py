"""Find the table in each sheet of a workbook or web page, or say why there is none."""

from collections.abc import Callable
from typing import TypeVar

import polars as pl

from readers.formats.sheets import Columns, Contents, Sheet
from readers.formats.workbooks.cell_text import STRUCK
from readers.formats.workbooks.struck import blank_struck_values_of_keys
from readers.layouts.finding import grids
from readers.layouts.finding.header import HEAD_ROWS, find_header
from readers.layouts.sample_names import with_implied_columns
from readers.limits import UnreadableError
from readers.shapes import Grid, Table, Unread, Vocabulary
from readers.titles.vocabulary import vocabulary_for
from schemas.configuration.profiles import Limits, Profile
from schemas.messages import coded

_Result = TypeVar("_Result")


def tables_in_sheets(
    sheets: list[Sheet], profile: Profile, vocabulary: Vocabulary, limits: Limits, *, typed: bool
) -> list[Table | Unread]:
    """One entry for each sheet. Raises UnreadableError if the whole file is at fault."""
    if [sheet.name for sheet in sheets] == [None]:
        return [_table(sheets[0].read(), None, profile, vocabulary, limits)]
    profiles = [profile.of_sheet(sheet.name) for sheet in sheets]
    if not any(profiles):
        names = ", ".join(repr(sheet.name) for sheet in sheets) or "none"
        raise UnreadableError(coded("no_sheet_matches", text=names))
    entries: list[Table | Unread] = []
    for sheet, own in zip(sheets, profiles, strict=True):
        if own is None:
            is_left_out = _may_hold_results(sheet, profile)
            entries.append(Unread(sheet.name, coded("sheet_not_chosen"), True, is_left_out))
            continue
        words = vocabulary if own is profile else vocabulary_for(with_implied_columns(own))
        try:
            table = _table(guarded(sheet.read), sheet.name, words.profile, words, limits)
        except UnreadableError as error:
            entries.append(Unread(sheet.name, error.reason, harmless=isinstance(error, grids.NoHeaderError)))
        else:
            table.sheet_no, table.typed = len(entries), typed
            table.profile = None if own is profile else own
            table.remarks += ["the sheet is hidden"] * sheet.hidden
            entries.append(table)
    return entries


def guarded(read: Callable[[], _Result]) -> _Result:
    try:
        return read()
    except (UnreadableError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as any kind of error, and in polars also as a panic, which is no Exception.
    except BaseException as error:
        raise UnreadableError(coded("damaged_workbook", text=error), coded("copy_or_export")) from error


def _may_hold_results(sheet: Sheet, profile: Profile) -> bool:
    """Whether a sheet that no profile reads has a table of numbers, or names samples and a property."""
    try:
        cells = guarded(sheet.read).cells
    except UnreadableError:
        return True
    head = cells if isinstance(cells, Grid) else cells.grid(2 * HEAD_ROWS)
    vocabulary = vocabulary_for(profile.model_copy(update={"columns": (), "only_named_columns": False}))
    header = find_header(head, vocabulary)
    if header and header.rating.complete and any(map(any, head.rows[header.last + 1 :])):
        return True
    return grids.first_line_of_data(head, vocabulary) is not None


def _table(
    sheet: Contents, name: str | None, profile: Profile, vocabulary: Vocabulary, limits: Limits
) -> Table:
    cells = sheet.cells
    table = _long_table(cells, profile, vocabulary, limits) if isinstance(cells, Columns) else None
    if table is None:
        grid = cells if isinstance(cells, Grid) else cells.grid()
        blank_struck_values_of_keys(grid.rows[: 2 * HEAD_ROWS])
        table = grids.table_of_sheet(grid, profile, vocabulary, limits)
    table.facts = {key: "" if value == STRUCK else value for key, value in table.facts.items()}
    table.sheet = name
    sheet.tell(table, profile)
    return table


def _long_table(sheet: Columns, profile: Profile, vocabulary: Vocabulary, limits: Limits) -> Table | None:
    """The table that the first rows show, with the columns as its body, unless later rows bear on it."""
    head = sheet.grid(2 * HEAD_ROWS + (profile.first_row or profile.header_row or 0))
    if blank_struck_values_of_keys(head.rows):
        return None
    try:
        table = grids.table_of_sheet(head, profile, vocabulary, limits)
    except UnreadableError:
        return None
    body, width = table.body, len(table.headings)
    is_complete = (
        profile.header_row is not None or vocabulary.rate(tuple(h.text for h in table.headings)).complete
    )
    if (
        table.transposed
        or not is_complete
        or not isinstance(body, Grid)
        or sum(map(any, body.rows)) < HEAD_ROWS
    ):
        return None
    start = body.numbers[0] - 1
    cells = sheet.cells.slice(start)
    is_merged_down = any(start <= bottom > top for top, _, bottom, _ in sheet.merged)
    is_wider = any(column.null_count() < cells.height for column in cells.get_columns()[width:])
    if is_merged_down or is_wider or body.rows != [row[:width] for row in head.rows[start:]]:
        return None
    numbers = pl.int_range(start + 1, start + 1 + cells.height, dtype=pl.Int32, eager=True)
    table.body = pl.DataFrame([*cells.get_columns()[:width], numbers.alias("source_row")])
    return table
