"""ISO 5725-2: the repeatability and reproducibility that a study shows, and each lab's consistency.

Lab i of p has nᵢ values with the mean yᵢ and the standard deviation sᵢ, and N = Σ nᵢ.

    m = Σ nᵢ yᵢ / N                        s_r² = Σ (nᵢ − 1) sᵢ² / (N − p)
    s_d² = Σ nᵢ (yᵢ − m)² / (p − 1)        n̄ = (N − Σ nᵢ² / N) / (p − 1)
    s_R² = s_r² + max(0, (s_d² − s_r²) / n̄)
    hᵢ = (yᵢ − mean of y) / SD of y        kᵢ = sᵢ √(p / Σ s²)
"""

from collections.abc import Callable

import polars as pl

from transforms.judging.final_values.forms import first_of
from transforms.studies.labs import LEVEL, without_noise

# Beyond the critical value at the first level a lab is an outlier, and beyond that at the second a straggler.
_GRADES = {"outlier": 0.01, "straggler": 0.05}
_LIMIT_IN_SDS = 2.8
# With two labs, h is ±0.71 whatever they found.
_LEAST_LABS = 3
_N, _Y, _S, _P, _REASON = map(pl.col, ("n", "mean", "sd", "labs", "reason"))


def precision_of(labs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row for each level, and the labs with their h, k and grades."""
    has_replicates = (_N > 1).filter(_REASON.is_null()).any().over(LEVEL)
    labs = labs.with_columns(_REASON.fill_null(first_of({"single value": (_N == 1) & has_replicates})))
    levels = labs.group_by(LEVEL, maintain_order=True).agg(pl.col("unit").first())
    levels = levels.join(_sums(labs.filter(_REASON.is_null())), on=LEVEL, how="left", maintain_order="left")
    levels = _with_critical_values(levels.with_columns(_P.fill_null(0)))

    is_enough, within = _P >= _LEAST_LABS, pl.col("within")
    between = pl.max_horizontal(0, (pl.col("among") - within) / pl.col("mean_count"))
    deviations = {"repeatability": within.sqrt(), "reproducibility": (within + between).sqrt()}
    reasons = {
        "too few labs": ~is_enough,
        "no replicates": within.is_null(),
        "equal values": (pl.col("squares") == 0) | (pl.col("sd_of_means") == 0),
    }
    levels = levels.with_columns(
        *(pl.when(is_enough).then(sd).alias(f"{kind}_sd") for kind, sd in deviations.items()),
        *(pl.when(is_enough).then(_LIMIT_IN_SDS * sd).alias(kind) for kind, sd in deviations.items()),
        cochran_c=pl.when(is_enough, pl.col("squares") > 0).then(pl.col("largest") ** 2 / pl.col("squares")),
        reason=first_of(reasons),
    )
    return levels, _placed(labs, levels)


def _sums(labs: pl.DataFrame) -> pl.DataFrame:
    p, total = pl.len(), _N.sum()
    general = (_N * _Y).sum() / total
    return labs.group_by(LEVEL).agg(
        labs=p,
        mean=general,
        within=pl.when(total > p).then(((_N - 1) * _S**2).sum() / (total - p)),
        among=without_noise(((_N * (_Y - general) ** 2).sum() / (p - 1)).sqrt(), general) ** 2,
        mean_count=(total - (_N**2).sum() / total) / (p - 1),
        mean_of_means=_Y.mean(),
        sd_of_means=without_noise(_Y.std(), _Y.mean()),
        squares=(_S**2).sum(),
        largest=_S.max(),
        usual_count=_N.mode().min(),
    )


def _with_critical_values(levels: pl.DataFrame) -> pl.DataFrame:
    """Those of Mandel's h and k, and of Grubbs' and Cochran's tests, for the commonest n."""
    from scipy.special import fdtri, stdtrit

    def quantile(inverse: Callable[..., object], *arguments: pl.Expr) -> pl.Expr:
        columns = levels.select(each.cast(pl.Float64).alias(str(n)) for n, each in enumerate(arguments))
        return pl.lit(pl.Series(inverse(*(each.to_numpy() for each in columns))).fill_nan(None))  # type: ignore[arg-type]

    p = pl.when(_P >= _LEAST_LABS).then(_P.cast(pl.Float64))
    freedom = pl.when(pl.col("usual_count") > 1).then(pl.col("usual_count") - 1)

    def of_means(alpha: pl.Expr) -> pl.Expr:
        t = quantile(stdtrit, p - 2, 1 - alpha / 2)
        return (p - 1) * t / (p * (t**2 + p - 2)).sqrt()

    def share_of_variance(alpha: pl.Expr) -> pl.Expr:
        return 1 / (1 + (p - 1) / quantile(fdtri, freedom, (p - 1) * freedom, 1 - alpha))

    return levels.with_columns(
        value.alias(f"{name}_{grade}")
        for grade, alpha in _GRADES.items()
        for name, value in {
            "h": of_means(pl.lit(alpha)),
            "grubbs": of_means(alpha / p),
            "k": (p * share_of_variance(pl.lit(alpha))).sqrt(),
            "cochran": share_of_variance(alpha / p),
        }.items()
    )


def _placed(labs: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """Cochran's test is on the largest spread alone, and Grubbs' on the highest and the lowest mean."""
    rows = labs.join(levels, on=LEVEL, suffix="_of_level", maintain_order="left")
    counts, h, k = _REASON.is_null() & (_P >= _LEAST_LABS), pl.col("h"), pl.col("k")
    rows = rows.with_columns(
        h=pl.when(counts, pl.col("sd_of_means") > 0).then(
            (_Y - pl.col("mean_of_means")) / pl.col("sd_of_means")
        ),
        k=pl.when(counts, pl.col("squares") > 0).then(_S * (_P / pl.col("squares")).sqrt()),
    )

    def grade(test: str, statistic: pl.Expr, is_extreme: pl.Expr) -> pl.Expr:
        return first_of({each: is_extreme & (statistic > pl.col(f"{test}_{each}")) for each in _GRADES})

    return rows.with_columns(
        cochran=grade("cochran", pl.col("cochran_c"), k.is_close(k.max().over(LEVEL))),
        grubbs=grade("grubbs", h.abs(), h.is_close(h.max().over(LEVEL)) | h.is_close(h.min().over(LEVEL))),
        reason=pl.coalesce(_REASON, "reason_of_level"),
    )
