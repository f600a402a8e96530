"""Filling the HTML templates. Everything is escaped, and users' text keeps its own direction."""

import datetime
import re
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import jdatetime
import jinja2
import polars as pl
from markupsafe import Markup

from transforms.registry import CALCULATIONS
from transforms.rounding import round_half_even

Record = dict[str, Any]

# Control characters, and direction overrides that could reorder the text around them.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NOTHING = "–"
_QUANTITIES = {quantity.name: quantity for each in CALCULATIONS.values() for quantity in each.quantities}


class NothingToReportError(Exception):
    """The database has nothing on the subject. The message says what it has instead."""


@dataclass(frozen=True)
class Page:
    html: str
    # The page's conclusion in a sentence, for the terminal.
    headline: str


def render(template: str, headline: str, **values: object) -> Page:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_finalized,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        own=_own,
        figure=figure,
        number=number,
        counted=counted,
        moment=_moment,
        solar_hijri=_solar_hijri,
        label=label,
        css_string=_css_string,
    )
    issued = datetime.datetime.now().astimezone()
    page = environment.get_template(template)
    return Page(page.render(values, headline=headline, issued=issued, version=version("assayline")), headline)


def figure(value: float | None, decimals: int, sign: str = "") -> str:
    """To so many places, by the rule that rounds results."""
    if value is None:
        return _NOTHING
    rounded = pl.select(round_half_even(pl.lit(value, pl.Float64), decimals)).item()
    return f"{rounded:{sign if rounded else ''}.{decimals}f}".replace("-", "−")


def number(value: float | None, digits: int = 12) -> str:
    """With the digits that it has, short of binary noise."""
    return _NOTHING if value is None else f"{value:.{digits}g}".replace("-", "−")


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def label(quantity: str) -> str:
    """A quantity in words."""
    return _QUANTITIES[quantity].description if quantity in _QUANTITIES else quantity


def printable(text: str) -> str:
    return _UNSAFE.sub("", text)


def _finalized(value: object) -> object:
    return printable(value) if type(value) is str else _NOTHING if value is None else value


def _own(text: object) -> Markup:
    """Isolated, so that Persian runs right to left without taking its neighbours along."""
    return Markup("<bdi>{}</bdi>").format(_NOTHING if text is None else printable(str(text)))


def _moment(when: datetime.date | None) -> str:
    if isinstance(when, datetime.datetime):
        return when.isoformat(" ", "minutes").removesuffix(" 00:00")
    return "undated" if when is None else when.isoformat()


def _solar_hijri(when: datetime.date | None) -> str:
    if when is None:
        return ""
    day = jdatetime.date.fromgregorian(year=when.year, month=when.month, day=when.day)
    return f"{day.year}/{day.month:02}/{day.day:02} SH"


def _css_string(text: str) -> Markup:
    return Markup('"{}"').format("".join(f"\\{ord(mark):06x}" for mark in printable(text)))
