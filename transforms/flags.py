"""Flags on results: those of a method's rules, and those that any method's inputs can earn."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import polars as pl

from schemas.columns import COLUMNS, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import shown
from schemas.frames import Flags, Frame, schema_of
from schemas.messages import coded, message
from schemas.validation import possible
from transforms.calculation import Calculation, Context, Quantity, Rule
from transforms.inputs import Inputs, assumed
from transforms.rounding import denoised, round_half_even


def as_flags(frame: pl.DataFrame) -> Frame[Flags]:
    return frame.match_to_schema(schema_of(Flags), missing_columns="insert", extra_columns="ignore")


def apply_rules(rows: pl.DataFrame, rules: Sequence[Rule]) -> Iterator[Frame[Flags]]:
    masks = rows.lazy().select(rule.when.alias(str(place)) for place, rule in enumerate(rules)).collect()
    for rule, mask in zip(rules, masks, strict=True):
        if mask.any():
            flagged = rows.lazy().filter(mask)
            words = {"code": pl.lit(rule.code), "severity": pl.lit(rule.severity), "message": rule.message}
            yield as_flags(flagged.select("row", **words).collect())


def input_rules(inputs: Inputs, defaults: Mapping[str, Constant]) -> Iterator[Rule]:
    calculation = inputs.calculation
    for name in calculation.inputs:
        column = COLUMNS[name]
        if name in calculation.advisory:
            if name in inputs.columns and column.low is not None:
                check = possible(name, pl.lit(True))
                yield Rule("UNUSUAL_INPUT", "warning", ~check.holds, check.reason)
        elif name in defaults:
            value = f"{defaults[name]} {column.unit}".rstrip()
            yield Rule(
                "ASSUMED_INPUT",
                "note",
                assumed(name),
                message("from_defaults", term=column.label, text=value),
            )


def at_fraction_of_limit(rows: pl.DataFrame, names: Sequence[str], fraction: float) -> pl.DataFrame:
    """Count each `<x` as that fraction of x."""
    return rows.with_columns(
        pl.when(below_limit(name)).then(pl.col(name) * fraction).otherwise(name).alias(name) for name in names
    )


def detection_limit_flags(
    rows: pl.DataFrame, names: Sequence[str], inputs: Inputs, context: Context
) -> Iterator[Frame[Flags]]:
    """Say how far each result moves as its `<x` inputs go from 0 to x. `rows` hold x itself."""
    calculation = inputs.calculation
    censored = {name: pl.col(below_limit(name)) & inputs.used(name) for name in names}
    affected = rows.filter(pl.any_horizontal(*censored.values(), False))
    if affected.is_empty():
        return
    at_zero, at_limit = (
        calculation.compute(at_fraction_of_limit(affected, names, fraction), context) for fraction in (0, 1)
    )
    cells: Iterator[pl.Expr] = (
        pl.when(where).then(below_limit_cell(name, pl.col(name))) for name, where in censored.items()
    )
    listed = reduce(
        lambda one, other: pl.coalesce(message("both", message=one, message2=other), one, other), cells
    )
    yield from swing_flags(affected, listed, at_zero, at_limit, calculation, context)


def below_limit_cell(name: str, limit: pl.Expr) -> pl.Expr:
    return message(
        "term_value", term=COLUMNS[name].label, value="<" + shown(limit) + f" {COLUMNS[name].unit}"
    )


def repeatability_of(calculation: Calculation, context: Context) -> tuple[float, str | None]:
    """The least r, and where it comes from. Without one, nothing exceeds it."""
    precision = calculation.precision and calculation.precision.configured(context.options)
    if not (precision and precision.levels):
        return math.inf, None
    source = coded("set_in_configuration") if precision.is_configured else precision.clause
    return min(level[1] for level in precision.levels), source


def swing_flags(
    affected: pl.DataFrame,
    cells: pl.Expr,
    at_zero: pl.DataFrame,
    at_limit: pl.DataFrame,
    calculation: Calculation,
    context: Context,
) -> Iterator[Frame[Flags]]:
    """`at_zero` and `at_limit` are the `affected` rows, computed with the `cells` at either end."""
    r, source = repeatability_of(calculation, context)
    for quantity in calculation.quantities:
        ends = [pl.lit(each[quantity.unrounded]) for each in (at_zero, at_limit)]
        swing = (ends[1] - ends[0]).abs()
        matters = denoised(swing) > r
        said = message("half_the_limit", message=cells, value=shown(swing.round(4)) + f" {quantity.unit}")
        if source:
            beyond, within = (
                message(code, message=said, value=f"{r:g}") for code in ("beyond_r", "within_r")
            )
            said = message("cited", message=pl.when(matters).then(beyond).otherwise(within), clause=source)
        yield as_flags(
            affected.select(
                "row",
                *(pl.when(matters).then(each) for each in open_range(ends, quantity)),
                quantity=pl.lit(quantity.name),
                code=pl.lit("BELOW_DETECTION_LIMIT"),
                severity=pl.when(matters).then(pl.lit("warning")).otherwise(pl.lit("note")),
                message=said,
            )
        )


def open_range(ends: Sequence[pl.Expr], quantity: Quantity) -> tuple[pl.Expr, pl.Expr]:
    """`low` and `high`: the results, as reported, between which a doubt on the inputs leaves it open."""
    low, high = (
        round_half_even(end(*ends), quantity.decimals) for end in (pl.min_horizontal, pl.max_horizontal)
    )
    return low.alias("low"), high.alias("high")
