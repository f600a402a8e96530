"""Which cells a calculation uses in each row, the defaults that fill blanks, and what makes a row valid."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.columns import COLUMNS, DESCRIPTION, IDENTITY, dtype_of
from schemas.configuration.tables import Constant
from schemas.fields import Requirement
from schemas.frames import Faults, Frame
from schemas.messages import coded, has_cause, message
from schemas.validation import possible, rules_among
from transforms.calculation import Calculation, Need

# Whether a fault says only that a required cell is blank.
IS_BLANK = has_cause(pl.col("reason"), "blank", "blank_without_estimate")


def unreadable(name: str) -> str:
    """Name of the Boolean column that tells a cell that could not be read from a blank one."""
    return f"{name}_unreadable"


def is_unreadable(name: str, rows: pl.DataFrame) -> pl.Expr:
    return pl.col(unreadable(name)) if unreadable(name) in rows.columns else pl.repeat(False, pl.len())


def measured_as(name: str) -> str:
    """Name of the column that says from which other column an input was converted."""
    return f"{name}_measured_as"


def with_unreadable(rows: pl.DataFrame, faults: Frame[Faults]) -> pl.DataFrame:
    """Mark the faulty cells of a frame whose `row` counts from 0."""
    for (name,), cells in faults.drop_nulls("column").group_by("column"):
        column = unreadable(str(name))
        marks = (
            rows[column].clone() if column in rows.columns else pl.zeros(rows.height, pl.Boolean, eager=True)
        )
        rows = rows.with_columns(marks.scatter(cells["row"].unique().sort(), True).alias(column))
    return rows


def assumed(name: str) -> pl.Expr:
    """Whether a stored input came from the configuration."""
    return pl.col("assumed_inputs").str.contains(rf"\b{name}\b").fill_null(False)


def given(names: Collection[str], columns: Collection[str]) -> pl.Expr:
    """Whether a row has something, readable or not, in any of `names`. The frame has `columns`."""
    filled = [pl.col(name).is_not_null() for name in names if name in columns]
    faulty = [pl.col(unreadable(name)) for name in names if unreadable(name) in columns]
    # A content by volume is given before it can be converted.
    filled += [pl.col(each).is_not_null() for name in names if (each := measured_as(name)) in columns]
    return pl.any_horizontal(*filled, *faulty) if filled or faulty else pl.lit(False)


def with_shared_defaults(
    rows: pl.DataFrame, defaults: Mapping[str, Constant], where: pl.Expr
) -> pl.DataFrame:
    """Fill the columns that every result has, such as the lab. These defaults raise no flag."""
    return rows.with_columns(
        _filled(name, defaults[name], where & ~given([name], rows.columns), rows.columns)
        for name in (*IDENTITY, *DESCRIPTION)
        if name in defaults
    )


def _filled(name: str, default: Constant, where: pl.Expr, columns: Collection[str]) -> pl.Expr:
    otherwise = pl.col(name) if name in columns else pl.lit(None)
    return pl.when(where).then(pl.lit(default, dtype_of(name))).otherwise(otherwise).alias(name)


@dataclass(frozen=True)
class Inputs:
    """A calculation's inputs in a frame that has `columns`."""

    calculation: Calculation
    columns: Collection[str]

    def used(self, name: str) -> pl.Expr:
        """Whether a row's result rests on this cell: an API gravity beside a density does not."""
        for need in self.calculation.all_needs:
            if name in need.columns:
                preferred = need.columns[: need.columns.index(name)]
                return ~given([*preferred, *filter(None, [need.unless])], self.columns)
        return pl.lit(name in (*IDENTITY, *self.calculation.optional))

    def with_defaults(self, rows: pl.DataFrame, defaults: Mapping[str, Constant]) -> pl.DataFrame:
        """Fill blanks from the configuration, and list what was filled in `assumed_inputs`."""
        listed = pl.col("assumed_inputs")
        rows = rows.with_columns(assumed_inputs=pl.lit(None, pl.String))
        for name in self.calculation.inputs:
            if name in defaults:
                blank = ~given(self._stand_ins(name), rows.columns)
                longer = pl.coalesce(listed + f", {name}", pl.lit(name))
                rows = rows.with_columns(
                    _filled(name, defaults[name], blank, rows.columns),
                    assumed_inputs=pl.when(blank).then(longer).otherwise(listed),
                )
        return rows

    def requirements(self) -> list[Requirement]:
        calculation = self.calculation
        ranged = [
            name
            for name in ("replicate", *calculation.inputs)
            if name in self.columns and COLUMNS[name].low is not None
        ]
        return [
            *map(self._not_blank, calculation.all_needs),
            *(possible(name, self.used(name)) for name in ranged),
            *(
                replace(rule, holds=rule.holds | ~self.used(rule.column))
                for rule in rules_among(calculation.inputs)
            ),
            *calculation.requirements,
        ]

    def _stand_ins(self, name: str) -> list[str]:
        """The cells of which any one makes a default for `name` needless."""
        for need in self.calculation.all_needs:
            if name in need.columns:
                return [*need.columns, *filter(None, [need.unless])]
        return [name]

    def _not_blank(self, need: Need) -> Requirement:
        is_given = given(self._stand_ins(need.columns[0]), self.columns)
        if need.unless:
            reason = message("blank_without_estimate", term=COLUMNS[need.unless].label)
            return replace(blank_cell(need.unless, is_given), reason=reason)
        return blank_cell(
            next((each for each in need.columns if each in self.columns), need.columns[0]), is_given
        )


def blank_cell(name: str, is_given: pl.Expr) -> Requirement:
    reason = message("blank", term=COLUMNS[name].label)
    if COLUMNS[name].may_be_below_limit:
        reason = message("with_advice", message=reason, advice=coded("blank_is_not_zero", name=name))
    return Requirement(name, pl.repeat(True, pl.len()) & is_given, reason)
