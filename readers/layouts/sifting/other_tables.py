"""A table's end, where another table or a section such as `[Statistics]` begins below it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from readers.formats import delimited
from readers.layouts.finding.forms import is_form_line
from readers.layouts.finding.grids import table_under
from readers.layouts.finding.header import find_header
from readers.layouts.sifting.summaries import Landmarks, is_summary_label
from readers.layouts.values import is_value, looks_like_data
from readers.shapes import Grid, Heading, Lines, Table, Vocabulary

_HEADER_ROWS = 4
_SECTION = re.compile(r"\[\s*([^\[\]]{1,60}?)\s*\]")
_ASIDE = re.compile(
    r"(?i)(?:\w+ )?(?:statistics?|stats|summary|totals?|footer|header|end|calibration|method|parameters?|"
    r"settings?|conditions?|instrument|system|info(?:rmation)?|comments?|notes?|signatures?|audit|log|"
    r"spectrum|spectra|curve|[اآ]مار|خلاصه|تنظ[يی]مات|توض[يی]حات)(?: (?:info\w*|data|settings?|trail))?"
)
# What is written where a value should be.
_IN_PLACE_OF_A_VALUE = re.compile(
    r"(?i)^[<>#?]|^\W*(?:n[./]? ?[adrtm]|no|see|same|below|above|over|under)\b|"
    r"^(?:approx|ca|about|minus|[ld])\W*\d|"
    r"\b(?:not|none|nil|null|nan|inf|trace|[bl]dl|b?lo[dq]|lost|missing|pending|waiting|await\w+|tb[acd]|"
    r"err\w*|fail\w*|pass\w*|ok|invalid|void|cancel\w*|abort\w*|reject\w*|repeat\w*|re-?(?:test|run|do)\w*|"
    r"spil\w+|broken|insufficient|empty|ناچ[يی]ز|ندارد|نشده?|خطا|تکرار|منف[يی]|[كک]متر|مفقود|انتظار)\b"
)


def section_name(filled: Sequence[str]) -> str | None:
    """Any name in brackets, or a heading such as `*** Statistics ***`."""
    if len(filled) != 1:
        return None
    if match := _SECTION.fullmatch(filled[0]):
        return match[1]
    name = filled[0].strip("*=-_#<> ")
    is_heading = name != filled[0] or name.casefold() in ("statistics", "summary", "آمار", "خلاصه")
    return name if is_heading and is_aside(name) else None


def is_aside(section: str) -> bool:
    """Whether a section's name says that it holds no samples."""
    return _ASIDE.fullmatch(section) is not None


def repeats(row: Sequence[str], headings: Sequence[Heading]) -> bool:
    """Whether each cell is part of the heading above it, as in any line of a repeated header."""
    pairs = [
        (cell.lstrip("\ufeff").casefold(), heading)
        for cell, heading in zip(row, headings, strict=True)
        if cell
    ]
    is_units = all(cell == heading.below.casefold() for cell, heading in pairs)
    is_titles = all(
        cell == heading.above.casefold() or f" {cell} " in f" {heading.text.casefold()} "
        for cell, heading in pairs
    )
    return is_units or (is_titles and len(pairs) > 1)


def has_unknown_titles(row: Sequence[str], landmarks: Landmarks, *, stands_out: bool) -> bool:
    """Whether a row has words, each another, where a sample has its values, and no id or date with a digit.

    One such word is too little, unless the row `stands_out` from the rows above it.
    """
    labels = [row[index] for index in (landmarks.name, landmarks.date) if index is not None]
    words = [row[index] for index in landmarks.values if row[index]]
    if landmarks.is_long or sum(map(bool, row)) < 2 or any(re.search(r"\d", label) for label in labels):
        return False
    if any(map(is_summary_label, labels)) or len(set(words)) < len(words):
        return False
    # `Flash point` and `KV40` are titles, where `~850` and `ca. 850` are not.
    titles = [
        word for word in words if re.match(r"[\W_]*[^\W\d_]", word) and not _IN_PLACE_OF_A_VALUE.search(word)
    ]
    if len(titles) < len(words):
        return len(titles) > 1 and 2 * len(titles) >= len(words) and not any(map(is_value, words))
    if not titles:
        return False
    return len(titles) > 1 or stands_out or "(" in titles[0] or (len(labels) > 1 and all(labels))


def split(table: Table, vocabulary: Vocabulary) -> Iterator[Table]:
    """The table, and each below it whose header is recognised. The facts above the first hold for all."""
    grid = as_grid(table)
    starts = list(_new_headers(grid, table, vocabulary))
    if table.transposed or not starts:
        yield table
        return
    cuts = [_with_lines_above(grid, start, vocabulary) for start in starts]
    parts = [
        Grid(grid.rows[start:end], grid.numbers[start:end], grid.problems)
        for start, end in pairwise([0, *cuts, len(grid.rows)])
    ]
    yield replace(table, body=parts[0])
    facts = table.facts
    for part, start in zip(parts[1:], starts, strict=True):
        header = find_header(part, vocabulary, grid.numbers[start], is_given=False)
        assert header is not None
        own = table_under(header, part, part.after(header.last), vocabulary)
        restated = {vocabulary.fact_of(key) for key in own.facts}
        facts = {
            key: text for key, text in facts.items() if vocabulary.fact_of(key) not in restated
        } | own.facts
        own.sheet, own.sheet_no, own.typed = table.sheet, table.sheet_no, table.typed
        yield replace(own, facts=facts, profile=table.profile, dates=table.dates, hidden=table.hidden)


def _new_headers(grid: Grid, table: Table, vocabulary: Vocabulary) -> Iterator[int]:
    """The indexes of the headers that differ from the one before them, in their titles or their units."""
    current = list(filter(None, (heading.text + heading.below for heading in table.headings)))
    for index, row in enumerate(grid.rows):
        if any(map(is_value, row)) or is_form_line(row, vocabulary) or not vocabulary.is_header(row):
            continue
        rows = grid.rows[index : index + _HEADER_ROWS]
        header = find_header(Grid(rows, list(range(1, len(rows) + 1))), vocabulary, 1, is_given=False)
        titles = list(filter(None, (each.text + each.below for each in header.headings))) if header else []
        if titles != current:
            current = titles
            yield index


def _with_lines_above(grid: Grid, start: int, vocabulary: Vocabulary) -> int:
    """A header's own caption and facts belong to it, and not to the table before."""
    while start and not looks_like_data(row := grid.rows[start - 1], vocabulary):
        if sum(map(bool, row)) > 1 and not is_form_line(row, vocabulary):
            break
        start -= 1
    return start


def as_grid(table: Table, most: int | None = None) -> Grid:
    """The table's body, or at `most` its first lines."""
    body = table.body
    if isinstance(body, Lines):
        lines = delimited.first_lines(body.data[body.start :], most or body.count)
        return delimited.split_rows(lines, body.delimiter, body.first_number)
    if isinstance(body, pl.DataFrame):
        cells = body[:most].select(pl.col(r"^\d+$").fill_null(""))
        return Grid(list(map(list, cells.iter_rows())), body["source_row"][:most].to_list())
    return Grid(body.rows[:most], body.numbers[:most], body.problems)
