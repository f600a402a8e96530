"""The properties as the lab has them: the catalogue, units and rounding of its database's last run."""

import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

from schemas.spelling import squash
from schemas.units import units_of
from transforms.catalogue import Catalogue
from transforms.judging.specified import units_of_result
from transforms.lab_catalogue import with_stored
from transforms.registry import BUILT_IN
from warehouse.connections import Connection
from warehouse.queries.report_views import stored_configuration
from warehouse.tables.catalogues import stored_catalogue


@dataclass(frozen=True)
class Conversion:
    """From the unit in which a view has a value to the `unit` in which the lab reports it."""

    unit: str | None
    scale: float = 1.0
    shift: float = 0.0

    @property
    def is_needed(self) -> bool:
        return (self.scale, self.shift) != (1, 0)

    def value(self, value: float) -> float:
        return self.difference(round(value + self.shift / self.scale, 11) if self.shift else value)

    def difference(self, value: float) -> float:
        return float(f"{value * self.scale:.10g}") + 0 if self.is_needed else value

    def places(self, decimals: int) -> int:
        return max(0, decimals - math.ceil(round(math.log10(self.scale), 9)))


@dataclass(frozen=True)
class Rounding:
    """`decimals` hold only in `unit`."""

    decimals: int | None
    significant_digits: int | None
    unit: str | None


@dataclass(frozen=True, eq=False)
class Properties:
    catalogue: Catalogue = BUILT_IN
    # By specification and property. A `[property]` table's has no specification.
    roundings: Mapping[tuple[str | None, str], Rounding] = field(default_factory=dict)

    # By specification and property: the decimal places with which each bound of the limit was written.
    places: Mapping[tuple[str | None, str], Mapping[str, int]] = field(default_factory=dict)
    # Likewise, the test method that the limit names.
    limit_methods: Mapping[tuple[str | None, str], str | None] = field(default_factory=dict)
    # The units of a document's limits, which win over those of the `[property]` tables.
    units: Mapping[str, str] = field(default_factory=dict)

    def in_units_of(self, limits: Iterable[Mapping[str, Any]]) -> "Properties":
        """So that a report has each property in one unit, which is that of its first limit."""
        units: dict[str, str] = {}
        for limit in limits:
            if limit["unit"]:
                units.setdefault(limit["property"], limit["unit"])
        return _with_units(self, tuple(units.items()))

    def is_further(self, name: str) -> bool:
        column = self.catalogue.properties.get(name)
        return column is not None and column.is_further

    def has_formula(self, name: str) -> bool:
        return name in self.catalogue.quantities and self.catalogue.quantities[name][0].is_formula

    def unit(self, name: str) -> str:
        """That of the views."""
        found = self.catalogue.properties.get(name) or self.catalogue.quantities[name][1]
        return found.unit

    def conversion(self, name: str, unit: str | None) -> Conversion:
        column = self.catalogue.properties.get(name)
        wanted = self.units.get(name) or (column and column.stated_unit)
        if not wanted or not unit:
            return Conversion(unit)
        family = units_of(column) if column else units_of_result(self.unit(name))
        own, stated = (family.units.get(squash(each)) for each in (unit, wanted))
        if not own or not stated or (own.factor, own.offset) == (stated.factor, stated.offset):
            return Conversion(unit)
        scale = own.factor / stated.factor
        return Conversion(wanted, scale, own.offset * scale - stated.offset)

    def rounding(self, name: str, specification: str | None = None) -> Rounding | None:
        """The limit's, or else the lab's, or else that of a built-in further property."""
        if stated := self.roundings.get((specification, name)) or self.roundings.get((None, name)):
            return stated
        column = BUILT_IN.further.get(name)
        return Rounding(column.decimals, column.significant_digits, column.unit) if column else None


@lru_cache(maxsize=64)
def _with_units(properties: Properties, units: tuple[tuple[str, str], ...]) -> Properties:
    """Equal units give the same object, under which translations are cached."""
    return replace(properties, units=dict(units))


_BUILT_IN = Properties()
_IN_USE = ContextVar("properties", default=_BUILT_IN)
in_use = _IN_USE.get


@contextmanager
def using(properties: Properties) -> Iterator[None]:
    """Name and print values as this lab does, in the document that is being made."""
    token = _IN_USE.set(properties)
    try:
        yield
    finally:
        _IN_USE.reset(token)


def stored_properties(connection: Connection) -> Properties:
    catalogue = stored_catalogue(connection)
    return _properties(catalogue, stored_configuration(connection) or "") if catalogue else _BUILT_IN


@lru_cache(maxsize=8)
def _properties(stored: str, configuration: str) -> Properties:
    catalogue = with_stored(BUILT_IN, stored, as_it_was=True)
    roundings, places, methods = {}, {}, {}
    for (specification, name), terms in _terms(configuration):
        written = {key: each.as_tuple().exponent for key, each in terms.items() if isinstance(each, Decimal)}
        places[specification, name] = {key: -each for key, each in written.items() if isinstance(each, int)}
        methods[specification, name] = terms.get("method") if specification else None
        digits = [int(terms[key]) if key in terms else None for key in ("decimals", "significant_digits")]
        if digits != [None, None] and (column := catalogue.properties.get(name)):
            unit = units_of(column).units.get(squash(terms.get("unit", "")))
            roundings[specification, name] = Rounding(
                digits[0], digits[1], unit.symbol if unit else column.unit
            )
    return Properties(catalogue, roundings, places, methods)


def _terms(configuration: str) -> Iterator[tuple[tuple[str | None, str], Mapping[str, Any]]]:
    """The `[property]` tables and the limits. They only decide on final zeros, so a report can do without."""
    try:
        tables = tomllib.loads(configuration, parse_float=Decimal)
    except tomllib.TOMLDecodeError:
        return
    yield from (((None, name), terms) for name, terms in tables.get("property", {}).items())
    specifications = tables.get("specification", [])
    for each in specifications if isinstance(specifications, list) else [specifications]:
        yield from (((each["name"], name), terms) for name, terms in each["limits"].items())
