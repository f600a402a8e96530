"""One calculation over a frame: defaults, validation, equations, rounding and flags."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from schemas.columns import COLUMNS, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import Requirement
from schemas.frames import ComputedRows, Faults, Findings, Frame, Notes, TypedRows, empty
from schemas.validation import validate
from transforms.calculation import Calculation, Context, Quantity
from transforms.findings import (
    apply_rules,
    as_findings,
    at_fraction_of_limit,
    detection_limit_findings,
    input_rules,
)
from transforms.inputs import Inputs
from transforms.rounding import round_half_even

_ENDS_SCOPE = ("OUT_OF_SCOPE", "NO_CALIBRATION")


@dataclass(frozen=True)
class Evaluation:
    """`rows` are the valid ones, with inputs and outputs; every other row has `faults`. `row` links them."""

    rows: Frame[ComputedRows]
    findings: Frame[Findings]
    faults: Frame[Faults]


def evaluate(
    calculation: Calculation,
    rows: Frame[TypedRows],
    context: Context,
    defaults: Mapping[str, Constant],
    cell_faults: Frame[Faults] | None = None,
    cell_notes: Frame[Notes] | None = None,
) -> Evaluation:
    """`rows` has an ascending UInt32 `row` and any of the input columns, in their catalogue types."""
    dtypes = calculation.input_dtypes
    # Another method's input must not pass for a figure of the same name in this one.
    rows = rows.drop(name for name in rows.columns if name in COLUMNS and name not in dtypes)
    rows = Inputs(calculation, rows.columns).with_defaults(rows, defaults)
    inputs = Inputs(calculation, rows.columns)
    rows = rows.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in dtypes.items() if name not in rows.columns
    )
    censored = [
        name
        for name in calculation.inputs
        if COLUMNS[name].may_be_below_limit and rows[below_limit(name)].any()
    ]

    cell_faults = _in_use(empty(Faults) if cell_faults is None else cell_faults, rows, inputs)
    checked = {name: dtypes[name] for name in (*inputs.columns, *calculation.inputs) if name in dtypes}
    requirements = inputs.requirements()
    checked |= {each.column: dtypes[each.column] for each in requirements}
    faults = pl.concat([cell_faults.filter("used").drop("used"), validate(rows, checked, requirements)])
    rows = _without(rows, faults)

    computed = calculation.compute(at_fraction_of_limit(rows, censored, 0.5), context)
    computed = computed.lazy().with_columns(map(_rounded, calculation.quantities)).collect()
    findings = pl.concat(
        [
            empty(Findings),
            *apply_rules(computed, [*calculation.rules(context.options), *input_rules(inputs, defaults)]),
            *detection_limit_findings(rows, censored, inputs, context),
            *([_unread_advice(cell_faults, calculation)] if cell_faults.height else []),
            as_findings(
                _in_use(empty(Notes) if cell_notes is None else cell_notes, rows, inputs).filter("used"),
                from_reading=True,
            ),
        ]
    )
    outside = findings.filter(pl.col("code").is_in(_ENDS_SCOPE))["row"]
    computed = computed.with_columns(in_scope=~pl.col("row").is_in(outside.implode()))
    rows = rows.with_columns(computed.select(calculation.output_dtypes.keys()))

    unsound = validate(rows, calculation.output_dtypes, [_sound(each) for each in calculation.quantities])
    faults = pl.concat([faults, unsound.with_columns(column=pl.lit(None, pl.String))])
    return Evaluation(_without(rows, unsound), _without(findings, faults), faults)


def with_rejected(evaluation: Evaluation, rows: pl.DataFrame) -> Frame[ComputedRows]:
    """All of the evaluated `rows`, in order. One that was rejected keeps its inputs, and gets a `fault`."""
    if evaluation.faults.is_empty():
        return evaluation.rows.with_columns(fault=pl.lit(None, pl.String))
    faults = evaluation.faults.group_by("row").agg(fault=pl.col("reason").unique().sort().str.join("; "))
    rejected = rows.join(faults, on="row").with_columns(in_scope=False)
    return pl.concat([evaluation.rows, rejected], how="diagonal").sort("row")


def _rounded(quantity: Quantity) -> pl.Expr:
    decimals = pl.col(quantity.decimals_column) if quantity.decimals_column else quantity.decimals
    return round_half_even(pl.col(quantity.unrounded), decimals).alias(quantity.name)


def _sound(quantity: Quantity) -> Requirement:
    value = pl.col(quantity.name)
    return Requirement(
        quantity.name,
        pl.when("in_scope")
        .then(value.is_finite() & (value >= 0))
        .otherwise(value.is_finite().fill_null(True))
        & value.is_between(*quantity.possible).fill_null(True),
        pl.format(
            f"these inputs give an impossible {quantity.name.replace('_', ' ')} of {{}}",
            value.fill_null(float("nan")),
        ),
    )


def _without(frame: pl.DataFrame, faults: pl.DataFrame) -> pl.DataFrame:
    return frame if faults.is_empty() else frame.filter(~pl.col("row").is_in(faults["row"].implode()))


def _in_use(remarks: pl.DataFrame, rows: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    """The faults or notes that concern these rows, with `used` true where the result rests on the cell."""
    if remarks.is_empty():
        return remarks.with_columns(used=False)
    names = remarks["column"].drop_nulls().unique().to_list()
    usage = rows.lazy().select("row", *(inputs.used(name).alias(f"uses {name}") for name in names))
    used = [(pl.col("column") == name) & pl.col(f"uses {name}") for name in names]
    return (
        remarks.lazy()
        .join(usage, on="row", maintain_order="left")
        .select(*remarks.columns, used=pl.any_horizontal(pl.col("column").is_null(), *used))
        .collect()
    )


def _unread_advice(cell_faults: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    return as_findings(
        cell_faults.filter(pl.col("column").is_in(calculation.advisory)).select(
            "row",
            "column",
            code=pl.lit("UNUSUAL_INPUT"),
            severity=pl.lit("warning"),
            message=pl.format("{} was left out: {}", "column", "reason"),
        ),
        from_reading=True,
    )
