"""Conversions between the forms in which an input may be given."""

import polars as pl

_WATER_AT_60F = 999.016
# ASTM D1250, refined products: (density at 60 °F up to, K0, K1, K2). The outer bands are extended past
# 610.6 and 1163.5 kg/m³, where every method here is out of scope anyway.
_EXPANSION_BANDS = (
    (770.3520, 192.4571, 0.2438, 0.0),
    (787.5195, 1489.0670, 0.0, -0.0018684),
    (838.3127, 330.3010, 0.0, 0.0),
    (float("inf"), 103.8720, 0.2701, 0.0),
)


def relative_density_from_api(api_gravity: pl.Expr) -> pl.Expr:
    return 141.5 / (api_gravity + 131.5)


def density_at_15c(relative_density: pl.Expr) -> pl.Expr:
    """Density in kg/m³ from relative density at 60/60 °F (ASTM D1250).

    >>> pl.select(density_at_15c(relative_density_from_api(pl.lit(44))).round(1)).item()
    805.9
    """
    at_60f = _WATER_AT_60F * relative_density
    alpha = pl.coalesce(
        pl.when(at_60f < upper).then(k0 / at_60f**2 + k1 / at_60f + k2)
        for upper, k0, k1, k2 in _EXPANSION_BANDS
    )
    return at_60f * (alpha * (1 - 0.8 * alpha)).exp()


def celsius(fahrenheit: pl.Expr) -> pl.Expr:
    return (fahrenheit - 32) / 1.8


def fahrenheit(celsius: pl.Expr) -> pl.Expr:
    return celsius * 1.8 + 32
