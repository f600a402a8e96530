"""The density and distillation points of a fuel, in whichever form a row gives them."""

import polars as pl

from transforms.calculation import Step, need
from transforms.methods.conversions import celsius, density_at_15c, relative_density_from_api
from transforms.rounding import round_half_even

POINTS = ("t10", "t50", "t90")
DISTILLATION = tuple(need(f"{point}_c", f"{point}_f") for point in POINTS)
DISTILLATION_COLUMNS = tuple(name for each in DISTILLATION for name in each.columns)
DENSITY = need("density_15c_kg_m3", "api_gravity", "relative_density")
CONVERTED_DENSITY = Step(
    "converted_density_kg_m3",
    "Density at 15 °C from API gravity or relative density (ASTM D1250), where none was given",
)


def in_celsius(point: str) -> pl.Expr:
    return pl.coalesce(f"{point}_c", celsius(pl.col(f"{point}_f")))


def with_density(rows: pl.DataFrame, *, as_reported: bool = True) -> pl.DataFrame:
    """Add `density` and the step `CONVERTED_DENSITY`, which `as_reported` rounds to 0.1 kg/m³."""
    density = pl.col("density_15c_kg_m3")
    converted = pl.lit(None, pl.Float64)
    if rows["density_15c_kg_m3"].has_nulls():
        exact = density_at_15c(
            pl.coalesce(relative_density_from_api(pl.col("api_gravity")), "relative_density")
        )
        converted = pl.when(density.is_null()).then(round_half_even(exact, 1) if as_reported else exact)
    return (
        rows.lazy()
        .with_columns(converted.alias(CONVERTED_DENSITY.name))
        .with_columns(density=pl.coalesce(density, CONVERTED_DENSITY.name))
        .collect()
    )
