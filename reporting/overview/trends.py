"""Values over time, for each product: its limited properties with their limits, and then its other results.

A chart has each value while they are few, and else the mean and range of each stretch of days.
"""

import datetime
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import polars as pl
from matplotlib.axes import Axes

from reporting.documents import Record
from reporting.layout.blocks import Block, Figure, Grid, Heading, Paragraph
from reporting.layout.charts import AMBER, BLUE, PALE, RED, chart
from reporting.layout.text import joined
from reporting.locales.figures import day_text
from reporting.locales.names import label
from reporting.locales.speech import counted, say
from reporting.period import Period
from reporting.properties import Conversion, in_use
from warehouse.connections import Connection, records
from warehouse.frames import fetch
from warehouse.queries.trends import SERIES, gather_points

_MOST_CHARTS, _MOST_POINTS = 36, 400
_MOST_STRETCHES = 120
_SIZE = (2.6, 1.45)
_MARKS = {
    "sound": {"marker": "o", "color": BLUE, "alpha": 0.7, "markersize": 3.5},
    "doubtful": {"marker": "^", "color": AMBER, "markerfacecolor": "none", "markersize": 5},
    "failing": {"marker": "x", "color": RED, "markersize": 5},
}


def over_time(connection: Connection, period: Period) -> Iterator[Block]:
    gather_points(connection, period.covers)
    every = records(connection, SERIES)
    if not every:
        return
    yield Heading(say("Results over time"))
    words = say(
        "A dashed line is a limit. A cross does not conform, and a triangle is not valid or has no verdict. "
        "A chart needs two dated values."
    )
    yield Paragraph(words, "lead")
    if len(every) > _MOST_CHARTS:
        words = say(
            "Showing {n} of {total} charts, those with a failure or a marginal result first.",
            n=_MOST_CHARTS,
            total=len(every),
        )
        yield Paragraph(words, "note")
    shown = sorted(
        every[:_MOST_CHARTS], key=lambda each: (not each["product"], each["product"], each["place"])
    )
    for product, own in groupby(shown, lambda each: each["product"]):
        if any(each["product"] for each in shown):
            yield Heading(product or say("Samples that name no product"), 3)
        yield Grid(3, [_trend(connection, each) for each in own])


def _trend(connection: Connection, series: Record) -> Figure:
    # A limited property stays in the unit of its limit.
    conversion = (
        Conversion(series["unit"])
        if series["limits"]
        else in_use().conversion(series["property"], series["unit"])
    )
    value = f"(value * {conversion.scale!r} + {conversion.shift!r})"
    rows, key = (
        "FROM points WHERE product = ? AND property = ? AND unit = ?",
        [series[each] for each in ("product", "property", "unit")],
    )
    title = joined([label(series["property"]), conversion.unit or ""], ", ")
    if series["n"] <= _MOST_POINTS:
        points = fetch(connection, f"SELECT day, {value} AS value, mark {rows} ORDER BY ALL", *key)
        caption = counted("{n} result.", "{n} results.", points.height)
        return chart(title, caption, partial(_draw_points, points, series), _SIZE)
    first, days = series["first_day"], (series["last_day"] - series["first_day"]).days // _MOST_STRETCHES + 1
    stretches = fetch(
        connection,
        f"""SELECT DATE '{first}' + ((day - DATE '{first}') // {days} * {days})::INTEGER AS start,
            min({value}) AS lowest, avg({value}) AS mean, max({value}) AS highest, count(*) AS n
        {rows} AND mark <> 'doubtful' GROUP BY ALL ORDER BY start""",
        *key,
    )
    caption = counted(
        "Mean and range of {total} valid results, by day.",
        "Mean and range of {total} valid results, every {n} days.",
        days,
        total=int(stretches["n"].sum()),
    )
    return chart(title, caption, partial(_draw_stretches, stretches, series), _SIZE)


def _draw_points(points: pl.DataFrame, series: Record, axes: Axes) -> None:
    for (mark,), chosen in points.group_by("mark", maintain_order=True):
        (line,) = axes.plot(chosen["day"].to_numpy(), chosen["value"].to_numpy(), linestyle="none")
        line.update(_MARKS[str(mark)])
    _draw_frame(axes, series)


def _draw_stretches(stretches: pl.DataFrame, series: Record, axes: Axes) -> None:
    start, lowest, mean, highest = (column.to_numpy() for column in stretches.drop("n"))
    axes.vlines(start, lowest, highest, color=PALE, linewidth=2.5)
    axes.plot(start, mean, "o", color=BLUE, markersize=2)
    _draw_frame(axes, series)


def _draw_frame(axes: Axes, series: Record) -> None:
    first, last = series["first_day"], series["last_day"]
    margin = max((last - first) * 0.2, datetime.timedelta(days=1))
    for limit in series["limits"]:
        axes.plot(
            [first - margin, last + margin], [limit] * 2, color=RED, linewidth=0.8, dashes=(4, 2), gid="limit"
        )
    axes.set_xlim(first - margin, last + margin)
    # Matplotlib's own ticks know only the Gregorian calendar.
    ticks = sorted({first, last if (last - first).days > 1 else first})
    axes.set_xticks(ticks, map(day_text, ticks))
    axes.locator_params("y", nbins=4)
    axes.margins(y=0.12)
    # Every chart has room for the same labels, and working it out for each takes longer than drawing it.
    axes.set_position((0.17, 0.16, 0.81, 0.81))
