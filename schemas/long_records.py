"""Decide which rows of the long layout belong to one measurement of one sample."""

import polars as pl

from schemas.cells import BLANKS, folded
from schemas.column_plan import ColumnPlan

_SAMPLE = ("sample_id", "lab", "replicate", "meter_id", "calibration_id", "stage")
# Each property may have its own date and analyst, so these tell samples apart only when a property recurs.
_OCCASION = ("tested_at", "operator")


def with_records(rows: pl.DataFrame, plan: ColumnPlan) -> pl.DataFrame:
    """Number the rows that make one `record`, and give the `clash` of a value that has no clear partner."""

    def keys(names: tuple[str, ...]) -> list[pl.Expr]:
        indexes = {name: plan.index_of(name) for name in names}
        texts = {name: folded(pl.col(str(index))) for name, index in indexes.items() if index is not None}
        return [
            (text.str.to_lowercase() if name == "lab" else text).alias(name) for name, text in texts.items()
        ]

    def numbered(*parts: pl.Expr | str) -> pl.Expr:
        return pl.col("position").min().over(*parts)

    position, quantity = pl.col("position"), pl.col("quantity")
    is_filled = ~pl.col("text").str.strip_chars().str.to_lowercase().is_in(BLANKS).fill_null(True)
    # A row that cannot be read, or that names no sample, stands alone and is rejected by its own number.
    is_nameless = pl.any_horizontal(pl.lit(False), *(key.fill_null("") == "" for key in keys(("sample_id",))))
    alone = pl.when(pl.col("problem").is_not_null() | is_nameless).then(position).alias("alone")
    rows = rows.with_row_index("position").with_columns(sample=numbered("table", alone, *keys(_SAMPLE)))
    # Rows without a value matter only to a sample, or a property of it, that has no others.
    has_value = is_filled & quantity.is_not_null()
    rows = rows.filter(
        has_value
        | (
            quantity.is_not_null()
            & ~has_value.any().over("sample", "quantity")
            & _is_first("sample", "quantity")
        )
        | (~quantity.is_not_null().any().over("sample") & _is_first("sample"))
    )
    recurs = (pl.len().over("sample", "quantity") > 1).any().over("sample")
    rows = rows.with_columns(recurs=recurs)
    occasion = [pl.when("recurs").then(key).alias(f"key {n}") for n, key in enumerate(keys(_OCCASION))]
    rows = rows.with_columns(sample=numbered("sample", *occasion)).with_columns(
        count=pl.len().over("sample", "quantity"), turn=pl.int_range(pl.len()).over("sample", "quantity")
    )
    # If every property is there equally often, they pair off in order as replicates.
    pairs_off = pl.col("count").n_unique().over("sample") == 1
    listed = pl.col("source_row").cast(pl.String).head(5).str.join(", ").over("sample", "quantity")
    clash = pl.format(
        "rows {} each give this property for the sample; add a replicate column, or choose one with keep or "
        "drop in a [[source]] profile",
        listed,
    )
    rows = rows.with_columns(
        turn=pl.when(pairs_off).then("turn"), clash=pl.when(~pairs_off & (pl.col("count") > 1)).then(clash)
    )
    return rows.with_columns(record=numbered("sample", "turn"))


def _is_first(*within: str) -> pl.Expr:
    return pl.col("position") == pl.col("position").min().over(*within)
