"""Take out the rows that are not samples: blanks, repeated headers, summaries and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from readers.layouts.forms import facts_in, is_form_line
from readers.layouts.stacking import Stack
from readers.shapes import STARTS_AS_NUMBER, Heading, Vocabulary, is_number

_SUMMARY = (
    r"(?:(?:overall|grand|daily|weekly|monthly) )?(?:averages?|avg|ave\.|mean)(?: ?± ?s\.?d)?|median|"
    r"(?:sub|grand )?totals?|std?\.? ?dev\w*|standard deviation|%? ?rsd|"
    r"minimum|maximum|variance|summary|statistics|"
    r"(?:m(?:in|ax)\.? )?(?:spec(?:ification)?s?|limits?)(?:\.? (?:min|max|limits?))?|"
    r"م[يی]انگ[يی]ن(?: [كک]ل| نتا[يی]ج| روزانه| ماهانه)?|متوسط|انحراف (?:مع[يی]ار|استاندارد)|"
    r"جمع(?: [كک]ل)?|مجموع|حداقل|حدا[كک]ثر|ب[يی]ش[يی]نه|[كک]م[يی]نه|حد(?:ود)? (?:مجاز|استاندارد|قابل قبول)"
)
# These could also be a sample's name, so they count only beside another summary row.
_SHORT_SUMMARY = r"s\.?d|std|%? ?cv|min|max|n|count|sum|range"
# Distillation points are titled `10 % recovered`, which only starts like a number.
_PERCENT_POINT = r"^\s*[159۱۵۹][0۰] ?[%٪]"
_LABEL = r"(?i)^\s*(?:{})\.?\s*(?:%|\([^)]*\)| values?| of .*)?\s*:?\s*$"
_NOTE = re.compile(
    r"(?i)\*|```|[-=_ ]{3,}$|end of |page \d|\(?\d+ (rows|records|samples)|\D[^:]*:( |$)|(\S+ +){5}"
)
_SIGNATURE = re.compile(r"(?i)sign(?:ed|ature)|(?:approved|checked|reviewed) by|امضا|ت[اأ][يیئ]+د")


@dataclass(frozen=True)
class Landmarks:
    """Indexes of the columns that tell a sample's row from any other."""

    name: int | None
    date: int | None
    replicate: int | None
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
    wordy = _without_numbers(cells, landmarks.values, stack.headings)
    only_dashes = pl.col(names).str.contains(r"^[\s–—-]*$").fill_null(True)
    is_blank = pl.all_horizontal(only_dashes) & pl.col("problem").is_null()
    verdicts = _Verdicts()
    blanks = wordy.filter(is_blank)["index"]
    _judge_wordy_rows(wordy.filter(~is_blank), stack, landmarks, vocabulary, verdicts)
    _judge_keyed_rows(cells, stack, vocabulary, verdicts)
    verdicts.ignored.update(dict.fromkeys(_summaries(cells, names, landmarks, blanks), "a summary"))
    for table in stack.tables:
        table.remarks += [f"ignored row {number}: {why}" for number, why in sorted(table.ignored.items())]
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
    dropped = [*blanks, *verdicts.ignored]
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


def _without_numbers(cells: pl.DataFrame, values: Sequence[int], headings: Sequence[Heading]) -> pl.DataFrame:
    # Comparing text is much quicker than a pattern, and clears nearly every row.
    for index in [index for index in values if not re.search("[159۱۵۹][0۰]", headings[index].text)][:1]:
        cells = cells.filter(~pl.col(str(index)).is_between(pl.lit("0"), pl.lit(":")).fill_null(False))
    texts = [pl.col(str(index)).str for index in values]
    numbered = [
        (text.contains(STARTS_AS_NUMBER) & ~text.contains(_PERCENT_POINT)).fill_null(False) for text in texts
    ]
    return cells.filter(~pl.any_horizontal(numbered)) if numbered else cells


def _judge_wordy_rows(
    rows: pl.DataFrame, stack: Stack, landmarks: Landmarks, vocabulary: Vocabulary, verdicts: _Verdicts
) -> None:
    titles = [heading.text for heading in stack.headings]
    for index, *cells, _, number, _ in rows.iter_rows():
        row = [(cell or "").strip() for cell in cells]
        filled = [cell for cell in row if cell]
        names_samples = landmarks.name is not None and vocabulary.is_sample_title(row[landmarks.name])
        if filled and _repeats(row, stack.headings):
            verdicts.ignored[index] = "the header again"
        elif _take_facts(index, row, stack, vocabulary, verdicts):
            continue
        elif len(filled) > 1 and is_form_line(row, vocabulary):
            # In the long layout, `Sulfur: | ND` is a result.
            if not vocabulary.rate((filled[0],)).measured:
                verdicts.ignored[index] = "a note"
        elif (
            (names_samples and len(filled) > 1)
            or vocabulary.is_header(row)
            or vocabulary.is_units_row(titles, row)
        ):
            verdicts.breaks[index] = (
                f"row {number} starts a table with other columns or units; "
                "give that table a sheet or file of its own"
            )
        elif filled and len(filled) <= 1 + filled[0].endswith(":") and _is_note(filled[0]):
            verdicts.ignored[index] = "a note"


