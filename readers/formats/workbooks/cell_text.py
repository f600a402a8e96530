"""The text that stands for a spreadsheet's typed cell."""

import datetime
import re
from functools import lru_cache

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')

# Stands for a formula whose result the writing program did not store. It reads as an error, not a blank.
UNCALCULATED = "#UNCALCULATED!"
PERCENT = "%"


@lru_cache(maxsize=2**16, typed=True)  # Measured values and dates recur.
def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # A spreadsheet keeps 15 digits; what lies beyond them is noise from its own arithmetic.
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e17 else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(value)


def display_of(number_format: str) -> str | None:
    """`%` for a percentage, the zeros of a format such as `00000`, or None for any other format."""
    if "%" in _LITERALS.sub("", number_format).split(";")[0]:
        return PERCENT
    return number_format if re.fullmatch("00+", number_format) else None


def displayed(value: object, display: str) -> str:
    """A cell's text under what `display_of` gave, or the name of the error that it holds."""
    if display.startswith("#"):
        return display
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell_text(value)
    if display == PERCENT:
        return f"{value * 100:.15g}%"
    return cell_text(value).zfill(len(display)) if float(value).is_integer() else cell_text(value)
