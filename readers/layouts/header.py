"""Find the header among a table's first rows, with its units row and the facts written above it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from readers.layouts.forms import facts_in, is_form_line
from readers.shapes import Grid, Heading, Rating, Vocabulary, is_number

HEAD_ROWS = 100
_MAX_ROWS_BELOW = 3


@dataclass(frozen=True)
class Header:
    """`first` and `last` index the grid's rows."""

    headings: tuple[Heading, ...]
    first: int
    last: int
    rating: Rating


def find_header(grid: Grid, vocabulary: Vocabulary, number: int | None = None) -> Header | None:
    """The first complete header, or else the row that is most like one. `number` names the row instead."""
    if number is not None:
        return (
            _header_at(grid.rows, grid.numbers.index(number), vocabulary) if number in grid.numbers else None
        )
    best: Header | None = None
    tried = 0
    for index, row in enumerate(grid.rows):
        if not any(row):
            continue
        tried += 1
        if tried > HEAD_ROWS:
            break
        if not _may_be_header(tuple(row)) or is_form_line(row, vocabulary):
            continue
        header = _header_at(grid.rows, index, vocabulary)
        if header.rating.complete:
            return header
        if header.rating.known and (best is None or header.rating > best.rating):
            best = header
    return best


@lru_cache(maxsize=256)
def _may_be_header(row: tuple[str, ...]) -> bool:
    return sum(map(is_number, row)) * 2 < sum(map(bool, row))


@lru_cache(maxsize=256)
def _plain_headings(titles: tuple[str, ...]) -> tuple[Heading, ...]:
    return tuple(Heading(title.strip(), place) for place, title in enumerate(titles, 1))


def _header_at(rows: Sequence[Sequence[str]], first: int, vocabulary: Vocabulary) -> Header:
    titles = tuple(rows[first])
    headings, rating, last = _plain_headings(titles), vocabulary.rate(titles), first
    if first and sum(map(bool, rows[first - 1])) and not facts_in([rows[first - 1]], vocabulary):
        headings = _with_groups(headings, rows[first - 1], vocabulary)
    for row in rows[first + 1 : first + 1 + _MAX_ROWS_BELOW]:
        extended = _with_row_below(headings, row, vocabulary)
        if extended is None:
            break
        headings, last = extended, last + 1
    if headings is not _plain_headings(titles):
        rating = vocabulary.rate(tuple(heading.text for heading in headings))
    return Header(headings, first, last, rating)


def _with_groups(
    headings: Sequence[Heading], row: Sequence[str], vocabulary: Vocabulary
) -> tuple[Heading, ...]:
    """Let a group's name, such as `Distillation`, complete the titles under it, such as `10 %`."""
    grouped, group = [], ""
    # Numbered columns are not groups, and `2 Density` is not the density at 2 °C.
    if sum(map(str.isdigit, row)) > 1:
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
    numbers = [cell for cell in row if is_number(cell)]
    # Single digits may number the replicates under one title.
    if any(len(number) > 1 for number in numbers):
        return None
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
    is_split = any(
        cells[index] and cells[index + 1] and not titles[index + 1] and vocabulary.rate((title,)).measured
        for index, title in enumerate(titles[:-1])
    )
    names = (cell for title, cell in zip(titles, cells, strict=True) if vocabulary.is_sample_title(title))
    return is_split and list(names) == [""]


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
