"""Heat of combustion of burner and diesel fuels: ASTM D4868, INSO 19541."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from schemas.fields import shown
from schemas.messages import coded, message
from transforms.calculation import Calculation, Context, Options, Precision, Quantity, Rule, need
from transforms.methods.fuel_inputs import CONVERTED_DENSITY, DENSITY, with_density
from transforms.methods.fuel_types import AVIATION, IS_MARINE_RESIDUAL, fuel_type_rules, with_fuel_family
from transforms.scope import cited, outside_range

EDITION = "ASTM D4868:2010, INSO 19541:2015"
DENSITY_SCOPE = (750, 1000)
_SCOPE = "D4868, INSO 19541 §2"
_EXCLUDED = ("non-hydrocarbon fuel", "crude oil", "aviation gasoline", "gasoline", "pure hydrocarbon")
# Above these, the figure is often mg/kg typed as %.
_USUAL_UP_TO_PCT = {"sulfur": 5, "water": 2, "ash": 1}

_SULFUR, _WATER, _ASH = (pl.col(f"{name}_mass_pct") for name in ("sulfur", "water", "ash"))


def heats(density: pl.Expr, sulfur_pct: pl.Expr, water_pct: pl.Expr, ash_pct: pl.Expr) -> list[pl.Expr]:
    """Gross (eq. 2) and net (eq. 3) heat in MJ/kg, for densities d of 750 to 1000 kg/m³ at 15 °C.

    With x, y, s the mass fractions of water, ash and sulfur:

        gross = (51.916 − 8.792e-6 d²) (1 − (x + y + s)) + 9.420 s
        net   = (46.423 − 8.792e-6 d² + 3.170e-3 d) (1 − (x + y + s)) + 9.420 s − 2.449 x

    >>> pl.select(heat.round(4) for heat in heats(*map(pl.lit, (850, 0.10, 0.05, 0.01)))).row(0)
    (45.5003, 42.7051)
    """
    s, x, y = sulfur_pct / 100, water_pct / 100, ash_pct / 100
    fuel = 1 - (x + y + s)
    squared = 8.792e-6 * density * density
    gross = (51.916 - squared) * fuel + 9.420 * s
    net = (46.423 - squared + 3.170e-3 * density) * fuel + 9.420 * s - 2.449 * x
    return [gross.alias("gross_heat_unrounded"), net.alias("net_heat_unrounded")]


def _compute(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    fuels = with_density(with_fuel_family(rows), as_reported=False)
    return fuels.lazy().with_columns(heats(pl.col("density"), _SULFUR, _WATER, _ASH)).collect()


def unusual_impurities(clause: str) -> Iterator[Rule]:
    for name, usual in _USUAL_UP_TO_PCT.items():
        value = pl.col(f"{name}_mass_pct")
        words = message("above_usual", term=name, value=shown(value) + " %", value2=f"{usual} %")
        yield Rule("UNUSUAL_INPUT", "warning", value > usual, cited(words, clause))


def _with_other_method(rule: Rule) -> Rule:
    """A fuel that this method does not cover may be covered by a neighbour, which the flag then names."""
    if rule.code != "OUT_OF_SCOPE":
        return rule
    family = pl.col("fuel_family")
    advice = (
        pl.when(family.is_in(AVIATION))
        .then(message("enable_d3338"))
        .when(IS_MARINE_RESIDUAL & (family.is_null() | (family == "residual fuel")))
        .then(message("enable_iso8217"))
    )
    advised = message("with_advice", message=rule.message, advice=advice)
    return replace(rule, message=pl.coalesce(advised, rule.message))


def _rules(options: Options) -> list[Rule]:
    rules = [
        outside_range("density", pl.col("density"), "kg/m³", *DENSITY_SCOPE, f"{_SCOPE}.3"),
        *fuel_type_rules(_EXCLUDED, _SCOPE),
        *unusual_impurities(_SCOPE),
    ]
    if (most := options["max_aromatics_vol_pct"]) is not None:
        clause = coded("configured_limit", standard=_SCOPE)
        rules.append(outside_range("aromatics", pl.col("aromatics_vol_pct"), "%", 0, most, clause))
    return list(map(_with_other_method, rules))


HEAT = Calculation(
    name="heat",
    method="D4868",
    title="heat of combustion",
    edition=EDITION,
    needs=(
        DENSITY,
        need("sulfur_mass_pct"),
        need("water_mass_pct"),
        need("ash_mass_pct"),
    ),
    own=("sulfur_mass_pct", "water_mass_pct", "ash_mass_pct"),
    advisory=("fuel_type", "aromatics_vol_pct"),
    quantities=(
        Quantity("gross_heat", "Gross heat of combustion (eq. 2)", "MJ/kg"),
        Quantity("net_heat", "Net heat of combustion (eq. 3)", "MJ/kg"),
    ),
    steps=(CONVERTED_DENSITY,),
    compute=_compute,
    rules=_rules,
    precision=Precision(((0, 0.05, 0.15),), "D4868, INSO 19541 §8.1"),
    assembles=True,
    options={"max_aromatics_vol_pct": None},
)
