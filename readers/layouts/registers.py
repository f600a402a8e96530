"""Registers: tables that describe samples and hold no measured values."""

from dataclasses import replace

from readers.layouts.stacking import Stack
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning
from schemas.columns import REGISTERED
from schemas.spelling import aliases, squash
from schemas.units import is_measured

_OF_TESTS = ("replicate", "instrument", "meter_id", "calibration_id", "stage")
# A register may say how much of the sample came, or how warm it was. Both together are a delivery of pitch.
_OF_THE_SAMPLE = ("volume", "temperature", "sample_temperature_c", "sample_mass_g")
_DECIMAL = r"^\s*[<>]?\s*-?\d+[.,٫]\d+\s*$"


def may_be_register(plan: ColumnPlan) -> bool:
    """Whether its titles name samples and their particulars, and nothing like a measured value."""
    given = {meaning.quantity for meaning in plan.inputs.values()}
    measured = [name for name in (*given, *(name for name, _ in plan.passed.values())) if is_measured(name)]
    return (
        "sample_id" in given
        and not given.isdisjoint(REGISTERED)
        and given.isdisjoint(_OF_TESTS)
        and not plan.further
        and len(measured) < 2
        and all(name in _OF_THE_SAMPLE for name in measured)
    )


def column_of_figures(stack: Stack, plan: ColumnPlan) -> str | None:
    """The title of a column with decimals, which are more likely results than a batch or seal number."""
    unused = (index for index in range(len(plan.headings)) if index not in plan.inputs)
    return next(
        (str(plan.headings[each]) for each in unused if stack.column(each).str.contains(_DECIMAL).any()), None
    )


def as_register(plan: ColumnPlan) -> ColumnPlan:
    """Every column that does not name or describe the sample is kept with it as written."""
    own = ("sample_id", "lab", "tested_at", "remarks", *REGISTERED)
    inputs = {index: meaning for index, meaning in plan.inputs.items() if meaning.quantity in own}
    titles = set(map(squash, aliases()["titles"]["in_registers"]))
    describing = [index for index, heading in enumerate(plan.headings) if squash(heading.text) in titles]
    if describing and plan.index_of("description") is None:
        inputs[describing[0]] = Meaning("description")
    return replace(plan, inputs=inputs, further={}, passed={}, kept=set(), is_register=True)
