"""Results over time: each result while they are few, and else the mean and range of each stretch of days."""

import datetime
from collections.abc import Sequence
from functools import partial

import matplotlib.dates
import polars as pl
from matplotlib.axes import Axes

from reporting.charts import AMBER, BLUE, PALE, RED, Chart, chart, shortened
from reporting.period import Period
from reporting.rendering import Record, counted, label
from warehouse.connections import Connection, records
from warehouse.frames import fetch

MOST_CHARTS, MOST_POINTS = 12, 400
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


def trend_charts(connection: Connection, period: Period, series: Sequence[Record]) -> list[Chart]:
    return [_trend(connection, period, each) for each in series if each["drawable"] > 1]


def _trend(connection: Connection, period: Period, series: Record) -> Chart:
    rows = f"""FROM results WHERE quantity = ? AND unit = ? AND value IS NOT NULL AND tested_at IS NOT NULL
        AND {period.covers("tested_at")}"""
    key = (series["quantity"], series["unit"])
    title = f"{series['method']} · {label(series['quantity'])}"
    if series["drawable"] <= MOST_POINTS:
        points = fetch(connection, f"SELECT tested_at, value, in_scope, {_EXCEEDS} AS exceeds {rows}", *key)
        caption = f"{counted(points.height, 'result')}."
        if left_out := series["results"] - points.height:
            caption += f" Without a date or value: {left_out:,}."
        return chart(title, caption, partial(_draw_points, points, series))
    first, days = series["first_day"], (series["last_day"] - series["first_day"]).days // _MOST_STRETCHES + 1
    stretches = fetch(
        connection,
        f"""SELECT DATE '{first}' + ((tested_at::DATE - DATE '{first}') // {days} * {days})::INTEGER AS start,
            min(value) AS lowest, avg(value) AS mean, max(value) AS highest, count(*) AS n
        {rows} AND in_scope GROUP BY ALL ORDER BY start""",
        *key,
    )
    drawn = counted(int(stretches["n"].sum()), "dated result")
    caption = f"Mean and range of {drawn} in scope, {'by day' if days == 1 else f'every {days} days'}."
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
    # A margin of some days keeps the ticks of a single day's results from turning into hours.
    margin = max((last - first) * 0.04, datetime.timedelta(days=3))
    axes.set_xlim(first - margin, last + margin)
    locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_ylabel(shortened(series["unit"]))
    axes.margins(y=0.1)
