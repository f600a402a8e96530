"""Find the header among a table's first rows, with its units row and the facts written above it."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, pairwise, takewhile

from readers.layouts.finding.forms import facts_in, is_form_line
from readers.layouts.replicates import unnumbered
from readers.layouts.values import is_value, looks_like_data
from readers.shapes import INPUTS, STARTS_AS_NUMBER, Grid, Heading, Rating, Vocabulary, is_number
from schemas.configuration.profiles import LONG_ROLES
from schemas.units import is_measured, quantity_of

HEAD_ROWS = 100
_MAX_ROWS_BELOW = 3
_NO_VALUE = re.compile(r"(?i)[<>] ?\w|(?:n[./]?[ad]\.?|nil|trace)$")


@dataclass(frozen=True)
class Header:
    """`first` and `last` index the grid's rows, and the body starts after `last`.

    skipped: how many rows up to `last` are no part of it, but lie before the profile's `first_row`.
    untitled_ids: the place of a column that has no title and is taken for the sample ids.
    """

    headings: tuple[Heading, ...]
    first: int
    last: int
    rating: Rating
    skipped: int = 0
    untitled_ids: int | None = None


def find_header(
    grid: Grid, vocabulary: Vocabulary, number: int | None = None, *, is_given: bool = True
) -> Header | None:
    """The first complete header, or else the row that is most like one. `number` names the row instead."""
    if number is None:
        return _best_header(grid, vocabulary)
    first_row = vocabulary.profile.first_row if is_given else None
    start = bisect_left(grid.numbers, first_row) if first_row else None
    if start == len(grid.rows) or not (number in grid.numbers if number else grid.rows):
        return None
    if number == 0:
        return _no_header(grid.rows, start, vocabulary)
    header = _header_at(grid.rows[:start], grid.numbers.index(number), vocabulary)
    return header if start is None else replace(header, last=start - 1, skipped=start - 1 - header.last)


def _best_header(grid: Grid, vocabulary: Vocabulary) -> Header | None:
    best: Header | None = None
    filled = (index for index, row in enumerate(grid.rows) if any(row))
    for index in islice(filled, HEAD_ROWS):
        row = grid.rows[index]
        if not _may_be_header(tuple(row), vocabulary) or is_form_line(row, vocabulary):
            continue
        header = _header_at(grid.rows, index, vocabulary)
        if header.rating.complete == INPUTS:
            return header
        if best and best.rating.complete:
            continue
        # In `<H>, H2O, 7.8, %` the one known word is a coincidence.
        is_better = best is None or _likeness(header.rating) > _likeness(best.rating)
        if header.rating.known and is_better and not _has_reading(row):
            best = header
    return best


def _likeness(rating: Rating) -> tuple[int, bool, int]:
    """A further property's name may as well be a cell of data, such as the product `Benzene`."""
    return rating.complete, rating.measured == INPUTS, rating.known


@lru_cache(maxsize=256)
def _may_be_header(row: tuple[str, ...], vocabulary: Vocabulary) -> bool:
    if sum(is_number(cell) or is_value(cell) for cell in row) * 2 >= sum(map(bool, row)):
        return False
    keys = (before for before, cell in pairwise(filter(None, row)) if _has_reading([cell]))
    return not any(vocabulary.rate((key,)).measured for key in keys) and not holds_data(row, vocabulary)


def _has_reading(row: Sequence[str]) -> bool:
    """A number of one or two digits may be a title: a replicate, a temperature or a percent point."""
    return any(is_value(cell) and not (cell.strip().isdigit() and len(cell.strip()) < 3) for cell in row)


def holds_data(row: Sequence[str], vocabulary: Vocabulary) -> bool:
    """Whether the columns that the profile numbers have values in this row, where titles are expected."""
    cells = {
        name: row[place - 1].strip()
        for name, place in vocabulary.profile.columns
        if isinstance(place, int) and place <= len(row)
    }
    if not cells or vocabulary.is_sample_title(cells.get("sample_id", "")):
        return False
    values = [
        cell
        for name, cell in cells.items()
        if name == "value" or (name not in LONG_ROLES and is_measured(quantity_of(name)))
        if cell != quantity_of(name).removeprefix("t")
    ]
    is_dated = is_number(cells.get("tested_at", ""))
    return is_dated or any(is_value(cell) or _NO_VALUE.match(cell) for cell in values)


