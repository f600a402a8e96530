"""The pandera models that decide which rows are valid, on the way in and on the way out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from schemas.columns import COLUMNS
from schemas.parsed import FAULTS

if TYPE_CHECKING:
    import pandera.polars as pa


@dataclass(frozen=True)
class Requirement:
    """Something that must hold for a row. A null verdict fails. `column` is the cell that gets the blame."""

    column: str
    holds: pl.Expr
    reason: pl.Expr


def shown(number: pl.Expr) -> pl.Expr:
    """A number for a message, without binary noise."""
    return number.cast(pl.Float64).round_sig_figs(7).cast(pl.String)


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


def model(dtypes: Mapping[str, pl.DataType], requirements: Sequence[Requirement]) -> "pa.DataFrameSchema":
    """A pandera schema in which each requirement is a check named by its position."""
    import pandera.polars as pa  # Half a second, which a run with nothing new need not spend.

    checks = defaultdict(list)
    for position, requirement in enumerate(requirements):
        checks[requirement.column].append(
            pa.Check(
                lambda data, holds=requirement.holds: data.lazyframe.select(holds),
                name=str(position),
                ignore_na=False,
                n_failure_cases=1,  # The check's own output has them all.
            )
        )
    return pa.DataFrameSchema(
        {name: pa.Column(dtype, checks[name], nullable=True) for name, dtype in dtypes.items()}
    )


def validate(
    frame: pl.DataFrame, dtypes: Mapping[str, pl.DataType], requirements: Sequence[Requirement] = ()
) -> pl.DataFrame:
    """Every failure of every row, by the frame's `row`. A wrong or missing column is a bug, and raises."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrorReason, SchemaErrors

    faults = [FAULTS.to_frame()]
    try:
        # PANDERA_* variables, set for other programs, must not switch our validation off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            model(dtypes, requirements).validate(frame, lazy=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if error.reason_code != SchemaErrorReason.DATAFRAME_CHECK:
                raise
            failed = requirements[int(error.check.name)]
            rows = frame.lazy().filter(~error.check_output.to_series())
            faults.append(rows.select("row", column=pl.lit(failed.column), reason=failed.reason).collect())
    return pl.concat(faults)
