"""A day as typed for a command or a flow, in the Gregorian or the Solar Hijri calendar."""

import datetime
import re
from contextlib import suppress

from flows.errors import UsageError

# \d takes Persian digits too. Text copied from a Persian page brings direction marks along.
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)")
_MARKS = re.compile("[\\s\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_SOLAR_HIJRI_YEARS = range(1300, 1500)
_FIRST_GREGORIAN_YEAR = 1800


def typed_day(text: str) -> datetime.date:
    """The year tells the calendar."""
    with suppress(ValueError):
        found = _read(_MARKS.sub("", text))
        if found.year >= _FIRST_GREGORIAN_YEAR:
            return found
    raise UsageError(f"{text!r} is not a date such as 2026-03-21 (Gregorian) or 1405/01/01 (Solar Hijri)")


def _read(text: str) -> datetime.date:
    match = _YEAR_FIRST.fullmatch(text)
    # Without separators, only eight digits tell the month from the day.
    if not match or len(text) < len("YYYYMMDD"):
        return datetime.date.fromisoformat(text)
    year, month, day_of_month = (int(match[group]) for group in (1, 3, 4))
    if year not in _SOLAR_HIJRI_YEARS:
        return datetime.date(year, month, day_of_month)
    import jdatetime

    gregorian: datetime.date = jdatetime.date(year, month, day_of_month).togregorian()
    return gregorian
