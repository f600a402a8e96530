"""Find the temperature of densities whose title gives none."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from readers.cells.numbers.columns import Numbers
from readers.titles.column_plan import ColumnPlan
from readers.titles.temperatures import CONDITIONED
from schemas.configuration.profiles import Profile
from schemas.spelling import aliases
from schemas.units import DENSITY_TEMPERATURE, FAHRENHEIT, KELVIN, VISCOSITY, base_of

TEMPERATURES = ("temperature", "sample_temperature_c", DENSITY_TEMPERATURE)
_WARMEST_ROOM = 35


@dataclass(frozen=True)
class Thermometer:
    """The temperatures for densities whose title gives none.

    cells: each row's `celsius`, and whether the cell is `unreadable` or `lacks_scale`.
    is_guess: they may be the temperatures of something else.
    foreign_up_to: they more likely are, unless they are above this.
    """

    cells: pl.DataFrame
    title: str
    is_guess: bool = False
    foreign_up_to: float = -math.inf

    @property
    def is_foreign(self) -> bool:
        return self.foreign_up_to > -math.inf


def thermometer_of(
    plan: ColumnPlan, numbers: Mapping[int, Numbers], profile: Profile, height: int
) -> Thermometer | None:
    """The density's own temperature comes first, then the profile's, then any other in the table."""
    if not any(meaning.is_bare_density for meaning in plan.inputs.values()):
        return None
    constant = dict(profile.constants).get(DENSITY_TEMPERATURE)
    found = [
        read_thermometer(plan, index, numbers[index])
        for kind in TEMPERATURES
        for index, meaning in plan.inputs.items()
        if meaning.quantity == kind
    ]
    best = min(found, key=lambda each: (each.is_guess, each.is_foreign), default=None)
    if constant is None:
        return best
    if best is None or best.is_guess:
        nothing = pl.repeat(None, height, dtype=pl.Float64)
        best = Thermometer(pl.select(celsius=nothing, unreadable=False, lacks_scale=False), "")
    filled = pl.col("celsius").fill_null(pl.when(~pl.col("unreadable")).then(pl.lit(constant, pl.Float64)))
    return replace(best, cells=best.cells.with_columns(filled))


def read_thermometer(plan: ColumnPlan, index: int, numbers: Numbers) -> Thermometer:
    meaning, heading, odd, height = plan.inputs[index], plan.headings[index], numbers.odd, len(numbers.values)
    own, faulty = odd.drop_nulls("symbol"), odd.filter(pl.col("below") | pl.col("reason").is_not_null())
    symbols = pl.repeat(meaning.unit.symbol if meaning.unit else None, height, dtype=pl.String, eager=True)
    cells = pl.DataFrame(
        {
            "value": numbers.values,
            "symbol": symbols.scatter(own["row"], own["symbol"]),
            "unreadable": pl.repeat(False, height, eager=True).scatter(faulty["row"], True),
        }
    )
    value, symbol = pl.col("value"), pl.col("symbol")
    celsius = (
        pl.when(symbol == FAHRENHEIT.symbol)
        .then(((value - 32) / 1.8).round(10))
        .when(symbol == KELVIN.symbol)
        .then((value + KELVIN.offset).round(10))
        .otherwise(value)
    )
    cells = cells.select(
        "unreadable",
        celsius=pl.when(~pl.col("unreadable")).then(celsius),
        lacks_scale=symbol.is_null() & value.is_not_null(),
    )
    is_guess = meaning.is_guess or meaning.quantity != DENSITY_TEMPERATURE
    # Above a density meter's table a temperature is the cell's. Above a whole report it is the room's.
    others = (base_of(plan.inputs[other].quantity) for other in plan.measured() if other != index)
    is_alone = all(quantity in CONDITIONED and quantity != VISCOSITY for quantity in others)
    thermometer = Thermometer(cells, str(heading), is_guess)
    is_elsewhere = any(word in heading.text.casefold() for word in aliases()["titles"]["not_of_density"])
    if meaning.is_foreign or (is_elsewhere and is_guess):
        return replace(thermometer, foreign_up_to=math.inf)
    is_of_room = is_guess and heading.place == 0 and not is_alone
    return replace(thermometer, foreign_up_to=_WARMEST_ROOM) if is_of_room else thermometer
