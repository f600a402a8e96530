"""A study's bar charts: the scores in order, and Mandel's h and k by lab."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from reporting.documents import Record
from reporting.layout.blocks import Figure
from reporting.layout.charts import AMBER, BLUE, GREY, RED, chart, shortened
from reporting.layout.text import Text

# A wild score would flatten the others, so its bar is cut and has its figure.
_WIDEST_Z = 5
_MOST_LEVEL_NAMES = 6


def scores_chart(title: Text, caption: Text, scores: Sequence[Record], reader: str | None) -> Figure:
    bars = sorted(((each["lab"], each["z"]) for each in scores), key=lambda bar: bar[1])
    return chart(title, caption, partial(_draw, bars, (2, 3), reader, reach=_WIDEST_Z), (7.2, 2.1))


def mandel_chart(
    title: Text, caption: Text, name: str, labs: Sequence[Record], level: Record, reader: str | None
) -> Figure:
    """`name` is h or k."""
    bars, lines = (
        [(each["lab"], each[name]) for each in labs],
        (level[f"{name}_straggler"], level[f"{name}_outlier"]),
    )
    reach = 1.15 * max(lines[1] or 0, *(abs(value) for _, value in bars))
    return chart(
        title, caption, partial(_draw, bars, lines, reader, reach=reach, is_signed=name == "h"), (3.6, 2)
    )


def _draw(
    bars: Sequence[tuple[str, float]],
    lines: Sequence[float | None],
    reader: str | None,
    axes: Axes,
    *,
    reach: float,
    is_signed: bool = True,
) -> None:
    first, second = (each or reach * 2 for each in lines)
    colours = [RED if abs(value) >= second else AMBER if abs(value) > first else BLUE for _, value in bars]
    axes.bar(range(len(bars)), [max(-reach, min(reach, value)) for _, value in bars], 0.6, color=colours)
    for place, (_, value) in enumerate(bars):
        if abs(value) > reach:
            axes.text(
                place,
                reach if value > 0 else -reach,
                f"{value:.1f}",
                ha="center",
                va="bottom" if value > 0 else "top",
            )
    for line, colour, dashes in ((first, AMBER, (2, 2)), (second, RED, (5, 2))):
        for sign in (1, -1)[: 1 + is_signed]:
            axes.axhline(sign * line, color=colour, linewidth=0.8, dashes=dashes)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set_ylim(-1.2 * reach * is_signed, 1.2 * reach)
    slant = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len(bars) > _MOST_LEVEL_NAMES else {}
    )
    axes.set_xticks(range(len(bars)), [shortened(lab, 14) for lab, _ in bars], **slant)  # type: ignore[arg-type]
    for label, (lab, _) in zip(axes.get_xticklabels(), bars, strict=True):
        label.set(
            fontsize=8 if len(bars) < 20 else 5.5,
            **({"fontweight": "bold", "color": "black"} if lab == reader else {}),
        )
