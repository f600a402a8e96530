"""Cetane index of middle distillates: ISO 4264, which is procedure A of ASTM D4737."""

import polars as pl

from transforms.calculation import Calculation, Context, Options, Precision, Quantity, Rule
from transforms.methods.fuel_inputs import (
    CONVERTED_DENSITY,
    DENSITY,
    DISTILLATION,
    DISTILLATION_COLUMNS,
    POINTS,
    in_celsius,
    with_density,
)
from transforms.methods.fuel_types import all_but, fuel_type_rules, with_fuel_family
from transforms.scope import outside_range

_SCOPE = "ISO 4264"
_POINT_RANGES_C = {"t10": (171, 259), "t50": (212, 308), "t90": (251, 363)}


def cetane_index(density: pl.Expr, t10: pl.Expr, t50: pl.Expr, t90: pl.Expr) -> pl.Expr:
    """From the density at 15 °C in kg/m³ and the distillation points in °C, for an index of 32.5 to 56.5.

    >>> pl.select(cetane_index(*map(pl.lit, (835.0, 210, 265, 330))).round(1)).item()
    52.0
    """
    p, q, u = t10 - 215, t50 - 260, t90 - 310
    b = (-0.0035 * (density - 850)).exp() - 1
    from_points = 0.0892 * p + (0.131 + 0.901 * b) * q + (0.0523 - 0.420 * b) * u + 0.00049 * (p * p - u * u)
    return 45.2 + from_points + 107 * b + 60 * b * b


def _compute(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    return with_density(with_fuel_family(rows, marine_grades=True)).with_columns(
        cetane_index_unrounded=cetane_index(pl.col("density"), *map(in_celsius, POINTS))
    )


def _rules(_options: Options) -> list[Rule]:
    return [
        outside_range("density", pl.col("density"), "kg/m³", 805, 895, _SCOPE),
        *(
            outside_range(point.upper(), in_celsius(point), "°C", low, high, _SCOPE)
            for point, (low, high) in _POINT_RANGES_C.items()
        ),
        outside_range("cetane index", pl.col("cetane_index"), "", 32.5, 56.5, _SCOPE),
        *fuel_type_rules(all_but("diesel", "kerosine"), _SCOPE),
    ]


CETANE = Calculation(
    name="cetane",
    method="ISO4264",
    title="cetane index",
    edition="ISO 4264, ASTM D4737 procedure A",
    needs=(DENSITY, *DISTILLATION),
    own=DISTILLATION_COLUMNS,
    advisory=("fuel_type",),
    quantities=(Quantity("cetane_index", "Cetane index", decimals=1),),
    steps=(CONVERTED_DENSITY,),
    compute=_compute,
    rules=_rules,
    precision=Precision((), _SCOPE),
    view="cetane_index",
    assembles=True,
    is_opt_in=True,
)
