"""A chart for each control sample, lab, instrument and property, with its limits and marked points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter

from matplotlib.axes import Axes

from reporting.documents import Record
from reporting.layout.blocks import Block, Figure, Grid, Heading, Paragraph
from reporting.layout.charts import AMBER, BLUE, GREY, PALE, RED, chart, shortened
from reporting.layout.text import Span, joined, styled
from reporting.locales.figures import day, day_text, figure, number
from reporting.locales.names import broken_rules, label
from reporting.locales.speech import counted, say
from reporting.locales.stored import retold
from reporting.overview.listings import cut
from reporting.period import Period
from warehouse.connections import Connection
from warehouse.queries.report_views import records_of

_MOST_CHARTS, _MOST_POINTS = 24, 60
# One wild point must not squeeze the limits out of sight.
_WIDEST_SIGMAS = 6
_MARKS: dict[bool | None, dict[str, object]] = {
    True: {"marker": "o", "color": BLUE, "markersize": 3},
    None: {"marker": "o", "color": GREY, "markerfacecolor": "white", "markersize": 3},
    False: {"marker": "x", "color": RED, "markersize": 5, "markeredgewidth": 1.4},
}


@dataclass(frozen=True)
class Controls:
    # The latest points of each chart, those that are out of control first.
    charts: list[list[Record]]

    def blocks(self) -> Iterator[Block]:
        if not self.charts:
            return
        yield Heading(say("Control charts"))
        words = say(
            "The band lies 3 standard deviations to each side of the centre line. The amber line is the "
            "moving average (EWMA), with its limits dotted. A red cross breaks a rule, and a hollow point "
            "was not judged."
        )
        yield Paragraph(words, "lead")
        if (total := self.charts[0][0]["charts"]) > len(self.charts):
            yield cut(len(self.charts), total, "control_points")
        yield Grid(2, [*map(_chart, self.charts)])


def controls(connection: Connection, period: Period) -> Controls:
    points = records_of(
        connection,
        "control_points",
        f"""WITH points AS (FROM builtin.control_points WHERE {period.covers("tested_at")}),
        charts AS (
            SELECT chart_no, count(*) AS points, count(*) FILTER (WHERE NOT in_control) AS points_out,
                coalesce(NOT arg_max(in_control, point_no), false) AS is_out,
                row_number() OVER (ORDER BY is_out DESC, points_out DESC, chart_no) AS place,
                count(*) OVER () AS charts, sum(is_out::INTEGER) OVER () AS charts_out
            FROM points GROUP BY chart_no
        )
        FROM points JOIN charts USING (chart_no) WHERE place <= {_MOST_CHARTS}
        QUALIFY row_number() OVER (PARTITION BY chart_no ORDER BY point_no DESC) <= {_MOST_POINTS}
        ORDER BY place, point_no""",
    )
    return Controls([list(same) for _, same in groupby(points, itemgetter("chart_no"))])


def _chart(points: Sequence[Record]) -> Figure:
    last = points[-1]
    title = joined(
        [last["sample_id"], label(last["property"]), last["instrument"] or "", last["lab"] or ""], " · "
    )
    return chart(title, joined(_state(points)), partial(_draw, points))


def _state(points: Sequence[Record]) -> Iterator[Span]:
    last = next((point for point in reversed(points) if point["in_control"] is not None), None)
    if last is None:
        yield say("Not judged: {reason}.", reason=retold(points[-1]["reason"]))
    elif last["in_control"]:
        yield say("In control on {day}.", day=day(last["tested_at"]))
    else:
        words = say(
            "Out of control on {day}: {rules}.",
            day=day(last["tested_at"]),
            rules=broken_rules(last["rules_broken"]),
        )
        yield styled("suspect", styled("strong", words))
    total, out = points[0]["points"], points[0]["points_out"]
    yield counted(
        "Out of control: {out} of {n} point.", "Out of control: {out} of {n} points.", total, out=out
    )
    if total > len(points):
        yield say("The last {n} are shown.", n=len(points))


def _draw(points: Sequence[Record], axes: Axes) -> None:
    last = points[-1]
    centre, sigma = last["centre"], last["sigma"]

    def within_sight(value: float | None) -> float:
        if value is None:
            return float("nan")
        return (
            min(max(value, centre - _WIDEST_SIGMAS * sigma), centre + _WIDEST_SIGMAS * sigma)
            if sigma
            else value
        )

    if sigma:
        levels = [last[name] for name in ("lower_limit", "centre", "upper_limit")]
        axes.axhspan(levels[0], levels[2], color=PALE, linewidth=0)
        for level in levels:
            axes.axhline(level, color=GREY, linewidth=0.6)
        decimals = max(0, 1 - math.floor(math.log10(sigma)))
        axes.set_yticks(levels, [figure(level, decimals) for level in levels])
        for name in ("ewma_lower_limit", "ewma_upper_limit"):
            axes.axhline(last[name], color=AMBER, linewidth=0.6, linestyle=":")
        axes.plot([within_sight(point["ewma"]) for point in points], color=AMBER, linewidth=0.9)
    values = [within_sight(point["value"]) for point in points]
    axes.plot(values, color=BLUE, linewidth=0.6)
    for state, mark in _MARKS.items():
        places = [place for place, point in enumerate(points) if point["in_control"] is state]
        axes.plot(places, [values[place] for place in places], linestyle="none")[0].update(mark)
    for place, (point, value) in enumerate(zip(points, values, strict=True)):
        if point["value"] is not None and point["value"] != value:
            axes.annotate(
                "<" * point["below_limit"] + ">" * point.get("above_limit", False) + number(point["value"]),
                (place, value),
                (-5, -2),
                textcoords="offset points",
                ha="right",
                color=RED,
            )
    ticks = sorted({(len(points) - 1) * third // 3 for third in range(4)})
    axes.set_xticks(
        ticks, [day_text(when) if (when := points[place]["tested_at"]) else "" for place in ticks]
    )
    axes.set_ylabel(shortened(last["unit"] or ""))
    axes.margins(y=0.08)
