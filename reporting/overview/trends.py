"""Results over time: each result while they are few, and else the mean and range of each stretch of days."""

import datetime
from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl
from matplotlib.axes import Axes

from reporting.documents import Record
from reporting.layout.blocks import Block, Column, Figure, Grid, Heading, Paragraph, Table
from reporting.layout.charts import AMBER, BLUE, PALE, RED, chart, shortened
from reporting.layout.text import Text, joined
from reporting.locales.figures import day, day_text
from reporting.locales.names import label, method_name
from reporting.locales.speech import count, counted, say
from reporting.period import Period
from reporting.properties import Conversion, in_use
from warehouse.connections import Connection, records
from warehouse.frames import fetch

_MOST_CHARTS, _MOST_POINTS = 12, 400
_MOST_STRETCHES = 120
_EXCEEDS = "coalesce(exceeds_repeatability OR exceeds_reproducibility, false)"
_MARKS = (
    (
        pl.col("in_scope") & ~pl.col("exceeds"),
        {"marker": "o", "color": BLUE, "alpha": 0.7, "markersize": 3.5},
    ),
    (~pl.col("in_scope"), {"marker": "^", "color": AMBER, "markerfacecolor": "none", "markersize": 5}),
    (pl.col("exceeds"), {"marker": "x", "color": RED, "markersize": 5}),
)


def totals(connection: Connection, period: Period) -> list[Record]:
    """One series for each quantity and unit, the largest first."""
    return records(
        connection,
        f"""SELECT method, quantity, unit, count(*) AS results,
            count(*) FILTER (WHERE NOT in_scope) AS out_of_scope,
            count(*) FILTER (WHERE {_EXCEEDS}) AS exceeding,
            count(value) FILTER (WHERE tested_at IS NOT NULL) AS drawable,
            min(tested_at)::DATE AS first_day, max(tested_at)::DATE AS last_day
        FROM results WHERE {period.covers("tested_at")} GROUP BY ALL
        ORDER BY results DESC, method, quantity, unit""",
    )


def over_time(connection: Connection, period: Period, every_series: Sequence[Record]) -> Iterator[Block]:
    series = every_series[:_MOST_CHARTS]
    yield from (Heading(say("Results over time")), _table(series))
    if len(every_series) > len(series):
        words = say(
            "Showing the {n} largest of {total} quantities and units.", n=len(series), total=len(every_series)
        )
        yield Paragraph(words, "note")
    if any(each["drawable"] <= _MOST_POINTS for each in series):
        words = say(
            "Single results: a dot is in scope, a triangle out of scope, and a cross exceeds r or R. "
            "A chart needs two dated values."
        )
        yield Paragraph(words, "lead")
    yield Grid(2, [_trend(connection, period, each) for each in series if each["drawable"] > 1])


def _conversion(series: Record) -> Conversion:
    return in_use().conversion(series["quantity"], series["unit"])


def _table(series: Sequence[Record]) -> Table:
    counts = {
        "results": say("Results"),
        "out_of_scope": say("Out of scope"),
        "exceeding": say("Exceed r or R"),
    }
    columns = [
        Column(say("Method")),
        Column(say("Property"), 3),
        Column(say("Unit"), 0.7),
        Column(say("First"), 1.1),
        Column(say("Last"), 1.1),
        *(Column(title, 0.9, is_numeric=True) for title in counts.values()),
    ]
    rows: list[list[Text]] = [
        [
            method_name(each["method"]),
            label(each["quantity"]),
            _conversion(each).unit,
            day(each["first_day"]),
            day(each["last_day"]),
            *(count(each[name]) for name in counts),
        ]
        for each in series
    ]
    return Table(columns, rows)


def _trend(connection: Connection, period: Period, series: Record) -> Figure:
    rows = f"""FROM results WHERE quantity = ? AND unit = ? AND value IS NOT NULL AND tested_at IS NOT NULL
        AND {period.covers("tested_at")}"""
    conversion = _conversion(series)
    value = f"(value * {conversion.scale!r} + {conversion.shift!r})"
    key = (series["quantity"], series["unit"])
    title = joined([method_name(series["method"]), label(series["quantity"])], " · ")
    if series["drawable"] <= _MOST_POINTS:
        points = fetch(
            connection, f"SELECT tested_at, {value} AS value, in_scope, {_EXCEEDS} AS exceeds {rows}", *key
        )
        caption = counted("{n} result.", "{n} results.", points.height)
        if left_out := series["results"] - points.height:
            caption = joined([caption, say("Without a date or value: {n}.", n=left_out)])
        return chart(title, caption, partial(_draw_points, points, series))
    first, days = series["first_day"], (series["last_day"] - series["first_day"]).days // _MOST_STRETCHES + 1
    stretches = fetch(
        connection,
        f"""SELECT DATE '{first}' + ((tested_at::DATE - DATE '{first}') // {days} * {days})::INTEGER AS start,
            min({value}) AS lowest, avg({value}) AS mean, max({value}) AS highest, count(*) AS n
        {rows} AND in_scope GROUP BY ALL ORDER BY start""",
        *key,
    )
    caption = counted(
        "Mean and range of {total} dated results in scope, by day.",
        "Mean and range of {total} dated results in scope, every {n} days.",
        days,
        total=int(stretches["n"].sum()),
    )
    return chart(title, caption, partial(_draw_stretches, stretches, series))


def _draw_points(points: pl.DataFrame, series: Record, axes: Axes) -> None:
    for which, mark in _MARKS:
        chosen = points.filter(which)
        (line,) = axes.plot(chosen["tested_at"].to_numpy(), chosen["value"].to_numpy(), linestyle="none")
        line.update(mark)
    _label_axes(axes, series)


def _draw_stretches(stretches: pl.DataFrame, series: Record, axes: Axes) -> None:
    start, lowest, mean, highest = (column.to_numpy() for column in stretches.drop("n"))
    axes.vlines(start, lowest, highest, color=PALE, linewidth=2.5)
    axes.plot(start, mean, "o", color=BLUE, markersize=2)
    _label_axes(axes, series)


def _label_axes(axes: Axes, series: Record) -> None:
    first, last = series["first_day"], series["last_day"]
    margin = max((last - first) * 0.08, datetime.timedelta(days=1))
    axes.set_xlim(first - margin, last + margin)
    # Matplotlib's own ticks know only the Gregorian calendar.
    steps = 3 if (last - first).days > 8 else 1
    ticks = sorted({first + (last - first) * step // steps for step in range(steps + 1)})
    axes.set_xticks(ticks, map(day_text, ticks))
    axes.set_ylabel(shortened(_conversion(series).unit or ""))
    axes.margins(y=0.1)
