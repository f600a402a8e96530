"""Specific energy and calculated carbon aromaticity index of residual marine fuels: ISO 8217."""

import polars as pl

from transforms.calculation import Calculation, Context, Options, Precision, Quantity, Rule, need
from transforms.methods.d4868 import HEAT, unusual_impurities
from transforms.methods.fuel_inputs import CONVERTED_DENSITY, DENSITY, with_density
from transforms.methods.fuel_types import all_but, fuel_type_rules, with_fuel_family

_SCOPE = "ISO 8217"


def energies(density: pl.Expr, sulfur: pl.Expr, water: pl.Expr, ash: pl.Expr) -> list[pl.Expr]:
    """Gross and net specific energy in MJ/kg, from the density at 15 °C in kg/m³ and contents in mass %.

    >>> pl.select(each.round(2) for each in energies(*map(pl.lit, (991, 0.5, 0.2, 0.05)))).row(0)
    (43.27, 40.93)
    """
    fuel = 1 - (water + ash + sulfur) / 100
    squared = 8.802e-6 * density * density
    gross = (52.190 - squared) * fuel + 0.0942 * sulfur
    net = (46.704 - squared + 3.167e-3 * density) * fuel + 0.0942 * sulfur - 0.02449 * water
    return [gross.alias("residual_gross_energy_unrounded"), net.alias("residual_net_energy_unrounded")]


def ccai(density: pl.Expr, viscosity: pl.Expr) -> pl.Expr:
    """D − 81 − 141 log₁₀ log₁₀(ν + 0.85), with D at 15 °C in kg/m³ and ν at 50 °C in mm²/s.

    >>> round(pl.select(ccai(pl.lit(990), pl.lit(180))).item())
    859
    """
    return density - 81 - 141 * (viscosity + 0.85).log10().log10()


def _compute_energies(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    contents = (pl.col(f"{name}_mass_pct") for name in ("sulfur", "water", "ash"))
    return with_density(with_fuel_family(rows, marine_grades=True)).with_columns(
        energies(pl.col("density"), *contents)
    )


def _compute_ccai(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    return with_density(with_fuel_family(rows, marine_grades=True)).with_columns(
        ccai_unrounded=ccai(pl.col("density"), pl.col("viscosity_50c_mm2_s"))
    )


def _scope_rules(_options: Options) -> list[Rule]:
    return fuel_type_rules(all_but("residual fuel"), _SCOPE)


RESIDUAL_ENERGY = Calculation(
    name="residual_energy",
    method="ISO8217",
    title="specific energy of residual fuel",
    edition=_SCOPE,
    needs=HEAT.needs,
    own=HEAT.own,
    advisory=("fuel_type",),
    quantities=(
        Quantity("residual_gross_energy", "Gross specific energy", "MJ/kg"),
        Quantity("residual_net_energy", "Net specific energy", "MJ/kg"),
    ),
    steps=(CONVERTED_DENSITY,),
    compute=_compute_energies,
    rules=lambda options: [*_scope_rules(options), *unusual_impurities(_SCOPE)],
    precision=Precision((), _SCOPE),
    assembles=True,
    is_opt_in=True,
)

AROMATICITY = Calculation(
    name="aromaticity",
    method="ISO8217",
    title="carbon aromaticity index",
    edition=_SCOPE,
    needs=(DENSITY, need("viscosity_50c_mm2_s")),
    own=("viscosity_50c_mm2_s",),
    advisory=("fuel_type",),
    quantities=(Quantity("ccai", "Calculated carbon aromaticity index", decimals=0),),
    steps=(CONVERTED_DENSITY,),
    compute=_compute_ccai,
    rules=_scope_rules,
    assembles=True,
    is_opt_in=True,
)
