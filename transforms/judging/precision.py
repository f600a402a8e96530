"""Repeatability and reproducibility, judged in the manner of ISO 5725-6."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from schemas.frames import Checks, Comparable, Frame, Verdicts, empty
from transforms.calculation import Precision, Quantity
from transforms.judging.sorted_groups import as_lists, for_each_member, has_neighbour, runs_of
from transforms.rounding import denoised

# The 95 % range factor f(n). An n that is not listed takes the entry below it.
RANGE_FACTORS = {
    2: 2.8,
    3: 3.3,
    4: 3.6,
    5: 3.9,
    6: 4.0,
    7: 4.2,
    8: 4.3,
    9: 4.4,
    10: 4.5,
    11: 4.6,
    13: 4.7,
    15: 4.8,
    17: 4.9,
    19: 5.0,
    22: 5.1,
    25: 5.2,
    28: 5.3,
    33: 5.4,
    38: 5.5,
    45: 5.6,
    60: 5.8,
    70: 5.9,
    90: 6.0,
    100: 6.1,
}
_WIDENING = pl.Series(
    RANGE_FACTORS[max(listed for listed in RANGE_FACTORS if listed <= max(n, 2))] / 2.8 for n in range(101)
)


@dataclass(frozen=True)
class Judgement:
    checks: Frame[Checks]
    verdicts: Frame[Verdicts]


def judge(
    results: Frame[Comparable], quantities: Sequence[Quantity], precision: Precision, max_gap_days: int
) -> Judgement:
    if not precision.levels:
        return Judgement(empty(Checks), empty(Verdicts))
    names = [quantity.name for quantity in quantities]
    results = results.sort("sample_no", "day", "lab_no", "operator_no", maintain_order=True)
    results = _with_comparisons(results, max_gap_days).with_row_index("place")

    within = (
        results.select("place", "same_day", "lab_no", "operator_no", "measurement_id", "day", *names)
        .with_columns(group=runs_of("same_day", "lab_no", "operator_no"))
        .filter(has_neighbour(pl.col("group")))
    )
    repeat_checks, repeat_verdicts = _compare(within, names, precision, between_labs=False)

    shared = _shared_between_labs(results, names)
    labs = as_lists(shared, "member", "episode", "measurement_id", "day", *names).select(
        pl.col("measurement_id", "day").list.first(),
        pl.col(names).list.mean(),
        group=pl.col("episode").list.first(),
        weight=1 / pl.col("episode").list.len(),
    )
    lab_checks, lab_verdicts = _compare(labs, names, precision, between_labs=True)

    verdicts = results.select(
        "measurement_id",
        *_placed(repeat_verdicts, within["place"], results.height),
        *_placed(lab_verdicts[shared["member"]], shared["place"], results.height),
    ).filter(pl.coalesce("repeatability_check", "reproducibility_check").is_not_null())
    return Judgement(pl.concat([repeat_checks, lab_checks]), verdicts.sort("measurement_id"))


def _with_comparisons(results: pl.DataFrame, max_gap_days: int) -> pl.DataFrame:
    """Add `same_day`, and `episode`: the tests that are taken to be of one and the same material."""
    day = pl.col("day").cast(pl.Int32)
    gaps = (day.diff() > max_gap_days).fill_null(False).cum_sum()
    unbroken = results.with_columns(
        same_day=runs_of("sample_no", day), run=runs_of("sample_no", day.is_null(), gaps)
    )
    days = as_lists(unbroken, "run", "day")["day"].list
    is_standing_name = for_each_member((days.last() - days.first()).dt.total_days() > max_gap_days, "run")
    return unbroken.with_columns(episode=runs_of("run", pl.when(is_standing_name).then("same_day")))


def _shared_between_labs(results: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """The results of the episodes in which several labs took part. Each lab's are one `member`."""
    named = results.select("place", "episode", "lab_no", "measurement_id", "day", *names).filter(
        pl.col("lab_no").is_not_null() & ~results["is_local"]
    )
    named = named.with_columns(episode=runs_of("episode"))
    labs = as_lists(named, "episode", "lab_no")["lab_no"].list
    return (
        named.filter(for_each_member(labs.min() != labs.max(), "episode"))
        .sort("episode", "lab_no", maintain_order=True)
        .with_columns(member=runs_of("episode", "lab_no"))
    )


def _placed(verdicts: pl.DataFrame, places: pl.Series, height: int) -> pl.DataFrame:
    """The verdicts at these places among `height` rows, with nulls elsewhere."""
    nowhere = pl.repeat(None, height, dtype=pl.UInt32, eager=True)
    sources = nowhere.scatter(places, pl.int_range(verdicts.height, dtype=pl.UInt32, eager=True))
    return verdicts.select(pl.all().gather(sources))


def _compare(
    members: pl.DataFrame, names: Sequence[str], precision: Precision, *, between_labs: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Judge the ranges within each run of `group`. The verdicts are in the order of `members`.

    A member is a result, or between labs a lab's mean, whose `weight` is 1 over its number of results.
    """
    members = members.with_columns(group=runs_of("group"))
    averaged = [*names, "weight"] if between_labs else names
    groups = as_lists(members, "group", "measurement_id", "day", *averaged).select(
        pl.col(averaged).list.mean().name.prefix("mean "),
        (pl.col(names).list.max() - pl.col(names).list.min()).name.prefix("spread "),
        check_id=pl.col("measurement_id").list.first(),
        first_day=pl.col("day").list.min(),
        n=pl.col("measurement_id").list.len(),
    )
    checks, strays = [], pl.zeros(members.height, pl.UInt8, eager=True)
    for quantity_no, name in enumerate(names):
        mean, spread = (denoised(pl.col(f"{figure} {name}")) for figure in ("mean", "spread"))
        r, big_r = _limits_at(mean, precision)
        limit = (big_r**2 - r**2 * (1 - pl.col("mean weight"))).sqrt() if between_labs else r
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
        for_each_member(groups["check_id"], "group").alias(f"{kind}_check"),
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
        .filter(for_each_member(check["exceeded"], "group"))
        .filter(
            denoised(2 * (value - value.median().over("group")).abs())
            > for_each_member(check["allowed"], "group")
        )
    )
    return pl.zeros(members.height, pl.UInt8, eager=True).scatter(places["place"], 1)
