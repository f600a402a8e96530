"""Numbering the rows of one file that are tests of the same thing."""

from collections.abc import Sequence

import polars as pl

from schemas.frames import Faults, Frame, empty
from schemas.messages import message
from transforms.counting.lines import Lines
from transforms.sorted_groups import has_neighbour, hash_of

_GIVEN = pl.col("replicate_given")


def numbered(rows: pl.DataFrame, same: Sequence[str], keeps: pl.Expr = _GIVEN) -> pl.DataFrame:
    """Give the rows that agree on `same` a `replicate` in their order, after any numbers that one `keeps`."""
    keyed = rows.select(key=hash_of(*same)).with_columns(rows.select("replicate", keeps=keeps))
    if not keyed["keeps"].any():
        return rows.with_columns(replicate=_places(keyed["key"]))
    if keyed["keeps"].all():
        return rows
    kept = pl.when("keeps").then("replicate")
    after_kept = kept.max().over("key").fill_null(0) + (~pl.col("keeps")).cum_sum().over("key")
    return rows.with_columns(keyed.select(kept.fill_null(after_kept).cast(pl.Int32)))


def _places(keys: pl.Series) -> pl.Series:
    """1 for the first row with each key, 2 for the second, and so on."""
    if keys.len() < 2:
        return pl.ones(keys.len(), pl.Int32, eager=True)
    later = keys.to_frame("key").with_row_index().filter(~pl.col("key").is_first_distinct())
    later = later.sort("key", maintain_order=True)
    position, key = pl.int_range(pl.len(), dtype=pl.Int32), pl.col("key")
    second = pl.when(key.ne_missing(key.shift(1))).then(position).forward_fill()
    places = later.select(position - second + 2).to_series()
    return pl.ones(keys.len(), pl.Int32, eager=True).scatter(later["index"], places)


def given_twice(rows: pl.DataFrame, same: Sequence[str], subject: str = "sample_id") -> Frame[Faults]:
    """The rows with a replicate number that an earlier one has given. Any other subject has only one row."""
    if not rows["replicate_given"].any():
        return empty(Faults)
    twice = rows.filter(_GIVEN).with_columns(key=hash_of(*same, "replicate"))
    twice = twice.filter(pl.col("key").is_duplicated(), pl.col(subject).is_not_null())
    number, name = pl.col("source_row"), pl.col(subject)
    place = pl.coalesce(message("sheet_row", n=number, text=pl.col("sheet")), message("row", n=number))
    first = place.first().over("key")
    column, reason = "replicate", message("replicate_twice", n=pl.col("replicate"), name=name, place=first)
    if subject != "sample_id":
        column, reason = subject, message("subject_twice", name=name, place=first)
    # The earlier readings of a file are not told apart, so a row of those may meet itself.
    is_itself = pl.col("is_stale") & (number == number.first().over("key"))
    faults = twice.select("row", column=pl.lit(column), reason=reason)
    return faults.filter(twice.select(~pl.col("key").is_first_distinct() & ~is_itself).to_series())


def in_one_reading(rows: pl.DataFrame, same: Sequence[str]) -> list[str]:
    """The columns on which the rows of one test in one reading of a file agree."""
    return ["file_id", *(name for name in ("is_stale", *same) if name in rows.columns)]


def numbered_lines(lines: Lines, rows: pl.DataFrame, same: Sequence[str]) -> pl.DataFrame:
    """A row of an earlier format keeps its number, since its neighbours may be gone."""
    former = [number for number, layout in lines.layouts.items() if layout.serves]
    is_former = pl.col("layout_id").is_in(former)
    keeps = pl.col("replicate_given") | is_former
    # Only a sample's rows can be of one test, and most samples have just one.
    places = rows.select(pl.arg_where(has_neighbour(pl.col("sample_no")))).to_series()
    same, position = in_one_reading(rows, same), pl.int_range(pl.len(), dtype=pl.UInt32)
    several = rows.select(*same, "replicate", "sheet", "source_row", is_former=is_former, keeps=keeps)[places]
    same.append("is_former")
    if several["is_stale"].any():
        # A row that several earlier readings gave is numbered once, as it was when they counted.
        first = pl.col("own").min().over(*same, "replicate", "sheet", "source_row")
        several = several.with_columns(own=position).with_columns(
            first=pl.when("is_stale").then(first).otherwise("own")
        )
        once = numbered(several.filter(pl.col("first") == pl.col("own")), same, pl.col("keeps"))
        numbers = once["replicate"].gather(once["own"].search_sorted(several["first"]))
    else:
        numbers = numbered(several, same, pl.col("keeps"))["replicate"]
    alone = rows.select(pl.when(keeps).then("replicate").otherwise(1)).to_series()
    return rows.with_columns(alone.scatter(places, numbers))
