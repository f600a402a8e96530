"""Inputs against each method's scope."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reporting.layout.blocks import Block, Grid, Heading, Paragraph
from reporting.layout.charts import AMBER, BLUE, GREY, PALE, chart
from reporting.layout.text import joined
from reporting.locales.speech import counted, phrase, say, term
from reporting.period import Period
from transforms.methods.coffee.oven import VALIDATED_PCT
from transforms.methods.d2962 import HEAVIEST, LIGHTEST
from transforms.methods.d3343 import fitted_range
from transforms.methods.d4868 import DENSITY_SCOPE
from warehouse.connections import Connection
from warehouse.frames import fetch

# Bars within the range, and on each side of it. The outermost also take all that lies further out.
_BARS, _OUTER_BARS = 25, 7


@dataclass(frozen=True)
class Scope:
    """An inclusive range. `value` is SQL on `view`, and null for the rows to which it does not apply."""

    method: str
    label: str
    unit: str
    low: float
    high: float
    view: str
    value: str


def _hydrogen(label: str, unit: str, name: str, value: str) -> Scope:
    low, high = fitted_range(name)
    return Scope("D3343", label, unit, max(low, 0), high, "hydrogen_content", value)


_DENSITY = "coalesce(density_15c_kg_m3, converted_density_kg_m3)"
_AROMATICS = "aromatics_vol_pct / CASE WHEN aromatics_vol_pct_below_limit THEN 2 ELSE 1 END"
_BY_API, _BY_DENSITY = (f"CASE WHEN equation = {number} THEN {{}} END".format for number in (1, 2))
SCOPES = (
    Scope("D4868", phrase("density at 15 °C"), "kg/m³", *DENSITY_SCOPE, "heat_of_combustion", _DENSITY),
    _hydrogen(phrase("aromatics"), "%", "aromatics_vol_pct", _AROMATICS),
    _hydrogen(phrase("density at 15 °C"), "kg/m³", "density_15c_kg_m3", _BY_DENSITY("density_15c_kg_m3")),
    _hydrogen(
        phrase("mean distillation point"), "°C", "mean_distillation_c", _BY_DENSITY("mean_distillation_c")
    ),
    _hydrogen(phrase("API gravity"), "°API", "api_gravity", _BY_API("api_gravity")),
    _hydrogen(
        phrase("mean distillation point"),
        "°F",
        "mean_distillation_f",
        _BY_API("mean_distillation_c * 1.8 + 32"),
    ),
    Scope("D2962", phrase("relative density"), "", LIGHTEST, HEAVIEST, "pitch_volume", "relative_density"),
    Scope("ISO6673", phrase("oven moisture"), "%", *VALIDATED_PCT, "coffee_moisture", "oven_moisture"),
)


def against_scopes(connection: Connection, period: Period) -> Iterator[Block]:
    charts = []
    for scope in SCOPES:
        bars = histogram(connection, scope, period)
        if not bars.is_empty():
            total, outside = int(bars["n"].sum()), int(bars.filter(~pl.col("inside"))["n"].sum())
            title = joined([scope.method, term(scope.label, capital=True)], " · ")
            caption = counted(
                "{outside} of {n} measurement outside.",
                "{outside} of {n} measurements outside.",
                total,
                outside=outside,
            )
            charts.append(chart(title, caption, partial(_draw, bars, scope), (2.4, 1.3)))
    if charts:
        yield Heading(say("Inputs against each method’s scope"))
        words = say(
            "Measurements by value. The band is the method’s range; the outermost bars include all that lies "
            "further out. A fuel type can put a sample out of scope too."
        )
        yield from (Paragraph(words, "lead"), Grid(3, charts))


def histogram(connection: Connection, scope: Scope, period: Period) -> pl.DataFrame:
    place = f"floor((x - {scope.low}) / {(scope.high - scope.low) / _BARS})"
    return fetch(
        connection,
        f"""SELECT x BETWEEN {scope.low} AND {scope.high} AS inside,
            CASE
                WHEN x < {scope.low} THEN greatest({place}, -{_OUTER_BARS})
                WHEN x > {scope.high} THEN least({place}, {_BARS + _OUTER_BARS - 1})
                ELSE least({place}, {_BARS - 1})
            END AS bar,
            count(*) AS n
        FROM (SELECT round({scope.value}, 9) AS x FROM {scope.view} WHERE {period.covers("tested_at")})
        WHERE x IS NOT NULL GROUP BY 1, 2 ORDER BY bar""",
    )


def _draw(bars: pl.DataFrame, scope: Scope, axes: Axes) -> None:
    width = (scope.high - scope.low) / _BARS
    axes.axvspan(scope.low, scope.high, color=PALE, linewidth=0)
    colours = [BLUE if inside else AMBER for inside in bars["inside"]]
    axes.bar(
        scope.low + (bars["bar"].to_numpy() + 0.5) * width, bars["n"].to_numpy(), width * 0.85, color=colours
    )
    for limit in (scope.low, scope.high):
        axes.axvline(limit, color=GREY, linewidth=0.6)
    axes.set_xlim(scope.low - _OUTER_BARS * width, scope.high + _OUTER_BARS * width)
    axes.set_xticks([scope.low, scope.high], [f"{limit:g} {scope.unit}" for limit in (scope.low, scope.high)])
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
