"""Which determinations of a sample belong to one measurement, and which of those it rests on."""

from collections.abc import Collection

import polars as pl

from transforms.calculation import Calculation, Need
from transforms.determinations import own_properties
from transforms.judging.assembly.pool import BIT, any_of, bits
from transforms.judging.sorted_groups import runs_of

_HAS = BIT.bitwise_or()


def lacking(calculation: Calculation, has: int, defaulted: Collection[str]) -> list[Need]:
    return [need for need in _needs(calculation, defaulted) if not has & bits((*need.columns, need.unless))]


def is_complete(calculation: Calculation, has: pl.Expr, defaulted: Collection[str]) -> pl.Expr:
    needs = (any_of(has, (*need.columns, need.unless)) for need in _needs(calculation, defaulted))
    return pl.all_horizontal(any_of(has, own_properties(calculation)), *needs)


def _needs(calculation: Calculation, defaulted: Collection[str]) -> list[Need]:
    """Those that determinations must meet."""
    return [
        need
        for need in calculation.needs
        if bits(need.columns) and not any(name in defaulted for name in (*need.columns, need.unless))
    ]


def with_episodes(
    rows: pl.DataFrame, calculation: Calculation, defaulted: Collection[str], max_span_days: int
) -> pl.DataFrame:
    """Add `episode`, in order. Where `is_one_row`, it is one row of a file with what that looks up."""
    alone = rows.clear()
    if calculation.is_opt_in:
        # Other methods compute a complete row as it is read.
        line = ("sample_no", "file_id", "sheet", "source_row")
        # One line may hold replicates side by side.
        rows = rows.with_columns(turn=pl.col("replicate").rank("ordinal").over(*line, BIT))
        rows = rows.with_row_index("place").with_columns(pl.col("place").min().over(*line, "turn"))
        is_whole = rows.select(is_complete(calculation, _HAS.over("place"), ())).to_series()
        alone, rows = rows.filter(is_whole).sort("place", maintain_order=True), rows.filter(~is_whole)
    rows = _by_time(rows, calculation, defaulted, max_span_days).with_columns(is_one_row=False)
    if calculation.looks_up:
        return _one_for_each_row(rows, calculation)
    if alone.is_empty():
        return rows
    first = rows["episode"][-1] + 1 if rows.height else 0
    return pl.concat([rows, alone.with_columns(episode=runs_of("place") + first, is_one_row=True)])


def _by_time(
    rows: pl.DataFrame, calculation: Calculation, defaulted: Collection[str], max_span_days: int
) -> pl.DataFrame:
    """`rows` are in order of `group` and time, the undated first."""
    day = pl.col("day")
    gaps = (day.diff() > max_span_days).fill_null(False).cum_sum()
    rows = rows.with_columns(day=pl.col("tested_at").dt.date().cast(pl.Int32)).with_columns(
        episode=runs_of("group", day.is_null(), gaps), same_day=runs_of("group", day)
    )
    if rows.height and rows["same_day"][-1] > rows["episode"][-1]:
        # A tank is sampled again and again under one name. Its days are never averaged.
        has = _HAS.over("same_day")
        if rows["day"].has_nulls():
            # Several undated values of an input may be one for each day that has several other inputs.
            again = BIT.filter(day.is_null() & ~BIT.is_first_distinct()).bitwise_or().over("group")
            has = pl.when(has.bitwise_count_ones() > 1).then(has | again.fill_null(0)).otherwise(has)
        complete_day = pl.when(is_complete(calculation, has, defaulted)).then(day)
        rows = rows.with_columns(complete_day=complete_day).with_columns(
            is_standing=(day.last() - day.first() > max_span_days).over("episode")
            | (pl.col("complete_day").max() > pl.col("complete_day").min()).over("episode")
        )
        rows = rows.with_columns(episode=runs_of("episode", pl.when("is_standing").then("same_day")))
    if rows["day"].has_nulls():
        # Undated ones join the sample's dated ones, unless that would be a choice between several.
        episode = pl.col("episode")
        joins = (day.first().is_null() & (episode.last() - episode.first() == 1)).over("group")
        rows = rows.with_columns(episode=runs_of("group", pl.when(~joins).then(episode)))
    return rows.drop("day", "same_day", "complete_day", "is_standing", strict=False)


def _one_for_each_row(rows: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    is_looked_up = any_of(BIT, calculation.looks_up)
    own = rows.filter(~is_looked_up).rename({"episode": "time"}).with_row_index("episode")
    looked_up = rows.filter(is_looked_up).rename({"episode": "time"})
    shared = looked_up.join(own.select("time", "episode"), on="time", maintain_order="left")
    return (
        pl.concat([shared, own], how="diagonal")
        .sort("episode", maintain_order=True)
        .with_columns(is_one_row=True)
    )


def with_fuel_types(members: pl.DataFrame, tests: pl.DataFrame, max_span_days: int) -> pl.DataFrame:
    """An episode whose rows name no fuel takes that of the nearest of its sample's other `tests`."""
    if not tests["fuel_type"].count() or not members["fuel_type"].has_nulls():
        return members
    # An undated test counts with its sample's latest.
    day = pl.col("tested_at").dt.date().cast(pl.Int32)
    day = day.fill_null(day.max().over("group")).fill_null(0)
    days = tests.select("group", "determination_id", "fuel_type", day=day)
    untyped = members.filter(pl.col("fuel_type").is_null().all().over("episode"))
    nearest = (
        untyped.select("episode", "determination_id")
        .join(days.drop("fuel_type"), on="determination_id")
        .group_by("episode", "group")
        .agg(pl.col("day").max())
        .sort("day")
        .join_asof(
            days.drop_nulls("fuel_type").sort("day", "fuel_type"),
            on="day",
            by="group",
            strategy="nearest",
            tolerance=max_span_days,
            check_sortedness=False,
        )
    )
    found = pl.col("episode").replace_strict(nearest["episode"], nearest["fuel_type"], default=None)
    return members.with_columns(pl.col("fuel_type").fill_null(found))


def with_use(rows: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    """Keep the best form that an episode has of each input, and mark what `is_needed`, not just advisory."""
    optional = [Need((name,)) for name in calculation.optional if bits([name])]
    needs, needed, standing = (*calculation.needs, *optional), {}, {}
    for number, need in enumerate(needs):
        for place, name in enumerate(name for name in need.columns if bits([name])):
            needed[bits([name])], standing[bits([name])] = number, place
    rows = rows.with_columns(is_needed=BIT.is_in(list(needed)))
    # A value in the method's own terms wins, and so does one that its file still has.
    rank = (
        2 * BIT.replace_strict(standing, default=0, return_dtype=pl.UInt8)
        + pl.col("as_measured").is_not_null()
        + pl.col("is_missing").cast(pl.UInt8) * 100
    )
    rows = rows.with_columns(form=rank)
    if rows["form"].max():
        need_no = BIT.replace_strict(needed, default=BIT + len(needs), return_dtype=pl.UInt32)
        rows = rows.filter(pl.col("form") == pl.col("form").min().over("episode", need_no))
    for need in calculation.needs:
        if need.unless:
            is_excused = any_of(_HAS.over("episode"), [need.unless])
            rows = rows.filter(~(any_of(BIT, need.columns) & is_excused))
    return rows
