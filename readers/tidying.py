"""Take out the rows that are not samples: blanks, repeated headers, summaries and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from readers.header import facts_in
from readers.stacking import Stack
from readers.tables import STARTS_AS_NUMBER, Heading, Vocabulary, is_number

_SUMMARY = (
    r"averages?|avg|mean|median|(?:sub|grand )?totals?|std\.? ?dev\w*|standard deviation|%? ?rsd|"
    r"minimum|maximum|variance|summary|statistics|specifications?|"
    r"م[يی]انگ[يی]ن|متوسط|انحراف (?:مع[يی]ار|استاندارد)|"
    r"جمع(?: [كک]ل)?|مجموع|حداقل|حدا[كک]ثر"
)
# These could also be a sample's name, so they count only beside another summary row.
_SHORT_SUMMARY = r"s\.?d|std|%? ?cv|min|max|n|count|sum|range|spec|limits?"
_LABEL = r"(?i)^\s*(?:{})\.?\s*(?:%|\([^)]*\)| values?| of .*)?\s*:?\s*$"
_NOTE = re.compile(
    r"(?i)\*|```|[-=_ ]{3,}$|end of |page \d|\(?\d+ (rows|records|samples)|\D[^:]*:( |$)|(\S+ +){5}"
)


@dataclass(frozen=True)
class Landmarks:
    """Indexes of the columns that tell a sample's row from any other."""

    name: int | None
    date: int | None
    values: Sequence[int]


@dataclass
class _Verdicts:
    """Each is keyed by a row's index in the stack. Facts and breaks hold from that row to its table's end."""

    ignored: dict[int, str] = field(default_factory=dict)
    facts: dict[int, dict[str, str]] = field(default_factory=dict)
    breaks: dict[int, str] = field(default_factory=dict)


def tidy(stack: Stack, landmarks: Landmarks, vocabulary: Vocabulary) -> Stack:
    """The samples' rows, with a column for each fact above the header. Tables note what was left out."""
    names = [str(index) for index in range(len(stack.headings))]
    cells = stack.cells.with_row_index("index")
    wordy = _without_numbers(cells, landmarks.values)
    only_dashes = pl.col(names).str.contains(r"^[\s–—-]*$").fill_null(True)
    is_blank = pl.all_horizontal(only_dashes) & pl.col("problem").is_null()
    verdicts = _Verdicts()
    _judge_wordy_rows(wordy.filter(~is_blank), stack, vocabulary, verdicts)
    verdicts.ignored.update(dict.fromkeys(_summaries(cells, names, landmarks), "a summary"))
    for index, reason in sorted(verdicts.ignored.items()):
        table = stack.tables[cells["table"][index]]
        table.remarks.append(
            f"ignored {'column' if table.transposed else 'row'} {cells['source_row'][index]}: {reason}"
        )
    if verdicts.breaks:
        cells = cells.with_columns(problem=pl.coalesce(_from_row_on(verdicts.breaks), "problem"))
    headings = stack.headings
    for key in stack.tables[0].facts:
        first = pl.lit(pl.Series([table.facts[key] for table in stack.tables])).gather("table")
        later = {index: facts[key] for index, facts in verdicts.facts.items() if key in facts}
        cells = cells.with_columns(pl.coalesce(_from_row_on(later), first).alias(str(len(headings))))
        headings += (Heading(key, 0),)
    dropped = [*wordy.filter(is_blank)["index"], *verdicts.ignored]
    cells = cells.filter(~pl.col("index").is_in(dropped)) if dropped else cells
    return replace(stack, headings=headings, cells=cells.drop("index"))


def _from_row_on(values: dict[int, str]) -> pl.Expr:
    if not values:
        return pl.lit(None, pl.String)
    return (
        pl.col("index")
        .replace_strict(values, default=None, return_dtype=pl.String)
        .forward_fill()
        .over("table")
    )


def _without_numbers(cells: pl.DataFrame, values: Sequence[int]) -> pl.DataFrame:
    # Comparing text is much quicker than a pattern, and clears nearly every row.
    for index in values[:1]:
        cells = cells.filter(~pl.col(str(index)).is_between(pl.lit("0"), pl.lit(":")).fill_null(False))
    numbered = [pl.col(str(index)).str.contains(STARTS_AS_NUMBER).fill_null(False) for index in values]
    return cells.filter(~pl.any_horizontal(numbered)) if numbered else cells


def _judge_wordy_rows(rows: pl.DataFrame, stack: Stack, vocabulary: Vocabulary, verdicts: _Verdicts) -> None:
    titles = [heading.text for heading in stack.headings]
    for index, *cells, _, number, _ in rows.iter_rows():
        row = [(cell or "").strip() for cell in cells]
        filled = [cell for cell in row if cell]
        restated = _restated(row, stack, vocabulary) if stack.tables[0].facts else {}
        if filled and _repeats(row, stack.headings):
            verdicts.ignored[index] = "the header again"
        elif restated:
            verdicts.facts[index] = restated
            verdicts.ignored[index] = "a line about the rows below it"
        elif vocabulary.is_header(row) or vocabulary.is_units_row(titles, row):
            verdicts.breaks[index] = (
                f"row {number} starts a table with other columns or units; "
                "give that table a sheet or file of its own"
            )
        elif filled and len(filled) <= 1 + filled[0].endswith(":") and _is_note(filled[0]):
            verdicts.ignored[index] = "a note"


def _is_note(text: str) -> bool:
    # A row of data with another delimiter also fills a single cell, and must be reported.
    numbers = sum(map(is_number, re.split(r"[\s,;|]+", text)))
    return text.startswith("# ") or (numbers < 3 and _NOTE.match(text) is not None)


def _repeats(row: Sequence[str], headings: Sequence[Heading]) -> bool:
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


def _restated(row: Sequence[str], stack: Stack, vocabulary: Vocabulary) -> dict[str, str]:
    keys = {key.casefold(): key for key in stack.tables[0].facts}
    return {
        keys[key.casefold()]: value
        for key, value in facts_in([row], vocabulary).items()
        if key.casefold() in keys
    }


def _summaries(cells: pl.DataFrame, names: list[str], landmarks: Landmarks) -> list[int]:
    """Rows labelled Average, SD and the like where the sample's name belongs, or beside a blank name."""
    if landmarks.name is None:
        return []
    name, either = pl.col(str(landmarks.name)), _LABEL.format(f"{_SUMMARY}|{_SHORT_SUMMARY}")
    found = cells.filter(name.str.contains(either).fill_null(True))
    if found.is_empty():
        return []
    # Beside a blank name only the first filled cell counts: Max may be the operator, and Total the lab.
    label = pl.coalesce(name, *names)
    is_dated = pl.lit(False) if landmarks.date is None else pl.col(str(landmarks.date)).str.contains(r"\d")
    is_sure = label.str.contains(_LABEL.format(_SUMMARY))
    is_mean = label.str.contains("(?i)aver|avg|mean|dev|rsd|م[يی]انگ")
    run = (pl.col("index") - pl.int_range(pl.len(), dtype=pl.UInt32)).alias("run")
    found = found.filter(label.str.contains(either)).with_columns(run)
    in_block = (is_sure & (is_mean | ~is_dated.fill_null(False))).any().over("table", "run")
    several = (label.n_unique().over("table", "run") > 1) & ~is_dated.fill_null(False)
    return found.filter(in_block | several)["index"].to_list()
