"""In the long layout, choose among the rows that give one input of a sample in different forms."""

import polars as pl

from readers.cells.text import BLANKS
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning
from schemas.units import CONVERTS_TO, VISCOSITY


def remoteness(meaning: Meaning) -> float:
    """0 for a value in the methods' own terms, and more the more it must be converted."""
    return meaning.is_added + (0 if meaning.temperature is None else abs(meaning.temperature - 15))


def with_best_forms(rows: pl.DataFrame, plan: ColumnPlan) -> pl.DataFrame:
    """Clear the `quantity` of the rows that others make needless, by their `remoteness` and `text`.

    A density at 20 °C beside one at 15 °C is no replicate of it, and must not upset their pairing.
    """
    if not rows["remoteness"].max():
        return rows

    def keys(*names: str) -> list[str]:
        return [str(index) for name in names if (index := plan.index_of(name)) is not None]

    quantity, sample = pl.col("quantity"), ["table", *keys("sample_id", "lab", "replicate")]
    is_filled = ~pl.col("text").str.strip_chars().str.to_lowercase().is_in(BLANKS)
    best = pl.col("remoteness").filter(is_filled).min().over(*sample, *keys("tested_at"), "input")
    is_needless = (pl.col("remoteness") > best).fill_null(False)
    rows = rows.with_columns(input=quantity.replace(CONVERTS_TO), is_filled=is_filled.fill_null(False))
    rows = rows.with_columns(quantity=pl.when(~is_needless).then(quantity))
    rows = rows.with_columns(times=pl.col("is_filled").sum().over(*sample, "quantity"))
    others = pl.col("times").filter(quantity != VISCOSITY).max().over(sample)
    is_unpaired = (quantity == VISCOSITY) & (pl.col("times") != others)
    # A viscosity that does not pair off with the other inputs stands by itself.
    rows = rows.with_columns(
        further=pl.when(is_unpaired).then(quantity).otherwise("further"),
        quantity=pl.when(~is_unpaired.fill_null(False)).then(quantity),
    )
    return rows.drop("input", "is_filled", "times")
