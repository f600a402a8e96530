"""An observation in the terms of a limit or a chart that names another form of its property."""

from collections.abc import Callable

import polars as pl

from transforms.converting import DENSITY, SOURCES
from transforms.methods.conversions import (
    D1250_DENSITIES,
    WATER_AT_15C,
    WATER_AT_60F,
    celsius,
    density_at_15c,
    fahrenheit,
    relative_density_from_api,
)
from transforms.methods.fuel_inputs import POINTS
from transforms.rounding import round_half_even

_VALUE, _PROPERTY = pl.col("value"), pl.col("property")


def _at_15c(relative_density: pl.Expr) -> pl.Expr:
    is_covered = (WATER_AT_60F * relative_density).is_between(*D1250_DENSITIES)
    return pl.when(is_covered).then(density_at_15c(relative_density))


def _relative(density: pl.Expr) -> pl.Expr:
    """The expansion is taken at 15 °C for that at 60 °F, which moves the outcome by less than 0.01 kg/m³."""
    return density * density / _at_15c(density / WATER_AT_60F) / WATER_AT_60F


def _api(relative_density: pl.Expr) -> pl.Expr:
    return round_half_even(141.5 / relative_density - 131.5, 1)


# By property, how each other form gives it. Converted figures are rounded as a lab would report them.
_FROM: dict[str, dict[str, Callable[[pl.Expr], pl.Expr]]] = {
    DENSITY: {
        "api_gravity": lambda api: round_half_even(_at_15c(relative_density_from_api(api)), 1),
        "relative_density": lambda relative: round_half_even(_at_15c(relative), 1),
    },
    "api_gravity": {DENSITY: lambda density: _api(_relative(density)), "relative_density": _api},
    "relative_density": {
        DENSITY: lambda density: round_half_even(_relative(density), 4),
        "api_gravity": lambda api: round_half_even(relative_density_from_api(api), 4),
    },
    **{f"{point}_c": {f"{point}_f": celsius} for point in POINTS},
    **{f"{point}_f": {f"{point}_c": fahrenheit} for point in POINTS},
    # These have yet to be multiplied by the sample's density.
    "water_vol_pct": {"water_mass_pct": lambda by_mass: by_mass / WATER_AT_15C},
    "water_mg_l": {"water_mass_pct": lambda by_mass: by_mass * 10},
    "sulfur_mg_l": {"sulfur_mass_pct": lambda by_mass: by_mass * 10},
}


def forms_of(name: str) -> list[str]:
    """The properties whose observations can give this one."""
    return [name, *_FROM.get(name, ())]


def in_terms_of(observations: pl.DataFrame, name: str) -> pl.DataFrame:
    """The observations that can give a property, with their `value` in its terms.

    is_direct: it was measured in these terms, and is judged as measured.
    needs_density: the value has yet to be multiplied by the density, to give a content by volume.
    """
    rows = observations.filter(_PROPERTY.is_in(forms_of(name)))
    is_by_volume = name in SOURCES
    is_direct = (
        pl.col("measured_as").eq_missing(name)
        if is_by_volume
        else (name == _PROPERTY) & pl.col("measured_as").is_null()
    )
    present = rows["property"].unique().to_list()
    converted = (
        pl.when(form == _PROPERTY).then(convert(_VALUE))
        for form, convert in _FROM.get(name, {}).items()
        if form in present
    )
    own = (
        pl.when(is_direct).then("measured_value") if is_by_volume else pl.when(name == _PROPERTY).then(_VALUE)
    )
    return rows.with_columns(
        value=pl.coalesce(own, *converted), is_direct=is_direct, needs_density=~is_direct & is_by_volume
    )
