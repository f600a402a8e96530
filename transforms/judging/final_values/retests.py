"""A later test of just some of a method's inputs makes no result, but it may show that one is too good."""

from collections.abc import Iterator

import polars as pl

from schemas.columns import COLUMNS, below_limit
from transforms.basis import Basis
from transforms.calculating.ids import Results
from transforms.calculation import Calculation, Context, Quantity
from transforms.counting.lines import stacked
from transforms.counting.observations import Observations
from transforms.flags import at_fraction_of_limit, open_range
from transforms.judging.samples import SAME_DAY, Materials

_NONE = pl.DataFrame(schema={"row": pl.UInt32, "retest_from": pl.Float64, "retest_to": pl.Float64})


def ranges_with_retests(
    calculation: Calculation,
    quantity: Quantity,
    results: Results,
    observations: Observations,
    materials: Materials,
    basis: Basis,
) -> pl.DataFrame:
    """By `row`: how far the result would move with any one of its material's values that no result has."""
    if calculation.is_formula or not calculation.assembles or calculation.looks_up or not basis.limits:
        return _NONE
    unused = observations.determinations.filter(
        pl.col("kind").is_null(),
        pl.col("property").is_in(basis.catalogue.properties_of(calculation)),
        pl.col("value").is_not_null(),
        ~pl.col("is_missing"),
        ~pl.col("observation_id").is_in(results.inputs["observation_id"].implode()),
    )
    rows = results.rows.filter(
        pl.col("end_reason").is_null(), pl.col("sample_no").is_in(unused["sample_no"].implode())
    )
    if rows.is_empty():
        return _NONE
    retests = materials.of(
        unused.select(*SAME_DAY, retested="property", retest="value", is_bound="below_limit")
    )
    pairs = materials.of(rows).join(
        retests.select("material", "retested", "retest", "is_bound"), on="material"
    )
    moved = stacked([_NONE, *_moved(calculation, quantity, pairs, basis)])
    return moved.group_by("row").agg(pl.col("retest_from").min(), pl.col("retest_to").max())


def _moved(
    calculation: Calculation, quantity: Quantity, pairs: pl.DataFrame, basis: Basis
) -> Iterator[pl.DataFrame]:
    context = Context(calculation.options_from(basis.config.options), basis.tables)
    censored = [name for name in calculation.inputs if COLUMNS[name].may_be_below_limit]
    for (name,), own in pairs.group_by("retested"):
        own = own.with_columns(pl.col("retest").alias(str(name)))
        own = own.with_columns(pl.col("is_bound").alias(below_limit(str(name)))) if name in censored else own
        other = calculation.compute(at_fraction_of_limit(own, censored, 0.5), context)[quantity.unrounded]
        low, high = open_range([pl.col(quantity.unrounded), pl.lit(other)], quantity)
        yield own.select("row", retest_from=low, retest_to=high)
