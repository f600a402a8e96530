"""Take out the rows that are not samples: gaps, repeated headers, summaries, notes and other tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from readers.advice import advised
from readers.layouts.finding.forms import is_form_line
from readers.layouts.ledger import Ledger
from readers.layouts.sifting import numeric_tables
from readers.layouts.sifting.other_tables import has_unknown_titles, is_aside, section_name
from readers.layouts.sifting.restated_facts import restated_facts
from readers.layouts.sifting.summaries import POSSIBLE_LABEL, Landmarks, summaries
from readers.layouts.stacking import Stack
from readers.layouts.temperature_clues import with_noted_temperatures
from readers.layouts.values import is_data_in_one_cell
from readers.shapes import STARTS_AS_NUMBER, Heading, Vocabulary, is_filled, is_number
from schemas.messages import coded

# Distillation points are titled `10 % recovered`, which only starts like a number.
_PERCENT_POINT = r"^\s*[159۱۵۹][0۰] ?[%٪]"
_NOTE = re.compile(
    r"(?i)\*|```|[-=_+ ]{3,}$|end of |(?:.*  )?(?:page|صفحه) \d|\(?\d+ (rows|records|samples)|"
    r"\D[^:]*:( |$)|(\S+ +){5}"
)


@dataclass
class _Verdicts:
    """Each is keyed by a row's index in the stack. `ignored` and `problems` concern that row alone.

    The others hold from that row on, and "" ends one.
    breaks: why the rows are rejected. asides: why they are ignored.
    sections: why they are ignored if they are only a key and its value.
    """

    ignored: dict[int, str] = field(default_factory=dict)
    problems: dict[int, str] = field(default_factory=dict)
    facts: dict[int, dict[str, str]] = field(default_factory=dict)
    breaks: dict[int, str] = field(default_factory=dict)
    asides: dict[int, str] = field(default_factory=dict)
    sections: dict[int, str] = field(default_factory=dict)


def tidy(stack: Stack, landmarks: Landmarks, vocabulary: Vocabulary, ledger: Ledger) -> Stack:
    """The samples' rows, with a column for each fact above the header."""
    names = [str(index) for index in range(len(stack.headings))]
    cells, index = stack.cells.with_row_index("index"), pl.col("index")
    wordy = _without_numbers(cells, landmarks.values, stack.headings)
    if not landmarks.values and landmarks.name is not None:
        # In a register or a table of texts, only its id can show a row to be a sample's.
        is_sample = pl.col(str(landmarks.name)).str.contains(r"^[^:]*\d[^:]*$") & (
            pl.sum_horizontal(is_filled(pl.col(names))) > 1
        )
        wordy = wordy.filter(~is_sample.fill_null(False))
    blanks = wordy.filter(_holds_only(r"\s", names))["index"]
    rules = wordy.filter(_holds_only(r"\s–—-", names) & ~_holds_only(r"\s", names))["index"]
    verdicts = _Verdicts(dict.fromkeys(rules, "only dashes"))
    gaps = pl.concat([blanks, rules]).sort()
    wordy = wordy.filter(~index.is_in(gaps.implode()))
    if not wordy.is_empty():
        wordy = wordy.with_columns(stands_out=_stands_out(wordy["index"], cells, gaps, landmarks))
        _judge_wordy_rows(wordy, stack, landmarks, vocabulary, verdicts)
    _judge_keyed_rows(cells, stack, vocabulary, verdicts)
    _judge_undated_rows(cells, stack, landmarks, vocabulary, verdicts)
    odd = oddly_named(cells, stack.headings, landmarks)
    _judge_numeric_tables(stack, odd, pl.concat([gaps, wordy["index"]]), landmarks, vocabulary, verdicts)
    if vocabulary.profile.fill_down and landmarks.name is not None:
        _keep_names_of_blocks(cells, names, str(landmarks.name), gaps, verdicts)
    notes = pl.Series([each for each in verdicts.ignored if verdicts.ignored[each] != "the header again"])
    gaps = gaps.append(notes.cast(gaps.dtype)).unique().sort()
    summed = summaries(cells, odd, names, landmarks, gaps)
    summed = [each for each in summed if not _is_listed_sample(cells, each, landmarks, vocabulary)]
    if summed and vocabulary.profile.fill_down and landmarks.name is not None:
        _judge_rows_under_summaries(cells, summed, gaps, landmarks, verdicts)
    verdicts.ignored |= dict.fromkeys(summed, "a summary")
    if any(verdicts.breaks.values()) or verdicts.problems:
        own = index.replace_strict(verdicts.problems, default=None, return_dtype=pl.String)
        cells = cells.with_columns(problem=pl.coalesce(_while_open(verdicts.breaks), own, "problem"))
    headings = stack.headings
    for key in stack.tables[0].facts:
        first = pl.lit(pl.Series([table.facts[key] for table in stack.tables])).gather("table")
        later = {index: facts[key] for index, facts in verdicts.facts.items() if key in facts}
        cells = cells.with_columns(pl.coalesce(_from_row_on(later), first).alias(str(len(headings))))
        headings += (Heading(key, 0),)
    cells = cells.filter(~index.is_in(blanks.implode())) if len(blanks) else cells
    if verdicts.ignored or verdicts.asides:
        own = index.replace_strict(verdicts.ignored, default=None, return_dtype=pl.String)
        in_section = pl.when(_is_key_and_value(names, landmarks)).then(_while_open(verdicts.sections))
        reasons = [own, _while_open(verdicts.asides), *([in_section] if verdicts.sections else [])]
        cells = ledger.without(cells, pl.coalesce(reasons))
    tidied = replace(stack, headings=headings, cells=cells.drop("index"))
    return with_noted_temperatures(tidied, wordy, verdicts.facts, vocabulary)


