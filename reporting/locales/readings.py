"""Measured values in figures. They are stored as numbers, so the zeros that they ended in are not known."""

from collections.abc import Iterable
from decimal import Decimal

from reporting.locales.figures import number
from reporting.properties import Rounding, in_use
from schemas.properties import built_in

# The coarsest that a lab reads these to, by property or else by unit.
_FEWEST_PLACES = {
    "aromatics_vol_pct": 1,
    "hydrogen_mass_pct": 1,
    "relative_density": 3,
    "kg/m³": 1,
    "g/mL": 4,
    "°API": 1,
    "MJ/kg": 2,
}
# A fuel's other contents and its viscosity have two significant digits, or two places if that is less.
_TWO_DIGITS = ("%", "% v/v", "mg/kg", "mm²/s")
# No lab types more digits than the first, and a mean or a converted value can claim no more than the second.
_MOST_TYPED, _CLAIMED = 6, 4


def reading(
    value: float,
    name: str,
    unit: str | None,
    *,
    qualifier: str = "",
    specification: str | None = None,
    is_mean: bool = False,
) -> str:
    """With every digit that it has, and the zeros that any reading of it has.

    >>> [reading(value, "sulfur_mass_pct", "%") for value in (0.1, 0.05, 0.0008, 1.8, 2)]
    ['0.10', '0.05', '0.0008', '1.8', '2.0']
    """
    if qualifier:
        return qualifier + number(value)
    rounding = in_use().rounding(name, specification)
    places = _as_rounded(value, unit, rounding, is_mean=is_mean) if rounding else _as_read(value, name, unit)
    return padded(number(value), places)


def _as_rounded(value: float, unit: str | None, rounding: Rounding, *, is_mean: bool) -> int:
    """The places that a rounding asks for. A single reading may never have had all its significant digits."""
    if digits := rounding.significant_digits:
        return (digits if is_mean else min(digits, 2)) - 1 - Decimal(str(value)).adjusted() if value else 0
    return (rounding.decimals or 0) if rounding.unit == unit else 0


def _as_read(value: float, name: str, unit: str | None) -> int:
    if in_use().is_further(name):
        return 0
    places = _FEWEST_PLACES.get(name) or _FEWEST_PLACES.get(unit or "", 0)
    if value and not places and unit in _TWO_DIGITS and name in built_in("fuel"):
        return min(2, 1 - Decimal(str(value)).adjusted())
    return places


def padded(figures: str, places: int) -> str:
    """With zeros up to so many decimal places."""
    whole, _, fraction = figures.partition(".")
    return f"{whole}.{fraction.ljust(places, '0')}".removesuffix(".")


def shortened(value: float, limits: Iterable[float | None] = ()) -> float:
    """Without the digits that only arithmetic gave it, but with enough to show its side of each limit.

    >>> shortened(845.0333333), shortened(845.0333333, [845]), shortened(10201.108)
    (845.0, 845.03, 10201.0)
    """
    sides = {limit: (value < limit, value > limit) for limit in limits if limit is not None}
    exact = Decimal(f"{value:.12g}").normalize()
    if len(exact.as_tuple().digits) > _MOST_TYPED:
        for places in range(max(0, _CLAIMED - 1 - exact.adjusted()), 10):
            short = float(round(exact, places))
            if all(side == (short < limit, short > limit) for limit, side in sides.items()):
                return short
    return value
