"""What each lab's values of a level come to."""

import polars as pl

from transforms.judging.final_values.forms import first_of

LEVEL = ("study", "sample_id", "property")
_VALUE = pl.col("value")


def lab_means(values: pl.DataFrame) -> pl.DataFrame:
    """One row for each level and lab: its `n`, `mean` and `sd`, and any `reason` why they cannot be used."""
    values = values.with_columns(units=pl.col("unit").n_unique().over(LEVEL))
    labs = values.group_by(*LEVEL, "lab").agg(
        pl.col("unit", "units", "is_bound", "^table_no$").max(),
        n=pl.len(),
        mean=_VALUE.mean(),
        sd=without_noise(_VALUE.std(), _VALUE.mean()),
    )
    unusable = {
        "different units": pl.col("units") > 1,
        "no lab named": pl.col("lab").is_null(),
        "given as a bound": pl.col("is_bound"),
    }
    return labs.with_columns(
        *(pl.when(~pl.col("is_bound")).then(name) for name in ("mean", "sd")), reason=first_of(unusable)
    ).sort(*LEVEL, "lab")


def without_noise(spread: pl.Expr, size: pl.Expr) -> pl.Expr:
    """Equal values can have a standard deviation in their last binary digit, which must count as zero."""
    return pl.when(spread <= 1e-12 * size.abs()).then(0.0).otherwise(spread)
