"""Differences between labs, against what reproducibility allows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter

from matplotlib.axes import Axes

from reporting.charts import BLUE, GREY, PALE, RED, Chart, chart, shortened
from reporting.period import Period
from reporting.rendering import Record, label
from warehouse.connections import Connection, records

_MOST_LABS = 12
# One wild result must not squeeze the allowed band out of sight.
_WIDEST = 3.0


@dataclass(frozen=True)
class Comparison:
    chart: Chart
    labs: list[Record]
    total: int


def between_labs(connection: Connection, period: Period) -> list[Comparison]:
    rows = records(
        connection,
        f"""SELECT *, count(*) OVER (PARTITION BY quantity) AS total FROM (
            SELECT method, quantity, unit, lab, count(*) AS comparisons, avg(difference) AS bias,
                count(*) FILTER (WHERE exceeds_reproducibility) AS exceeded,
                min(difference / allowed) AS lowest, avg(difference / allowed) AS mean,
                max(difference / allowed) AS highest
            FROM lab_comparisons WHERE {period.covers("tested_on")} GROUP BY ALL
        )
        QUALIFY row_number() OVER (PARTITION BY quantity ORDER BY exceeded DESC, comparisons DESC, lab)
            <= {_MOST_LABS}
        ORDER BY method DESC, quantity, lab""",
    )
    comparisons = []
    for (method, quantity), group in groupby(rows, itemgetter("method", "quantity")):
        labs = list(group)
        drawn = chart(f"{method} · {label(quantity)}", "", partial(_draw, labs), (3.6, _height(labs)))
        comparisons.append(Comparison(drawn, labs, labs[0]["total"]))
    return comparisons


def _height(labs: Sequence[Record]) -> float:
    return 0.55 + 0.24 * len(labs)


def _draw(labs: Sequence[Record], axes: Axes) -> None:
    axes.axvspan(-1, 1, color=PALE, linewidth=0)
    axes.axvline(0, color=GREY, linewidth=0.6)
    for place, lab in enumerate(labs):
        lowest, mean, highest = (
            max(-_WIDEST, min(_WIDEST, lab[end])) for end in ("lowest", "mean", "highest")
        )
        colour = RED if lab["exceeded"] else BLUE
        axes.plot([lowest, highest], [place, place], color=colour, linewidth=1.2)
        axes.plot(mean, place, "o", color=colour, markersize=4)
        for end, arrow in ((lowest, "<"), (highest, ">")):
            if abs(end) == _WIDEST:
                axes.plot(end, place, arrow, color=colour, markersize=4)
    axes.set_yticks(range(len(labs)), [shortened(lab["lab"]) for lab in labs])
    axes.set_ylim(len(labs) - 0.5, -0.5)
    axes.set_xlim(-_WIDEST - 0.2, _WIDEST + 0.2)
    axes.set_xticks(range(-3, 4))
    # A fixed place, since the browser's font decides how wide a name is.
    margin = 0.45 / _height(labs)
    axes.set_position((0.34, margin, 0.64, 0.98 - margin))
    axes.set_xlabel("difference ÷ allowed range")
