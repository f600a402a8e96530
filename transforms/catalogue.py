"""The catalogue: the properties that can be measured, and the methods that calculate with them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import polars as pl

from schemas.properties import Column
from transforms.calculation import Calculation, Derivation, DerivedTable

# A volume means nothing without these, so they travel with it and are never looked for elsewhere.
DELIVERY = "volume"
DELIVERY_TEMPERATURES = ("temperature_f", "temperature_c")


@dataclass(frozen=True, eq=False)
class Catalogue:
    """A value that is handed to whatever needs it. Each run stores the one that it used."""

    columns: Mapping[str, Column]
    calculations: Mapping[str, Calculation]
    derivations: Sequence[Derivation] = ()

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
    def property_type(self) -> pl.Enum:
        return pl.Enum(self.measured)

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
        columns = {name: asdict(column) for name, column in self.columns.items()}
        return json.dumps({"columns": columns, "calculations": methods}, ensure_ascii=False)
