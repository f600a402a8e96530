"""Validating rows with pandera: all the ranges and named rules that apply, in one pass."""

import traceback
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError, SchemaErrorReason

from schemas.columns import COLUMNS, Column
from schemas.fields import Requirement, rules_of, shown
from schemas.frames import Faults, Frame, empty
from schemas.inputs import MODELS
from schemas.messages import message

_Types = tuple[tuple[str, pl.DataType], ...]


def possible(name: str, where: pl.Expr) -> Requirement:
    """The column's physical range, for the rows `where` it is used."""
    return within_range(COLUMNS[name], pl.col(name), where)


def within_range(column: Column, value: pl.Expr, where: pl.Expr) -> Requirement:
    unit = f" {column.unit}".rstrip()
    number = shown(value) if column.kind == "number" else value.cast(pl.String)
    span = {"value2": f"{column.low:,.10g}", "value3": f"{column.high:,.13g}{unit}"}
    return Requirement(
        column.name,
        value.is_null() | value.is_between(column.low, column.high) | ~where,
        message("impossible", term=column.label, value=number + unit, **span),
    )


def rules_among(columns: Collection[str]) -> list[Requirement]:
    """The input models' named rules that ask about no other columns than these."""
    rules = (rule for model in MODELS for rule in rules_of(model))
    return [rule for rule in rules if all(name in columns for name in rule.holds.meta.root_names())]


def validate(
    frame: pl.DataFrame, dtypes: Mapping[str, pl.DataType], requirements: Sequence[Requirement] = ()
) -> Frame[Faults]:
    """Every failure of every row, by the frame's `row`. A wrong or missing column is a bug, and raises."""
    found = tuple((name, dtype) for name, dtype in frame.schema.items() if name in dtypes)
    _check_types(tuple(dtypes.items()), found)
    if not requirements:
        return empty(Faults)
    failing: list[pl.Series] = []

    # One check for all takes a third of the time of a check for each, and a verdict for the whole frame
    # spares pandera the gathering of failure cases, which we word ourselves.
    def meet_all(data: pa.PolarsData) -> bool:
        is_sound = pl.all_horizontal(each.holds for each in requirements).fill_null(False)
        failing.append(data.lazyframe.select(pl.arg_where(~is_sound)).collect().to_series())
        return failing[0].is_empty()

    try:
        _run(pa.DataFrameSchema(checks=[pa.Check(meet_all, name="requirements")]), frame)
    except SchemaError as error:
        if error.reason_code != SchemaErrorReason.DATAFRAME_CHECK:
            raise
        # The error and pandera's frames refer to each other, and would hold the rows until a collection.
        traceback.clear_frames(error.__traceback__)
        return _explained(frame[failing[0]], requirements)
    return empty(Faults)


@lru_cache(maxsize=256)
def _check_types(wanted: _Types, found: _Types) -> None:
    columns = {name: pa.Column(dtype, nullable=True) for name, dtype in wanted}
    _run(pa.DataFrameSchema(columns), pl.DataFrame(schema=found))


def _run(schema: pa.DataFrameSchema, frame: pl.DataFrame) -> None:
    # PANDERA_* variables, set for other programs, must not switch our validation off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        schema.validate(frame)


def _explained(invalid: pl.DataFrame, requirements: Sequence[Requirement]) -> pl.DataFrame:
    verdicts = invalid.select(
        each.holds.fill_null(False).alias(str(n)) for n, each in enumerate(requirements)
    )
    return pl.concat(
        invalid.filter(~holds).select("row", column=pl.lit(each.column), reason=each.reason)
        for each, holds in zip(requirements, verdicts, strict=True)
        if not holds.all()
    )