def oddly_named(cells: pl.DataFrame, headings: Sequence[Heading], landmarks: Landmarks) -> pl.DataFrame:
    """The rows whose id may be a summary's label or start another table. One search serves for both."""
    if landmarks.name is None:
        return cells.clear()
    names, telling = cells[str(landmarks.name)], rf"{POSSIBLE_LABEL}|{numeric_tables.ORIGIN}|^\s*$"
    is_odd = names.str.contains(rf"{telling}|^\D*$").fill_null(True)
    # A word among words says nothing by itself.
    is_amid = is_odd & is_odd.shift(1, fill_value=False) & is_odd.shift(-1, fill_value=False)
    if is_amid.any():
        words = names.filter(is_amid).unique()
        plain = words.filter(~words.str.contains(telling) & (words != headings[landmarks.name].text))
        is_odd &= ~(is_amid & names.is_in(plain.implode()).fill_null(False))
    return cells.filter(is_odd)


def _holds_only(marks: str, names: list[str]) -> pl.Expr:
    is_bare = pl.col(names).str.contains(f"^[{marks}]*$").fill_null(True)
    return pl.all_horizontal(is_bare) & pl.col("problem").is_null()


def _stands_out(indexes: pl.Series, cells: pl.DataFrame, gaps: pl.Series, landmarks: Landmarks) -> pl.Series:
    """Whether each row follows a gap or a caption, or is next to a sample whose id has a digit."""
    before = (indexes.cast(pl.Int64) - 1).clip(0).cast(indexes.dtype)
    follows = before.is_in(gaps.implode()) | (before.is_in(indexes.implode()) & (before != indexes))
    if landmarks.name is None:
        return follows
    names = cells[str(landmarks.name)]
    around = names.gather(before).fill_null("") + names.shift(-1).gather(indexes).fill_null("")
    return follows | around.str.contains(r"\d")


def _is_listed_sample(cells: pl.DataFrame, index: int, landmarks: Landmarks, vocabulary: Vocabulary) -> bool:
    """A pattern is not enough here: `samples = "*"` is meant for standards, and not for averages."""
    listed = vocabulary.profile.samples
    name = cells[str(landmarks.name)][index] if listed and landmarks.name is not None else None
    return name is not None and name.strip().casefold() in map(str.casefold, listed)


