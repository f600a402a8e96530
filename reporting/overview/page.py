"""Putting the overview together."""

from reporting.overview.attention import attention
from reporting.overview.labs import between_labs
from reporting.overview.scopes import scope_charts
from reporting.overview.trends import MOST_CHARTS, MOST_POINTS, totals, trend_charts
from reporting.period import Period
from reporting.rendering import Page, counted, render
from warehouse.connections import Connection, records, scalar


def overview(connection: Connection, period: Period, database_name: str) -> Page:
    lists = attention(connection, period)
    series = totals(connection, period)
    results = sum(each["results"] for each in series)
    undated = scalar(connection, "SELECT count(*) FROM results WHERE tested_at IS NULL") if period else 0
    last_runs = records(connection, "SELECT run_id, finished_at FROM runs ORDER BY run_id DESC LIMIT 1")
    if results:
        items = sum(each.total for each in lists.values())
        headline = f"{counted(results, 'result')}; {counted(items, 'item')} for attention."
    else:
        headline = _why_empty(connection, period)
    return render(
        "overview.html",
        headline,
        database_name=database_name,
        period=period,
        results=results,
        undated=undated,
        last_run=last_runs[0] if last_runs else None,
        lists=lists,
        series=series[:MOST_CHARTS],
        most_points=MOST_POINTS,
        series_total=len(series),
        trends=trend_charts(connection, period, series[:MOST_CHARTS]),
        scopes=scope_charts(connection, period),
        comparisons=between_labs(connection, period),
    )


def _why_empty(connection: Connection, period: Period) -> str:
    ((stored, first, last),) = connection.execute(
        "SELECT count(*), min(tested_at)::DATE, max(tested_at)::DATE FROM results"
    ).fetchall()
    if not stored:
        return "The database holds no results yet: `assayline run PATH` loads files."
    held = f"its tests run from {first} to {last}" if first else "its tests are all undated"
    return f"The database holds no results {period}: {held}."
