"""Validating rows with pandera: all the ranges and named rules that apply, in one pass."""

from collections.abc import Collection, Mapping, Sequence

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrorReason, SchemaErrors

from schemas.columns import COLUMNS
from schemas.fields import Requirement, rules_of, shown
from schemas.frames import Faults, Frame, empty
from schemas.inputs import MODELS


def possible(name: str, where: pl.Expr) -> Requirement:
    """The column's physical range, for the rows `where` it is used."""
    column, value = COLUMNS[name], pl.col(name)
    unit = f" {column.unit}".rstrip()
    number = shown(value) if column.kind == "number" else value
    span = f"{column.low:,.10g} to {column.high:,.13g}{unit}"
    return Requirement(
        name,
        value.is_null() | value.is_between(column.low, column.high) | ~where,
        pl.format(f"{column.label} {{}}{unit} is impossible: it must be from {span}", number),
    )


def rules_among(columns: Collection[str]) -> list[Requirement]:
    """The input models' named rules that ask about no other columns than these."""
    rules = (rule for model in MODELS for rule in rules_of(model))
    return [rule for rule in rules if all(name in columns for name in rule.holds.meta.root_names())]


def _in_one_pass(
    dtypes: Mapping[str, pl.DataType], requirements: Sequence[Requirement]
) -> pa.DataFrameSchema:
    """A pandera schema that a row passes if it meets every requirement."""
    # One check with a column for each requirement takes a third of the time of a check for each.
    verdicts = [each.holds.alias(str(place)) for place, each in enumerate(requirements)]
    check = pa.Check(
        lambda data: data.lazyframe.select(verdicts),
        name="requirements",
        ignore_na=False,
        n_failure_cases=1,  # The check's own output has them all.
    )
    columns = {name: pa.Column(dtype, nullable=True) for name, dtype in dtypes.items()}
    return pa.DataFrameSchema(columns, checks=[check] if verdicts else [])


def validate(
    frame: pl.DataFrame, dtypes: Mapping[str, pl.DataType], requirements: Sequence[Requirement] = ()
) -> Frame[Faults]:
    """Every failure of every row, by the frame's `row`. A wrong or missing column is a bug, and raises."""
    if not dtypes and not requirements:
        return empty(Faults)
    # pandera reads its failure cases out of every column, so it gets only those that are asked about.
    names = {*dtypes, *(name for each in requirements for name in each.holds.meta.root_names())}
    try:
        # PANDERA_* variables, set for other programs, must not switch our validation off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _in_one_pass(dtypes, requirements).validate(
                frame.select(names.intersection(frame.columns)), lazy=True
            )
    except SchemaErrors as errors:
        if any(error.reason_code != SchemaErrorReason.DATAFRAME_CHECK for error in errors.schema_errors):
            raise
        (error,) = errors.schema_errors
        return _explained(frame[(~error.check_output.to_series()).arg_true()], requirements)
    return empty(Faults)


def _explained(invalid: pl.DataFrame, requirements: Sequence[Requirement]) -> pl.DataFrame:
    verdicts = invalid.select(
        each.holds.fill_null(False).alias(str(n)) for n, each in enumerate(requirements)
    )
    return pl.concat(
        invalid.filter(~holds).select("row", column=pl.lit(each.column), reason=each.reason)
        for each, holds in zip(requirements, verdicts, strict=True)
        if not holds.all()
    )
