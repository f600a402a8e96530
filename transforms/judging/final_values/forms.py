"""What measured and calculated series share: which form a limit judges, and which doubt is told."""

from collections.abc import Mapping

import polars as pl

from schemas.properties import Column
from transforms.judging.terms import places_of

_FORM, _VALUE = pl.col("form"), pl.col("value")
# Two forms of one reading may differ by this many units of the last reported digit, from rounding alone.
_ROUNDING_UNITS = 5
# A value in a better form makes one in a worse form needless.
AS_MEASURED, CONVERTED, CALCULATED, MISSING = 0, 1, 2, 3


def in_best_forms(values: pl.DataFrame) -> pl.DataFrame:
    """Mark the values that a limit judges. A retest on another day counts in whichever form it has."""
    is_chosen = pl.col("material").is_not_null()
    if values["form"].n_unique() > 1:
        of_day = _FORM.min().over("material", "day")
        is_chosen &= pl.when(_FORM == MISSING).then(_FORM.min().over("material")).otherwise(of_day) == _FORM
    return values.with_columns(is_chosen=is_chosen)


def with_other_forms(series: pl.DataFrame, column: Column) -> pl.DataFrame:
    """A value that gives way to one of the same day in a better form must not contradict it.

    So an API gravity of 30 leaves a density of 840 open up to 875.7. What rounding explains does not count,
    and a failure of the better form stands.
    """
    is_other = ~pl.col("is_chosen") & _FORM.is_in([CONVERTED, CALCULATED])
    others = series.filter(is_other, pl.col("is_bound_only").ne_missing(True))
    if others.is_empty():
        return series
    ends = others.group_by("material", "day").agg(other_low=_VALUE.min(), other_high=_VALUE.max())
    series = series.join(ends, on=["material", "day"], how="left", nulls_equal=True, maintain_order="left")
    slack = _ROUNDING_UNITS * 10.0 ** -places_of(_VALUE, column.decimals, column.significant_digits)
    low, high = (
        pl.when((pl.col(end) - _VALUE).abs() > slack).then(end) for end in ("other_low", "other_high")
    )
    is_open = pl.coalesce(low, high).is_not_null()
    return series.with_columns(
        open_from=pl.when(is_open).then(pl.min_horizontal("open_from", low, _VALUE)).otherwise("open_from"),
        open_to=pl.when(is_open).then(pl.max_horizontal("open_to", high, _VALUE)).otherwise("open_to"),
        failure_stands=is_open,
        open_because=pl.when(is_open).then(pl.lit("inputs disagree")).otherwise("open_because"),
    )


def first_of(doubts: Mapping[str, pl.Expr]) -> pl.Expr:
    return pl.coalesce(pl.when(holds).then(pl.lit(doubt)) for doubt, holds in doubts.items())
