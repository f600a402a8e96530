"""Rules that several methods share."""

import polars as pl

from schemas.fields import shown
from transforms.calculation import Rule
from transforms.rounding import denoised


def beyond(label: str, value: pl.Expr, unit: str, low: float, high: float) -> tuple[pl.Expr, pl.Expr]:
    """Whether `value` is outside the inclusive range, and the words that say so."""
    exact = denoised(value)
    side = pl.when(exact < low).then(pl.lit(f"below {low:g}")).otherwise(pl.lit(f"above {high:g}"))
    quantity = " ".join(filter(None, (label, "{}", unit)))
    return ~exact.is_between(low, high), pl.format(quantity + " is {}", shown(value), side)


def outside_range(label: str, value: pl.Expr, unit: str, low: float, high: float, clause: str) -> Rule:
    when, words = beyond(label, value, unit, low, high)
    return Rule("OUT_OF_SCOPE", "warning", when, words + f" ({clause})")
