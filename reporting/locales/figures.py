"""Numbers, days and places in files, as documents show them."""

import datetime
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

import jdatetime
import polars as pl

from reporting.layout.text import NOTHING, Span, Text, file_name, joined, lines, styled
from reporting.locales.speech import CALENDAR, in_digits, say, translated
from reporting.period import Period
from transforms.rounding import round_half_even


@lru_cache(maxsize=4096)
def figure(value: float | None, decimals: int, sign: str = "") -> str:
    """To so many places, by the rule that rounds results."""
    if value is None:
        return NOTHING
    rounded = pl.select(round_half_even(pl.lit(value, pl.Float64), decimals)).item()
    return f"{rounded:{sign if rounded else ''}.{decimals}f}".replace("-", "−")


def number(value: float | None, digits: int = 12) -> str:
    """With the digits that it has, short of binary noise, and never with an exponent."""
    if value is None:
        return NOTHING
    return f"{Decimal(f'{value:.{digits}g}'):f}".replace("-", "−")


def with_unit(value: str, unit: str | None) -> str:
    return f"{value} {unit}" if unit else value


def day_text(when: datetime.date) -> str:
    """In the language's calendar."""
    return in_digits(_solar_hijri(when) if _is_solar_hijri() else f"{when:%Y-%m-%d}")


def day(when: datetime.date | None) -> Span:
    return say("undated") if when is None else styled("whole", day_text(when))


def moment(when: datetime.datetime | None) -> Span:
    """Midnight stands for a day with no time."""
    time = f"{when:%H:%M}" if when else "00:00"
    return joined([day(when), "" if time == "00:00" else in_digits(time)])


def in_both_calendars(first: datetime.date, last: datetime.date | None = None) -> Span:
    """A day, or the days from `first` to `last`."""

    def other(when: datetime.date) -> Span:
        return styled("whole", f"{when:%Y-%m-%d}" if _is_solar_hijri() else f"{_solar_hijri(when)} SH")

    if last is None:
        return joined([day(first), styled("aside", other(first))])
    calendars: list[Callable[[datetime.date], Span]] = [day, other]
    own, others = (say("{low} to {high}", low=shown(first), high=shown(last)) for shown in calendars)
    return lines(own, styled("aside", others))


def days(period: Period) -> Span:
    if period.since and period.until:
        return say("from {first} to {last}", first=day(period.since), last=day(period.until))
    if period.since:
        return say("from {first} on", first=day(period.since))
    return say("up to {last}", last=day(period.until)) if period.until else say("of any date")


def place(file: str, sheet: str | None, row: Text | int) -> Span:
    row = in_digits(str(row)) if isinstance(row, int) else row
    if sheet:
        return say("{file}, sheet {sheet}, row {row}", file=file_name(file), sheet=sheet, row=row)
    return say("{file}, row {row}", file=file_name(file), row=row)


def _is_solar_hijri() -> bool:
    return translated(CALENDAR) == "solar hijri"


def _solar_hijri(when: datetime.date) -> str:
    found = jdatetime.date.fromgregorian(year=when.year, month=when.month, day=when.day)
    return f"{found.year}/{found.month:02}/{found.day:02}"
