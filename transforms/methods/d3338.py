"""Net heat of combustion of aviation fuels: ASTM D3338."""

import polars as pl

from schemas.messages import message
from transforms.calculation import Calculation, Context, Options, Precision, Quantity, Rule, Step, need
from transforms.methods.fuel_inputs import (
    CONVERTED_DENSITY,
    DENSITY,
    DISTILLATION,
    POINTS,
    in_celsius,
    with_density,
)
from transforms.methods.fuel_types import AVIATION, all_but, fuel_type_rules, with_fuel_family
from transforms.rounding import round_half_even
from transforms.scope import cited, outside_range

_SCOPE = "ASTM D3338"
_SULFUR_FREE = pl.col("sulfur_free_heat_mj_kg")


def sulfur_free_heat(d: pl.Expr, a: pl.Expr, t: pl.Expr) -> pl.Expr:
    """Q in MJ/kg, for 40.19 to 44.73.

    d is the density at 15 °C in kg/m³, a the aromatics in volume %, and t the mean of T10, T50 and T90 in °C.

    >>> pl.select(sulfur_free_heat(pl.lit(805), pl.lit(12.5), pl.lit(227)).round(3)).item()
    43.411
    """
    per_volume = 5528.73 - 92.6499 * a + 10.1601 * t + 0.314169 * a * t
    return per_volume / d + 0.0791707 * a - 0.00944893 * t - 0.000292178 * a * t + 35.9936


def _compute(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    sulfur, mean_point = pl.col("sulfur_mass_pct"), pl.col("mean_distillation_c")
    return (
        with_density(with_fuel_family(rows, marine_grades=True))
        .with_columns(mean_distillation_c=pl.sum_horizontal(map(in_celsius, POINTS), ignore_nulls=False) / 3)
        .with_columns(
            sulfur_free_heat_mj_kg=sulfur_free_heat(
                pl.col("density"), pl.col("aromatics_vol_pct"), mean_point
            )
        )
        .with_columns(aviation_net_heat_unrounded=_SULFUR_FREE * (1 - 0.01 * sulfur) + 0.10166 * sulfur)
    )


def _rules(_options: Options) -> list[Rule]:
    return [
        outside_range(
            "sulfur-free net heat", round_half_even(_SULFUR_FREE, 3), "MJ/kg", 40.19, 44.73, _SCOPE
        ),
        *fuel_type_rules(all_but(*AVIATION, "kerosine"), _SCOPE),
        Rule(
            "UNUSUAL_INPUT",
            "note",
            pl.col("fuel_family") == "kerosine",
            cited(message("only_if_aviation_fuel", text=pl.col("fuel_type")), _SCOPE),
        ),
    ]


AVIATION_HEAT = Calculation(
    name="aviation_heat",
    method="D3338",
    title="net heat of aviation fuel",
    edition="ASTM D3338",
    needs=(DENSITY, need("aromatics_vol_pct"), *DISTILLATION, need("sulfur_mass_pct")),
    own=("aromatics_vol_pct",),
    advisory=("fuel_type",),
    quantities=(Quantity("aviation_net_heat", "Net heat of combustion, with sulfur", "MJ/kg", decimals=3),),
    steps=(
        CONVERTED_DENSITY,
        Step("mean_distillation_c", "Mean of T10, T50 and T90, °C"),
        Step("sulfur_free_heat_mj_kg", "Net heat before the correction for sulfur, MJ/kg"),
    ),
    compute=_compute,
    rules=_rules,
    precision=Precision((), _SCOPE),
    view="aviation_heat",
    assembles=True,
    is_opt_in=True,
)
