"""Inputs that were measured in other terms than the methods': a density at 20 °C, or water by volume.

A converted input is rounded as a lab would report it, so that a reader can work the result from a report.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import polars as pl

from schemas.columns import COLUMNS, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import Requirement, shown
from schemas.frames import Faults, Frame, Notes, TypedRows, empty, schema_of
from schemas.messages import message
from schemas.validation import possible, validate
from transforms.inputs import given, measured_as, unreadable, with_unreadable
from transforms.methods.conversions import (
    D1250_DENSITIES,
    content_by_mass,
    density_in_any_form,
    observed_to_15c,
)
from transforms.methods.fuel_types import with_fuel_family
from transforms.rounding import round_half_even

DENSITY, _OBSERVED, _TEMPERATURE = "density_15c_kg_m3", "observed_density_kg_m3", "density_temperature_c"
DENSITY_FORMS = [DENSITY, "api_gravity", "relative_density"]
BY_VOLUME = "water_vol_pct"
# Each column that needs converting, in order of preference, and the input that it gives.
SOURCES = {
    _OBSERVED: DENSITY,
    "water_mg_l": "water_mass_pct",
    BY_VOLUME: "water_mass_pct",
    "sulfur_mg_l": "sulfur_mass_pct",
}
# What is known of a converted observation: in words, the column that it came from, and its figures there.
MEASURED_PARTS = {
    "as_measured": pl.String(),
    "measured_as": pl.String(),
    "measured_value": pl.Float64(),
    "measured_at_c": pl.Float64(),
}


def as_measured(name: str) -> str:
    """Name of the column that says in words what a converted input was converted from."""
    return f"{name}_as_measured"


def measured_parts(name: str, columns: Collection[str]) -> dict[str, pl.Expr]:
    """The `MEASURED_PARTS` of an input, in a frame that has `columns`."""
    parts = {part: pl.lit(None, dtype) for part, dtype in MEASURED_PARTS.items()}
    if measured_as(name) not in columns:
        return parts
    source = pl.col(measured_as(name))
    values = (pl.when(source == each).then(each) for each in SOURCES if each in columns)
    parts |= {
        "as_measured": pl.col(as_measured(name)),
        "measured_as": source,
        "measured_value": pl.coalesce(values),
    }
    if name == DENSITY:
        parts["measured_at_c"] = pl.when(source.is_not_null()).then(_TEMPERATURE)
    return parts


def awaits_density(name: str, columns: Collection[str]) -> pl.Expr:
    """Whether a row has this content by volume, and no density with which to convert it."""
    if measured_as(name) not in columns or name not in columns:
        return pl.lit(False)
    return pl.col(measured_as(name)).is_not_null() & pl.col(name).is_null()


def at_15c(density: pl.Series, celsius: pl.Series, fuel_types: pl.Series) -> pl.Series:
    family = with_fuel_family(fuel_types.to_frame("fuel_type"))["fuel_family"]
    exact = observed_to_15c(density, celsius, (family == "crude oil").fill_null(False))
    return exact.to_frame("density").select(round_half_even(pl.col("density"), 1)).to_series()


def conversion_note(name: str, value: pl.Expr, is_below_limit: pl.Expr, measured: pl.Expr) -> pl.Expr:
    figure = _sign(is_below_limit) + shown(value) + f" {COLUMNS[name].unit}"
    if name == DENSITY:
        return message("converted_density", value=figure, message=measured)
    return message("converted_content", term=COLUMNS[name].label, value=figure, message=measured)


def _sign(is_below_limit: pl.Expr) -> pl.Expr:
    return pl.when(is_below_limit).then(pl.lit("<")).otherwise(pl.lit(""))


@dataclass(frozen=True)
class Converted:
    """Faults and notes are filed under the input. A fault's `cell` is the column that the file has."""

    rows: Frame[TypedRows]
    faults: Frame[Faults]
    notes: Frame[Notes]


def convert(
    rows: Frame[TypedRows], faults: Frame[Faults], notes: Frame[Notes], defaults: Mapping[str, Constant]
) -> Converted:
    """Fill each input that a row lacks from its other form. `rows` has `row` and marks what is unreadable."""
    converted = Converted(rows, faults.with_columns(cell="column"), notes)
    for source in (name for name in SOURCES if name in rows.columns):
        converted = _from_source(converted, source, defaults)
    return converted


