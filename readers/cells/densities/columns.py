"""Sort each row's density by its temperature: at 15 °C, or observed at another and to be converted."""

from collections.abc import Mapping

import polars as pl

from readers.cells.densities.thermometers import Thermometer, thermometer_of
from readers.cells.numbers.columns import Numbers
from readers.cells.numbers.unit_conversion import add_measurement
from readers.cells.text import Parsed, rows_where
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning
from schemas.columns import COLUMNS
from schemas.configuration.profiles import Profile
from schemas.fields import shown
from schemas.units import DENSITY, DENSITY_TEMPERATURE, OBSERVED_DENSITY, base_of

_REFERENCE = 15
# With no scale, a temperature above this may well be in °F.
_PLAINLY_CELSIUS = 50
_IN_A_PROFILE = "in a [[source]] profile"
_SET_CONSTANT = f"set constants = {{ {DENSITY_TEMPERATURE} = 15 }} {_IN_A_PROFILE}"


def add_densities(
    parsed: Parsed, plan: ColumnPlan, numbers: Mapping[int, Numbers], tables: pl.Series, profile: Profile
) -> dict[str, pl.Series]:
    """Returns, for the columns that several headings feed, the heading behind each row's value."""
    indexes = [index for index, meaning in plan.inputs.items() if base_of(meaning.quantity) == DENSITY]
    thermometer = thermometer_of(plan, numbers, profile, len(tables)) if indexes else None
    offers: dict[str, list[pl.DataFrame]] = {DENSITY: [], OBSERVED_DENSITY: []}
    for index in sorted(indexes, key=lambda index: _preference(plan, index)):
        meaning, title, own = plan.inputs[index], str(plan.headings[index]), Parsed()
        add_measurement(own, meaning, numbers[index], tables, title, {})
        stated = numbers[index].odd.drop_nulls("celsius")
        is_open = meaning.is_bare_density and (thermometer or meaning.quantity == OBSERVED_DENSITY)
        if len(indexes) == 1 and meaning.quantity == DENSITY and not is_open and stated.is_empty():
            parsed.absorb(own)
            return {}
        cells = _cells(own, meaning.quantity, tables, stated).with_columns(index=pl.lit(index, pl.Int32))
        if is_open and thermometer and not thermometer.is_foreign:
            plan.thermometers[index] = repr(thermometer.title) if thermometer.title else "the profile"
        if is_open:
            cells = _with_temperatures(cells, title, meaning.quantity == OBSERVED_DENSITY, thermometer, plan)
        else:
            cells = _with_title_temperature(cells, meaning, title)
        is_standard = pl.col("celsius").eq_missing(_REFERENCE)
        for name, belongs in ((DENSITY, is_standard), (OBSERVED_DENSITY, ~is_standard)):
            if is_open or stated.height or name == meaning.quantity:
                offers[name].append(cells.with_columns(pl.when(belongs).then(pl.col("value", "reason"))))
    return {name: _add_best(parsed, name, frames) for name, frames in offers.items() if frames}


def _preference(plan: ColumnPlan, index: int) -> tuple[bool, bool, float]:
    """A stated temperature comes first, and the nearer to 15 °C the better."""
    meaning = plan.inputs[index]
    at = _REFERENCE if meaning.temperature is None else meaning.temperature
    return meaning.is_bare_density, meaning.is_added, abs(at - _REFERENCE)


def _cells(own: Parsed, name: str, tables: pl.Series, stated: pl.DataFrame) -> pl.DataFrame:
    """A column's `value` or `reason` in each row, with any temperature `stated` in the cell itself."""
    faults = pl.concat(own.faults).unique("row", keep="first").sort("row")
    nothing = pl.repeat(None, len(tables), dtype=pl.String, eager=True)
    return tables.to_frame("table").with_columns(
        value=own.values[name],
        reason=nothing.clone().scatter(faults["row"], faults["reason"]),
        stated=nothing.cast(pl.Float64).scatter(stated["row"], stated["celsius"]),
        note=nothing,
        code=pl.lit("ASSUMED_INPUT"),
    )


def _with_title_temperature(cells: pl.DataFrame, meaning: Meaning, title: str) -> pl.DataFrame:
    stated = pl.col("stated")
    if meaning.is_bare_density:
        note = f"{title!r} gives no temperature here and is taken as at 15 °C, though other rows give another"
        is_doubted = stated.is_null() & (stated != _REFERENCE).any().over("table")
        cells = cells.with_columns(note=pl.when(is_doubted).then(pl.lit(note)))
    at = _REFERENCE if meaning.temperature is None else meaning.temperature
    return cells.with_columns(celsius=stated.fill_null(at))


def _with_temperatures(
    cells: pl.DataFrame, title: str, is_observed: bool, thermometer: Thermometer | None, plan: ColumnPlan
) -> pl.DataFrame:
    """Add `celsius`, with a `note` where it is assumed and a `reason` where it cannot be."""
    if thermometer is None:
        reason = (
            f"column {title!r} has no temperature; set constants = {{ {DENSITY_TEMPERATURE} = 20 }} or the "
            f"like {_IN_A_PROFILE}, or name the temperature's column under columns there"
        )
        return _refused(cells.with_columns(celsius="stated"), pl.lit(reason))
    cells, stated = cells.hstack(thermometer.cells), pl.col("stated")
    cells = cells.with_columns(celsius=stated.fill_null(pl.col("celsius")))
    if thermometer.is_guess and not is_observed:
        # Among deliveries of pitch, a fuel's row has no temperature as a matter of course.
        cells = _by_guess(cells, title, thermometer, may_be_blank=plan.index_of("volume") is not None)
    else:
        cells = _by_own(cells, title, thermometer, is_observed=is_observed)
    return cells.with_columns(
        note=pl.when(stated.is_null()).then("note"), celsius=stated.fill_null(pl.col("celsius"))
    )


