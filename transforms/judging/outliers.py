"""`outliers = "most_divergent"`: the retest rule of ISO 4259, as remembered and not from its text.

Of k results, the most divergent is compared with the mean of the others, against r √(k / (2 (k − 1))). If it
lies further it is left out, and the rule is applied to the rest.
"""

from collections.abc import Mapping

import polars as pl

from schemas.configuration.settings import Comparisons
from schemas.fields import shown
from schemas.frames import Frame
from schemas.messages import message
from schemas.outcomes import Checks
from schemas.units import Unit
from transforms.calculation import Precision
from transforms.judging.precision import allowed_range, compare
from transforms.judging.terms import TermBook
from transforms.rounding import denoised

# The first two results and three more. Fewer than three that agree are no result to fall back on.
_LEAST_RESULTS, _LEAST_KEPT = 5, 3
_VALUE, _SERIES, _IS_OUT = pl.col("value"), "repeatability_check", pl.col("is_outlier")


def compare_and_sift(
    values: pl.DataFrame,
    is_compared: pl.Expr,
    columns: Mapping[str, tuple[str, Unit]],
    precision: Precision | TermBook,
    settings: Comparisons,
) -> tuple[pl.DataFrame, Frame[Checks], pl.DataFrame]:
    """`precision.compare`, without the values that the rule leaves out. `columns` has each property and unit.

    The values gain `is_outlier`. The third frame has the flags that tell of them, by `id`.
    """
    names = {column: name for column, (name, _) in columns.items()}
    compared, checks = compare(values, is_compared, names, precision, settings.max_gap_days)
    wide = checks.filter("exceeded", ~pl.col("between_labs"), pl.col("n") >= _LEAST_RESULTS)
    if settings.outliers == "keep" or wide.is_empty():
        return compared.with_columns(is_outlier=False), checks, values.select("id").clear()
    is_bound = pl.any_horizontal(pl.col("^(below|above)_limit$"), False).any().over(_SERIES)
    plain = compared.drop_nulls(_SERIES).filter(~is_bound)
    sifted = pl.concat(
        _flagged(_sifted(plain.select("id", _SERIES, value=column), wide.filter(quantity=name)), name, unit)
        for column, (name, unit) in columns.items()
    )
    values = values.with_columns(is_outlier=pl.col("id").is_in(sifted.filter(_IS_OUT)["id"].implode()))
    compared, checks = compare(values, is_compared & ~_IS_OUT, names, precision, settings.max_gap_days)
    return compared, checks, sifted.drop("is_outlier").drop_nulls("message")


def _sifted(values: pl.DataFrame, checks: pl.DataFrame) -> pl.DataFrame:
    """The values of these checks, with `is_outlier`. Values that are equally divergent go together."""
    r = pl.col("allowed") / allowed_range(pl.lit(1.0))
    values = values.join(checks.select("n", r=r, **{_SERIES: "check_id"}), on=_SERIES)
    values = values.with_columns(is_outlier=False)
    k = (~_IS_OUT).sum().over(_SERIES)
    others = (_VALUE.filter(~_IS_OUT).sum().over(_SERIES) - _VALUE) / (k - 1)
    distance = pl.col("distance")
    while True:
        values = values.with_columns(
            distance=pl.when(~_IS_OUT, k > 1).then(denoised((_VALUE - others).abs()))
        )
        is_too_far = distance > denoised(pl.col("r") * (k / (2 * (k - 1))).sqrt())
        goes = values.select(is_too_far & (distance == distance.max().over(_SERIES))).to_series()
        if not goes.any():
            return values.filter(k >= _LEAST_KEPT)
        values = values.with_columns(is_outlier=_IS_OUT | goes.fill_null(False))


def _flagged(values: pl.DataFrame, name: str, unit: Unit) -> pl.DataFrame:
    gone = _IS_OUT.sum().over(_SERIES)
    figure = shown((_VALUE / unit.factor - unit.offset).round_sig_figs(7)) + f" {unit.symbol}".rstrip()
    return values.select(
        "id",
        _IS_OUT,
        quantity=pl.lit(name),
        code=pl.lit("OUTLIER"),
        severity=pl.when(_IS_OUT).then(pl.lit("note")).otherwise(pl.lit("warning")),
        message=pl.when(_IS_OUT)
        .then(message("most_divergent", value=figure, n=pl.col("n")))
        .when(gone > 1)
        .then(message("several_divergent", n=gone, n2=pl.col("n"))),
    )
