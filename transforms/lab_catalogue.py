"""The catalogue with a lab's own properties and formulas."""

import json
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import polars as pl

from schemas.configuration.errors import ConfigError, suggestion
from schemas.configuration.settings import Config
from schemas.formulas import Formula
from schemas.properties import Column
from transforms.calculation import Calculation, Quantity, Step
from transforms.catalogue import Catalogue
from transforms.registry import BUILT_IN

_STEPS = (
    Step("formula", "The formula, as the configuration gave it", pl.String()),
    Step("formula_inputs", "Its inputs, as a JSON object", pl.String()),
    Step("places", "The decimal places to which its result is reported", pl.Int8()),
)


def catalogue_of(config: Config) -> Catalogue:
    """Raises ConfigError for a formula that names what it cannot use."""
    if not config.properties:
        return BUILT_IN
    properties = {**BUILT_IN.properties, **config.columns}
    formulas = []
    for name, table in config.properties.items():
        if name not in properties and table.model_fields_set - {"uncertainty"}:
            raise ConfigError(
                f"[property.{name}] takes only U: it is a standard method's result, "
                "whose r and R go under [methods]"
            )
        if table.formula:
            _check_names(name, table.formula, properties)
            formulas.append(_calculation(properties[name], table.method, table.formula))
    catalogue = _with(BUILT_IN, properties, formulas)
    try:
        TopologicalSorter(catalogue.rests_on).prepare()
    except CycleError as error:
        circle = [catalogue.calculations[each] for each in error.args[1]]
        names = [each.quantities[0].name if each.formula else each.method for each in circle]
        first = next(each.quantities[0].name for each in circle if each.formula)
        raise ConfigError(f"the formula of {first} rests on its own result: {' → '.join(names)}") from None
    return catalogue


def _check_names(name: str, formula: Formula, properties: Mapping[str, Column]) -> None:
    usable = [each for each, column in properties.items() if column.is_reported and column.kind == "number"]
    usable += [each for each, (_, quantity) in BUILT_IN.quantities.items() if not quantity.unit_column]
    for each in (each for each in formula.names if each not in usable):
        problem = f"{each!r} is not a property; {suggestion(each, usable)}"
        if each in properties or each in BUILT_IN.quantities:
            problem = f"{each!r} is not a number that a formula can use"
        raise ConfigError(f"formula in [property.{name}]: {formula.error_at(each, problem)}")
    if not formula.names:
        raise ConfigError(
            f"formula in [property.{name}] names no property, so no sample would have its inputs"
        )
    if name in ("water_vol_pct", "water_mg_l", "sulfur_mg_l"):
        raise ConfigError(f"[property.{name}] takes no formula; give one for the content by mass")


def _calculation(column: Column, method: str | None, formula: Formula | None) -> Calculation:
    """Its figures have fixed columns, so that no name of a lab's can meet one of ours."""
    return Calculation(
        name=f"formula_{column.name}_0",
        method=method or "formula",
        title=column.label,
        edition=formula.text if formula else "",
        needs=(),
        own=(),
        advisory=("fuel_type",),
        quantities=(
            Quantity(
                column.name, column.label, column.unit, decimals_column="places", stored_as="formula_value"
            ),
        ),
        steps=_STEPS,
        is_opt_in=True,
        formula=formula,
    )


def _with(catalogue: Catalogue, properties: Mapping[str, Column], formulas: list[Calculation]) -> Catalogue:
    calculations = {**catalogue.calculations, **{each.name: each for each in formulas}}
    return replace(
        catalogue,
        changed={name: each for name, each in properties.items() if each != BUILT_IN.properties.get(name)},
        calculations=calculations,
    )


def with_stored(catalogue: Catalogue, stored: str | None, *, as_it_was: bool = False) -> Catalogue:
    """Add the properties and formulas that only a database's last catalogue has: it may hold their values.

    Such a formula gives no results. `as_it_was` also takes over what the lab had said of built-in properties.
    """
    earlier = json.loads(stored or "{}")
    columns = {name: Column.of(name, entry) for name, entry in earlier.get("changed", {}).items()}
    columns = {name: each for name, each in columns.items() if as_it_was or name not in catalogue.properties}
    properties = {**catalogue.properties, **columns}
    formulas = [
        _calculation(properties[name], method, None) for name, method in earlier.get("formulas", {}).items()
    ]
    formulas = [each for each in formulas if each.name not in catalogue.calculations]
    return _with(catalogue, properties, formulas) if columns or formulas else catalogue


def redefined(catalogue: Catalogue, stored: str | None) -> dict[str, Column]:
    """The lab's properties that had another unit or kind, or further classes, as they were then."""
    earlier = with_stored(BUILT_IN, stored).changed
    return {
        name: was
        for name, was in earlier.items()
        if (now := catalogue.properties.get(name))
        and ((was.unit, was.kind) != (now.unit, now.kind) or {*was.choices} - {*now.choices})
    }