def _from_source(before: Converted, source: str, defaults: Mapping[str, Constant]) -> Converted:
    name, rows = SOURCES[source], before.rows
    cells = [source, _TEMPERATURE] if name == DENSITY else [source]
    better = DENSITY_FORMS if name == DENSITY else [name]
    is_taken = given([source], rows.columns) & ~given(better, rows.columns)
    is_taken &= ~awaits_density(name, rows.columns)
    rows = rows.with_columns(
        pl.lit(None, pl.Float64).alias(each) for each in {name, *cells} - {*rows.columns}
    )
    rows = rows.with_columns(is_taken=is_taken)
    taken = rows.filter("is_taken").select("row")

    def refiled(remarks: pl.DataFrame) -> pl.DataFrame:
        own = remarks.filter(pl.col("column").is_in(cells)).join(taken, on="row", how="semi")
        return own.with_columns(column=pl.lit(name))

    impossible = validate(rows, {}, _requirements(cells, rows.columns)).with_columns(cell="column")
    faults = refiled(pl.concat([before.faults, impossible]))
    rows = rows.with_columns(is_taken=pl.col("is_taken") & ~pl.col("row").is_in(faults["row"].implode()))
    rows, beyond = _with_density(rows, defaults) if name == DENSITY else _with_content(rows, source)
    faults = pl.concat([faults, beyond.with_columns(cell=pl.lit(source))])

    is_below = pl.col(below_limit(name)) if below_limit(name) in rows.columns else pl.lit(False)
    measured = pl.col(as_measured(name))
    told = rows.filter("is_taken", measured.is_not_null(), pl.col(name).is_not_null()).select(
        "row",
        column=pl.lit(name),
        code=pl.lit("CONVERTED_INPUT"),
        severity=pl.lit("note"),
        message=conversion_note(name, pl.col(name), is_below, measured),
    )
    return Converted(
        with_unreadable(rows.drop("is_taken"), faults),
        pl.concat([before.faults.filter(~pl.col("column").is_in(cells).fill_null(False)), faults]),
        pl.concat([before.notes, refiled(before.notes), told.cast(schema_of(Notes))]),
    )


def _requirements(cells: list[str], columns: list[str]) -> list[Requirement]:
    taken = pl.col("is_taken")
    requirements = [possible(name, taken) for name in cells]
    if _TEMPERATURE in cells:
        is_told = given([_TEMPERATURE], columns) | pl.col(_OBSERVED).is_null()
        requirements.append(Requirement(_TEMPERATURE, is_told | ~taken, message("no_density_temperature")))
    return requirements


def _filled(rows: pl.DataFrame, where: pl.Expr, values: Mapping[str, pl.Expr]) -> pl.DataFrame:
    return rows.with_columns(
        pl.when(where).then(value).otherwise(name if name in rows.columns else None).alias(name)
        for name, value in values.items()
    )


def _as_measured(source: str, text: pl.Expr) -> dict[str, pl.Expr]:
    return {as_measured(SOURCES[source]): text, measured_as(SOURCES[source]): pl.lit(source)}


def _with_density(rows: pl.DataFrame, defaults: Mapping[str, Constant]) -> tuple[pl.DataFrame, Frame[Faults]]:
    observed, celsius = pl.col(_OBSERVED), pl.col(_TEMPERATURE)
    fuel_type = pl.coalesce(pl.col("^fuel_type$"), pl.lit(defaults.get("fuel_type"), pl.String))
    fuel_types = rows.with_columns(fuel_type=fuel_type)["fuel_type"]
    rows = rows.with_columns(at_15c=at_15c(rows[_OBSERVED], rows[_TEMPERATURE], fuel_types))
    text = message(
        "at_temperature",
        value=shown(observed) + " kg/m³",
        value2=shown(celsius).str.strip_suffix(".0") + " °C",
    )
    needs_converting = pl.col("is_taken") & (celsius.round(9) != 15)
    low, high = D1250_DENSITIES
    beyond = rows.filter(needs_converting, pl.col("at_15c").is_null()).select(
        "row",
        column=pl.lit(DENSITY),
        reason=message("beyond_d1250", message=text, value=low, value2=f"{high} kg/m³"),
    )
    rows = _filled(
        rows, pl.col("is_taken"), {DENSITY: pl.when(needs_converting).then("at_15c").otherwise(observed)}
    )
    is_converted = needs_converting & pl.col("at_15c").is_not_null()
    return _filled(rows, is_converted, _as_measured(_OBSERVED, text)).drop("at_15c"), beyond


def _with_content(rows: pl.DataFrame, source: str) -> tuple[pl.DataFrame, Frame[Faults]]:
    def sound(name: str) -> pl.Expr:
        if name not in rows.columns:
            return pl.lit(None, pl.Float64)
        return pl.when(pl.col(name).is_between(COLUMNS[name].low, COLUMNS[name].high)).then(name)

    name, is_below = SOURCES[source], pl.col(below_limit(source)).fill_null(False)
    # A faulty density is no blank, for which the next form would stand in.
    is_faulty = pl.col(unreadable(DENSITY)) if unreadable(DENSITY) in rows.columns else pl.lit(False)
    density = pl.when(~is_faulty).then(density_in_any_form(sound))
    figure = _sign(is_below) + shown(pl.col(source)) + f" {COLUMNS[source].unit}"
    text = message("by_volume" if source == BY_VOLUME else "figure", value=figure)
    values = {
        name: content_by_mass(pl.col(source), pl.lit(source == BY_VOLUME), pl.col("sound_density")),
        below_limit(name): is_below,
        **_as_measured(source, text),
    }
    rows = _filled(rows.with_columns(sound_density=density), pl.col("is_taken"), values)
    return rows.drop("sound_density"), empty(Faults)
