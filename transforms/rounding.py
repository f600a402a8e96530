"""Rounding as ASTM E29 has it: once, with decimal ties going to the even digit."""

import polars as pl

# How near a float must be to a tie to be one, in units of the last digit. It covers the binary noise of
# the equations, and lies seven or more orders below anything that a laboratory measures.
_TIE_ABSOLUTE = 1e-10
_TIE_RELATIVE = 4e-15


def round_half_even(value: pl.Expr, decimals: int | pl.Expr) -> pl.Expr:
    """Round to `decimals` places.

    >>> pl.select(round_half_even(pl.lit(pl.Series([42.855, 42.865, 42.8651])), 2)).to_series().to_list()
    [42.86, 42.86, 42.87]
    """
    scale = 10.0**decimals
    scaled = value * scale
    below = scaled.floor()
    is_tie = (scaled - below - 0.5).abs() <= _TIE_ABSOLUTE + _TIE_RELATIVE * scaled.abs()
    # Going by way of 1 turns -0.0 into 0.0. polars would leave out an addition of zero.
    units = pl.when(is_tie).then(2 * (scaled / 2).round()).otherwise(scaled.round()) + 1.0 - 1.0
    # polars divides by a constant through its reciprocal, which can miss the nearest float.
    return (units / scale).round(decimals) if isinstance(decimals, int) else units / scale


def decimals_for(value: pl.Expr, significant_digits: int) -> pl.Expr:
    """The places that give so many significant digits, but never coarser than whole units."""
    magnitude = value.abs().round_sig_figs(significant_digits).log10().round(12).floor()
    return (significant_digits - 1 - magnitude).clip(0, 15).cast(pl.Int8)


def denoised(value: pl.Expr) -> pl.Expr:
    """A sum, difference or conversion of decimals without its binary noise, fit to compare with a limit."""
    return value.round(9)
