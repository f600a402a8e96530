"""One calculation over a frame: defaults, validation, equations, rounding and flags."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.columns import COLUMNS, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import Requirement
from schemas.frames import ComputedRows, Faults, Flags, Frame, Notes, TypedRows, empty
from schemas.messages import message
from schemas.validation import validate
from transforms.calculation import Calculation, Context, Quantity
from transforms.flags import (
    apply_rules,
    as_flags,
    at_fraction_of_limit,
    detection_limit_flags,
    input_rules,
)
from transforms.inputs import Inputs
from transforms.rounding import round_half_even

_ENDS_SCOPE = ("OUT_OF_SCOPE", "NO_CALIBRATION")


@dataclass(frozen=True)
class Evaluation:
    """`rows` are the valid ones, with inputs and outputs; every other row has `faults`. `row` links them."""

    rows: Frame[ComputedRows]
    flags: Frame[Flags]
    faults: Frame[Faults]


def evaluate(
    calculation: Calculation, rows: Frame[TypedRows], context: Context, defaults: Mapping[str, Constant]
) -> Evaluation:
    """Validate and calculate. `rows` has an ascending UInt32 `row` and any of the input columns."""
    valid, faults = validated(calculation, rows, defaults, empty(Faults))
    evaluation = calculated(calculation, valid, context, defaults)
    return replace(evaluation, faults=pl.concat([faults, evaluation.faults]))


def validated(
    calculation: Calculation, rows: Frame[TypedRows], defaults: Mapping[str, Constant], unread: Frame[Faults]
) -> tuple[pl.DataFrame, Frame[Faults]]:
    """The rows that can be calculated, with their defaults filled in, and the faults of the others."""
    dtypes = calculation.input_dtypes
    # Another method's input must not pass for a figure of the same name in this one.
    rows = rows.drop(name for name in rows.columns if name in COLUMNS and name not in dtypes)
    rows = Inputs(calculation, rows.columns).with_defaults(rows, defaults)
    inputs = Inputs(calculation, rows.columns)
    rows = rows.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in dtypes.items() if name not in rows.columns
    )
    checked = {name: dtypes[name] for name in (*inputs.columns, *calculation.inputs) if name in dtypes}
    requirements = inputs.requirements()
    checked |= {each.column: dtypes[each.column] for each in requirements}
    needed = in_use(unread, rows, inputs).filter("used").drop("used")
    faults = pl.concat([needed, validate(rows, checked, requirements)])
    return _without(rows, faults), faults


def calculated(
    calculation: Calculation, rows: pl.DataFrame, context: Context, defaults: Mapping[str, Constant]
) -> Evaluation:
    """The results and flags of validated rows. A row whose result is impossible gets a fault."""
    inputs = Inputs(calculation, [column.name for column in rows if column.count()])
    censored = [
        name
        for name in calculation.inputs
        if COLUMNS[name].may_be_below_limit and rows[below_limit(name)].any()
    ]
    computed = calculation.compute(at_fraction_of_limit(rows, censored, 0.5), context)
    computed = computed.lazy().with_columns(map(_rounded, calculation.quantities)).collect()
    flags = pl.concat(
        [
            empty(Flags),
            *apply_rules(computed, [*calculation.rules(context.options), *input_rules(inputs, defaults)]),
            *detection_limit_flags(rows, censored, inputs, context),
        ]
    )
    outside = flags.filter(pl.col("code").is_in(_ENDS_SCOPE))["row"]
    computed = computed.with_columns(in_scope=~pl.col("row").is_in(outside.implode()))
    rows = rows.with_columns(computed.select(calculation.output_dtypes.keys()))

    unsound = validate(rows, calculation.output_dtypes, [_sound(each) for each in calculation.quantities])
    faults = unsound.with_columns(column=pl.lit(None, pl.String))
    return Evaluation(_without(rows, unsound), _without(flags, faults), faults)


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
        message(
            "impossible_result", term=quantity.name.replace("_", " "), value=value.fill_null(float("nan"))
        ),
    )


def _without(frame: pl.DataFrame, faults: pl.DataFrame) -> pl.DataFrame:
    return frame if faults.is_empty() else frame.filter(~pl.col("row").is_in(faults["row"].implode()))


def in_use(remarks: pl.DataFrame, rows: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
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


def reading_flags(
    calculation: Calculation, rows: pl.DataFrame, unread: Frame[Faults], notes: Frame[Notes]
) -> Frame[Flags]:
    """What was assumed about the cells that the results use, and the advisory cells that were not read."""
    inputs = Inputs(calculation, rows.columns)
    advice = unread.filter(pl.col("column").is_in(calculation.advisory))
    advice = advice.join(rows, on="row", how="semi") if advice.height else advice
    left_out = advice.select(
        "row",
        code=pl.lit("UNUSUAL_INPUT"),
        severity=pl.lit("warning"),
        message=message("left_out", term=pl.col("column"), reason=pl.col("reason")),
    )
    return pl.concat([as_flags(left_out), as_flags(in_use(notes, rows, inputs).filter("used"))])
