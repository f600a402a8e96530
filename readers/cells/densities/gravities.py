"""A bare `SG` or `API` in a density meter's export is at the cell's temperature, and not at 60 °F."""

from collections.abc import Mapping

import polars as pl

from readers.advice import each_advised
from readers.cells.densities.thermometers import read_thermometer
from readers.cells.numbers.columns import Numbers
from readers.cells.text import Parsed, rows_where
from readers.titles.column_plan import ColumnPlan
from schemas.fields import shown
from schemas.messages import coded, message
from schemas.units import DENSITY_TEMPERATURE, OBSERVED_DENSITY

_NEAR_SIXTY_FAHRENHEIT = (15, 15.6)


def doubt_bare_gravities(parsed: Parsed, plan: ColumnPlan, numbers: Mapping[int, Numbers]) -> None:
    """Such a gravity gives way to the row's observed density. With none it is taken, with a warning."""
    for name in ("relative_density", "api_gravity"):
        index = plan.index_of(name)
        if index is None or plan.inputs[index].at_reference_temperature:
            continue
        if plan.thermometers:
            _leave_out(parsed, name, _unless_pitch(parsed.values[OBSERVED_DENSITY].is_not_null(), parsed))
            plan.kept.add(index)
        own = plan.index_of(DENSITY_TEMPERATURE)
        if own is None or plan.inputs[own].is_guess:
            continue
        celsius = read_thermometer(plan, own, numbers[own]).cells["celsius"]
        is_doubted = ~celsius.is_between(*_NEAR_SIXTY_FAHRENHEIT) & parsed.values[name].is_not_null()
        doubted = rows_where(_unless_pitch(is_doubted, parsed), celsius=celsius)
        title = plan.headings[index].text
        taken = message(
            "taken_at_60f",
            title=repr(title),
            title2=repr(str(plan.headings[own])),
            value=shown(pl.col("celsius")) + " °C",
        )
        note = each_advised(taken, coded("to_confirm", setting=f'columns = {{ {name} = "{title}" }}'))
        parsed.add_notes(name, doubted["row"], "ASSUMED_INPUT", doubted.select(note).to_series())


def _unless_pitch(rows: pl.Series, parsed: Parsed) -> pl.Series:
    return rows & parsed.values["volume"].is_null() if "volume" in parsed.values else rows


def _leave_out(parsed: Parsed, name: str, rows: pl.Series) -> None:
    parsed.values[name] = parsed.values[name].set(rows, None)
    faults = pl.concat(parsed.faults)
    parsed.faults = [faults.filter(~(faults["column"].eq_missing(name) & rows.gather(faults["row"])))]
