"""Charts of individual values and their EWMA, as in the NIST/SEMATECH handbook §6.3.2."""

from collections.abc import Sequence

import polars as pl

from schemas.configuration.settings import Config
from schemas.configuration.specifications import CONTROL_RULES, Control
from schemas.control_frames import ControlLapses, ControlPoints, ControlTests
from schemas.fields import shown
from schemas.frames import Frame, empty, schema_of
from schemas.messages import message
from transforms.judging.specified import as_regex
from transforms.rounding import denoised

# d₂ and D₄ for ranges of two.
MEAN_RANGE_IN_SIGMAS = 1.128
RANGE_LIMIT_IN_MEAN_RANGES = 3.267
RULE_WORDS = {
    "beyond_3_sigma": "beyond 3σ",
    "two_of_three": "two of three beyond 2σ on one side",
    "four_of_five": "four of five beyond 1σ on one side",
    "eight_in_a_row": "eight in a row on one side",
    "ewma": "EWMA beyond its limits",
}

_VALUE, _CENTRE, _SIGMA, _TIME = map(pl.col, ("value", "centre", "sigma", "tested_at"))
_ABOVE = pl.col("above_limit").fill_null(False)
_INSTRUMENT = pl.col("instrument").str.to_lowercase()
# Replicates are numbered for each operator and as files arrive, so they do not tell a day's order.
_ORDER = ("tested_at", "source_file", "sheet", "source_row", "replicate")


def control_pattern(config: Config) -> str | None:
    """The regular expression for the ids of control samples, if there are any."""
    patterns = sorted({pattern for control in config.control for pattern in control.sample_id})
    return as_regex(patterns) if patterns else None


def is_control(config: Config, sample_id: pl.Expr) -> pl.Expr:
    pattern = control_pattern(config)
    return sample_id.str.contains(pattern).fill_null(False) if pattern else pl.lit(False)


def chart(tests: Frame[ControlTests], controls: Sequence[Control]) -> Frame[ControlPoints]:
    """Every test in its place on its chart, and judged where it can be."""
    if tests.is_empty():
        return empty(ControlPoints)
    # Patterns ignore case, so an id once typed in another must not start a chart of its own.
    key = (pl.col("sample_id").str.to_lowercase(), "lab", _INSTRUMENT, "property")
    points = (
        tests.sort(*key, *_ORDER, nulls_last=True)
        .with_columns(chart_no=pl.struct(*key).rle_id() + 1)
        .with_columns(
            pl.col("instrument").min().over("chart_no"),
            point_no=pl.int_range(1, pl.len() + 1).over("chart_no"),
        )
    )
    charts = (
        _judged(_with_baseline(rows, controls[number]), controls[number])
        for (number,), rows in points.partition_by("control_no", as_dict=True).items()
    )
    schema = schema_of(ControlPoints)
    return pl.concat(each.select(schema.names()).cast(schema) for each in charts).sort("chart_no", "point_no")


def _with_baseline(points: pl.DataFrame, control: Control) -> pl.DataFrame:
    """Until a baseline is complete, centre and sigma are those of the points so far."""
    if control.centre is not None:
        return points.with_columns(centre=control.centre, sigma=control.sigma, baseline=None, lacking=0)
    first = (
        _VALUE.filter(_TIME.is_not_null() & ~pl.col("below_limit") & ~_ABOVE)
        .drop_nulls()
        .head(control.baseline)
    )
    return points.with_columns(
        centre=first.mean().over("chart_no"),
        sigma=first.diff().abs().mean().over("chart_no") / MEAN_RANGE_IN_SIGMAS,
        baseline=control.baseline,
        lacking=control.baseline - first.len().over("chart_no"),
    )


def _judged(points: pl.DataFrame, control: Control) -> pl.DataFrame:
    weight = control.weight
    # Wherever below x the true value lies, it is beyond the lower limit if x is.
    is_surely_low = _is_beyond(_CENTRE - _VALUE, 3 * _SIGMA).fill_null(False)
    is_surely_high = _is_beyond(_VALUE - _CENTRE, 3 * _SIGMA).fill_null(False)
    points = points.with_columns(
        ewma_half_width=3 * _SIGMA * (weight / (2 - weight)) ** 0.5,
        moving_range_limit=RANGE_LIMIT_IN_MEAN_RANGES * MEAN_RANGE_IN_SIGMAS * _SIGMA,
        reason=pl.coalesce(
            pl.when(condition).then(pl.lit(reason))
            for reason, condition in {
                "no value": _VALUE.is_null(),
                "no date": _TIME.is_null(),
                "below detection limit": pl.col("below_limit") & ~is_surely_low,
                "above the test's range": _ABOVE & ~is_surely_high,
                "baseline incomplete": pl.col("lacking") > 0,
                "baseline without spread": _SIGMA == 0,
            }.items()
        ),
    )
    deviation = _VALUE - _CENTRE
    # polars starts at the first point, so what is left of that start is taken out.
    start = deviation.first() * (1 - weight) ** pl.int_range(1, pl.len() + 1)
    smoothed = deviation.ewm_mean(alpha=weight, adjust=False) - start
    broken = _broken_rules(deviation)
    names = (
        pl.when(broken[name].over("chart_no")).then(pl.lit(name))
        for name in CONTROL_RULES
        if name in control.rules
    )
    judged = (
        points.filter(pl.col("reason").is_null())
        .with_columns(
            ewma=_CENTRE + smoothed.over("chart_no"), moving_range=_VALUE.diff().abs().over("chart_no")
        )
        .with_columns(rules_broken=pl.concat_str(names, separator=" ", ignore_nulls=True).replace("", None))
        .with_columns(in_control=pl.col("rules_broken").is_null())
    )
    return pl.concat([judged, points.filter(pl.col("reason").is_not_null())], how="diagonal")


