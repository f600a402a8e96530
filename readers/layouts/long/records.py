"""Decide which rows of the long layout belong to one measurement of one sample."""

from collections.abc import Mapping, Sequence

import polars as pl

from readers.advice import each_advised
from readers.cells.text import BLANKS
from readers.layouts.ledger import Ledger
from readers.titles.column_plan import ColumnPlan
from schemas.facts import FURTHER_CELL
from schemas.messages import message
from schemas.properties import built_in
from schemas.spelling import folded
from schemas.units import CONVERTS_TO, DENSITY_TEMPERATURE, quantity_of

_SAMPLE = ("sample_id", "lab", "replicate", "meter_id", "calibration_id", "stage")
# Each property may have its own date and analyst, so these tell samples apart only when a property recurs.
_WHEN_AND_WHO = ("tested_at", "operator")
# These are assembled from rows of their own. A density's temperature, or a weighing, needs its partners.
_ASSEMBLED = sorted({quantity_of(name) for name in built_in("fuel")} - {DENSITY_TEMPERATURE})
# So many properties may give a result by themselves.
_ENOUGH_PROPERTIES = 3
_COUNT = pl.len().over("sample", "quantity").alias("count")


def with_records(rows: pl.DataFrame, plan: ColumnPlan, separate: bool | None, ledger: Ledger) -> pl.DataFrame:
    """Number the rows that make one `record`, and give the `clash` of a value that has no clear partner.

    A row that is a record by itself, to be assembled with the others later, has its quantity as its `part`.
    Each further value is a record by itself, with its own date and operator, in the part `FURTHER_CELL`.
    """
    keys = _keys(rows, plan, _SAMPLE)
    # A row that cannot be read, or that names no sample, stands alone and is rejected by its own number.
    is_nameless = keys["sample_id"].fill_null("") == "" if "sample_id" in keys else pl.lit(False)
    alone = pl.when(pl.col("problem").is_not_null() | is_nameless).then("position").alias("alone")
    rows = rows.with_row_index("position").with_columns(sample=_numbered("table", alone, *keys.values()))
    height = rows.height
    rows, is_further = (
        _without_idle_rows(rows, ledger),
        pl.col("further").is_not_null() & pl.col("problem").is_null(),
    )
    further = rows.filter(is_further).with_columns(
        quantity=FURTHER_CELL + pl.col("further"),
        record=pl.col("position") + height,
        clash="doubt",
        part=pl.lit(FURTHER_CELL),
    )
    return pl.concat(
        [_of_inputs(rows.filter(~is_further), keys, plan, separate), further], how="diagonal_relaxed"
    )


def _of_inputs(
    rows: pl.DataFrame, keys: Mapping[str, pl.Expr], plan: ColumnPlan, separate: bool | None
) -> pl.DataFrame:
    nothing = pl.lit(None, pl.String)
    rows = rows.with_columns(_COUNT, record="sample", clash=nothing, part=nothing)
    recurs, origins = rows["count"].max() != 1, _keys(rows, plan, (*_WHEN_AND_WHO, "instrument"))
    if rows.is_empty() or not (recurs or origins or separate):
        return rows
    rows = rows.with_columns(
        properties=pl.col("quantity").n_unique().over("sample"),
        is_divisible=pl.col("quantity").is_in(_ASSEMBLED).fill_null(False).all().over("sample"),
        is_retested=_is_retested(keys, origins),
    )
    if recurs:
        rows = rows.with_columns(recurs=pl.col("count").max().over("sample") > 1)
        when_and_who = (pl.when("recurs").then(origins[name]) for name in _WHEN_AND_WHO if name in origins)
        rows = _with_turns(rows.with_columns(sample=_numbered("sample", *when_and_who)).with_columns(_COUNT))
    if separate is False:
        return rows
    is_apart = pl.col("is_divisible") & (
        pl.lit(True) if separate else _needs_own_rows(origins, recurs=recurs)
    )
    is_whole = pl.col("part").is_null()
    return rows.with_columns(part=pl.when(is_apart).then("quantity")).with_columns(
        record=pl.when(is_whole).then("record").otherwise("position"), clash=pl.when(is_whole).then("clash")
    )


