"""A sample's results, arranged by method and test as the methods' declarations describe them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from reporting.rendering import Record, figure, number
from schemas.columns import COLUMNS, below_limit
from transforms.calculation import Calculation
from transforms.registry import CALCULATIONS

# What a standard asks every report to say, by calculation.
_STATEMENTS = {
    "heat": "An estimate, which does not replace calorimetry (§2.4): about 95 % of estimates lie within "
    "±0.35 MJ/kg of the measured heat (§8.2). r and R presume inputs measured by ASTM D4052, D4294, D1796 "
    "and D482.",
    "net_from_gross": "The method's density range, r and R do not apply to this result.",
    "hydrogen": "An estimate, with a standard error of 0.16 % for aviation fuels and 0.20 % for all the "
    "fuels fitted (§6.2).",
    "pitch": "The standard states no repeatability or reproducibility.",
    "routine_readings": "The uncertainty is the expanded uncertainty of the meter's calibration, with k = 2. "
    "The standard states no repeatability or reproducibility for meter results.",
}
# The intermediate figures that a reader needs to follow a result, with their decimal places.
_STEPS = {
    "converted_density_kg_m3": ("Converted density, kg/m³ at 15 °C", 1),
    "estimated_hydrogen_pct": ("Estimated hydrogen, mass %", 3),
    "equation": ("Equation", 0),
    "correction_factor": ("Correction factor A", 5),
    "correction": ("Reading correction, %", 2),
    "temperature_correction": ("Temperature correction, %", 2),
}
_CALIBRATION = "Calibration"
_FULL_UNITS = {"_mass_pct": "mass %", "_vol_pct": "volume %", "_15c_kg_m3": "kg/m³ at 15 °C"}


@dataclass
class Measured:
    """One test: a row of a file, under one calculation."""

    number: int
    row: Record
    # Inputs and intermediate figures as text, by their headings.
    figures: dict[str, str]
    results: list[Record] = field(default_factory=list)
    # Each distinct flag, with the quantities that have it.
    findings: dict[tuple[str, str, str], list[str]] = field(default_factory=dict)


@dataclass
class Section:
    calculation: Calculation
    edition: str
    tests: list[Measured]

    @property
    def statement(self) -> str | None:
        return _STATEMENTS.get(self.calculation.name)

    @property
    def headings(self) -> list[str]:
        """Of the figures that any of its tests has."""
        possible = [
            *map(_heading, self.calculation.inputs),
            _CALIBRATION,
            *(each for each, _ in _STEPS.values()),
        ]
        return [heading for heading in possible if any(heading in test.figures for test in self.tests)]


def sections(results: Sequence[Record], flags: Sequence[Record]) -> list[Section]:
    """`results` are rows of result_details. Tests are numbered through all the sections."""
    found: list[Section] = []
    count = 0
    for calculation in CALCULATIONS.values():
        quantities = [quantity.name for quantity in calculation.quantities]
        own = [result for result in results if result["quantity"] in quantities]
        for edition in dict.fromkeys(result["edition"] for result in own):
            tests: dict[tuple[object, ...], Measured] = {}
            for result in (result for result in own if result["edition"] == edition):
                place = tuple(result[name] for name in ("sha256", "source_file", "sheet", "source_row"))
                if place not in tests:
                    count += 1
                    tests[place] = Measured(count, result, _inputs(calculation, result) | _steps(result))
                _add(tests[place], result, flags)
            found.append(Section(calculation, edition, list(tests.values())))
    return found


def _add(test: Measured, result: Record, flags: Sequence[Record]) -> None:
    own = [flag for flag in flags if flag["result_id"] == result["result_id"]]
    test.results.append(result | {"warned": any(flag["severity"] != "note" for flag in own)})
    for flag in own:
        test.findings.setdefault((flag["severity"], flag["code"], flag["message"]), []).append(
            flag["quantity"]
        )


def _inputs(calculation: Calculation, result: Record) -> dict[str, str]:
    given = {name: result.get(name) for name in calculation.extra_identity} | json.loads(result["inputs"])
    assumed = (result["assumed_inputs"] or "").split(", ")
    return {
        _heading(name): "<" * bool(given.get(below_limit(name)))
        + _text(given[name])
        + " (assumed)" * (name in assumed)
        for name in calculation.inputs
        if given.get(name) is not None
    }


def _steps(result: Record) -> dict[str, str]:
    steps = json.loads(result["steps"])
    shown = {
        heading: figure(steps[name], places) for name, (heading, places) in _STEPS.items() if name in steps
    }
    return shown | ({_CALIBRATION: result["calibration_id"]} if result["calibration_id"] else {})


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if isinstance(value, float) else str(value)


def _heading(name: str) -> str:
    column = COLUMNS[name]
    unit = next((words for ending, words in _FULL_UNITS.items() if name.endswith(ending)), column.unit)
    return column.label[0].upper() + column.label[1:] + (f", {unit}" if unit else "")