def _is_key_and_value(names: list[str], landmarks: Landmarks) -> pl.Expr:
    is_short = pl.sum_horizontal(is_filled(pl.col(names))) <= 2
    numbers = (pl.col(str(index)).str.contains(STARTS_AS_NUMBER) for index in landmarks.values)
    fits = pl.any_horizontal(pl.lit(False), *numbers).fill_null(False) & pl.col("problem").is_null()
    return is_short & ~fits & ~pl.coalesce(names).str.contains(r"\d")


def _from_row_on(values: dict[int, str]) -> pl.Expr:
    if not values:
        return pl.lit(None, pl.String)
    return (
        pl.col("index")
        .replace_strict(values, default=None, return_dtype=pl.String)
        .forward_fill()
        .over("table")
    )


def _while_open(reasons: dict[int, str]) -> pl.Expr:
    return _from_row_on(reasons).replace("", None)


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
    for index, *cells, _, number, _, stands_out in rows.iter_rows():
        row = [(cell or "").strip() for cell in cells]
        filled = [cell for cell in row if cell]
        names_samples = landmarks.name is not None and vocabulary.is_sample_title(row[landmarks.name])
        if filled and _repeats(row, stack.headings):
            _resume(index, verdicts)
        elif section := section_name(filled):
            verdicts.ignored[index] = "the name of a section"
            verdicts.sections[index] = reason = f"in the section [{section}]"
            # Only brackets are so sure a sign that rows which fit the table go with it.
            verdicts.asides[index] = reason if filled[0].startswith("[") and is_aside(section) else ""
        elif _take_facts(index, row, stack, vocabulary, verdicts):
            continue
        elif len(filled) > 1 and is_form_line(row, vocabulary):
            # In the long layout, `Sulfur: | ND` is a result.
            if not vocabulary.rate((filled[0],)).measured:
                verdicts.ignored[index] = "a note"
        elif vocabulary.is_header(row) or vocabulary.is_units_row(titles, row):
            _break_off(index, number, stack, verdicts, ignores=vocabulary.profile.other_tables == "ignore")
        elif (names_samples and len(filled) > 1) or has_unknown_titles(row, landmarks, stands_out=stands_out):
            _break_off(index, number, stack, verdicts, ignores=vocabulary.profile.other_tables is not None)
        elif filled and len(filled) <= 1 + filled[0].endswith(":") and _is_note(filled[0], vocabulary):
            verdicts.ignored[index] = "a note"


def _resume(index: int, verdicts: _Verdicts) -> None:
    """The header, written again, ends another table. Right below `[Statistics]` it is that section's own."""
    verdicts.ignored[index] = "the header again"
    opened = index - 1 if index - 1 in verdicts.sections else index - 2
    verdicts.breaks[index] = ""
    if not re.search("(?i)stat|summ|calib", verdicts.sections.get(opened, "")):
        verdicts.asides[index] = ""


def _break_off(index: int, number: int, stack: Stack, verdicts: _Verdicts, *, ignores: bool) -> None:
    table = stack.tables[0]
    way_out = 'other_tables = "read" or "ignore"'
    if table.transposed:
        way_out = f'layout = "transposed" and header_column = {number}, or other_tables = "ignore",'
    elif table.header_lines and number == table.header_lines[-1] + 1:
        header = f"header_row = {table.header_lines[0]} and first_row = {number + 1}"
        way_out = f"{header} if it is part of the header, or else {way_out},"
    if ignores:
        verdicts.asides[index] = f"in another table, which starts on {table.noun} {number}"
    cause = coded("other_rows_start" if table.transposed else "other_columns_start", n=number)
    verdicts.breaks[index] = advised(cause, f"set {way_out} in a [[source]] profile")


