"""Guess at a profile for a file that is not understood, from its cells as they stand."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from readers.layouts.discovery import read_tables
from readers.layouts.forms import is_form_line
from readers.layouts.other_tables import as_grid
from readers.layouts.values import is_date, is_name, is_value, looks_like_data
from readers.limits import UnreadableError
from readers.parsed import Source
from readers.shapes import Grid, Heading, Table
from readers.titles.meanings import Meaning, meaning_of, misspelt, resembled, role_of
from readers.titles.vocabulary import ProfileVocabulary, vocabulary_for
from schemas.configuration.profiles import LONG_ROLES, Limits, Profile
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS

_LINES = 300
_EXAMPLES = 3
_COUNTER = re.compile(r"(?i)(?:no|nr|#|row|index|item|seq|pos(?:ition)?|vial|ردیف)\.?")


@dataclass
class Field:
    """A column, a row of a transposed table, or a property of a long one.

    name: the input or role that it is, if `is_sure`, or else that it may be.
    """

    place: int
    title: str
    cells: Sequence[str]
    name: str | None = None
    is_sure: bool = False

    @property
    def examples(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.cells)))[:_EXAMPLES]

    @property
    def holds_values(self) -> bool:
        return 2 * sum(map(is_value, self.cells)) > sum(map(bool, self.cells))


@dataclass
class Suggestion:
    """`header` is the row of the titles, their column if transposed, or 0 if there are none."""

    sheet: str | None
    layout: str
    header: int
    fields: list[Field]
    properties: list[Field] = field(default_factory=list)
    has_ids_once: bool = False


def suggest(source: Source, limits: Limits) -> Suggestion:
    """Raises UnreadableError if no profile would help."""
    vocabulary = vocabulary_for(Profile.model_construct())
    sheet, grid = _fullest_sheet(source, limits)
    suggestion = _transposed(grid, vocabulary) or _upright(grid, vocabulary)
    suggestion.sheet = sheet
    fields = suggestion.fields
    for each in fields:
        _recognise(each)
    if suggestion.layout == "wide" and (names := _property_names(fields, vocabulary)):
        _as_long(suggestion, names)
    _guess(
        fields, "tested_at", [each for each in fields if each.examples and all(map(is_date, each.examples))]
    )
    unknown = [each for each in fields if each.examples and not _COUNTER.fullmatch(each.title)]
    _guess(fields, "sample_id", sorted(filter(_holds_names, unknown), key=lambda each: -len(set(each.cells))))
    ids = next((each.cells for each in fields if each.name == "sample_id"), ())
    suggestion.has_ids_once = bool(ids and ids[0] and not all(ids))
    return suggestion


def _fullest_sheet(source: Source, limits: Limits) -> tuple[str | None, Grid]:
    """Read as if nothing were a header, any file gives its cells."""
    own = {key: getattr(source.profile, key) for key in ("encoding", "delimiter", "sheet")}
    profile = Profile.model_construct(header_row=0, first_row=1, **own)
    entries = read_tables(source.data, profile, _Indulgent(profile), limits)
    grids = [(entry.sheet, _first_lines(entry)) for entry in entries if isinstance(entry, Table)]
    if not grids:
        raise UnreadableError("; ".join(entry.reason for entry in entries if not isinstance(entry, Table)))
    sheet, grid = max(grids, key=lambda each: sum(is_value(cell) for row in each[1].rows for cell in row))
    return sheet if len(entries) > 1 else None, grid


class _Indulgent(ProfileVocabulary):
    """Records name their own fields, and are refused unless one of those is known."""

    def meaning(self, heading: Heading) -> Meaning | None:
        return Meaning("remarks") if heading.text else None


def _first_lines(table: Table) -> Grid:
    grid = as_grid(table, _LINES)
    rows = [[cell.strip() for cell in row] for row in grid.rows]
    if any(titles := [heading.text for heading in table.headings]):
        return Grid([titles, *rows], [1, *(number + 1 for number in grid.numbers)])
    return Grid(rows, grid.numbers)


def _transposed(grid: Grid, vocabulary: ProfileVocabulary) -> Suggestion | None:
    """Measured titles down a column, each once, with values to their right and no header over them."""
    rows = [(number, row) for number, row in zip(grid.numbers, grid.rows, strict=True) if any(row)]
    for place in range(min(5, max((len(row) for _, row in rows), default=0))):
        lines = [(number, row[place], row[place + 1 :]) for number, row in rows if len(row) > place + 1]
        valued = [(title, cells) for _, title, cells in lines if any(map(is_value, cells))]
        measured = [title for title, _ in valued if vocabulary.rate((title,)).measured]
        is_first = not any(any(row[:place]) for _, row in rows if any(map(is_value, row[place + 1 :])))
        is_broad = any(sum(map(is_value, cells)) > 1 for _, cells in valued)
        if len(measured) > 1 and len(set(measured)) == len(measured) and (is_first or is_broad):
            fields = [
                Field(number, title, cells)
                for number, title, cells in lines
                if any(cells) and not (sum(map(bool, cells)) == 1 and is_broad)
            ]
            return Suggestion(None, "transposed", place + 1, fields)
    return None


def _upright(grid: Grid, vocabulary: ProfileVocabulary) -> Suggestion:
    """The header is the row of words above the first of the commonest lines of data."""

    def extent(row: Sequence[str]) -> int:
        return max((place for place, cell in enumerate(row, 1) if cell), default=0)

    data = [index for index, row in enumerate(grid.rows) if any(map(is_value, row))]
    data = [index for index in data if not is_form_line(grid.rows[index], vocabulary)]
    data = [index for index in data if looks_like_data(grid.rows[index], vocabulary)] or data
    if not data:
        raise UnreadableError(f"none of its first {_LINES} lines holds a number in a cell of its own")
    usual = Counter(extent(grid.rows[index]) for index in data).most_common(1)[0][0]
    first = next(index for index in data if 2 * extent(grid.rows[index]) > usual)
    above = [index for index in range(first) if any(grid.rows[index])][-3:]
    wordy = [index for index in above if 2 * sum(map(bool, grid.rows[index])) > usual]
    wordy = [index for index in wordy if not is_form_line(grid.rows[index], vocabulary)]
    wordy = [index for index in wordy if not any(map(is_value, grid.rows[index]))]
    titled = [index for index in wordy if not _is_units(grid.rows[index])]
    titles = grid.rows[titled[-1]] if titled else []
    body = [row for row in grid.rows[first:] if any(map(is_value, row))]
    columns = list(zip_longest(*body, fillvalue=""))
    fields = [
        Field(place, title or "", cells or ())
        for place, (title, cells) in enumerate(zip_longest(titles, columns), 1)
        if title or any(cells or ())
    ]
    return Suggestion(None, "wide", grid.numbers[titled[-1]] if titled else 0, fields)


def _is_units(row: Sequence[str]) -> bool:
    return 2 * sum(squash(cell) in ALL_SPELLINGS for cell in row if cell) >= sum(map(bool, row))


def _recognise(each: Field) -> None:
    meaning = meaning_of(each.title)
    if meaning and meaning.objection is None:
        each.name, each.is_sure = meaning.quantity, True
    elif each.title and each.holds_values:
        each.name = None if meaning else resembled(each.title) or misspelt(each.title)


def _property_names(fields: Sequence[Field], vocabulary: ProfileVocabulary) -> Field | None:
    for each in fields:
        known = {cell for cell in set(each.cells) if vocabulary.rate((cell,)).measured}
        if role_of(each.title) == "property" or (not each.is_sure and len(known) > 1):
            return each
    return None


def _as_long(suggestion: Suggestion, names: Field) -> None:
    fields = suggestion.fields
    numbers = [each for each in fields if each.holds_values and not each.is_sure]
    titled = [each for each in numbers if role_of(each.title) == "value"]
    values = next(iter(titled or [each for each in numbers if each.place > names.place] or numbers), None)
    if values is None:
        return
    suggestion.layout = "long"
    names.name, names.is_sure = "property", role_of(names.title) == "property"
    values.name, values.is_sure = "value", bool(titled)
    for each in fields:
        if each.name is None and role_of(each.title) in LONG_ROLES[2:]:
            each.name, each.is_sure = role_of(each.title), True
    _guess(fields, "unit", [each for each in fields if each.examples and _is_units(each.examples)])
    for title in filter(None, dict.fromkeys(names.cells)):
        cells = [value for name, value in zip(names.cells, values.cells, strict=True) if name == title]
        suggestion.properties.append(Field(0, title, cells))
        _recognise(suggestion.properties[-1])


def _holds_names(each: Field) -> bool:
    return all(map(is_name, each.examples)) and not _is_units(each.examples)


def _guess(fields: Sequence[Field], name: str, candidates: Sequence[Field]) -> None:
    """Give the name to the first candidate that has none, unless a field has it already."""
    free = [each for each in candidates if each.name is None]
    if free and all(each.name != name for each in fields):
        free[0].name = name
