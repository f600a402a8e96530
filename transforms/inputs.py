"""Which cells a calculation uses in each row, the defaults that fill blanks, and what makes a row valid."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.columns import COLUMNS, DESCRIPTION, IDENTITY, dtype_of
from schemas.configuration.tables import Constant
from schemas.fields import Requirement
from schemas.frames import Faults, Frame
from schemas.validation import possible, rules_among
from transforms.calculation import Calculation, Need

# Whether a fault says only that a required cell is blank.
IS_BLANK = pl.col("reason").str.contains(r"^[\w ]+ is blank")


def unreadable(name: str) -> str:
    """Name of the Boolean column that tells a cell that could not be read from a blank one."""
    return f"{name}_unreadable"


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
    filled += [pl.col(each).is_not_null() for name in names if (each := f"{name} measured_as") in columns]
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
        if need.unless:
            name = need.unless
            reason = f"{COLUMNS[name].label} is blank, and the row lacks some of the inputs that estimate it"
        else:
            name = next((each for each in need.columns if each in self.columns), need.columns[0])
            reason = f"{COLUMNS[name].label} is blank"
            if COLUMNS[name].may_be_below_limit:
                reason += f"; a blank is not zero, so give a value or set {name} under [defaults]"
        holds = given(self._stand_ins(need.columns[0]), self.columns)
        return Requirement(name, pl.repeat(True, pl.len()) & holds, pl.lit(reason))
