"""Differences between labs, against what reproducibility allows."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter

from matplotlib.axes import Axes

from reporting.documents import Record
from reporting.layout.blocks import Block, Column, Grid, Heading, Paragraph, Table, Together
from reporting.layout.charts import BLUE, GREY, PALE, RED, chart, shortened
from reporting.layout.text import joined, styled
from reporting.locales.figures import figure
from reporting.locales.names import QUANTITIES, label, method_name
from reporting.locales.speech import count, say
from reporting.period import Period
from reporting.properties import in_use
from warehouse.connections import Connection, records

_MOST_LABS = 12
# One wild result must not squeeze the allowed band out of sight.
_WIDEST = 3.0


def between_labs(connection: Connection, period: Period) -> Iterator[Block]:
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
    yield Heading(say("Differences between labs against R"))
    if not rows:
        yield Paragraph(say("No sample has results in scope from two labs."))
        return
    words = say(
        "Each lab’s difference from the mean of the other labs on shared samples: the dot is its mean, the "
        "line its range. The band is what reproducibility allows, R for two single results. Red labs were "
        "flagged at least once."
    )
    yield Paragraph(words, "lead")
    for (method, quantity), group in groupby(rows, itemgetter("method", "quantity")):
        labs = list(group)
        drawn = chart(
            joined([method_name(method) if method else "", label(quantity)], " · "),
            "",
            partial(_draw, labs),
            (3.6, _height(labs)),
        )
        yield Together([Grid(2, [drawn, _table(labs)])])
        if labs[0]["total"] > len(labs):
            words = say(
                "Showing the {n} most flagged of {total} labs; the view {view} has all.",
                n=len(labs),
                total=labs[0]["total"],
                view=styled("code", "lab_performance"),
            )
            yield Paragraph(words, "note")


def _table(labs: Sequence[Record]) -> Table:
    conversion = in_use().conversion(labs[0]["quantity"], labs[0]["unit"])
    bias = say("Bias, {unit}", unit=conversion.unit) if conversion.unit else say("Bias")
    titles = say("Comparisons"), say("Flagged"), bias
    # A content in per cent may be a trace.
    places = 5 if conversion.unit == "%" and labs[0]["quantity"] not in QUANTITIES else 3
    return Table(
        [Column(say("Lab"), 1.2), *(Column(title, is_numeric=True) for title in titles)],
        [
            [
                lab["lab"],
                count(lab["comparisons"]),
                count(lab["exceeded"]),
                figure(conversion.difference(lab["bias"]), places, "+"),
            ]
            for lab in labs
        ],
    )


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
    axes.set_xlabel(str(say("difference ÷ allowed range")))