def _is_beyond(distance: pl.Expr, limit: pl.Expr) -> pl.Expr:
    """A point on a limit is within it, whatever binary floats make of the two."""
    return denoised((distance - limit) / _SIGMA) > 0


def _broken_rules(deviation: pl.Expr) -> dict[str, pl.Expr]:
    """A run is marked on the point that completes it, which must be one of those that are beyond."""

    def run(least: int, among: int, sigmas: int) -> pl.Expr:
        sides = (_is_beyond(side * deviation, sigmas * _SIGMA) for side in (1, -1))
        return pl.any_horizontal(
            beyond & (beyond.cast(pl.Int32).rolling_sum(among, min_samples=1) >= least) for beyond in sides
        )

    return {
        "beyond_3_sigma": run(1, 1, 3),
        "two_of_three": run(2, 3, 2),
        "four_of_five": run(4, 5, 1),
        "eight_in_a_row": run(8, 8, 0),
        "ewma": _is_beyond((pl.col("ewma") - _CENTRE).abs(), pl.col("ewma_half_width")),
    }


def lapses(points: Frame[ControlPoints]) -> Frame[ControlLapses]:
    """Each run of points out of control, with the points in control on either side of it."""
    judged = points.filter(pl.col("in_control").is_not_null()).with_columns(
        good=pl.when("in_control").then(_TIME),
        process=pl.struct("lab", _INSTRUMENT, "property").rank("dense"),
        chart_starts=_TIME.min().over("chart_no"),
        chart_ends=_TIME.max().over("chart_no"),
    )
    runs = (
        judged.with_columns(
            run=pl.struct("chart_no", "in_control").rle_id(),
            good_before=pl.col("good").forward_fill().over("chart_no"),
            good_after=pl.col("good").backward_fill().over("chart_no"),
        )
        .filter(~pl.col("in_control"))
        .group_by("run", maintain_order=True)
        .agg(pl.all().first(), last_at=_TIME.last())
    )
    # When one lot of a control sample follows another, their charts are of one and the same process.
    lots = judged.group_by("process", "chart_starts", "chart_ends").agg(
        first_good=pl.col("good").min(), last_good=pl.col("good").max()
    )
    neighbours = (
        runs.join(lots, on="process", suffix="_of_lot")
        .group_by("run")
        .agg(
            earlier=pl.col("last_good").filter(pl.col("chart_ends_of_lot") < pl.col("chart_starts")).max(),
            later=pl.col("first_good").filter(pl.col("chart_starts_of_lot") > pl.col("chart_ends")).min(),
        )
    )
    return runs.join(neighbours, on="run", maintain_order="left").select(
        "chart_no",
        "point_no",
        "lab",
        "instrument",
        "property",
        first_at=_TIME,
        last_at="last_at",
        good_before=pl.coalesce("good_before", "earlier"),
        good_after=pl.coalesce("good_after", "later"),
        message=_message(),
    )


def _message() -> pl.Expr:
    unit = (" " + pl.col("unit")).str.strip_chars_end()
    rules = pl.col("rules_broken").str.split(" ").list.eval(pl.element().replace(RULE_WORDS)).list.join(", ")
    sign = pl.when("below_limit").then(pl.lit("<")).otherwise(pl.lit(""))
    facts = {
        "term": pl.col("property"),
        "n": pl.col("point_no"),
        "name": pl.col("sample_id"),
        "time": _TIME.dt.strftime("%Y-%m-%d %H:%M").str.strip_suffix(" 00:00"),
        "value": sign + shown(_VALUE) + unit,
        "value2": shown(_CENTRE.round_sig_figs(6)),
        "terms": rules,
    }
    on_instrument = message("instrument_out_of_control", instrument=pl.col("instrument"), **facts)
    return pl.coalesce(on_instrument, message("out_of_control", **facts))
