"""From a reading to moisture: the curve of an indirect meter, and interpolation between points."""

import polars as pl

from transforms.methods.coffee.tables import KEY
from transforms.rounding import denoised, round_half_even

IS_DIRECT = pl.col("readout") == "direct"
_MOST_TABLE_ROWS = 2000


def fit_curves(points: pl.DataFrame) -> pl.DataFrame:
    """Least squares of w_RS on the mean reading, for every calibration at once (§4.9).

    The fit is in orthogonal polynomials, which stay well conditioned whatever the scale of the readings.
    """
    x, y, first, second = (pl.col(name) for name in ("mean_reading", "reference_moisture", "first", "second"))
    centre, skew, variance = pl.col("centre"), pl.col("skew"), pl.col("variance")
    c0, c1, c2 = pl.col("c0"), pl.col("c1"), pl.col("c2")
    is_quadratic = pl.col("curve") == "quadratic"
    parameters = 2 + is_quadratic.cast(pl.Int32)

    def total(term: pl.Expr) -> pl.Expr:
        return term.sum().over(KEY)

    return (
        points.filter(
            pl.col("curve").is_not_null(),
            denoised(x).n_unique().over(KEY) >= parameters,
            pl.len().over(KEY) > parameters,
        )
        .with_columns(centre=x.mean().over(KEY), first=x - x.mean().over(KEY))
        .with_columns(skew=total(first**3) / total(first**2), variance=(first**2).mean().over(KEY))
        .with_columns(second=first**2 - skew * first - variance)
        .with_columns(
            c0=y.mean().over(KEY),
            c1=total(first * y) / total(first**2),
            c2=pl.when(is_quadratic).then(total(second * y) / total(second**2)).otherwise(0.0),
        )
        .group_by(KEY)
        .agg(
            curve_intercept=(c0 - c1 * centre + c2 * (centre**2 + skew * centre - variance)).first(),
            curve_slope=(c1 - c2 * (2 * centre + skew)).first(),
            curve_quadratic=c2.first(),
            residual_sd=(
                ((y - c0 - c1 * first - c2 * second) ** 2).sum() / (pl.len() - parameters.first())
            ).sqrt(),
        )
    )


def on_curve(reading: pl.Expr) -> pl.Expr:
    return pl.col("curve_intercept") + reading * (pl.col("curve_slope") + reading * pl.col("curve_quadratic"))


def sensitivity(reading: pl.Expr) -> pl.Expr:
    """Moisture per unit of reading."""
    slope = pl.col("curve_slope") + 2 * reading * pl.col("curve_quadratic")
    return pl.when(IS_DIRECT).then(1.0).otherwise(slope)


def with_corrections(readings: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Add `correction`, `point_uncertainty` and `at_reference_temperature` to readings with a calibration.

    C_r is interpolated, and U_m is the larger of the two neighbours'. Outside the span, the nearest point
    serves.
    """
    knots = (
        points.group_by(*KEY, at=denoised(pl.col("mean_reading")))
        .agg(c=pl.col("correction").mean(), u=pl.col("expanded_uncertainty").max())
        .sort("at")
    )
    result = readings.with_row_index("place").sort("reading")
    for side in ("below", "above"):
        result = result.join_asof(
            knots.rename({name: f"{name}_{side}" for name in ("at", "c", "u")}),
            left_on="reading",
            right_on=f"at_{side}",
            by=KEY,
            strategy="backward" if side == "below" else "forward",
            check_sortedness=False,
        )
    reading, below, above = pl.col("reading"), pl.col("c_below"), pl.col("c_above")
    width = pl.col("at_above") - pl.col("at_below")
    between = pl.when(width > 0).then(below + (above - below) * (reading - pl.col("at_below")) / width)
    correction = pl.coalesce(between, below, above)
    return result.sort("place").select(
        *readings.columns,
        correction=correction,
        point_uncertainty=pl.max_horizontal("u_below", "u_above"),
        at_reference_temperature=pl.when(IS_DIRECT).then(reading + correction).otherwise(on_curve(reading)),
    )


def correction_tables(calibrations: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Table D.3: every reading within the span. A very fine resolution is coarsened by powers of ten."""
    lowest, highest, step = pl.col("lowest_reading"), pl.col("highest_reading"), pl.col("step")
    excess = ((highest - lowest) / pl.col("resolution") / _MOST_TABLE_ROWS).clip(1).log10().ceil()
    readings = (
        calibrations.filter("valid")
        .with_columns(step=pl.col("resolution") * 10**excess)
        .with_columns(
            count=pl.int_ranges(
                denoised(lowest / step).ceil().cast(pl.Int64),
                denoised(highest / step).floor().cast(pl.Int64) + 1,
            )
        )
        .explode("count", empty_as_null=False)
        .with_columns(reading=denoised(pl.col("count") * step))
    )
    return with_corrections(readings, points).with_columns(
        correction=round_half_even(pl.col("correction"), 1),
        moisture=round_half_even(pl.col("at_reference_temperature"), 1),
        expanded_uncertainty=round_half_even(pl.col("point_uncertainty"), 1),
    )