def _judge_keyed_rows(cells: pl.DataFrame, stack: Stack, vocabulary: Vocabulary, verdicts: _Verdicts) -> None:
    """In `Date: | 2026-03-06` the value may fall in a column of numbers, so that the row looks like data."""
    if stack.tables[0].facts:
        first = cells.select(pl.coalesce(map(str, range(len(stack.headings))))).to_series()
        words = first.filter(~first.str.contains(r"\d")).unique()
        keys = [word for word in words if vocabulary.fact_of(word)]
        is_keyed = first.is_in(keys) | first.str.contains(r"^[^\d:]+:")
    else:
        is_keyed = cells["0"].str.ends_with(":")
    for index, *texts, _, _, _ in cells.filter(is_keyed).iter_rows() if is_keyed.any() else ():
        row = [(text or "").strip() for text in texts]
        if index in verdicts.ignored or index in verdicts.breaks:
            continue
        key, value, *_ = *filter(None, row), ""
        is_form, is_fact = is_form_line(row, vocabulary), vocabulary.fact_of(key.partition(":")[0])
        if (is_form or is_fact) and _take_facts(index, row, stack, vocabulary, verdicts):
            continue
        # `Control: | 850` may be a sample, and `Sulfur: | ND` a result.
        may_be_data = re.match(STARTS_AS_NUMBER, value) or vocabulary.rate((key,)).measured
        if is_form and (is_fact or not may_be_data):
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


def _take_facts(
    index: int, row: Sequence[str], stack: Stack, vocabulary: Vocabulary, verdicts: _Verdicts
) -> bool:
    """Whether the row gives a new value to a fact above the table, in the same words or in others."""
    above = stack.tables[0].facts
    by_word = {key.casefold(): key for key in above}
    by_meaning = {vocabulary.fact_of(key): key for key in above}
    restated = {
        known: value
        for key, value in (facts_in([row], vocabulary) if above else {}).items()
        if (known := by_word.get(key.casefold()) or by_meaning.get(vocabulary.fact_of(key)))
    }
    # The date beside a signature is not that of the next page's tests.
    if not restated or any(map(_SIGNATURE.match, row)):
        return False
    if vocabulary.is_header(row) and not is_form_line(row, vocabulary):
        return False
    verdicts.facts[index] = restated
    verdicts.ignored[index] = "a line about the rows below it"
    return True


def _summaries(cells: pl.DataFrame, names: list[str], landmarks: Landmarks, blanks: pl.Series) -> list[int]:
    """Rows labelled Average, SD and the like in place of a name or replicate, or beside a blank name."""
    either, labelled = _LABEL.format(f"{_SUMMARY}|{_SHORT_SUMMARY}"), []
    if landmarks.replicate is not None:
        replicate = pl.col(str(landmarks.replicate))
        words = cells.select("index", replicate).filter(replicate > ":")
        labelled = words.filter(replicate.str.contains(either))["index"].to_list()
    if landmarks.name is None:
        return labelled
    name = pl.col(str(landmarks.name))
    found = cells.filter(name.str.contains(f"{either}|^$").fill_null(True))
    if found.is_empty():
        return labelled
    # Beside a blank name only the first filled cell counts: Max may be the operator, and Total the lab.
    label = pl.coalesce(cell.replace("", None) for cell in (name, *map(pl.col, names)))
    is_dated = pl.lit(False) if landmarks.date is None else pl.col(str(landmarks.date)).str.contains(r"\d")
    is_sure = label.str.contains(_LABEL.format(_SUMMARY))
    is_mean = label.str.contains("(?i)aver|avg|mean|dev|rsd|م[يی]انگ")
    found = found.filter(label.str.contains(either))
    # Summary rows belong together across blank rows.
    place = found["index"] - blanks.search_sorted(found["index"])
    found = found.with_columns(run=place - pl.int_range(pl.len(), dtype=pl.UInt32))
    in_block = (is_sure & (is_mean | ~is_dated.fill_null(False))).any().over("table", "run")
    several = (label.n_unique().over("table", "run") > 1) & ~is_dated.fill_null(False)
    return [*labelled, *found.filter(in_block | several)["index"]]
