"""What `assayline properties` says of each property, from the catalogue and the configuration."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from readers.titles.names import entry_of
from schemas.configuration.levels import Level
from schemas.configuration.properties import Property
from schemas.configuration.settings import Config
from schemas.formulas import Formula
from schemas.properties import Column
from schemas.spelling import aliases
from schemas.units import column_of, quantity_of, units_of
from transforms.calculation import Calculation, Quantity
from transforms.catalogue import Catalogue
from transforms.lab_catalogue import catalogue_of

BUILT_IN, CALCULATED, CONFIGURED, OWN = "built in", "calculated", "configured", "lab"


@dataclass(frozen=True)
class Entry:
    """The fields are the columns of the CSV and JSON forms.

    `min` and `max` are in `unit`. r, R, U and the formula's result are in `reported_unit`, if there is one.
    """

    name: str
    label: str
    origin: str
    kind: str = "number"
    persian: str | None = None
    unit: str | None = None
    reported_unit: str | None = None
    classes: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    formula: str | None = None
    titles: tuple[str, ...] = ()
    accepted_units: tuple[str, ...] = ()
    min: float | None = None
    max: float | None = None
    rounding: str | None = None
    r: str | None = None
    R: str | None = None
    U: str | None = None


def entries_of(config: Config) -> list[Entry]:
    """Every property that can have a limit. The steps of a method, such as a dish's mass, are left out."""
    catalogue, nothing = catalogue_of(config), Property.model_construct()
    measured = (
        _measured(column, config.properties.get(name, nothing), catalogue)
        for name, column in catalogue.properties.items()
        if column.is_reported
    )
    calculated = (
        _calculated(calculation, quantity, config.properties.get(name, nothing), config)
        for name, (calculation, quantity) in catalogue.quantities.items()
        if not calculation.is_formula
    )
    return [*measured, *calculated]


def _measured(column: Column, table: Property, catalogue: Catalogue) -> Entry:
    rounded = table if table.has_rounding else column
    units = (
        each.symbol
        for each in units_of(column).units.values()
        if column.is_further or column_of(quantity_of(column.name), each) == column.name
    )
    return Entry(
        column.name,
        ", ".join(filter(None, (column.label, None if table.name.en else column.about))),
        OWN if column.is_declared else CONFIGURED if table.model_fields_set else BUILT_IN,
        "class" if column.kind == "choice" else column.kind,
        persian=column.persian,
        unit=column.unit or None,
        reported_unit=column.stated_unit if column.stated_unit != column.unit else None,
        classes=column.choices,
        methods=(table.method,) if table.method else column.methods,
        formula=table.formula.text if table.formula else None,
        titles=tuple(dict.fromkeys(_titles(column, catalogue))),
        accepted_units=tuple(dict.fromkeys(units)),
        min=column.low,
        max=column.high,
        rounding=_rounding(rounded.decimals, rounded.significant_digits),
        r=_by_level(table.r),
        R=_by_level(table.big_r),
        U=_by_level(table.uncertainty),
    )


def _titles(column: Column, catalogue: Catalogue) -> Iterator[str]:
    yield from column.declared_titles
    named = catalogue.properties[column.like] if column.like and column.at is not None else column
    if not named.is_further and quantity_of(named.name) in aliases()["columns"]:
        at = "" if column.at is None else f" {column.at:g} °C"
        yield from (name + at for name in entry_of(quantity_of(named.name)).get("names", ()))
    yield from column.titles
    yield from (f"{symbol.upper()} ({column.unit})" for symbol in column.symbols)


def _calculated(calculation: Calculation, quantity: Quantity, table: Property, config: Config) -> Entry:
    precision = calculation.precision
    levels = precision.configured(calculation.options_from(config.options)).levels if precision else ()
    r, big_r = (
        ", ".join(f"{each[place]:g}" + f" at {each[0]:g}" * (len(levels) > 1) for each in levels) or None
        for place in (1, 2)
    )
    return Entry(
        quantity.name,
        quantity.description,
        CALCULATED,
        unit=quantity.unit or None,
        methods=(calculation.method,),
        rounding=None if quantity.decimals_column else _rounding(quantity.decimals, None),
        r=r,
        R=big_r,
        U=_by_level(table.uncertainty),
    )


def _rounding(decimals: int | None, significant_digits: int | None) -> str | None:
    if significant_digits is not None:
        return f"{significant_digits} significant digit{'s' * (significant_digits > 1)}"
    return None if decimals is None else f"{decimals} decimal{'s' * (decimals != 1)}"


def _by_level(level: Level | None) -> str | None:
    steps = (
        (figure.text if isinstance(figure, Formula) else f"{figure:g}")
        + (f" up to {bound:g}" if bound < math.inf else " above that" * (place > 0))
        for place, (bound, figure) in enumerate(level.steps if level else ())
    )
    return "; ".join(steps) or None
