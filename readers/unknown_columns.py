"""Find the columns that hold values of no known property, so that `check` can say how to keep them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from readers.cells.text import BLANKS
from readers.layouts.replicates import unnumbered
from readers.layouts.stacking import stack
from readers.layouts.values import is_date, is_value
from readers.limits import UnreadableError
from readers.parsed import Source, Unknown
from readers.shapes import Heading, Table
from readers.suggestion import NOT_IDS, OF_IDS, suggest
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
    return _unknown({each: own for each, own in columns.items() if str(each) in unused}, vocabulary, columns)


def in_file(source: Source, vocabulary: ProfileVocabulary, limits: Limits) -> list[Unknown]:
    """For a file in which no header was found, since not one of its titles is known."""
    try:
        suggestion = suggest(source, limits)
    except UnreadableError:
        return []
    fields = [each for each in suggestion.fields if each.name not in ("sample_id", "tested_at")]
    columns = {Heading(each.title, each.place): pl.Series(each.cells, dtype=pl.String) for each in fields}
    by_rows = _by_property(columns, None, vocabulary)
    return _unknown(columns, vocabulary, columns) if by_rows is None else _unknown(by_rows, vocabulary)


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


def _unit_column(heading: Heading, columns: _Columns) -> str:
    """The commonest cell of the `Unit` that follows a column, or of its own `Gum unit`."""
    for other, cells in columns.items():
        is_next = other.place == heading.place + 1 and role_of(other.text) == "unit"
        if is_next or _role_towards(other.text, [heading.text]) == "unit":
            return next((unit for unit, _ in Counter(_filled(cells)).most_common(1)), "")
    return ""


def _role_towards(title: str, owners: Sequence[str]) -> str | None:
    """What a title such as `Gum method` is to one of these."""
    keys = {squash(each) for owner in owners for each in (owner, _parted(owner)[0])}
    found = companion_of(title, lambda rest: Meaning(rest) if rest in keys else None)
    return found[0] if found else None


def _unknown(
    columns: _Columns, vocabulary: ProfileVocabulary, beside: _Columns | None = None
) -> list[Unknown]:
    """`beside` are all the columns of a wide table, among which some may serve these."""
    found, titles = [], [each.text for each in beside or ()]
    for heading, column in list(columns.items())[:_MOST_TITLES]:
        cells = _filled(column)
        if (
            not cells
            or not _may_be_property(heading, cells, vocabulary)
            or _role_towards(heading.text, titles)
        ):
            continue
        label, titled = _parted(heading.text)
        in_cells = [
            match[1] for cell in cells if (match := _WITH_UNIT.fullmatch(cell)) and _is_unit(match[1])
        ]
        numbers = sum(is_value(cell) or bool(in_cells and _WITH_UNIT.fullmatch(cell)) for cell in cells)
        below = METHOD.sub("", heading.below).strip(" ,()[]")
        units = (below, titled, _unit_column(heading, beside or {}), *in_cells[:1])
        unit = next((each for each in units if squash(each) and each.casefold() not in BLANKS), None)
        is_text = 2 * numbers < len(cells)
        is_understood = vocabulary.recognised(heading.text, heading.below)
        like = None if is_understood else property_like(heading.text, vocabulary)
        if like is None or is_measured(like):
            found.append(
                Unknown(heading.text, label, None if is_text else unit, is_text, tuple(cells[:3]), like)
            )
    return list(_without_replicates(found))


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
        title = next(filter(None, runs), None)
        yield replace(each, title=title, label=_parted(title)[0]) if title else each
