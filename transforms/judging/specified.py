"""What a specification or a control chart may name: a property in some unit, and samples by pattern."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from schemas.columns import Column
from schemas.configuration.errors import ConfigError, suggestion
from schemas.configuration.settings import Config
from schemas.spelling import folded, squash
from schemas.units import Family, Unit, column_of, family_of, quantity_of, units_of
from transforms.calculation import Calculation, Quantity
from transforms.catalogue import Catalogue

LITRES = {
    "L": 1.0,
    "mL": 0.001,
    "m³": 1000.0,
    "gal": 3.785411784,
    "imp gal": 4.54609,
    "bbl": 158.987294928,
    "ft³": 28.316846592,
}
# A unit of one of these, given for the other, selects it.
_DENSITIES = ("density_15c_kg_m3", "api_gravity")
# By a result's unit, an input that may be written in the same units.
_UNITS_LIKE = {"MJ/kg": "measured_gross_heat_mj_kg", "%": "hydrogen_mass_pct"}


@dataclass(frozen=True)
class Property:
    """A `column`, or a `quantity` of a standard `calculation`, in a `unit` of `factor` times its own.

    A volume has no unit of its own: `factor` is in litres, and `unit` is None to take each delivery's.
    """

    name: str
    unit: str | None
    factor: float = 1.0
    calculation: Calculation | None = None
    quantity: Quantity | None = None
    column: Column | None = None
    offset: float = 0.0

    def check_possible(self, key: str, value: float | None) -> None:
        """Catches a figure that was meant in another unit, such as a density of 0.845."""
        column = self.column
        if value is None or column is None or column.low is None or column.high is None:
            return
        if not column.low <= round((value + self.offset) * self.factor, 9) <= column.high:
            raise ConfigError(
                f"{key} = {value:g} {self.unit} is impossible for {self.name}; if it is in another unit, "
                'say so with unit = "..."'
            )


def property_named(name: str, unit: str | None, catalogue: Catalogue) -> Property:
    measured = {each: column for each, column in catalogue.properties.items() if column.is_reported}
    if name not in measured:
        if name in catalogue.quantities:
            return _result(*catalogue.quantities[name], unit)
        raise ConfigError(
            f"unknown property {name!r}; {suggestion(name, [*catalogue.quantities, *measured])}"
        )
    column = measured[name]
    spelling = squash(column.unit if unit is None else unit)
    choices = {
        each: units_of(measured[each]).units for each in (_DENSITIES if name in _DENSITIES else [name])
    }
    for each, units in choices.items():
        if found := units.get(spelling):
            own = each if column.is_further else column_of(quantity_of(each), found)
            return Property(own, found.symbol, found.factor, column=measured[own], offset=found.offset)
    if unit is None:
        return Property(name, column.unit, column=column)
    raise _wrong_unit(name, unit, [each for units in choices.values() for each in units.values()])


def units_of_result(unit: str) -> Family:
    return family_of(_UNITS_LIKE.get(unit, ""))


def _result(calculation: Calculation, quantity: Quantity, unit: str | None) -> Property:
    if unit is None:
        return Property(
            quantity.name, None if quantity.unit_column else quantity.unit, 1, calculation, quantity
        )
    units = (family_of("volume") if quantity.unit_column else units_of_result(quantity.unit)).units
    if (found := units.get(squash(unit))) is None:
        raise _wrong_unit(quantity.name, unit, list(units.values()))
    factor = LITRES[found.symbol] if quantity.unit_column else found.factor
    return Property(quantity.name, found.symbol, factor, calculation, quantity)


def litres_in(quantity: Quantity) -> pl.Expr:
    """The size in litres of each result's unit, if that is the delivery's own. For any other result, 1."""
    if quantity.unit_column:
        return pl.col(quantity.unit_column).replace_strict(LITRES, default=None, return_dtype=pl.Float64)
    return pl.lit(1.0)


def _wrong_unit(name: str, unit: str, units: Sequence[Unit]) -> ConfigError:
    symbols = ", ".join(dict.fromkeys(each.symbol for each in units if each.symbol))
    return ConfigError(f"{name} cannot be in {unit!r}; it takes {symbols or 'no unit'}")


def is_studied(config: Config) -> pl.Expr:
    """Whether a row's sample belongs to an interlaboratory study."""
    patterns = config.study_patterns
    return pl.col("sample_id").str.contains(as_regex(patterns)) if patterns else pl.lit(False)


def as_regex(patterns: Sequence[str]) -> str:
    r"""For polars and DuckDB alike: `*` is any text and `?` any one character, and case does not count.

    >>> as_regex(["GO-*", "T?"])
    '(?is)^(?:GO\\x{2d}.*|T.)$'
    """
    as_cells = pl.select(folded(pl.lit(pl.Series(patterns)))).to_series()
    wildcards = {"*": ".*", "?": "."}
    bodies = (
        re.sub(r"\W", lambda sign: wildcards.get(sign[0], rf"\x{{{ord(sign[0]):x}}}"), pattern)
        for pattern in as_cells
    )
    return f"(?is)^(?:{'|'.join(bodies)})$"
