"""Decide which rows of the long layout belong to one measurement of one sample."""

import polars as pl

from readers.cells.text import BLANKS
from readers.layouts.ledger import Ledger
from readers.titles.column_plan import ColumnPlan
from schemas.inputs import Fuel
from schemas.spelling import folded
from schemas.units import DENSITY_TEMPERATURE, quantity_of

_SAMPLE = ("sample_id", "lab", "replicate", "meter_id", "calibration_id", "stage")
# Each property may have its own date and analyst, so these tell samples apart only when a property recurs.
_OCCASION = ("tested_at", "operator")
# These are assembled from rows of their own. A density's temperature, or a weighing, needs its partners.
_ASSEMBLED = sorted({quantity_of(name) for name in Fuel.__annotations__} - {DENSITY_TEMPERATURE})
# So many properties may give a result by themselves.
_ENOUGH_PROPERTIES = 3


def with_records(rows: pl.DataFrame, plan: ColumnPlan, separate: bool | None, ledger: Ledger) -> pl.DataFrame:
    """Number the rows that make one `record`, and give the `clash` of a value that has no clear partner.

    A row that is a record by itself, to be assembled with the others later, has its quantity as its `part`.
    """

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

    position, quantity = pl.col("position"), pl.col("quantity")
    is_filled = ~pl.col("text").str.strip_chars().str.to_lowercase().is_in(BLANKS).fill_null(True)
    # A row that cannot be read, or that names no sample, stands alone and is rejected by its own number.
    is_nameless = pl.any_horizontal(pl.lit(False), *(key.fill_null("") == "" for key in keys(("sample_id",))))
    alone = pl.when(pl.col("problem").is_not_null() | is_nameless).then(position).alias("alone")
    rows = rows.with_row_index("position").with_columns(sample=_numbered("table", alone, *keys(_SAMPLE)))
    # Rows without a value matter only to a sample, or a property of it, that has no others.
    is_ours, has_value = quantity.is_not_null(), pl.col("has_value")
    rows = rows.with_columns(has_value=is_filled & is_ours)
    stands_in = ~is_ours.any().over("sample") & (position == pl.col("sample"))
    rows = ledger.without(rows, pl.when(~is_ours & ~stands_in).then(pl.lit("another property or condition")))
    stands_in = ~has_value.any().over("sample", "quantity") & (position == _numbered("sample", "quantity"))
    rows = ledger.without(rows, pl.when(~has_value & ~stands_in).then(pl.lit("it has no value")))
    count, properties = pl.len().over("sample", "quantity").alias("count"), quantity.n_unique().over("sample")
    rows = rows.with_columns(
        count,
        properties=properties,
        is_divisible=quantity.is_in(_ASSEMBLED).fill_null(False).all().over("sample")
        & (separate is not False),
        turn=pl.lit(None, pl.UInt32),
        clash=pl.lit(None, pl.String),
    )
    if rows["count"].max() != 1:
        rows = rows.with_columns(recurs=pl.col("count").max().over("sample") > 1)
        occasion = [pl.when("recurs").then(key).alias(f"key {n}") for n, key in enumerate(keys(_OCCASION))]
        rows = _with_turns(rows.with_columns(sample=_numbered("sample", *occasion)).with_columns(count))

    def differ(*names: str) -> pl.Expr:
        return pl.any_horizontal(
            False, *(key.drop_nulls().n_unique().over("sample") > 1 for key in keys(names))
        )

    times = pl.col("count").max().over("sample")
    is_uneven = (pl.col("count").min().over("sample") < times) | (properties < pl.col("properties"))
    has_own_origins = differ("instrument") | (differ(*_OCCASION) & (properties < _ENOUGH_PROPERTIES))
    # Two names for one input may be two different things, which no mean should join.
    is_alike = pl.col("property").str.to_lowercase().n_unique().over("sample", "quantity") == 1
    rows = rows.with_columns(is_alike=is_alike | bool(separate))
    is_apart = (is_uneven | ((times == 1) & has_own_origins) | bool(separate)) & pl.col("is_divisible")
    rows = rows.with_columns(part=pl.when(is_apart & pl.col("is_alike").all().over("sample")).then(quantity))
    is_whole = pl.col("part").is_null()
    return rows.with_columns(
        record=pl.when(is_whole).then(_numbered("sample", "turn")).otherwise(position),
        clash=pl.when(is_whole).then("clash"),
    )


def _numbered(*parts: pl.Expr | str) -> pl.Expr:
    return pl.col("position").min().over(*parts)


def _with_turns(rows: pl.DataFrame) -> pl.DataFrame:
    """If every property is there equally often, they pair off in order as replicates. Others clash."""
    pairs_off = pl.col("count").min().over("sample") == pl.col("count").max().over("sample")
    turn = pl.col("position").cum_count().over("sample", "quantity")
    rows = rows.drop("clash").with_columns(turn=pl.when(pairs_off).then(turn))
    reason = pl.format(
        "rows {} each give this property for the sample; in a [[source]] profile, choose one with keep or "
        "drop, or name the column that numbers the replicates",
        pl.col("source_row").cast(pl.String).head(5).str.join(", "),
    )
    rivals = rows.filter(pl.col("turn").is_null() & (pl.col("count") > 1))
    clashes = rivals.group_by("sample", "quantity").agg(clash=reason)
    return rows.join(clashes, on=("sample", "quantity"), how="left", maintain_order="left")


def _foldings(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    distinct = texts.unique().drop_nulls()
    return distinct, pl.select(folded(pl.lit(distinct))).to_series()