def _no_header(rows: Sequence[Sequence[str]], start: int | None, vocabulary: Vocabulary) -> Header:
    """Untitled columns. The data start at the first row that is neither blank, a caption nor a form's."""
    sample = [row for row in rows[start : (start or 0) + HEAD_ROWS] if any(row)] or [[""]]
    data = [row for row in sample if holds_data(row, vocabulary)] or sample
    width = Counter(map(len, data)).most_common(1)[0][0]
    if start is None:
        captions = takewhile(lambda row: _is_caption(row, width, vocabulary) and row is not data[0], rows)
        start = min(sum(1 for _ in captions), len(rows) - 1)
    # A decimal comma also splits a row, but leaves the true delimiter in its cells.
    is_split = width > 1 and not any(mark in cell for cell in data[0] for mark in "\t;|")
    rating = Rating(INPUTS * is_split, INPUTS * is_split, int(not any("\t" in cell for cell in data[0])))
    return Header(_plain_headings(("",) * width), start, start - 1, rating)


def _is_caption(row: Sequence[str], width: int, vocabulary: Vocabulary) -> bool:
    """One word at the start of a row may be the id of a sample that has no value, or of those below."""
    filled = list(filter(None, map(str.strip, row)))
    if len(filled) == 1 and re.fullmatch(r"[\w.-]+", row[0]):
        return len(row) != width and not vocabulary.profile.fill_down
    is_short = len(filled) < 2 or is_form_line(row, vocabulary) or bool(facts_in([row], vocabulary))
    return is_short and not looks_like_data(row, vocabulary)


@lru_cache(maxsize=256)
def _plain_headings(titles: tuple[str, ...]) -> tuple[Heading, ...]:
    return tuple(Heading(title.strip(), place) for place, title in enumerate(titles, 1))


def _header_at(rows: Sequence[Sequence[str]], first: int, vocabulary: Vocabulary) -> Header:
    titles = tuple(rows[first])
    headings, rating, last = _plain_headings(titles), vocabulary.rate(titles), first
    # `Description` may as well be the name of a group of columns.
    keys = facts_in(rows[first - 1 : first], vocabulary) if first else {}
    if first and any(rows[first - 1]) and not any(vocabulary.rate((key,)).known for key in keys):
        headings = _with_groups(headings, rows[first - 1], vocabulary)
    for row in rows[first + 1 : first + 1 + _MAX_ROWS_BELOW]:
        extended = _with_row_below(headings, row, vocabulary)
        if extended is None:
            break
        headings, last = extended, last + 1
    if headings is not _plain_headings(titles):
        rating = vocabulary.rate(tuple(heading.text for heading in headings))
    if not rating.complete and any(unnumbered(heading.text) for heading in headings):
        headings = _with_runs_as_results(headings, rows[:first], vocabulary)
        rating = rate_with_replicates(headings, vocabulary)
    return Header(headings, first, last, rating)


def _with_runs_as_results(
    headings: tuple[Heading, ...], above: Sequence[Sequence[str]], vocabulary: Vocabulary
) -> tuple[Heading, ...]:
    """Where the sample is named elsewhere, `Run 1` and `Run 2` beside the properties are its results."""
    titles = [heading.text for heading in headings]
    runs = {title for title in titles if not is_number(title) and "" in dict(unnumbered(title))}
    if len(runs) < 2 or not any(map(vocabulary.is_property_title, titles)):
        return headings
    given = [*map(vocabulary.fact_of, facts_in(above, vocabulary)), *dict(vocabulary.profile.from_file_name)]
    if "sample_id" not in given and not any(map(vocabulary.is_sample_title, titles)):
        return headings
    return tuple(
        each._replace(text=f"Result {each.text}") if each.text in runs else each for each in headings
    )


def rate_with_replicates(headings: Sequence[Heading], vocabulary: Vocabulary) -> Rating:
    """`Density 1` and `Result 2` count as what they are without their numbers."""
    titles = tuple(heading.text for heading in headings)
    bare = tuple(
        next((text for text, _ in unnumbered(title) if _is_known_number(text, vocabulary)), title)
        for title in titles
    )
    return max(vocabulary.rate(titles), vocabulary.rate(bare))