def _judge_undated_rows(
    cells: pl.DataFrame, stack: Stack, landmarks: Landmarks, vocabulary: Vocabulary, verdicts: _Verdicts
) -> None:
    """A word in place of the date gives away another header, even if some of its titles start as numbers."""
    if landmarks.date is None:
        return
    date = pl.col(str(landmarks.date))
    rows = cells.filter(date > ":").filter(~date.str.contains(r"\d"))
    if rows.is_empty() or not landmarks.values:
        return
    rows = rows.filter(
        pl.any_horizontal(pl.col(str(each)).str.contains(r"^\pL") for each in landmarks.values)
    )
    for index, *texts, _, number, _ in rows.iter_rows():
        row = [(text or "").strip() for text in texts]
        is_open = index not in verdicts.ignored and index not in verdicts.breaks
        if is_open and has_unknown_titles(row, landmarks, stands_out=False):
            _break_off(index, number, stack, verdicts, ignores=vocabulary.profile.other_tables is not None)


def _judge_numeric_tables(
    stack: Stack,
    odd: pl.DataFrame,
    between: pl.Series,
    landmarks: Landmarks,
    vocabulary: Vocabulary,
    verdicts: _Verdicts,
) -> None:
    profile, numbered = vocabulary.profile, odd.filter(~pl.col("index").is_in(between.implode()))
    rows = numeric_tables.rows_of_numeric_tables(stack, between, numbered, landmarks, profile)
    (verdicts.ignored if profile.other_tables else verdicts.problems).update(rows)
    for index in numeric_tables.numeric_headers(stack, between, numbered, landmarks, profile):
        if index not in verdicts.ignored and index not in verdicts.breaks:
            from_here = verdicts.asides if profile.other_tables else verdicts.breaks
            from_here[index] = numeric_tables.reason_for(stack, index, profile)


def _judge_rows_under_summaries(
    cells: pl.DataFrame, summed: list[int], gaps: pl.Series, landmarks: Landmarks, verdicts: _Verdicts
) -> None:
    """Once a label such as `Mean` is taken out, the id above it would be filled into the rows below it."""
    index, is_named = pl.col("index"), is_filled(pl.col(str(landmarks.name)))
    is_under = pl.when(is_named).then(index.is_in(summed)).forward_fill().over("table") & ~is_named
    rows = cells.filter(is_under & ~index.is_in(gaps.implode()))["index"]
    if landmarks.is_long:
        verdicts.ignored |= dict.fromkeys(rows, "a summary")
    else:
        verdicts.problems |= dict.fromkeys(rows, coded("below_summary"))


def _keep_names_of_blocks(
    cells: pl.DataFrame, names: list[str], name: str, gaps: pl.Series, verdicts: _Verdicts
) -> None:
    """A note in the column of ids, above a row with none, may name it. The id before it must not go on."""
    index = pl.col("index")
    notes = [each for each, reason in verdicts.ignored.items() if reason == "a note"]
    rows = cells.filter(~index.is_in(gaps.implode()))
    is_followed = (~is_filled(pl.col(name))).shift(-1).over("table")
    rows = rows.filter(index.is_in(notes) & is_followed & is_filled(pl.col(name)))
    for each, count in rows.select(index, pl.sum_horizontal(is_filled(pl.col(names)))).iter_rows():
        del verdicts.ignored[each]
        if count > 1:
            verdicts.problems[each] = coded("not_one_id")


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


def _is_note(text: str, vocabulary: Vocabulary) -> bool:
    # A row of data with another delimiter also fills a single cell, and must be reported.
    numbers = sum(map(is_number, re.split(r"[\s,;|]+", text)))
    is_data = numbers >= 3 or is_data_in_one_cell(text, vocabulary)
    return text.startswith("# ") or (not is_data and _NOTE.match(text) is not None)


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
    if restated := restated_facts(row, stack.tables[stack.cells["table"][index]].facts, vocabulary):
        verdicts.facts[index] = restated
        verdicts.ignored[index] = "a line about the rows below it"
    return bool(restated)
