"""Sort each row's density by its temperature: at 15 °C, or observed at another and to be converted."""

from collections.abc import Mapping

import polars as pl

from readers.advice import advised, each_advised
from readers.cells.densities.thermometers import Thermometer, thermometer_of
from readers.cells.numbers.columns import Numbers
from readers.cells.numbers.unit_conversion import add_measurement
from readers.cells.text import Parsed, rows_where
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning
from schemas.columns import COLUMNS
from schemas.configuration.profiles import Profile
from schemas.fields import shown
from schemas.messages import coded, message
from schemas.units import DENSITY, DENSITY_TEMPERATURE, OBSERVED_DENSITY, base_of

_REFERENCE = 15
# With no scale, a temperature above this may well be in °F.
_PLAINLY_CELSIUS = 50
_IN_A_PROFILE = "in a [[source]] profile"
_AT_REFERENCE = f"constants = {{ {DENSITY_TEMPERATURE} = {_REFERENCE} }}"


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
        note = coded("standard_despite_other_rows", title=repr(title))
        is_doubted = stated.is_null() & (stated != _REFERENCE).any().over("table")
        cells = cells.with_columns(note=pl.when(is_doubted).then(pl.lit(note)))
    at = _REFERENCE if meaning.temperature is None else meaning.temperature
    return cells.with_columns(celsius=stated.fill_null(at))


def _with_temperatures(
    cells: pl.DataFrame, title: str, is_observed: bool, thermometer: Thermometer | None, plan: ColumnPlan
) -> pl.DataFrame:
    """Add `celsius`, with a `note` where it is assumed and a `reason` where it cannot be."""
    if thermometer is None:
        reason = advised(
            coded("no_temperature", title=repr(title)),
            f"set constants = {{ {DENSITY_TEMPERATURE} = 20 }} or the like {_IN_A_PROFILE}, "
            "or name the temperature's column under columns there",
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
    facts: dict[str, pl.Expr | str] = {
        "title": repr(title),
        "title2": source,
        "value": shown(celsius) + " °C",
    }
    taken = each_advised(
        message("taken_as_observed", **facts), coded("if_already_standard", setting=_AT_REFERENCE)
    )
    not_taken = each_advised(
        message("standard_despite_temperature", **facts), coded("give_temperature", name=DENSITY_TEMPERATURE)
    )
    is_missed = pl.col("unreadable") | (not (may_be_blank or thermometer.is_foreign))
    note = (
        pl.when(celsius != _REFERENCE)
        .then(pl.when(is_taken).then(taken).otherwise(not_taken))
        .when(celsius.is_null() & is_missed)
        .then(_taken_as_standard(title, thermometer))
    )
    # Every row may earn a note, and there are few temperatures.
    key = ["celsius", "unreadable"]
    notes = cells.select(key).unique().with_columns(note=note)
    noted = cells.drop("note").join(notes, on=key, how="left", nulls_equal=True, maintain_order="left")
    return noted.with_columns(celsius=pl.when(is_taken).then(celsius).otherwise(_REFERENCE))


def _by_own(cells: pl.DataFrame, title: str, thermometer: Thermometer, *, is_observed: bool) -> pl.DataFrame:
    celsius = pl.col("celsius")
    # A column that is only ever blank or 15 °C gives no sign that the table holds observed densities.
    is_doubted = (celsius != _REFERENCE).any().over("table") | pl.col("unreadable") | is_observed
    is_assumed = celsius.is_null() & ~is_doubted
    may_be_fahrenheit = pl.col("lacks_scale") & (celsius > _PLAINLY_CELSIUS)
    source = repr(thermometer.title)
    scale = advised(
        coded("taken_as_celsius", title=source),
        coded("if_fahrenheit", setting=f'units = {{ {DENSITY_TEMPERATURE} = "°F" }}'),
    )
    cells = cells.with_columns(
        note=pl.when(is_assumed)
        .then(_taken_as_standard(title, thermometer))
        .when(may_be_fahrenheit)
        .then(pl.lit(scale)),
        code=pl.when(may_be_fahrenheit).then(pl.lit("ASSUMED_UNIT")).otherwise("code"),
        celsius=pl.when(is_assumed).then(_REFERENCE).otherwise(celsius),
    )
    advice = f"constants = {{ {DENSITY_TEMPERATURE} = 20 }} or the like {_IN_A_PROFILE} fills such blanks"
    unreadable, blank = (
        coded("so_not_converted", message=coded(code, title=source))
        for code in ("temperature_unreadable", "temperature_blank")
    )
    reason = pl.when("unreadable").then(pl.lit(unreadable)).otherwise(pl.lit(advised(blank, advice)))
    return _refused(cells, reason)


def _taken_as_standard(title: str, thermometer: Thermometer) -> pl.Expr:
    advice = coded("to_confirm", setting=_AT_REFERENCE)
    unreadable, blank = (
        pl.lit(advised(coded(code, title=repr(title), title2=repr(thermometer.title)), advice))
        for code in ("standard_despite_unreadable", "standard_despite_blank")
    )
    return pl.when("unreadable").then(unreadable).otherwise(blank)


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
