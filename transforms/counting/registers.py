"""What registers say of samples, and which entry describes each test."""

import datetime

import polars as pl

from schemas.columns import REGISTERED
from schemas.facts import Facts
from transforms.sorted_groups import for_each_member

_DAY = pl.col("tested_at").dt.date()
_ENTRY = ("sample_no", "lab_no", "registered_on")


def registered_at(columns: list[str]) -> pl.Expr:
    """A register's row counts from the earliest of its dates."""
    dates = [name for name in ("sampled_at", "received_at", "tested_at") if name in columns]
    return pl.min_horizontal(pl.lit(None, pl.Datetime("us")), *dates)


def entries(rows: pl.DataFrame, facts: Facts) -> pl.DataFrame:
    """One `registration` for each sample, lab and day, from the sound `rows` of registers.

    A later version of a register replaces what it said before. Between registers, the later file wins
    wherever it has a value. `rival_rows` give the sample another time or product in the same register.
    """

    def of_file(column: str) -> pl.Expr:
        return for_each_member(facts.files[column], "file_id")

    turns = facts.versions.group_by("file_id").agg(pl.col("turn").max())
    dropped = facts.dropped.filter(~pl.col("is_copy")).group_by("row_id").agg(dropped_in=pl.col("turn").max())
    counting = (
        rows.join(turns, on="file_id", how="left")
        .join(dropped, on="row_id", how="left")
        .filter(
            ~pl.col("is_stale"),
            ~of_file("is_cut_short"),
            pl.coalesce("retraction", of_file("retraction")).is_null(),
            (pl.col("turn") > pl.col("dropped_in")).fill_null(True),
        )
        .with_columns(of_file("rank"), of_file("path_no"), registered_on=_DAY)
        .filter(pl.col("rank") == pl.col("rank").max().over(*_ENTRY, "path_no"))
    )
    said = pl.col(*REGISTERED, "other_columns").drop_nulls().last()
    # Tests are divided by days, so a tank's two fillings on one day cannot be told apart.
    differs = (
        pl.col(name) != pl.col(name).drop_nulls().first().over(*_ENTRY, "path_no")
        for name in ("tested_at", "fuel_type")
    )
    counting = counting.sort("rank", "line_id").with_columns(is_rival=pl.any_horizontal(differs))
    rival_rows = pl.col("row").filter("is_rival").alias("rival_rows")
    found = counting.group_by(_ENTRY).agg(pl.col("sample_id").first(), said, "row_id", rival_rows)
    return found.sort("sample_no", "registered_on", "lab_no").with_row_index("registration")


def with_registrations(rows: pl.DataFrame, registered: pl.DataFrame) -> pl.DataFrame:
    """Give each row the latest `registration` on or before its day, and that entry's fuel type.

    An undated entry describes every test that no dated one does. An undated test takes the latest entry.
    """
    if registered.is_empty():
        return rows.with_columns(registration=pl.lit(None, pl.UInt32), is_redescribed=False)
    tests = rows.select("row", "sample_no", "lab_no", day=_DAY.fill_null(datetime.date.max)).sort("day")
    starts = registered.select(
        "registration", "sample_no", "lab_no", day=pl.col("registered_on").fill_null(datetime.date.min)
    ).sort("day")
    # A register that names no lab serves every lab. The entries are numbered in the order of their days.
    found = (
        tests.join_asof(own, on="day", by=by, check_sortedness=False)["registration"]
        for own, by in (
            (starts.filter(pl.col("lab_no").is_null()), ["sample_no"]),
            (starts.drop_nulls("lab_no"), ["sample_no", "lab_no"]),
        )
    )
    numbers = pl.select(pl.max_horizontal(found)).to_series().gather(tests["row"].arg_sort())
    fuel_type = pl.lit(registered["fuel_type"].gather(numbers))
    return rows.with_columns(
        registration=numbers,
        fuel_type=pl.coalesce(fuel_type, "fuel_type"),
        is_redescribed=fuel_type.is_not_null() & fuel_type.ne_missing(pl.col("fuel_type")),
    )