def _with_groups(
    headings: Sequence[Heading], row: Sequence[str], vocabulary: Vocabulary
) -> tuple[Heading, ...]:
    """Let a group's name, such as `Distillation`, complete the titles under it, such as `10 %`."""
    grouped, group = [], ""
    # Neither numbered columns nor `Oven, 105 °C` are groups: the density is not one at 2 or at 105 °C.
    is_setting = sum(map(bool, row)) == 2 and row[0] and re.match(STARTS_AS_NUMBER, row[1])
    if any(map(is_number, row)) or (is_setting and not vocabulary.rate((row[0],)).known):
        return tuple(headings)
    for heading in headings:
        own = row[heading.place - 1].strip() if heading.place <= len(row) else ""
        group = own or group
        joined = _joined(group, heading.text) if heading.text or own else ""
        # A lone cell at the left is the report's title, not a group.
        is_group = any(row[1:]) and group != heading.text
        if is_group and vocabulary.rate((joined,)).known:
            grouped.append(heading._replace(text=joined))
        else:
            grouped.append(heading._replace(above=group) if is_group else heading)
    return tuple(grouped)


def _with_row_below(
    headings: tuple[Heading, ...], row: Sequence[str], vocabulary: Vocabulary
) -> tuple[Heading, ...] | None:
    """The headings with a row of units or the header's second line, or None if the row is neither."""
    # Single digits may number the replicates under one title.
    if any(len(cell) > 1 and (is_number(cell) or is_value(cell)) for cell in row):
        return None
    numbers = any(map(is_number, row))
    titles = tuple(heading.text for heading in headings)
    cells = [cell.strip() for cell in row[: len(titles)]] + [""] * (len(titles) - len(row))
    cells = ["" if cell == title else cell for cell, title in zip(cells, titles, strict=True)]
    if not any(cells):
        return None
    if _splits_a_title(titles, cells, vocabulary) or (not numbers and vocabulary.is_units_row(titles, cells)):
        return _with_cells_below(headings, cells, vocabulary)
    if numbers:
        return None
    lower = [heading._replace(text=cell) for heading, cell in zip(headings, cells, strict=True)]
    joined = _with_groups(lower, titles, vocabulary)
    joined = tuple(new if new.text else old for new, old in zip(joined, headings, strict=True))
    rating = vocabulary.rate(tuple(heading.text for heading in joined))
    # Titles over only some of the columns tell a second line from a header that follows a title.
    is_better = rating.known > max(vocabulary.rate(titles).known, vocabulary.rate(tuple(cells)).known)
    return joined if is_better else None


def _splits_a_title(titles: Sequence[str], cells: Sequence[str], vocabulary: Vocabulary) -> bool:
    """Whether a row with no sample divides a measured title between columns, as `Spec` and `Result` do."""
    split = [
        (title, cells[index : index + 2])
        for index, title in enumerate(titles[:-1])
        if cells[index] and cells[index + 1] and not titles[index + 1]
    ]
    names = [cell for title, cell in zip(titles, cells, strict=True) if vocabulary.is_sample_title(title)]
    if any(vocabulary.rate((title,)).measured for title, _ in split):
        return names == [""]
    # So do `1` and `2` under `Result`, in a row with no property.
    names += [cell for title, cell in zip(titles, cells, strict=True) if vocabulary.is_property_title(title)]
    numbered = (title for title, pair in split if all(map(unnumbered, pair)))
    return bool(names) and not any(names) and any(_is_known_number(title, vocabulary) for title in numbered)


def _is_known_number(title: str, vocabulary: Vocabulary) -> bool:
    """A value's column counts only beside a property's."""
    return bool(vocabulary.rate(("Property", title)).measured)


def _with_cells_below(
    headings: Sequence[Heading], cells: Sequence[str], vocabulary: Vocabulary
) -> tuple[Heading, ...]:
    """A title also covers the untitled columns after it, as far as each has a cell below."""
    extended, group = [], ""
    for heading, cell in zip(headings, cells, strict=True):
        title = heading.text or (group if cell else "")
        group = title if cell else ""
        joined = _joined(title, cell)
        if cell and not vocabulary.rate((title,)).known and vocabulary.rate((joined,)).known:
            extended.append(heading._replace(text=joined))
        else:
            extended.append(heading._replace(text=title, below=f"{heading.below} {cell}".strip()))
    return tuple(extended)


def _joined(group: str, title: str) -> str:
    """`Distillation (°C)` over `10 %` is `Distillation 10 % (°C)`."""
    name, bracket, unit = group.partition("(")
    return " ".join(f"{name} {title} {bracket}{unit}".split())
