"""Find the columns that hold values of no known property, so that `check` can say how to keep them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import mode

import polars as pl

from readers.cells.text import BLANKS
from readers.layouts.id_guesses import NOT_IDS, OF_IDS
from readers.layouts.replicates import unnumbered
from readers.layouts.stacking import stack
from readers.layouts.values import is_date, is_value
from readers.limits import UnreadableError
from readers.parsed import Source, Unknown
from readers.shapes import Heading, Table
from readers.suggestion import suggest
from readers.titles.column_plan import ColumnPlan
from readers.titles.further import LOOSE
from readers.titles.meanings import METHOD, Meaning
from readers.titles.resemblance import property_like
from readers.titles.roles import companion_of, role_of
from readers.titles.vocabulary import ProfileVocabulary
from schemas.configuration.profiles import Limits
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS, VISCOSITY, is_measured

_CELLS_SEEN, _MOST_TITLES = 50, 500
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_LAST_PART = re.compile(r"(?:, ?| )([^\s,]+|(?<=, )[^,]+)$")
# Beside the units of the built-in properties. `(washed)` in a title is none.
_UNIT = re.compile(
    r"(?i)[%°].{0,12}|.{1,6} ?%|[^\W\d]{1,4}[²³\d]?(?: [A-Z]+)? ?/ ?(?:\d+ ?)?[^\W\d]{1,4}[²³\d]?"
    r"|h|hrs?|hours?|min|s|sec|[mµμunc]m|[khm]?pa|mpa[ .·]?s|cp|psi|bar|[mk]v|[µμu][gl]|ساعت|دقیقه|ثانیه"
)
_WITH_UNIT = re.compile(r"[<>≤≥]? ?[-−+]?\d[\d.,٫]* ?(\D.*)")
_TIME = re.compile(r"\d\d?:\d\d")

_Columns = dict[Heading, pl.Series]


def in_table(
    table: Table,
    plan: ColumnPlan | None,
    used: pl.Series | None,
    vocabulary: ProfileVocabulary,
    limits: Limits,
) -> list[Unknown]:
    """`plan` and the `used` lines are None for a table that was refused."""
    if plan and plan.is_register:
        return []
    try:
        cells = stack([table], limits).cells.filter(pl.col("problem").is_null())
    except UnreadableError:
        return []
    columns = {heading: cells[str(index)] for index, heading in enumerate(table.headings)}
    if (by_rows := _by_property(columns, plan, vocabulary)) is not None:
        return _unknown(by_rows, vocabulary)
    if used is not None:
        # A note below the table is no value.
        is_used = cells["source_row"].is_in(used.implode())
        columns = {heading: each.filter(is_used) for heading, each in columns.items()}
    unused = plan.unknown() if plan else tuple(map(str, columns))
    found = _in_wide({each: own for each, own in columns.items() if str(each) in unused}, vocabulary)
    # Where no column is known to name the samples, the first one of text most likely does.
    has_ids = any(each and each.quantity == "sample_id" for each in map(vocabulary.meaning, columns))
    ids = None if has_ids else next((each for each in found if each.is_text), None)
    return [each for each in found if each is not ids]


def in_file(source: Source, vocabulary: ProfileVocabulary, limits: Limits) -> list[Unknown]:
    """For a file in which no header was found, since not one of its titles is known."""
    try:
        suggestion = suggest(source, limits)
    except UnreadableError:
        return []
    fields = [each for each in suggestion.fields if each.name not in ("sample_id", "tested_at")]
    # In a transposed table the units may stand where the first sample would.
    has_units = suggestion.layout == "transposed" and any(
        role_of(cell) == "unit" for each in suggestion.fields[:1] for cell in each.cells[:1]
    )
    columns = {
        Heading(each.title, each.place, "".join(each.cells[:has_units])): pl.Series(
            each.cells[has_units:], dtype=pl.String
        )
        for each in fields
    }
    by_rows = _by_property(columns, None, vocabulary)
    return _in_wide(columns, vocabulary) if by_rows is None else _unknown(by_rows, vocabulary)


def _by_property(
    columns: _Columns, plan: ColumnPlan | None, vocabulary: ProfileVocabulary
) -> _Columns | None:
    """The values under each name of a column of properties. None if the table has no such column."""
    roles = {vocabulary.role(each): cells for each, cells in reversed(columns.items())}
    values = [cells for each, cells in columns.items() if vocabulary.role(each) == "value"]
    if "property" not in roles or (not values and plan and plan.values()):
        return None
    # Without a column of values, the samples run across.
    values = values or [
        cells for each, cells in columns.items() if not vocabulary.role(each) and not vocabulary.meaning(each)
    ]
    if not values:
        return {}
    rows = pl.concat(
        pl.select(name=roles["property"].str.strip_chars(), unit=roles.get("unit", pl.lit("")), value=each)
        for each in values
    ).drop_nulls("name")
    kinds = rows.group_by("name", pl.col("unit").fill_null("").str.strip_chars(), maintain_order=True)
    found = kinds.agg(pl.col("value").drop_nulls().head(_CELLS_SEEN)).head(_MOST_TITLES)
    return {
        Heading(name, 0, unit): pl.Series(cells, dtype=pl.String) for name, unit, cells in found.iter_rows()
    }


def _in_wide(columns: _Columns, vocabulary: ProfileVocabulary) -> list[Unknown]:
    """A `Gum method` serves the `Gum`. Its unit may stand in a `Gum unit`, or in a `Unit` after it."""
    owners = {squash(title): each for each in columns for title in (each.text, _parted(each.text)[0])}
    places, own, units = {each.place: each for each in columns}, dict(columns), {}
    for heading, cells in columns.items():
        role, owner = role_of(heading.text), places.get(heading.place - 1)
        if named := companion_of(heading.text, lambda rest: Meaning(rest) if rest in owners else None):
            role, owner = named[0], owners.get(named[1])
            del own[heading]
        if role == "unit" and owner and (filled := _filled(cells)):
            units[owner] = mode(filled)
    return _unknown(
        {each._replace(below=each.below or units.get(each, "")): cells for each, cells in own.items()},
        vocabulary,
    )


def _unknown(columns: _Columns, vocabulary: ProfileVocabulary) -> list[Unknown]:
    found = []
    for heading, column in list(columns.items())[:_MOST_TITLES]:
        if (cells := _filled(column)) and _may_be_property(heading, cells, vocabulary):
            is_understood = vocabulary.recognised(heading.text, heading.below)
            like = None if is_understood else property_like(heading.text, vocabulary)
            found += [_described(heading, cells, like)] if like is None or is_measured(like) else []
    return list(_without_replicates(found))


def _described(heading: Heading, cells: Sequence[str], like: str | None) -> Unknown:
    label, titled = _parted(heading.text)
    in_cells = [match[1] for cell in cells if (match := _WITH_UNIT.fullmatch(cell)) and _is_unit(match[1])]
    numbers = sum(is_value(cell) or bool(in_cells and _WITH_UNIT.fullmatch(cell)) for cell in cells)
    units = (METHOD.sub("", heading.below).strip(" ,()[]"), titled, *in_cells[:1])
    unit = next((each for each in units if squash(each) and each.casefold() not in BLANKS), None)
    is_text = 2 * numbers < len(cells)
    return Unknown(heading.text, label, None if is_text else unit, is_text, tuple(cells[:3]), like)


def _filled(cells: pl.Series) -> list[str]:
    texts = cells.drop_nulls().str.strip_chars()
    return texts.filter(~texts.str.to_lowercase().is_in(BLANKS)).head(_CELLS_SEEN).to_list()


def _may_be_property(heading: Heading, cells: Sequence[str], vocabulary: ProfileVocabulary) -> bool:
    title, meaning = heading.text, vocabulary.recognised(heading.text, heading.below)
    is_known = vocabulary.named(heading) or (meaning and not _leaves_room(meaning))
    serves = vocabulary.role(heading) or companion_of(title, vocabulary.recognised)
    names_rows = NOT_IDS.fullmatch(title) or OF_IDS.search(title)
    are_dates = 2 * sum(is_date(cell) or bool(_TIME.match(cell)) for cell in cells) > len(cells)
    is_titled = any(map(str.isalpha, title))
    return is_titled and not (is_known or serves or names_rows or are_dates or vocabulary.is_ignored(heading))


def _leaves_room(meaning: Meaning) -> bool:
    """A `Residue` that is no distillation's, or a viscosity at 60 °C, is a property of its own."""
    if meaning.further:
        return meaning.rank == LOOSE
    return meaning.quantity == VISCOSITY and bool(meaning.objection) and not meaning.lacks_temperature


