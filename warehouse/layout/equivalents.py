"""A determination in the terms of a limit or a chart that names another form of its property, as SQL."""

from collections.abc import Sequence
from dataclasses import dataclass

from transforms.methods.conversions import D1250_DENSITIES, EXPANSION_BANDS, WATER_AT_15C, WATER_AT_60F


@dataclass(frozen=True)
class Conversion:
    """`sql` turns the `value` of `source` into `property`, once multiplied by the density if `by_volume`."""

    source: str
    property: str
    sql: str
    by_volume: bool = False


def double(value: float | None) -> str:
    return "NULL::DOUBLE" if value is None else f"'{value!r}'::DOUBLE"


def _shrinkage(at_60f: str) -> str:
    """The density at 15 °C over that at 60 °F (ASTM D1250), or null beyond the standard's densities."""
    low, high = D1250_DENSITIES
    bands = " ".join(
        f"WHEN {at_60f} <= {min(upper, high)} THEN {k0} / ({at_60f}) ** 2 + {k1} / ({at_60f}) + {k2}"
        for upper, k0, k1, k2, _ in EXPANSION_BANDS
    )
    # This is exp(α (1 − 0.8 α)), written so that α stands once.
    return f"exp(0.3125 - 0.8 * (CASE WHEN {at_60f} < {low} THEN NULL {bands} END - 0.625) ** 2)"


def _at_15c(relative_density: str) -> str:
    at_60f = f"{WATER_AT_60F} * {relative_density}"
    return f"round({at_60f} * {_shrinkage(at_60f)}, 1)"


_FROM_API = "141.5 / (d.value + 131.5)"
# The expansion is taken at 15 °C for that at 60 °F, which moves the outcome by less than 0.01 kg/m³.
_FROM_DENSITY = f"(d.value / {_shrinkage('d.value')} / {WATER_AT_60F})"
# Converted figures are rounded as a lab would report them.
_CONVERSIONS = (
    Conversion("api_gravity", "density_15c_kg_m3", _at_15c(_FROM_API)),
    Conversion("relative_density", "density_15c_kg_m3", _at_15c("d.value")),
    Conversion("density_15c_kg_m3", "api_gravity", f"round(141.5 / {_FROM_DENSITY} - 131.5, 1)"),
    Conversion("relative_density", "api_gravity", "round(141.5 / d.value - 131.5, 1)"),
    Conversion("density_15c_kg_m3", "relative_density", f"round({_FROM_DENSITY}, 4)"),
    Conversion("api_gravity", "relative_density", f"round({_FROM_API}, 4)"),
    *(Conversion(f"{point}_f", f"{point}_c", "(d.value - 32) / 1.8") for point in ("t10", "t50", "t90")),
    *(Conversion(f"{point}_c", f"{point}_f", "d.value * 1.8 + 32") for point in ("t10", "t50", "t90")),
    Conversion("water_mass_pct", "water_vol_pct", f"d.value / {WATER_AT_15C}", by_volume=True),
    Conversion("water_mass_pct", "water_mg_l", "d.value * 10", by_volume=True),
    Conversion("sulfur_mass_pct", "sulfur_mg_l", "d.value * 10", by_volume=True),
)


def conversions(properties: Sequence[str]) -> list[Conversion]:
    """Every way to get one of these properties, from itself too."""
    names = dict.fromkeys(properties)
    converted = [each for each in _CONVERSIONS if each.property in names]
    by_volume = {each.property for each in converted if each.by_volume}
    return [*(Conversion(name, name, "d.value") for name in names if name not in by_volume), *converted]
