"""What measured and calculated series share: which form a limit judges, and which doubt is told."""

from collections.abc import Mapping

import polars as pl

_FORM = pl.col("form")
# A value in a better form makes one in a worse form needless.
AS_MEASURED, CONVERTED, CALCULATED, MISSING = 0, 1, 2, 3


def in_best_forms(values: pl.DataFrame) -> pl.DataFrame:
    """Mark the values that a limit judges. A retest on another day counts in whichever form it has."""
    is_chosen = pl.col("material").is_not_null()
    if values["form"].n_unique() > 1:
        of_day = _FORM.min().over("material", "day")
        is_chosen &= pl.when(_FORM == MISSING).then(_FORM.min().over("material")).otherwise(of_day) == _FORM
    return values.with_columns(is_chosen=is_chosen)


def first_of(doubts: Mapping[str, pl.Expr]) -> pl.Expr:
    return pl.coalesce(pl.when(holds).then(pl.lit(doubt)) for doubt, holds in doubts.items())
