"""The catalogue: the properties that can be measured, and the methods that calculate with them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter

import polars as pl

from schemas.properties import Column
from transforms.calculation import Calculation, Derivation, DerivedTable, Quantity

# A volume means nothing without these, so they travel with it and are never looked for elsewhere.
DELIVERY = "volume"
DELIVERY_TEMPERATURES = ("temperature_f", "temperature_c")


@dataclass(frozen=True, eq=False)
class Catalogue:
    """A value that is handed to whatever needs it. Each run stores the one that it used.

    columns: those that a stored row has, which are the standard methods' inputs and a test's description.
    further: the built-in properties that have no column.
    changed: what a lab's `[property]` tables declare, or make of a built-in one.
    """

    columns: Mapping[str, Column]
    calculations: Mapping[str, Calculation]
    derivations: Sequence[Derivation] = ()
    further: Mapping[str, Column] = field(default_factory=dict)
    changed: Mapping[str, Column] = field(default_factory=dict)

    @cached_property
    def properties(self) -> dict[str, Column]:
        """All that a file may give, as the lab has it."""
        return {**self.columns, **self.further, **self.changed}

    @cached_property
    def quantities(self) -> dict[str, tuple[Calculation, Quantity]]:
        """What the standard methods and the formulas give."""
        return {one.name: (each, one) for each in self.calculations.values() for one in each.quantities}

    def inputs_of(self, calculation: Calculation) -> list[str]:
        """The properties that its results rest on."""
        if calculation.formula:
            return list(calculation.formula.names)
        return [name for name in self.properties_of(calculation) if name not in calculation.advisory]

    @cached_property
    def rests_on(self) -> dict[str, list[str]]:
        """For each calculation, those whose results serve as its inputs."""
        return {
            name: [
                self.quantities[one][0].name
                for one in (self.properties_of(each) if each.assembles else self.inputs_of(each))
                if one in self.quantities and (each.assembles or each.formula)
            ]
            for name, each in self.calculations.items()
        }

    @cached_property
    def in_order(self) -> list[Calculation]:
        """Each after those that it rests on."""
        return [self.calculations[name] for name in TopologicalSorter(self.rests_on).static_order()]

    def calculations_behind(self, name: str) -> list[str]:
        """The calculation that gives a property, and those that it rests on in turn."""
        found = [self.quantities[name][0].name] if name in self.quantities else []
        for each in found:
            found += [other for other in self.rests_on[each] if other not in found]
        return found

    @cached_property
    def assembled(self) -> list[Calculation]:
        """The calculations whose inputs may come from several rows."""
        return [each for each in self.calculations.values() if each.assembles]

    @cached_property
    def of_rows(self) -> list[Calculation]:
        """The calculations that take a row which has all their inputs as one test."""
        return [each for each in self.calculations.values() if not each.is_opt_in]

    @cached_property
    def derived_tables(self) -> list[DerivedTable]:
        return [table for each in self.derivations for table in each.tables]

    @cached_property
    def determined(self) -> tuple[str, ...]:
        """The properties whose observations are determinations: the inputs that can be assembled."""
        return tuple(dict.fromkeys(name for each in self.assembled for name in self.properties_of(each)))

    @cached_property
    def measured(self) -> tuple[str, ...]:
        """Every column that holds a measured number, the determined ones first."""
        numbers = (name for name, column in self.columns.items() if column.kind == "number")
        return tuple(dict.fromkeys((*self.determined, *numbers)))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of all that has values, measured or calculated. The measured columns come first."""
        further = (name for name, column in self.properties.items() if column.is_further)
        return tuple(dict.fromkeys((*self.measured, *further, *self.quantities)))

    @cached_property
    def property_type(self) -> pl.Enum:
        return pl.Enum(self.names)

    def properties_of(self, calculation: Calculation) -> list[str]:
        """Its measured inputs."""
        numbers = (name for name in calculation.inputs if self.columns[name].kind == "number")
        return [name for name in numbers if name not in DELIVERY_TEMPERATURES]

    def own_properties(self, calculation: Calculation) -> list[str]:
        """Those that show a sample to be meant for it."""
        return [name for name in self.properties_of(calculation) if name in calculation.own]

    @cached_property
    def as_json(self) -> str:
        """All but the equations, which the software's version stands for."""
        methods = {
            name: {
                "method": each.method,
                "edition": each.edition,
                "inputs": each.inputs,
                "quantities": {one.name: [one.unit, one.decimals] for one in each.quantities},
                "precision": each.precision and asdict(each.precision),
            }
            for name, each in self.calculations.items()
        }
        parts = {"columns": {**self.columns, **self.further}, "changed": self.changed}
        entries = {part: {name: vars(each) for name, each in own.items()} for part, own in parts.items()}
        formulas = {name: each.method for name, (each, _) in self.quantities.items() if each.is_formula}
        return json.dumps({**entries, "calculations": methods, "formulas": formulas}, ensure_ascii=False)
