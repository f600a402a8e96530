"""Decide which rows of the long layout belong to one measurement of one sample."""

import polars as pl

from readers.cells.text import BLANKS
from readers.titles.column_plan import ColumnPlan
from schemas.spelling import folded

_SAMPLE = ("sample_id", "lab", "replicate", "meter_id", "calibration_id", "stage")
# Each property may have its own date and analyst, so these tell samples apart only when a property recurs.
_OCCASION = ("tested_at", "operator")


def with_records(rows: pl.DataFrame, plan: ColumnPlan) -> pl.DataFrame:
    """Number the rows that make one `record`, and give the `clash` of a value that has no clear partner."""

    def keys(names: tuple[str, ...]) -> list[pl.Expr]:
        indexes = {name: plan.index_of(name) for name in names}
        texts = {
            name: pl.col(str(index)).replace(*_foldings(rows[str(index)]))
            for name, index in indexes.items()
            if index is not None
        }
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
    rows = rows.with_columns(is_ours=quantity.is_not_null(), has_value=is_filled & quantity.is_not_null())
    rows = rows.filter(
        pl.col("is_ours") | (~pl.col("is_ours").any().over("sample") & (position == pl.col("sample")))
    )
    has_value = pl.col("has_value")
    is_first = position == numbered("sample", "quantity")
    rows = rows.filter(has_value | (~has_value.any().over("sample", "quantity") & is_first))
    count = pl.len().over("sample", "quantity").alias("count")
    rows = rows.with_columns(count)
    if rows["count"].max() == 1:
        return rows.with_columns(record="sample", clash=pl.lit(None, pl.String))
    rows = rows.with_columns(recurs=pl.col("count").max().over("sample") > 1)
    occasion = [pl.when("recurs").then(key).alias(f"key {n}") for n, key in enumerate(keys(_OCCASION))]
    rows = rows.with_columns(sample=numbered("sample", *occasion)).with_columns(count)
    # If every property is there equally often, they pair off in order as replicates.
    pairs_off = pl.col("count").min().over("sample") == pl.col("count").max().over("sample")
    rows = rows.with_columns(turn=pl.when(pairs_off).then(position.cum_count().over("sample", "quantity")))
    reason = pl.format(
        "rows {} each give this property for the sample; add a replicate column, or choose one with keep or "
        "drop in a [[source]] profile",
        pl.col("source_row").cast(pl.String).head(5).str.join(", "),
    )
    rivals = rows.filter(pl.col("turn").is_null() & (pl.col("count") > 1))
    clashes = rivals.group_by("sample", "quantity").agg(clash=reason)
    rows = rows.join(clashes, on=("sample", "quantity"), how="left", maintain_order="left")
    return rows.with_columns(record=numbered("sample", "turn"))


def _foldings(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    distinct = texts.unique().drop_nulls()
    return distinct, pl.select(folded(pl.lit(distinct))).to_series()
