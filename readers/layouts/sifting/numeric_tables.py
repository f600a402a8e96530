"""A table of bare numbers below the samples, such as a calibration curve or a spectrum."""

from collections.abc import Iterator, Sequence

import polars as pl

from readers.advice import IGNORE_OTHER_TABLES, advised, proposed
from readers.layouts.sifting.non_samples import names_a_run
from readers.layouts.sifting.summaries import POSSIBLE_LABEL, Landmarks
from readers.layouts.stacking import Stack
from readers.shapes import Heading, is_filled
from schemas.configuration.profiles import Profile
from schemas.messages import coded, in_english
from schemas.spelling import folded

_NUMBER = r"^[-+]?[\d.,٫]+(?:[eE][-+]?\d+)?$"
# How an axis starts, and a lab's serial number such as 2601 or 007 does not.
_FIRST_POINT = r"^(?:[-+].*|.*[.,٫].*|0|[1-9]\d{0,2}|[1-9]\d*00)$"
_DATE = r"\d[-/. ]\w+[-/., ]+\d|^\d{5,8}\b"
# An axis that starts so needs no gap above it.
ORIGIN = r"^[0۰](?:[.,٫]\d+)?$"
# A temperature, a percent point, a wavelength or a year.
_NUMERIC_TITLE = r"^([0-9]{1,4}) ?(?:[°º] ?[CF]|%|nm|min|h)?$"


def reason_for(stack: Stack, start: int, profile: Profile) -> str:
    """Why a row is ignored if the profile has `other_tables`, or else rejected. `start` indexes the stack."""
    place = coded("column" if stack.tables[0].transposed else "row", n=stack.cells["source_row"][start])
    if profile.other_tables:
        return f"in a table of bare numbers, which starts on {in_english(place)}"
    return advised(
        coded("bare_numbers_start", place=place),
        proposed("ignoring", IGNORE_OTHER_TABLES) + proposed("as_samples", 'samples = "*"'),
    )


def may_start_a_table(odd: pl.DataFrame, headings: Sequence[Heading], landmarks: Landmarks) -> bool:
    """Whether it takes the rows around one of these to tell that it starts none."""
    is_origin = odd[str(landmarks.name)].str.contains(ORIGIN)
    return is_origin.any() or not _like_headers(odd, headings, landmarks).is_empty()


def numeric_headers(
    stack: Stack, between: pl.Series, odd: pl.DataFrame, landmarks: Landmarks, profile: Profile
) -> list[int]:
    """The indexes of rows such as `Tank, 10, 20`, whose titles are numbers. `odd` has the possible starts.

    Such a row must be unlike a sample in every way: a word among coded ids, with rising whole numbers that
    are far from all those above it, where those have decimals. With the ids' own title, one sign is enough.
    """
    if odd.is_empty() or landmarks.is_long or not landmarks.values or "*" in profile.samples:
        return []
    rows = _like_headers(odd, stack.headings, landmarks)
    if rows.is_empty():
        return []
    is_coded = pl.col(str(landmarks.name)).str.contains(r"\d").fill_null(False)
    texts = (folded(pl.col(str(each))).str.replace("[,٫/]", ".") for each in landmarks.values)
    cells = stack.cells.select(
        "table",
        *(text.str.extract(r"^<? ?([0-9]*\.?[0-9]+)").cast(pl.Float64) for text in texts),
        is_among_codes=(is_coded.shift(1) | is_coded.shift(-1)).over("table"),
    )
    number = pl.col(*map(str, landmarks.values))
    highest, lowest = (each.forward_fill().shift() for each in (number.cum_max(), number.cum_min()))
    is_far = ((number > 2 * highest) | (2 * number < lowest)).over("table")
    signs = cells.select(
        "is_among_codes",
        is_far=pl.any_horizontal(is_far) & pl.all_horizontal(is_far.fill_null(True)),
        has_decimals=pl.any_horizontal(number % 1 > 0).fill_null(False).cum_max().over("table"),
        is_followed=pl.any_horizontal(number.is_not_null()).shift(-1).over("table"),
    )
    is_unlike = pl.all_horizontal("are_titles", "are_rising", "is_far", "has_decimals", "is_among_codes")
    has_sign = (pl.col("index") - 1).is_in(between.implode()) | (
        pl.col("are_titles") & pl.any_horizontal("are_rising", "is_far")
    )
    # An instrument may call each sample `Sample`.
    is_title = pl.col("is_title") & (pl.col("is_title").sum().over("table") == 1)
    rows = rows.hstack(signs[rows["index"]])
    return rows.filter("is_followed", is_unlike | (is_title & has_sign))["index"].to_list()


