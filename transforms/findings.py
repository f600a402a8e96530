"""Flags on results: those of a method's rules, and those that any method's inputs can earn."""

import math
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from schemas.columns import COLUMNS, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import shown
from schemas.frames import Findings, Frame, schema_of
from schemas.validation import possible
from transforms.calculation import Calculation, Context, Rule
from transforms.inputs import Inputs, assumed
from transforms.rounding import denoised


def as_findings(frame: pl.DataFrame, *, from_reading: bool = False) -> Frame[Findings]:
    complete = frame.with_columns(from_reading=from_reading).rename({"column": "input"}, strict=False)
    return complete.match_to_schema(schema_of(Findings), missing_columns="insert", extra_columns="ignore")


def apply_rules(rows: pl.DataFrame, rules: Sequence[Rule]) -> Iterator[Frame[Findings]]:
    masks = rows.lazy().select(rule.when.alias(str(place)) for place, rule in enumerate(rules)).collect()
    for rule, mask in zip(rules, masks, strict=True):
        if mask.any():
            flagged = rows.lazy().filter(mask)
            words = {"code": pl.lit(rule.code), "severity": pl.lit(rule.severity), "message": rule.message}
            yield as_findings(flagged.select("row", **words).collect())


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
            words = f"{column.label} was not given: {value} comes from [defaults] in the configuration"
            yield Rule("ASSUMED_INPUT", "note", assumed(name), pl.lit(words))


def at_fraction_of_limit(rows: pl.DataFrame, names: Sequence[str], fraction: float) -> pl.DataFrame:
    """Count each `<x` as that fraction of x."""
    return rows.with_columns(
        pl.when(below_limit(name)).then(pl.col(name) * fraction).otherwise(name).alias(name) for name in names
    )


def detection_limit_findings(
    rows: pl.DataFrame, names: Sequence[str], inputs: Inputs, context: Context
) -> Iterator[Frame[Findings]]:
    """Say how far each result moves as its `<x` inputs go from 0 to x. `rows` hold x itself."""
    calculation = inputs.calculation
    censored = {name: pl.col(below_limit(name)) & inputs.used(name) for name in names}
    affected = rows.filter(pl.any_horizontal(*censored.values(), False))
    if affected.is_empty():
        return
    at_zero, at_limit = (
        calculation.compute(at_fraction_of_limit(affected, names, fraction), context) for fraction in (0, 1)
    )
    cells = pl.concat_str(
        (
            pl.when(where).then(pl.format(f"{COLUMNS[name].label} <{{}} %", shown(pl.col(name))))
            for name, where in censored.items()
        ),
        separator=" and ",
        ignore_nulls=True,
    )
    yield from swing_findings(affected, cells, at_zero, at_limit, calculation, context)


def repeatability_of(calculation: Calculation, context: Context) -> tuple[float, str | None]:
    """The least r, and where it comes from. Without one, nothing exceeds it."""
    precision = calculation.precision and calculation.precision.configured(context.options)
    if not (precision and precision.levels):
        return math.inf, None
    source = "set in the configuration" if precision.is_configured else precision.clause
    return min(level[1] for level in precision.levels), source


def swing_findings(
    affected: pl.DataFrame,
    cells: pl.Expr,
    at_zero: pl.DataFrame,
    at_limit: pl.DataFrame,
    calculation: Calculation,
    context: Context,
) -> Iterator[Frame[Findings]]:
    """`at_zero` and `at_limit` are the `affected` rows, computed with the `cells` at either end."""
    r, source = repeatability_of(calculation, context)
    for quantity in calculation.quantities:
        swing = pl.lit((at_limit[quantity.unrounded] - at_zero[quantity.unrounded]).abs())
        matters = denoised(swing) > r
        words = (
            f"{{}} counted as half the limit; from zero to the limit the result moves by {{}} {quantity.unit}"
        )
        against_r = pl.lit("")
        if source:
            comparison = pl.when(matters).then(pl.lit("more than")).otherwise(pl.lit("within"))
            against_r = ", " + comparison + f" r = {r:g} ({source})"
        yield as_findings(
            affected.select(
                "row",
                quantity=pl.lit(quantity.name),
                code=pl.lit("BELOW_DETECTION_LIMIT"),
                severity=pl.when(matters).then(pl.lit("warning")).otherwise(pl.lit("note")),
                message=pl.format(words, cells, shown(swing.round(4))) + against_r,
            )
        )
