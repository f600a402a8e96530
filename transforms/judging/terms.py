"""The r, R, uncertainty, rounding and test method that the limits and the `[property]` tables give."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from schemas.configuration.levels import Level
from schemas.configuration.properties import Terms, unit_in
from schemas.properties import Column
from transforms.judging.specified import Property
from transforms.rounding import decimals_for, round_half_even

KEYS = ("r", "big_r", "uncertainty", "has_rounding", "method")


def source_of(key: str) -> str:
    """Name of the column that says whose term applies to a row: its place in `TermBook.sources`."""
    return f"{key}_from"


@dataclass(frozen=True)
class TermBook:
    """`sources` are the limits, in the order of their ids, and then the `[property]` tables.

    Each is in its own unit. What goes in and comes out here is in the catalogue's.
    """

    sources: Sequence[tuple[Terms, Property]]
    limits: int

    def gives(self, key: str) -> pl.Series:
        """By source."""
        return pl.Series([bool(getattr(terms, key)) for terms, _ in self.sources], dtype=pl.Boolean)

    def of_property(self, name: str, key: str) -> int | None:
        """The property's own table, if that gives this term."""
        tables = list(enumerate(self.sources))[self.limits :]
        return next((no for no, (terms, each) in tables if each.name == name and getattr(terms, key)), None)

    def has(self, name: str, *keys: str) -> bool:
        """Whether any source gives one of these terms for the property."""
        return any(each.name == name and getattr(terms, key) for terms, each in self.sources for key in keys)

    def figure(self, key: str, level: pl.Expr) -> pl.Expr:
        """r, `big_r` or the `uncertainty` at a level, for rows that have its `source_of`."""
        source, constants = pl.col(source_of(key)), []
        varying: dict[tuple[Level, float, float], list[int]] = defaultdict(list)
        for number, (terms, unit) in enumerate(self.sources):
            given: Level | None = getattr(terms, key)
            constants.append(given and given.constant and given.constant * unit.factor)
            if given and not given.constant:
                varying[given, unit.factor, unit.offset].append(number)
        by_level = (
            pl.when(source.is_in(numbers)).then(given.at(level / factor - offset) * factor)
            for (given, factor, offset), numbers in varying.items()
        )
        return pl.coalesce(self._each(constants, pl.Float64(), source), *by_level)

    def method(self) -> pl.Expr:
        return self._each(
            [terms.method for terms, _ in self.sources], pl.String(), pl.col(source_of("method"))
        )

    def rounded(self, value: pl.Expr, column: Column | None) -> pl.Expr:
        """As the row's source says, or else as the catalogue does. Null if neither has a word on it."""
        source = pl.col(source_of("has_rounding"))
        own = as_usually_reported(value, column) if column else pl.lit(None, pl.Float64)
        roundings: dict[tuple[int | None, int | None, float, float], list[int]] = defaultdict(list)
        for number, (terms, unit) in enumerate(self.sources):
            if terms.has_rounding and (column is None or unit.name == column.name):
                roundings[terms.decimals, terms.significant_digits, unit.factor, unit.offset].append(number)
        stated = (
            pl.when(source.is_in(numbers)).then(as_reported_in(value, *terms))
            for terms, numbers in roundings.items()
        )
        return pl.coalesce(*stated, own).round_sig_figs(13)

    @staticmethod
    def _each(values: Sequence[object], dtype: pl.DataType, source: pl.Expr) -> pl.Expr:
        is_any = any(each is not None for each in values)
        return pl.lit(pl.Series(values, dtype=dtype)).gather(source) if is_any else pl.lit(None, dtype)


def places_of(value: pl.Expr, decimals: int | None, significant_digits: int | None) -> pl.Expr | int:
    if significant_digits is None:
        return decimals or 0
    return decimals_for(
        pl.when(value.is_finite() & (value != 0)).then(value).otherwise(1.0), significant_digits
    )


def as_reported(value: pl.Expr, decimals: int | None, significant_digits: int | None) -> pl.Expr:
    return round_half_even(value, places_of(value, decimals, significant_digits))


def as_reported_in(
    value: pl.Expr, decimals: int | None, significant_digits: int | None, factor: float, offset: float
) -> pl.Expr:
    """Round in another unit, and give the result in the catalogue's again."""
    own = as_reported(value / factor - offset, decimals, significant_digits)
    return ((own + offset) * factor).round_sig_figs(13)


def as_usually_reported(value: pl.Expr, column: Column) -> pl.Expr:
    """With the catalogue's digits. A lab that works in °F or psi gets round figures in that unit."""
    unit = unit_in(column, column.stated_unit)
    shift = math.log10(unit.factor)
    if math.isclose(shift, round(shift), abs_tol=1e-9):
        return as_reported(value, column.decimals, column.significant_digits)
    decimals = max((column.decimals or 0) + round(shift), 0)
    return as_reported_in(value, decimals, column.significant_digits, unit.factor, unit.offset)