def _like_headers(odd: pl.DataFrame, headings: Sequence[Heading], landmarks: Landmarks) -> pl.DataFrame:
    """Undated rows that have the ids' title, or a word and rising whole numbers."""
    assert landmarks.name is not None
    name = pl.col(str(landmarks.name)).fill_null("")
    is_title = (name == headings[landmarks.name].text) & (name != "")
    # This clears nearly every row of a table whose ids are words.
    has_decimals = (pl.col(str(each)).str.contains("[.,٫]") for each in landmarks.values)
    rows = odd.filter(is_title | ~pl.any_horizontal(False, *has_decimals).fill_null(False))
    if landmarks.date is not None:
        rows = rows.filter(~pl.col(str(landmarks.date)).str.contains(_DATE).fill_null(False))
    if rows.is_empty():
        return rows
    cells = {index: folded(pl.col(str(index))) for index in range(len(headings))}
    numbers = {index: cell.str.extract(_NUMERIC_TITLE).cast(pl.Int32) for index, cell in cells.items()}
    rows = rows.with_columns(
        is_title=is_title,
        are_titles=pl.all_horizontal(
            True, *(numbers[each].is_not_null() | ~is_filled(cells[each]) for each in landmarks.values)
        ),
        are_rising=pl.concat_list(numbers.values()).list.drop_nulls().list.diff().list.min() > 0,
    )
    is_word = ~name.str.contains(rf"{POSSIBLE_LABEL}|\d") & ~names_a_run(name)
    return rows.filter(is_title | pl.all_horizontal("are_titles", "are_rising", is_word))


def rows_of_numeric_tables(
    stack: Stack, between: pl.Series, odd: pl.DataFrame, landmarks: Landmarks, profile: Profile
) -> dict[int, str]:
    """By a row's index, the reason. `between` indexes the rows with no number where the values are."""
    if landmarks.name is None or landmarks.is_long or "*" in profile.samples:
        return {}
    origins = odd["index"].filter(odd[str(landmarks.name)].str.contains(ORIGIN))
    if between.is_empty() and origins.is_empty():
        return {}
    reasons: dict[int, str] = {}
    for block in _blocks(stack, between, origins, landmarks.name, landmarks.date):
        if block[0] - 1 in between and _is_caption(stack, block[0] - 1):
            block.insert(0, block[0] - 1)
        reasons |= dict.fromkeys(block, reason_for(stack, block[0], profile))
    return reasons


def _blocks(
    stack: Stack, between: pl.Series, origins: pl.Series, name: int, date: int | None
) -> Iterator[list[int]]:
    """Undated rows with numbers for ids below named samples, after a gap or caption or from 0 on."""
    index, text = pl.col("index"), folded(pl.col("name"))
    is_between = index.is_in(between.implode())
    is_origin = index.is_in(origins.implode()) & ~index.shift().is_in(origins.implode())
    rows = stack.cells.with_row_index("index").select(
        index,
        "table",
        name=str(name),
        date=pl.lit("") if date is None else pl.col(str(date)),
        block=(is_between | is_origin.fill_null(False)).cum_sum(),
    )
    rows = rows.filter(~is_between & is_filled(pl.col("name")))
    is_number = text.str.contains(_NUMBER)
    if rows.filter(pl.col("block").diff() > 0).filter(is_number).is_empty():
        return
    is_undated = ~pl.col("date").str.contains(_DATE).fill_null(False)
    rows = rows.with_columns(
        is_number=is_number,
        may_start=is_undated & text.str.contains(_FIRST_POINT),
        is_named=~is_number & ~names_a_run(pl.col("name")),
    )
    blocks = rows.group_by("table", "block", maintain_order=True).agg(
        index,
        pl.col("is_number", "is_named").any(),
        is_axis=pl.col("is_number").all() & pl.col("may_start").first(),
    )
    is_below_names = (pl.col("is_named").cum_sum().shift(fill_value=0) > 0).over("table")
    blocks = blocks.with_columns(pl.col("is_axis") & is_below_names & (index.list.len() > 1))
    has_numbered_samples = (pl.col("is_number") & ~pl.col("is_axis")).any().over("table")
    yield from blocks.filter(pl.col("is_axis") & ~has_numbered_samples)["index"].to_list()


def _is_caption(stack: Stack, index: int) -> bool:
    """A lone cell with a digit may be a sample that has no values."""
    filled = list(filter(None, stack.cells.row(index)[: len(stack.headings)]))
    return len(filled) == 1 and any(map(str.isalpha, filled[0])) and not any(map(str.isdigit, filled[0]))
