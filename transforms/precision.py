"""Repeatability and reproducibility, judged in the manner of ISO 5725-6."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from transforms.calculation import Precision, Quantity
from transforms.rounding import denoised

# The 95 % range factor f(n). An n that is not listed takes the entry below it.
_RANGE_FACTORS = {
    2: 2.8, 3: 3.3, 4: 3.6, 5: 3.9, 6: 4.0, 7: 4.2, 8: 4.3, 9: 4.4, 10: 4.5, 11: 4.6, 13: 4.7, 15: 4.8,
    17: 4.9, 19: 5.0, 22: 5.1, 25: 5.2, 28: 5.3, 33: 5.4, 38: 5.5, 45: 5.6, 60: 5.8, 70: 5.9, 90: 6.0,
    100: 6.1,
}
_WIDENING = pl.Series(
    _RANGE_FACTORS[max(listed for listed in _RANGE_FACTORS if listed <= max(n, 2))] / 2.8 for n in range(101)
)


@dataclass(frozen=True)
class Judgement:
    """A comparison is known by its kind and `check_id`, the lowest `measurement_id` in it.

    checks: check_id, between_labs, quantity_no, first_day, configured, n, mean, spread, allowed, exceeded.
    verdicts: measurement_id, repeatability_check, reproducibility_check, and for each kind a bit per
        quantity in `*_strays`. A result that was compared with nothing has no verdict.
    """

    checks: pl.DataFrame
    verdicts: pl.DataFrame


def judge(
    results: pl.DataFrame, quantities: Sequence[Quantity], precision: Precision, max_gap_days: int
) -> Judgement:
    """Compare current, in-scope results, which must be in order of `sample` and `day`.

    `results` has `measurement_id`, `sample`, `day`, `lab_no` (null if unknown), `operator_no`, `is_local`
    (not to be compared between labs) and the rounded quantities.
    """
    names = [quantity.name for quantity in quantities]
    results = _with_comparisons(results.filter(_has_neighbour(pl.col("sample"))), max_gap_days)

    within = results.sort("same_day", "lab_no", "operator_no").with_columns(
        group=_runs_of("same_day", "lab_no", "operator_no")
    )
    within = within.filter(_has_neighbour(pl.col("group"))).with_columns(n_results=1)
    repeat_checks, repeat_verdicts = _compare(within, names, precision, between_labs=False)

    shared = results.filter(pl.col("lab_no").is_not_null() & ~pl.col("is_local")).rename({"episode": "group"})
    shared = shared.filter((pl.col("lab_no").min() != pl.col("lab_no").max()).over("group"))
    shared = shared.sort("group", "lab_no").with_columns(member=_runs_of("group", "lab_no"))
    labs = shared.group_by("member", maintain_order=True).agg(
        pl.col("group").first(),
        pl.col("measurement_id", "day").min(),
        pl.col(names).mean(),
        n_results=pl.len(),
    )
    lab_checks, lab_verdicts = _compare(labs, names, precision, between_labs=True)
    lab_verdicts = shared.select("measurement_id").hstack(
        lab_verdicts.drop("measurement_id")[shared["member"]]
    )

    verdicts = repeat_verdicts.join(lab_verdicts, on="measurement_id", how="full", coalesce=True)
    return Judgement(pl.concat([repeat_checks, lab_checks]), verdicts.sort("measurement_id"))


def _has_neighbour(ordered: pl.Expr) -> pl.Expr:
    return ordered.eq_missing(ordered.shift(1)) | ordered.eq_missing(ordered.shift(-1))


def _runs_of(*ordered: str | pl.Expr) -> pl.Expr:
    """Number the runs of equal rows from 0."""
    columns = [pl.col(each) if isinstance(each, str) else each for each in ordered]
    changes = pl.any_horizontal(column.ne_missing(column.shift(1)) for column in columns)
    return ((changes | (pl.int_range(pl.len()) == 0)).cum_sum() - 1).set_sorted()


def _with_comparisons(results: pl.DataFrame, max_gap_days: int) -> pl.DataFrame:
    """Add `same_day`, and `episode`: the tests that are taken to be of one and the same material."""
    day = pl.col("day").cast(pl.Int32)
    gaps = (day.diff() > max_gap_days).fill_null(False).cum_sum()
    unbroken = results.with_columns(
        same_day=_runs_of("sample", day), run=_runs_of("sample", day.is_null(), gaps)
    )
    is_standing_name = (day.last() - day.first()).over("run") > max_gap_days
    return unbroken.with_columns(episode=_runs_of("run", pl.when(is_standing_name).then("same_day")))


def _compare(
    members: pl.DataFrame, names: Sequence[str], precision: Precision, *, between_labs: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Judge the ranges within each run of `group`. The verdicts are in the order of `members`."""
    members = members.with_columns(group=_runs_of("group"), weight=1 / pl.col("n_results"))
    groups = members.group_by("group", maintain_order=True).agg(
        pl.col(names).mean().name.prefix("mean "),
        (pl.col(names).max() - pl.col(names).min()).name.prefix("spread "),
        check_id=pl.col("measurement_id").min(),
        first_day=pl.col("day").min(),
        n=pl.len(),
        weight=pl.col("weight").mean(),
    )
    checks, strays = [], pl.zeros(members.height, pl.UInt8, eager=True)
    for quantity_no, name in enumerate(names):
        mean, spread = (denoised(pl.col(f"{figure} {name}")) for figure in ("mean", "spread"))
        r, big_r = _limits_at(mean, precision)
        limit = (big_r**2 - r**2 * (1 - pl.col("weight"))).sqrt() if between_labs else r
        check = groups.select(
            "check_id",
            "first_day",
            configured=precision.is_configured,
            between_labs=between_labs,
            quantity_no=pl.lit(quantity_no, pl.UInt8),
            n=pl.col("n"),
            mean=mean,
            spread=spread,
            allowed=denoised(limit * pl.lit(_WIDENING).gather(pl.col("n").clip(upper_bound=100))),
        ).with_columns(exceeded=pl.col("spread") > pl.col("allowed"))
        checks.append(check)
        strays = strays + _strays(members, name, check) * (1 << quantity_no)
    kind = "reproducibility" if between_labs else "repeatability"
    verdicts = members.select(
        "measurement_id",
        pl.lit(groups["check_id"]).gather("group").alias(f"{kind}_check"),
        pl.lit(strays).alias(f"{kind}_strays"),
    )
    return pl.concat(checks), verdicts


def _limits_at(mean: pl.Expr, precision: Precision) -> tuple[pl.Expr, pl.Expr]:
    """r and R of the nearest level; midway between two, those of the lower."""
    _, *lowest = precision.levels[0]
    r, big_r = (pl.lit(limit, pl.Float64) for limit in lowest)
    for (lower, _, _), (level, level_r, level_big_r) in pairwise(precision.levels):
        nearer = mean > round((lower + level) / 2, 9)
        r = pl.when(nearer).then(level_r).otherwise(r)
        big_r = pl.when(nearer).then(level_big_r).otherwise(big_r)
    return r, big_r


def _strays(members: pl.DataFrame, name: str, check: pl.DataFrame) -> pl.Series:
    """1 for the members of an exceeded range that lie over half the allowed range from their median."""
    value = pl.col(name)
    places = (
        members.select("group", value)
        .with_row_index("place")
        .filter(pl.lit(check["exceeded"]).gather("group"))
        .filter(
            denoised(2 * (value - value.median().over("group")).abs())
            > pl.lit(check["allowed"]).gather("group")
        )
    )
    return pl.zeros(members.height, pl.UInt8, eager=True).scatter(places["place"], 1)