def _by_guess(
    cells: pl.DataFrame, title: str, thermometer: Thermometer, *, may_be_blank: bool
) -> pl.DataFrame:
    celsius, source, span = pl.col("celsius"), repr(thermometer.title), COLUMNS[DENSITY_TEMPERATURE]
    is_taken = (celsius.is_between(span.low, span.high) & (celsius > thermometer.foreign_up_to)).fill_null(
        False
    )
    taken = (
        f"column {title!r} is taken as observed at "
        + shown(celsius)
        + f" °C, the temperature in {source}; if it is already at 15 °C, {_SET_CONSTANT}"
    )
    not_taken = (
        f"column {title!r} is taken as the density at 15 °C, though {source} is "
        + shown(celsius)
        + f" °C; give its temperature as {DENSITY_TEMPERATURE} under columns or constants {_IN_A_PROFILE}"
    )
    is_missed = pl.col("unreadable") | (not (may_be_blank or thermometer.is_foreign))
    note = (
        pl.when(celsius != _REFERENCE)
        .then(pl.when(is_taken).then(taken).otherwise(not_taken))
        .when(celsius.is_null() & is_missed)
        .then(_taken_as_standard(title, thermometer))
    )
    return cells.with_columns(note=note, celsius=pl.when(is_taken).then(celsius).otherwise(_REFERENCE))


def _by_own(cells: pl.DataFrame, title: str, thermometer: Thermometer, *, is_observed: bool) -> pl.DataFrame:
    celsius = pl.col("celsius")
    # A column that is only ever blank or 15 °C gives no sign that the table holds observed densities.
    is_doubted = (celsius != _REFERENCE).any().over("table") | pl.col("unreadable") | is_observed
    is_assumed = celsius.is_null() & ~is_doubted
    may_be_fahrenheit = pl.col("lacks_scale") & (celsius > _PLAINLY_CELSIUS)
    scale = (
        f"{thermometer.title!r} has no scale and is taken as °C; if it is °F, set "
        f'units = {{ {DENSITY_TEMPERATURE} = "°F" }} {_IN_A_PROFILE}'
    )
    cells = cells.with_columns(
        note=pl.when(is_assumed)
        .then(_taken_as_standard(title, thermometer))
        .when(may_be_fahrenheit)
        .then(pl.lit(scale)),
        code=pl.when(may_be_fahrenheit).then(pl.lit("ASSUMED_UNIT")).otherwise("code"),
        celsius=pl.when(is_assumed).then(_REFERENCE).otherwise(celsius),
    )
    advice = f"; constants = {{ {DENSITY_TEMPERATURE} = 20 }} or the like {_IN_A_PROFILE} fills such blanks"
    reason = _missing(thermometer) + ", so the density cannot be brought to 15 °C"
    return _refused(cells, pl.when("unreadable").then(reason).otherwise(reason + advice))


def _missing(thermometer: Thermometer) -> pl.Expr:
    state = pl.when("unreadable").then(pl.lit("cannot be read")).otherwise(pl.lit("is blank"))
    return f"the temperature in {thermometer.title!r} " + state


def _taken_as_standard(title: str, thermometer: Thermometer) -> pl.Expr:
    start = f"column {title!r} is taken as the density at 15 °C, though "
    return start + _missing(thermometer) + f"; to confirm it, {_SET_CONSTANT}"


def _refused(cells: pl.DataFrame, reason: pl.Expr) -> pl.DataFrame:
    """A density that has no temperature is a fault."""
    is_lost = pl.col("value").is_not_null() & pl.col("celsius").is_null()
    return cells.with_columns(
        value=pl.when(~is_lost).then("value"), reason=pl.when(is_lost).then(reason).otherwise("reason")
    )


def _add_best(parsed: Parsed, name: str, offers: list[pl.DataFrame]) -> pl.Series:
    """Each row takes the first of the columns in which it has a value or a fault."""
    names = ("value", "reason", "note", "code", "celsius", "index")
    best, *others = (offer.select(names) for offer in offers)
    for other in others:
        is_taken = best["value"].is_not_null() | best["reason"].is_not_null()
        best = pl.DataFrame([best[each].zip_with(is_taken, other[each]) for each in names])
    has_value = best["value"].is_not_null()
    parsed.values[name] = best["value"]
    if name == OBSERVED_DENSITY:
        parsed.values[DENSITY_TEMPERATURE] = best["celsius"].set(~has_value & best["reason"].is_null(), None)
    parsed.add_faults(name, rows_where(best["reason"].is_not_null(), reason=best["reason"]))
    notes = rows_where(has_value & best["note"].is_not_null(), code=best["code"], message=best["note"])
    for (code,), alike in notes.partition_by("code", as_dict=True).items():
        parsed.add_notes(name, alike["row"], code, alike["message"])
    return best["index"]
