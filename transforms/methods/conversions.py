"""Conversions between the forms in which an input may be given."""

from collections.abc import Callable

import polars as pl

from transforms.rounding import decimals_for, round_half_even

WATER_AT_60F, WATER_AT_15C = 999.016, 999.1
# The densities at 60 °F for which ASTM D1250 has constants.
D1250_DENSITIES = (610.6, 1163.5)
# Refined products: (density at 60 °F up to, K0, K1, K2, Dα). For API gravity the outer bands are extended,
# since every method here is out of scope there anyway.
EXPANSION_BANDS = (
    (770.3520, 192.4571, 0.2438, 0.0, 1.5),
    (787.5195, 1489.0670, 0.0, -0.0018684, 8.5),
    (838.3127, 330.3010, 0.0, 0.0, 2.0),
    (float("inf"), 103.8720, 0.2701, 0.0, 1.3),
)
_CRUDE = (341.0957, 0.0, 0.0, 2.0)
# From ITS-90 to IPTS-68, the scale of the standard's measurements.
_TO_IPTS_68 = (-0.148759, -0.267408, 1.080760, 1.269056, -4.089591, -1.871251, 7.438081, -3.536296)
_SHIFT_60F, _BASE_F = 0.01374979547, 60.0068749
_STEPS = 5


def relative_density_from_api(api_gravity: pl.Expr) -> pl.Expr:
    return 141.5 / (api_gravity + 131.5)


def density_at_15c(relative_density: pl.Expr) -> pl.Expr:
    """Density in kg/m³ from relative density at 60/60 °F (ASTM D1250).

    >>> pl.select(density_at_15c(relative_density_from_api(pl.lit(44))).round(1)).item()
    805.9
    """
    at_60f = WATER_AT_60F * relative_density
    alpha = pl.coalesce(
        pl.when(at_60f < upper).then(k0 / at_60f**2 + k1 / at_60f + k2)
        for upper, k0, k1, k2, _ in EXPANSION_BANDS
    )
    return at_60f * (alpha * (1 - 0.8 * alpha)).exp()


def density_in_any_form(given: Callable[[str], pl.Expr]) -> pl.Expr:
    """The density at 15 °C from the first form that a row has, rounded if it had to be converted."""
    relative = pl.coalesce(relative_density_from_api(given("api_gravity")), given("relative_density"))
    return pl.coalesce(given("density_15c_kg_m3"), round_half_even(density_at_15c(relative), 1))


def observed_to_15c(density: pl.Series, celsius: pl.Series, is_crude: pl.Series) -> pl.Series:
    """Density in kg/m³ at 15 °C, unrounded (ASTM D1250-04, API MPMS 11.1). Null outside its densities.

    >>> observed_to_15c(pl.Series([864.913877]), pl.Series([20.0]), pl.Series([False])).round(5).item()
    868.42593
    """
    given = pl.DataFrame({"observed": density, "t": celsius, "is_crude": is_crude})
    at_60f, alpha, observed = pl.col("at_60f"), pl.col("alpha"), pl.col("observed")
    rise = 1.8 * pl.col("t") - 28
    # An instrument reports few distinct values.
    rows = given.lazy().drop_nulls().unique()
    rows = rows.with_columns(at_60f=observed.clip(*D1250_DENSITIES), above=_above_base(pl.col("t")))
    # Plain substitution converges badly in the second band, so each step has Newton's divisor.
    divisor = 1 + pl.col("d_alpha") * alpha * rise * (1 + 1.6 * alpha * rise)
    for _ in range(_STEPS):
        step = (observed / _volume_factor(pl.col("above")) - at_60f) / divisor
        rows = _with_expansion(rows).with_columns(at_60f=at_60f + step)
    at_15c = pl.when(at_60f.round(6).is_between(*D1250_DENSITIES)).then(
        at_60f * _volume_factor(_above_base(pl.lit(15.0)))
    )
    solved = _with_expansion(rows).select(*given.columns, at_15c=at_15c).collect()
    return given.join(solved, on=given.columns, how="left", maintain_order="left")["at_15c"]


def _above_base(celsius: pl.Expr) -> pl.Expr:
    """Degrees Fahrenheit above the base temperature, on the 1968 scale."""
    tau, correction = celsius / 630, pl.lit(0.0)
    for factor in reversed(_TO_IPTS_68):
        correction = (correction + factor) * tau
    return fahrenheit(celsius - correction) - _BASE_F


def _volume_factor(above: pl.Expr) -> pl.Expr:
    alpha = pl.col("alpha")
    return (-alpha * above * (1 + 0.8 * alpha * (above + _SHIFT_60F))).exp()


def _with_expansion(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Add `alpha` and `d_alpha` for each row's `at_60f`."""
    rho, shifted, a, b, k0, k1, k2 = map(pl.col, ("at_60f", "shifted", "a", "b", "k0", "k1", "k2"))
    band = pl.sum_horizontal((rho >= upper).cast(pl.UInt8) for upper, *_ in EXPANSION_BANDS)
    table = zip(*(constants[1:] for constants in EXPANSION_BANDS), _CRUDE, strict=True)
    constants = {
        name: pl.lit(pl.Series(values)).gather("band")
        for name, values in zip(("k0", "k1", "k2", "d_alpha"), table, strict=True)
    }
    return (
        rows.with_columns(band=pl.when("is_crude").then(len(EXPANSION_BANDS)).otherwise(band))
        .with_columns(**constants)
        .with_columns(
            a=_SHIFT_60F / 2 * (k0 / rho**2 + k1 / rho + k2),
            b=(2 * k0 + k1 * rho) / (k0 + (k1 + k2 * rho) * rho),
        )
        .with_columns(shifted=rho * (1 + ((a * (1 + 0.8 * a)).exp() - 1) / (1 + a * (1 + 1.6 * a) * b)))
        .with_columns(alpha=k0 / shifted**2 + k1 / shifted + k2)
    )


def content_by_mass(measured: pl.Expr, is_percent: pl.Expr, density: pl.Expr) -> pl.Expr:
    """Mass %, to four significant digits, from water in % by volume or from a content in mg/L.

    >>> pl.select(content_by_mass(pl.lit(1.0), pl.lit(True), pl.lit(850.0))).item()
    1.175
    """
    exact = measured * pl.when(is_percent).then(WATER_AT_15C).otherwise(0.1) / density
    decimals = decimals_for(pl.when(exact > 0).then(exact).otherwise(1.0), 4)
    return round_half_even(exact, decimals).round_sig_figs(12)


def celsius(fahrenheit: pl.Expr) -> pl.Expr:
    return (fahrenheit - 32) / 1.8


def fahrenheit(celsius: pl.Expr) -> pl.Expr:
    return celsius * 1.8 + 32