def _is_unit(text: str) -> bool:
    return squash(text) in ALL_SPELLINGS or _UNIT.fullmatch(text.strip()) is not None


def _parted(title: str) -> tuple[str, str]:
    """A title without its unit and test method, and that unit."""
    plain = " ".join(re.sub(r"[(\[]\s*[)\]]", "", METHOD.sub("", title)).split()).strip(" ,:") or title
    for match in (*_BRACKETS.finditer(plain), *_LAST_PART.finditer(plain)):
        # The `B` of `Index B` is no unit, nor the °C of `at 60 °C`.
        is_short = len(match[1]) < 3 and match[1] != "%"
        is_bare = match[0].startswith(" ") and (is_short or plain[: match.start()][-1:].isdigit())
        if _is_unit(match[1]) and not is_bare and match.start():
            return " ".join(f"{plain[: match.start()]} {plain[match.end() :]}".split()), match[1].strip()
    return plain, ""


def _without_replicates(found: Sequence[Unknown]) -> Iterator[Unknown]:
    """`Gum 1` and `Gum 2` are one property."""
    numbers = defaultdict(list)
    for each in found:
        for title, number in unnumbered(each.title):
            numbers[title].append(number)
    for each in found:
        runs = (title for title, _ in unnumbered(each.title) if sorted(numbers[title])[:2] == [1, 2])
        bare = next(filter(None, runs), None)
        yield replace(each, title=bare, label=_parted(bare)[0]) if bare else each
