"""The text that stands for a spreadsheet's typed cell."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

# These two read as errors, not as blanks. The first is a formula whose result was not stored.
UNCALCULATED = "#UNCALCULATED!"
STRUCK = "#STRUCK!"

PERCENT, DATE, DURATION = "%", "date", "duration"
# A number with an unquoted unit, as in `0.0 ppm`, whose m calamine and xlrd may take for a month.
WITH_UNIT = "unit"
DAY_MS = 86_400_000

_BUILT_IN_DATES = (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59))
BUILT_IN_DISPLAYS = {9: PERCENT, 10: PERCENT, 46: DURATION, **dict.fromkeys(_BUILT_IN_DATES, DATE)}

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|(?<=s)\.0+')
_LINK_AFTER = re.compile(r"^\s*(?:[-=]*>|[→←⇒]|[,;/،](?=\s))")
_LINK_BEFORE = re.compile(r"(?:[-=]+>|[→←⇒]|[,;،]|(?<=\s)/)\s*$")


class Style(NamedTuple):
    """What a cell's format does to its meaning. `display` is what `display_of` gives."""

    display: str | None = None
    struck: bool = False


class Run(NamedTuple):
    """A stretch of a cell's text in one font. `struck` is None where the font is the cell's own."""

    text: str
    struck: bool | None = None
    raised: bool = False


@lru_cache(maxsize=2**16, typed=True)  # Measured values and dates recur.
def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # A spreadsheet keeps 15 digits; what lies beyond them is noise from its own arithmetic.
        return f"{value + 0:.0f}" if value.is_integer() and abs(value) < 1e17 else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(value)


@lru_cache(maxsize=256)
def display_of(number_format: str) -> str | None:
    """One of the kinds above, the zeros of a format such as `00000`, or None for a plain number."""
    signs = _LITERALS.sub("", number_format.lower()).split(";")[0]
    if "%" in signs:
        return PERCENT
    if re.search("[dmyhs]", signs):
        return WITH_UNIT if re.search("[0#?]", signs) else DURATION if "[" in signs else DATE
    return number_format if re.fullmatch("00+", number_format) else None


@lru_cache(maxsize=2**16)
def number_text(value: float, display: str | None, from_1904: bool = False) -> str:
    """A stored number's text under what `display_of` gave."""
    if display == PERCENT:
        return f"{value * 100:.15g}%"
    if display in (DATE, DURATION):
        return cell_text(_moment(value, display, from_1904))
    if display and display != WITH_UNIT and value.is_integer():
        return cell_text(value).zfill(len(display))
    return cell_text(value)


def _moment(days: float, display: str, from_1904: bool) -> object:
    """Days count from the end of 1899, which Excel follows with a 29 February that never was."""
    start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30 + (days < 60))
    try:
        span = datetime.timedelta(milliseconds=int(max(days, 0) * DAY_MS + 0.5))
        moment = start + span
    except (OverflowError, ValueError):
        return days
    if display == DURATION:
        return span
    return moment.time() if days < 1 else moment.date() if days.is_integer() else moment


def in_font(text: str, struck: bool) -> str:
    return STRUCK if struck and text.strip() else text


def text_of_runs(runs: Iterable[Run], cell_is_struck: bool = False) -> str:
    """What is left of a cell beside its struck parts. A footnote's raised 1 does not join the number."""
    kept, has_struck = "", False
    for is_struck, parts in groupby(runs, lambda run: cell_is_struck if run.struck is None else run.struck):
        text = ""
        for run in parts:
            text += (
                "^" * bool(run.raised and (kept + text)[-1:].isdigit() and run.text[:1].isdigit()) + run.text
            )
        if is_struck and text.strip():
            kept, has_struck = _LINK_BEFORE.sub("", kept), True
        else:
            kept += _LINK_AFTER.sub("", text) if has_struck else text
    return (kept.strip() or STRUCK) if has_struck else kept
