"""A calibration's points: their chart, their uncertainty budget and their reference samples."""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl
from matplotlib.axes import Axes

from reporting.documents import Record
from reporting.layout.blocks import Block, Column, Figure, Heading, Paragraph, Table
from reporting.layout.charts import BLUE, GREY, chart
from reporting.layout.text import Text, formula, joined, styled, symbol
from reporting.locales.figures import day, figure
from reporting.locales.speech import count, phrase, say

_CURVE_STEPS = 50
_W_RS, _U_M = symbol("w", "RS"), symbol("U", "m")
_TERMS = {
    "u_reference": phrase("Reference"),
    "u_repeatability": phrase("Repeatability"),
    "u_accuracy": phrase("Accuracy"),
    "u_resolution": phrase("Resolution"),
    "u_temperature": phrase("Temperature"),
    "u_curve": phrase("Curve"),
}
_LINES = {
    None: phrase("The line is the interpolation that corrects readings."),
    "linear": phrase("The line is the linear least-squares fit."),
    "quadratic": phrase("The line is the quadratic least-squares fit."),
}


def curve(calibration: Record, points: Sequence[Record]) -> Figure:
    ordered = pl.DataFrame(points, infer_schema_length=None).sort("mean_reading")
    is_direct = calibration["readout"] == "direct"
    title = say("Correction against reading") if is_direct else say("Moisture against reading")
    line = say(_LINES[None if is_direct else calibration["curve"]])
    caption = joined([say("Bars are the expanded uncertainty, with k = 2."), line])
    return chart(title, caption, partial(_draw, calibration, ordered), (7.2, 1.25))


def _draw(calibration: Record, points: pl.DataFrame, axes: Axes) -> None:
    readings = points["mean_reading"].to_numpy()
    if calibration["readout"] == "direct":
        values = points["correction"].to_numpy()
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.plot(readings, values, color=BLUE, linewidth=1)
    else:
        values = points["reference_moisture"].to_numpy()
        x = pl.linear_space(readings[0], readings[-1], _CURVE_STEPS, eager=True).to_numpy()
        a, b, c = (calibration[f"curve_{term}"] for term in ("intercept", "slope", "quadratic"))
        axes.plot(x, a + b * x + c * x**2, color=BLUE, linewidth=1)
    axes.set(xlabel=str(say("Mean reading")), ylabel="%")
    axes.errorbar(
        readings, values, points["expanded_uncertainty"].to_numpy(), fmt="o", color=BLUE, ms=4, capsize=3
    )


def point_tables(calibration: Record, points: Sequence[Record], decimals: int) -> Iterator[Block]:
    """`decimals` are those of a mean reading."""
    is_direct = calibration["readout"] == "direct"
    if calibration["valid"]:
        yield Heading(say("Calibration points"), 3)
        yield _points(points, decimals, is_direct=is_direct)
        yield Heading(say("Uncertainty budget"), 3)
        words = say(
            "Standard uncertainties in mass % (§4.8). {expanded} is their root sum of squares times k = 2, "
            "for about 95 % coverage.",
            expanded=_U_M,
        )
        yield Paragraph(words, "lead")
        yield _budget(points, [name for name in _TERMS if name != "u_curve" or not is_direct])
    if points:
        yield Heading(say("Reference samples"), 3)
        yield Paragraph(say("The usable references, with their moisture by oven (ISO 6673)."), "lead")
        yield _references(points)


def _numeric(*titles: Text) -> list[Column]:
    return [Column(title, is_numeric=True) for title in titles]


def _points(points: Sequence[Record], decimals: int, *, is_direct: bool) -> Table:
    columns = _numeric(
        formula(_W_RS, ", %"),
        say("Readings"),
        say("Mean reading"),
        symbol("s", "r"),
        "T, °C",
        formula(symbol("C", "r") if is_direct else "f(x)", ", %"),
        formula(_U_M, ", %"),
    )
    rows: list[list[Text]] = [
        [
            each["sample_id"],
            figure(each["reference_moisture"], 2),
            count(each["readings"]),
            figure(each["mean_reading"], decimals),
            figure(each["reading_sd"], decimals),
            figure(each["sample_temperature_c"], 1),
            styled(
                "strong",
                figure(each["correction"], 2, "+") if is_direct else figure(each["fitted_moisture"], 2),
            ),
            styled("strong", figure(each["expanded_uncertainty"], 2)),
        ]
        for each in points
    ]
    return Table([Column(say("Reference")), *columns], rows)


def _budget(points: Sequence[Record], terms: Sequence[str]) -> Table:
    rows: list[list[Text]] = [
        [
            each["sample_id"],
            *(figure(each[name], 3) for name in terms),
            styled("strong", figure(each["expanded_uncertainty"], 2)),
        ]
        for each in points
    ]
    return Table([Column(say("Point")), *_numeric(*(say(_TERMS[name]) for name in terms), _U_M)], rows)


def _references(points: Sequence[Record]) -> Table:
    columns = [
        Column(say("Reference"), 0.9),
        Column(formula(_W_RS, " ± ", symbol("U", "RS"), ", %"), 1.1, is_numeric=True),
        Column(say("Determinations"), 1.25, is_numeric=True),
        Column(say("Determined")),
        Column(say("Species")),
        Column(say("Decaffeinated"), 1.15),
        Column(say("Prepared")),
        Column(say("Expires")),
    ]
    rows: list[list[Text]] = [
        [
            each["sample_id"],
            f"{figure(each['reference_moisture'], 2)} ± {figure(each['reference_uncertainty'], 2)}",
            count(each["determinations"]),
            day(each["determined_on"]),
            each["species"],
            {True: say("yes"), False: say("no")}.get(each["decaffeinated"]),
            each["prepared_on"] and day(each["prepared_on"]),
            each["expires_on"] and day(each["expires_on"]),
        ]
        for each in points
    ]
    given = [place for place in range(len(columns)) if any(row[place] for row in rows)]
    return Table([columns[place] for place in given], [[row[place] for place in given] for row in rows])
