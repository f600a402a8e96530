"""ISO 13528: each lab's z and z′ against an assigned value, which is stated or else the labs' robust mean.

z = (x − assigned) / σ        z′ = (x − assigned) / √(σ² + u²)        u = 1.25 s* / √p, or U / 2
"""

from collections.abc import Callable

import polars as pl

from transforms.judging.final_values.forms import first_of
from transforms.rounding import denoised
from transforms.studies.labs import LEVEL, without_noise

_LEAST_FOR_MEAN = 3
# With fewer, one wild value widens s* until it is no longer clipped, and then no lab can get a signal.
_LEAST_FOR_SD = 5
_MOST_ROUNDS, _SETTLED = 5000, 1e-10
# Where most labs agree exactly, s* shrinks towards zero and never settles.
_VANISHED = 1e-6
_X, _CENTRE, _SPREAD, _P = map(pl.col, ("mean", "robust_mean", "robust_sd", "labs"))
_ASSIGNED, _SIGMA, _KIND = map(pl.col, ("assigned_value", "sigma", "sigma_kind"))


def scores_of(
    labs: pl.DataFrame, with_method_precision: Callable[[pl.DataFrame], pl.DataFrame]
) -> pl.DataFrame:
    """`labs` have their study's `sigma_kind`, and the value, uncertainty and sigma that it has stated."""
    rows = labs.join(
        robust(labs.filter(pl.col("reason").is_null())), on=LEVEL, how="left", maintain_order="left"
    )
    is_stated = pl.col("stated_value").is_not_null()
    rows = rows.with_columns(_P.fill_null(0)).with_columns(
        assigned_value=pl.when(is_stated).then("stated_value").when(_P >= _LEAST_FOR_MEAN).then(_CENTRE),
        assigned_uncertainty=pl.when(is_stated)
        .then(pl.col("stated_uncertainty") / 2)
        .when(_P >= _LEAST_FOR_MEAN)
        .then(1.25 * _SPREAD / _P.sqrt()),
    )
    sigma = (
        pl.when(_KIND == "robust")
        .then(pl.when(_P >= _LEAST_FOR_SD).then(_SPREAD))
        .when(_KIND == "reproducibility")
        .then(pl.col("method_reproducibility") / 2.8)
        .otherwise("stated_sigma")
    )
    reasons = {
        "too few labs": _ASSIGNED.is_null() | (sigma.is_null() & (_KIND == "robust")),
        "equal values": (sigma == 0) & (_KIND == "robust"),
        "no reproducibility known": _SIGMA.is_null() & (_KIND == "reproducibility"),
        "no sigma given": _SIGMA.is_null(),
    }
    rows = with_method_precision(rows).with_columns(sigma=pl.when(sigma > 0).then(sigma))
    difference = pl.when(pl.col("reason").is_null()).then(_X - _ASSIGNED)
    size = denoised((difference / _SIGMA).abs())
    return rows.with_columns(
        value=_X,
        z=difference / _SIGMA,
        z_prime=difference / (_SIGMA**2 + pl.col("assigned_uncertainty") ** 2).sqrt(),
        signal=first_of({"acceptable": size <= 2, "warning": size < 3, "action": size >= 3}),
        reason=pl.coalesce("reason", first_of(reasons)),
    )


def robust(labs: pl.DataFrame) -> pl.DataFrame:
    """Algorithm A, for each level: the `robust_mean` x* and the `robust_sd` s* of its `labs`' means.

    It starts from the median, and 1.483 times the median distance from it, or the plain standard deviation if
    that is zero. Each round clips the values to x* ± 1.5 s*, and takes their mean and 1.134 times their SD.
    """
    centre = _X.median().over(LEVEL)
    typical = without_noise(1.483 * (_X - centre).abs().median().over(LEVEL), centre)
    first = (
        pl.when(typical > 0).then(typical).otherwise(without_noise(_X.std().over(LEVEL), centre)).fill_null(0)
    )
    rows = labs.select(
        *LEVEL, _X, robust_mean=centre, robust_sd=first, first=first, labs=pl.len().over(LEVEL)
    )
    rows = rows.with_columns(level=pl.struct(LEVEL).rank("dense"))
    clipped = _X.clip(_CENTRE - 1.5 * _SPREAD, _CENTRE + 1.5 * _SPREAD)
    spread = 1.134 * clipped.std().over("level")
    step = [
        clipped.mean().over("level").alias("robust_mean"),
        pl.when(spread > _VANISHED * pl.col("first"), _SPREAD > 0)
        .then(spread)
        .otherwise(0)
        .alias("robust_sd"),
    ]
    for _ in range(_MOST_ROUNDS):
        before, rows = rows, rows.with_columns(step)
        moved = sum((rows[name] - before[name]).abs() for name in ("robust_mean", "robust_sd"))
        if (moved <= _SETTLED * rows["robust_sd"] + 1e-15 * rows["robust_mean"].abs()).all():
            break
    return rows.select(*LEVEL, _CENTRE, _SPREAD, _P).unique(LEVEL)
