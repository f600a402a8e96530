"""Rules that several methods share."""

import polars as pl

from schemas.fields import shown
from schemas.messages import coded, message
from transforms.calculation import Rule
from transforms.rounding import denoised


def cited(words: pl.Expr, clause: str) -> pl.Expr:
    """A message, with the clause of the standard that it rests on."""
    return message("cited", message=words, clause=clause)


def in_table(standard: str, table: str) -> str:
    return coded("table", standard=standard, table=table)


def beyond(label: str, value: pl.Expr, unit: str, low: float, high: float) -> tuple[pl.Expr, pl.Expr]:
    """Whether `value` is outside the inclusive range, and the message that says so."""
    exact, figure = denoised(value), shown(value) + f" {unit}".rstrip()
    words = (
        pl.when(exact < low)
        .then(message("below_range", term=label, value=figure, value2=f"{low:g}"))
        .otherwise(message("above_range", term=label, value=figure, value2=f"{high:g}"))
    )
    return ~exact.is_between(low, high), words


def outside_range(label: str, value: pl.Expr, unit: str, low: float, high: float, clause: str) -> Rule:
    when, words = beyond(label, value, unit, low, high)
    return Rule("OUT_OF_SCOPE", "warning", when, cited(words, clause))
