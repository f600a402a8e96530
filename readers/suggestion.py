"""Guess at a profile for a file that is not understood, from its cells as they stand."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from readers.layouts.finding.discovery import read_tables
from readers.layouts.finding.forms import is_form_line
from readers.layouts.id_guesses import Field, is_units, may_be_ids
from readers.layouts.sifting.other_tables import as_grid
from readers.layouts.values import has_unit, is_value, looks_like_data, may_be_test_dates
from readers.limits import UnreadableError
from readers.parsed import Source
from readers.shapes import Grid, Heading, Table
from readers.titles.further import LOOSE
from readers.titles.meanings import Meaning
from readers.titles.resemblance import property_like
from readers.titles.roles import role_of
from readers.titles.vocabulary import ProfileVocabulary, vocabulary_for
from schemas.columns import REGISTERED
from schemas.configuration.profiles import LONG_ROLES, Limits, Profile
from schemas.spelling import squash
from schemas.units import is_measured

_LINES = 300
_TITLE_COLUMNS = 5
_PLAINLY_BROAD = 8


@dataclass
class Suggestion:
    """`header` is the row of the titles, their column if transposed, or 0 if there are none."""

    sheet: str | None
    layout: str
    header: int
    fields: list[Field]
    properties: list[Field] = field(default_factory=list)

    @property
    def ids(self) -> Field | None:
        return next((each for each in self.fields if each.name in ("sample_id", "meter_id")), None)

    def guesses(self) -> dict[str, Field]:
        """The columns whose part in the table is guessed. Only the lab can say what a number measures."""
        fields = reversed([*self.fields, *self.properties])
        return {each.name: each for each in fields if each.name and not each.is_sure and not each.is_number}

    def key_of(self, one: Field) -> str | int:
        """What a profile calls the column: its title if no other has that, or else its place."""
        count = sum(squash(each.title) == squash(one.title) for each in (*self.fields, *self.properties))
        return one.title if any(map(str.isalnum, one.title)) and (count == 1 or not one.place) else one.place

    @property
    def may_be_register(self) -> bool:
        """Whether it describes samples, and has no column that is known to be measured."""
        names = [each.name for each in self.fields if each.name]
        return (
            self.layout == "wide"
            and any(name in REGISTERED for name in names)
            and not any(map(is_measured, names))
        )


def suggest(source: Source, limits: Limits) -> Suggestion:
    """The likeliest, untried. Raises UnreadableError if no profile would help."""
    return next(suggestions(source, limits))


def suggestions(source: Source, limits: Limits) -> Iterator[Suggestion]:
    """Each layout that the cells allow, with each column that may hold the ids. The likeliest come first."""
    # Of the configuration, only the lab's own properties count.
    unnamed = {"columns": (), "ignore": (), "only_named_columns": False}
    vocabulary = vocabulary_for(source.profile.model_copy(update=unnamed))
    sheet, grid = _fullest_sheet(source, limits)
    for layout in (_transposed, _by_units, _upright):
        if (suggestion := layout(grid, vocabulary)) is not None:
            suggestion.sheet = sheet
            yield from _with_ids(_with_names(suggestion, vocabulary))


def _with_names(suggestion: Suggestion, vocabulary: ProfileVocabulary) -> Suggestion:
    fields = suggestion.fields
    for each in fields:
        _recognise(each, vocabulary)
    if suggestion.layout == "wide" and (names := _property_names(fields, vocabulary)):
        _as_long(suggestion, names, vocabulary)
    _guess(fields, "tested_at", [each for each in fields if may_be_test_dates(each.title, each.examples)])
    return suggestion


def _with_ids(suggestion: Suggestion) -> Iterator[Suggestion]:
    """Last comes the one with no guess at the ids."""
    fields = suggestion.fields
    for ids in [] if any(each.name == "sample_id" for each in fields) else may_be_ids(fields):
        yield replace(
            suggestion, fields=[replace(each, name="sample_id") if each is ids else each for each in fields]
        )
    yield suggestion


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

    def meaning(self, heading: Heading, method: str | None = None) -> Meaning | None:
        return Meaning("remarks") if heading.text else None


def _first_lines(table: Table) -> Grid:
    grid = as_grid(table, _LINES)
    rows = [[cell.strip() for cell in row] for row in grid.rows]
    if any(titles := [heading.text for heading in table.headings]):
        return Grid([titles, *rows], [1, *(number + 1 for number in grid.numbers)])
    return Grid(rows, grid.numbers)


def _transposed(grid: Grid, vocabulary: ProfileVocabulary) -> Suggestion | None:
    """Measured titles down a column, with values to their right. In the long layout they recur."""
    rows = [(number, row) for number, row in zip(grid.numbers, grid.rows, strict=True) if any(row)]
    for place in reversed(range(_TITLE_COLUMNS)):
        fields = [
            Field(number, row[place], row[place + 1 :]) for number, row in rows if any(row[place + 1 :])
        ]
        measured = [each for each in fields if vocabulary.rate((each.title,)).measured]
        measured = [each for each in measured if any(map(is_value, each.cells))]
        titles = {each.title for each in measured}
        breadth = max((sum(map(is_value, each.cells)) for each in measured), default=0)
        is_first = not any(any(row[:place]) for _, row in rows if any(map(is_value, row[place + 1 :])))
        is_once = len(titles) == len(measured)
        if len(titles) > 1 and (breadth > _PLAINLY_BROAD or (is_once and (is_first or breadth > 1))):
            # Beside several samples, a lone cell belongs to a form.
            own = [each for each in fields if breadth == 1 or sum(map(bool, each.cells)) > 1]
            return Suggestion(None, "transposed", place + 1, own)
    return None


def _by_units(grid: Grid, vocabulary: ProfileVocabulary) -> Suggestion | None:
    """Unknown titles down the first column show by their units, or by `Property` above them."""
    rows = [(number, row) for number, row in zip(grid.numbers, grid.rows, strict=True) if any(row[1:])]
    titles = [row[0] for _, row in rows if any(map(is_value, row[1:]))]
    has_corner = any(
        vocabulary.is_property_title(row[0]) and "value" not in map(role_of, row) for _, row in rows
    )
    if not has_corner and 2 * sum(map(has_unit, titles)) <= len(titles):
        return None
    return Suggestion(None, "transposed", 1, [Field(number, row[0], row[1:]) for number, row in rows])


def _upright(grid: Grid, vocabulary: ProfileVocabulary) -> Suggestion:
    """The header is the row of words above the first of the commonest lines of data."""

    def extent(row: Sequence[str]) -> int:
        return max((place for place, cell in enumerate(row, 1) if cell), default=0)

    data = [index for index, row in enumerate(grid.rows) if any(map(is_value, row))]
    data = [index for index in data if not is_form_line(grid.rows[index], vocabulary)]
    data = [index for index in data if looks_like_data(grid.rows[index], vocabulary)] or data
    if not data:
        return _without_numbers(grid, vocabulary)
    usual = Counter(extent(grid.rows[index]) for index in data).most_common(1)[0][0]
    first = next(index for index in data if 2 * extent(grid.rows[index]) > usual)
    valued = {at for at, cell in enumerate(grid.rows[first]) if is_value(cell)}
    above = [index for index in range(first) if any(grid.rows[index])][-3:]
    wordy = [
        index
        for index in above
        if 2 * sum(map(bool, grid.rows[index])) > usual
        # Ids and dates may have no titles.
        or (len(valued) > 1 and valued == {at for at, cell in enumerate(grid.rows[index]) if cell})
    ]
    wordy = [index for index in wordy if not is_form_line(grid.rows[index], vocabulary)]
    wordy = [index for index in wordy if not any(map(is_value, grid.rows[index]))]
    titled = [index for index in wordy if not is_units(grid.rows[index])]
    body = [row for row in grid.rows[first:] if any(map(is_value, row))]
    return _under(grid, titled[-1] if titled else None, body)


def _without_numbers(grid: Grid, vocabulary: ProfileVocabulary) -> Suggestion:
    """A register, or a sheet of classes and texts. Its header is the first row with a known title."""
    for index, row in enumerate(grid.rows):
        is_titles = sum(map(bool, row)) > 1 and not is_form_line(row, vocabulary)
        if is_titles and any(map(vocabulary.recognised, row)):
            return _under(grid, index, [each for each in grid.rows[index + 1 :] if any(each)])
    raise UnreadableError(
        f"none of its first {_LINES} lines holds a known title, or a number in a cell of its own"
    )


def _under(grid: Grid, header: int | None, body: Sequence[Sequence[str]]) -> Suggestion:
    titles = [] if header is None else grid.rows[header]
    columns = list(zip_longest(*body, fillvalue=""))
    fields = [
        Field(place, title or "", cells or ())
        for place, (title, cells) in enumerate(zip_longest(titles, columns), 1)
        if title or any(cells or ())
    ]
    return Suggestion(None, "wide", 0 if header is None else grid.numbers[header], fields)


def _recognise(each: Field, vocabulary: ProfileVocabulary) -> None:
    meaning = vocabulary.recognised(each.title)
    if meaning and meaning.objection is None:
        each.name, each.is_sure = meaning.quantity, meaning.further is None or meaning.rank != LOOSE
    elif each.title and each.holds_values:
        like = None if meaning else property_like(each.title, vocabulary)
        each.name = like if like and is_measured(like) else None


def _property_names(fields: Sequence[Field], vocabulary: ProfileVocabulary) -> Field | None:
    """A LIMS may have a column for the test and another for what it measures."""

    def known(each: Field) -> int:
        return sum(bool(vocabulary.rate((cell,)).measured) for cell in set(each.cells))

    titled = [each for each in fields if role_of(each.title) == "property"]
    others = [each for each in fields if not each.is_sure and known(each) > 1]
    return max([*titled, *others], key=known, default=None)


def _as_long(suggestion: Suggestion, names: Field, vocabulary: ProfileVocabulary) -> None:
    fields = suggestion.fields
    numbers = [each for each in fields if each.holds_values and not each.is_sure]
    titled = [each for each in numbers if role_of(each.title) == "value"]
    values = next(iter(titled or [each for each in numbers if each.place > names.place] or numbers), None)
    # Properties down the first column, with several columns of numbers, are those of a transposed table.
    if values is None or (not titled and len(numbers) > 1 and names is fields[0]):
        return
    suggestion.layout = "long"
    names.name, names.is_sure = (
        "property",
        [each for each in fields if role_of(each.title) == "property"] == [names],
    )
    values.name, values.is_sure = "value", len(titled) == 1
    for each in fields:
        if each.name is None and role_of(each.title) in LONG_ROLES[2:]:
            each.name, each.is_sure = role_of(each.title), True
    _guess(fields, "unit", [each for each in fields if each.examples and is_units(each.examples)])
    for title in filter(None, dict.fromkeys(names.cells)):
        cells = [value for name, value in zip(names.cells, values.cells, strict=True) if name == title]
        suggestion.properties.append(Field(0, title, cells))
        _recognise(suggestion.properties[-1], vocabulary)


def _guess(fields: Sequence[Field], name: str, candidates: Sequence[Field]) -> None:
    """Give the name to the first candidate that has none, unless a field has it already."""
    free = [each for each in candidates if each.name is None]
    if free and all(each.name != name for each in fields):
        free[0].name = name
