"""What settling is given beside the facts, and what it gives back."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from schemas.configuration.settings import Config
from schemas.control_frames import ControlLapses
from schemas.frames import Frame, empty
from schemas.outcomes import CellStates, Outcome, Rejections, ResultFlags, ResultInputs
from transforms.calculation import Calculation, Tables
from transforms.catalogue import Catalogue
from transforms.judging.equivalents import forms_of
from transforms.judging.specification_limits import PropertyLimit, limits_of
from transforms.judging.specified import property_named
from transforms.judging.terms import TermBook
from transforms.registry import wanted_for


@dataclass(frozen=True)
class Basis:
    """What holds for all samples alike.

    tables, lapses: the two things that span samples, which are the meters' calibrations and the times at
        which a control chart was out of control.
    is_recomputing: whether results give up the defaults and options that they were computed with.
    """

    catalogue: Catalogue
    config: Config
    now: datetime.datetime
    run_id: int = 1
    tables: Tables = field(default_factory=dict)
    lapses: Frame[ControlLapses] = field(default_factory=lambda: empty(ControlLapses))
    is_recomputing: bool = False

    @cached_property
    def limits(self) -> list[PropertyLimit]:
        return limits_of(self.config, self.catalogue)

    @cached_property
    def limited(self) -> set[str]:
        """The properties that have a limit."""
        return {each.property.name for each in self.limits}

    @cached_property
    def terms(self) -> TermBook:
        tables = (
            (table, property_named(name, table.unit, self.catalogue))
            for name, table in self.config.properties.items()
        )
        return TermBook([*((each.stated, each.property) for each in self.limits), *tables], len(self.limits))

    @cached_property
    def judged(self) -> set[str]:
        """The properties whose series need more than a mean: they have a limit, or terms of the lab's."""
        stated = (name for name, table in self.config.properties.items() if table.is_of_numbers)
        has_terms = (
            name for name in stated if self.terms.has(name, "r", "big_r", "uncertainty", "has_rounding")
        )
        return {*self.limited, *has_terms}

    @cached_property
    def formula_inputs(self) -> set[str]:
        formulas = (each.formula for each in self.catalogue.calculations.values() if each.formula)
        return {form for each in formulas for name in each.names for form in forms_of(name)}

    @cached_property
    def in_use(self) -> set[str]:
        """The properties that a limit, a control or a formula rests on."""
        named = (
            *self.limited,
            *(each.property for each in self.config.control),
        )
        return self.formula_inputs.union(*map(self.behind, named))

    @cached_property
    def may_be_in_use(self) -> set[str]:
        """A viscosity whose temperature is not known is filed as one at 50 °C, and may be at any other."""
        columns = (self.catalogue.properties.get(name) for name in self.in_use)
        return self.in_use | {each.like for each in columns if each and each.like and each.at is not None}

    def behind(self, name: str) -> list[str]:
        return observations_behind(name, self.catalogue)

    @cached_property
    def assembling(self) -> list[Calculation]:
        """The calculations that are assembled under this configuration, for all samples or for some."""
        return [each for each in self.catalogue.assembled if wanted_for(self.config, each)]


def observations_behind(name: str, catalogue: Catalogue) -> list[str]:
    """The observations that a property's value may rest on."""
    calculations = (catalogue.calculations[each] for each in catalogue.calculations_behind(name))
    inputs = (one for each in calculations for one in catalogue.inputs_of(each))
    return list(dict.fromkeys(form for each in (name, *inputs) for form in forms_of(each)))


@dataclass(frozen=True)
class Earlier:
    """What the samples came to last time, so that what is unchanged keeps its id. `next_id` is free.

    published_below: results with lower ids have been published. No other leaves a trace when it is replaced.
    first_new_line: lines from this id on have never been settled.
    """

    next_id: int
    published_below: int = 0
    first_new_line: int = 0
    # By calculation.
    results: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    flags: Frame[ResultFlags] = field(default_factory=lambda: empty(ResultFlags))
    inputs: Frame[ResultInputs] = field(default_factory=lambda: empty(ResultInputs))
    cells: Frame[CellStates] = field(default_factory=lambda: empty(CellStates))
    rejections: Frame[Rejections] = field(default_factory=lambda: empty(Rejections))


@dataclass(frozen=True)
class Outcomes:
    """All that some samples come to.

    results: by calculation.
    tables: the other outcomes, each under its model.
    endings: the `calculation`, `result_id` and `end_reason` of each result that goes to history, with the
        `successor_id` of one that is recomputed, and whether it `is_rejected` now.
    retracted_lines: see `Records.retracted_lines`.
    singles: the `test_id` and `property` of each current observation that is no part of a complete row.
    """

    results: Mapping[str, pl.DataFrame]
    tables: Mapping[type[Outcome], pl.DataFrame]
    endings: pl.DataFrame
    retracted_lines: pl.DataFrame
    singles: pl.DataFrame
    next_id: int