def _without_idle_rows(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Rows without a value matter only to a sample, or a property of it, that has no others."""
    position, is_ours, has_value = (
        pl.col("position"),
        pl.coalesce("quantity", "further").is_not_null(),
        pl.col("has_value"),
    )
    is_filled = ~pl.col("text").str.strip_chars().str.to_lowercase().is_in(BLANKS).fill_null(True)
    rows = rows.with_columns(has_value=is_filled & is_ours)
    if rows["quantity"].has_nulls():
        is_read = is_ours & pl.col("doubt").is_null()
        stands_in = ~is_read.any().over("sample") & (position == pl.col("sample"))
        reason = pl.when(~is_ours & ~stands_in).then(pl.lit("another property or condition"))
        rows = ledger.without(rows, reason)
    if not rows["has_value"].all():
        stands_in = ~has_value.any().over("sample", "quantity") & (
            position == _numbered("sample", "quantity")
        )
        stands_in &= pl.col("further").is_null()
        rows = ledger.without(rows, pl.when(~has_value & ~stands_in).then(pl.lit("it has no value")))
    return rows


def _is_retested(keys: Mapping[str, pl.Expr], origins: Mapping[str, pl.Expr]) -> pl.Expr:
    """Whether any property of the sample, in any form or replicate, has several dates or operators."""
    sample = ["table", *(key for name, key in keys.items() if name != "replicate")]
    same = [*sample, pl.col("quantity").replace(CONVERTS_TO)]
    several = (
        origins[name].drop_nulls().n_unique().over(same) > 1 for name in _WHEN_AND_WHO if name in origins
    )
    return pl.any_horizontal(pl.repeat(False, pl.len()), *several).any().over(sample)


def _needs_own_rows(origins: Mapping[str, pl.Expr], *, recurs: bool) -> pl.Expr:
    """Whether a sample's properties do not pair off, or have origins that one row could not keep."""

    def differ(*names: str) -> pl.Expr:
        keys = (origins[name] for name in names if name in origins)
        return pl.any_horizontal(False, *(key.drop_nulls().n_unique().over("sample") > 1 for key in keys))

    has_own_origins = differ("instrument") | (
        differ(*_WHEN_AND_WHO) & ((pl.col("properties") < _ENOUGH_PROPERTIES) | pl.col("is_retested"))
    )
    if not recurs:
        return has_own_origins
    fewest, most = pl.col("count").min().over("sample"), pl.col("count").max().over("sample")
    is_uneven = (fewest < most) | (pl.col("quantity").n_unique().over("sample") < pl.col("properties"))
    # Two names for one input may be two different things, which no mean should join.
    names = pl.struct("quantity", pl.col("property").str.to_lowercase()).n_unique().over("sample")
    is_alike = names == pl.col("quantity").n_unique().over("sample")
    return (is_uneven | ((most == 1) & has_own_origins)) & is_alike


def _keys(rows: pl.DataFrame, plan: ColumnPlan, names: Sequence[str]) -> dict[str, pl.Expr]:
    """The cells of those inputs that the table has, with the ways of typing one text made alike."""
    indexes = {name: index for name in names if (index := plan.index_of(name)) is not None}
    texts = {
        name: pl.col(str(index)).replace(*_foldings(rows[str(index)])) for name, index in indexes.items()
    }
    return {name: text.str.to_lowercase() if name == "lab" else text for name, text in texts.items()}


def _numbered(*parts: pl.Expr | str) -> pl.Expr:
    return pl.col("position").min().over(*parts)


def _with_turns(rows: pl.DataFrame) -> pl.DataFrame:
    """If every property is there equally often, they pair off in order as replicates. Others clash."""
    pairs_off = pl.col("count").min().over("sample") == pl.col("count").max().over("sample")
    turn = pl.col("position").cum_count().over("sample", "quantity")
    rows = rows.drop("clash").with_columns(turn=pl.when(pairs_off).then(turn))
    reason = each_advised(
        message("rival_rows", text=pl.col("source_row").cast(pl.String).head(5).str.join(", ")),
        "in a [[source]] profile, choose one with keep or drop, "
        "or name the column that numbers the replicates",
    )
    rivals = rows.filter(pl.col("turn").is_null() & (pl.col("count") > 1))
    clashes = rivals.group_by("sample", "quantity").agg(clash=reason)
    rows = rows.join(clashes, on=("sample", "quantity"), how="left", maintain_order="left")
    return rows.with_columns(record=_numbered("sample", "turn"))


def _foldings(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    distinct = texts.unique().drop_nulls()
    return distinct, pl.select(folded(pl.lit(distinct))).to_series()
