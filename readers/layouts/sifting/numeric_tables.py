"""A table of bare numbers below the samples, such as a calibration curve or a spectrum."""

from collections.abc import Iterator

import polars as pl

from readers.layouts.sifting.non_samples import names_a_run
from readers.layouts.sifting.summaries import Landmarks
from readers.layouts.stacking import Stack
from readers.shapes import is_filled
from schemas.configuration.profiles import Profile
from schemas.spelling import folded

_NUMBER = r"^[-+]?[\d.,٫]+(?:[eE][-+]?\d+)?$"
# How an axis starts, and a lab's serial number such as 2601 or 007 does not.
_FIRST_POINT = r"^(?:[-+].*|.*[.,٫].*|0|[1-9]\d{0,2}|[1-9]\d*00)$"
_DATE = r"\d[-/. ]\w+[-/., ]+\d|^\d{5,8}\b"


def rows_of_numeric_tables(
    stack: Stack, gaps: pl.Series, wordy: pl.Series, landmarks: Landmarks, profile: Profile
) -> dict[int, str]:
    """By a row's index, why it is ignored if the profile has `other_tables`, or else rejected.

    `gaps` and `wordy` are the indexes of the rows with nothing, and with no number, where the values are.
    """
    between = pl.concat([gaps, wordy])
    if landmarks.name is None or landmarks.is_long or between.is_empty() or "*" in profile.samples:
        return {}
    reasons: dict[int, str] = {}
    for block in _blocks(stack, between, landmarks.name, landmarks.date):
        if block[0] - 1 in wordy and _is_caption(stack, block[0] - 1):
            block.insert(0, block[0] - 1)
        start = f"{stack.tables[0].noun} {stack.cells['source_row'][block[0]]}"
        reason = (
            f"in a table of bare numbers, which starts on {start}"
            if profile.other_tables
            else f"{start} starts a table of bare numbers; in a [[source]] profile, set "
            'other_tables = "ignore", or samples = "*" if its rows are samples'
        )
        reasons |= dict.fromkeys(block, reason)
    return reasons


def _blocks(stack: Stack, between: pl.Series, name: int, date: int | None) -> Iterator[list[int]]:
    """Undated rows after a gap or caption, with numbers for ids below named samples, or for titles."""
    index, text, title = pl.col("index"), folded(pl.col("name")), stack.headings[name].text
    is_between = index.is_in(between.implode())
    rows = stack.cells.with_row_index("index").select(
        index,
        "table",
        name=str(name),
        date=pl.lit("") if date is None else pl.col(str(date)),
        block=is_between.cum_sum(),
    )
    rows = rows.filter(~is_between & is_filled(pl.col("name")))
    is_number, is_title = text.str.contains(_NUMBER), pl.col("name") == title
    if rows.filter(pl.col("block").diff() > 0).filter(is_number | is_title).is_empty():
        return
    is_undated = ~pl.col("date").str.contains(_DATE).fill_null(False)
    rows = rows.with_columns(
        is_number=is_number,
        is_title=is_title,
        may_start=is_undated & text.str.contains(_FIRST_POINT),
        is_named=~is_number & ~names_a_run(pl.col("name")),
        is_undated=is_undated,
    )
    blocks = rows.group_by("table", "block", maintain_order=True).agg(
        index,
        pl.col("is_number", "is_named").any(),
        is_axis=pl.col("is_number").all() & pl.col("may_start").first(),
        is_headed=(pl.col("is_title") & pl.col("is_undated")).first() & (pl.col("is_title").sum() == 1),
    )
    may_be_table = (pl.col("is_named").cum_sum().shift(fill_value=0) > 0).over("table") & (
        index.list.len() > 1
    )
    blocks = blocks.with_columns(pl.col("is_axis", "is_headed") & may_be_table)
    has_numbered_samples = (pl.col("is_number") & ~pl.col("is_axis")).any().over("table")
    yield from blocks.filter((pl.col("is_axis") & ~has_numbered_samples) | pl.col("is_headed"))[
        "index"
    ].to_list()


def _is_caption(stack: Stack, index: int) -> bool:
    """A lone cell with a digit may be a sample that has no values."""
    filled = list(filter(None, stack.cells.row(index)[: len(stack.headings)]))
    return len(filled) == 1 and not any(map(str.isdigit, filled[0]))
