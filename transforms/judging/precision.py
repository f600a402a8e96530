"""Repeatability and reproducibility, judged in the manner of ISO 5725-6."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import polars as pl

from schemas.fields import shown
from schemas.frames import Frame
from schemas.messages import message
from schemas.outcomes import Checks
from transforms.calculation import Precision
from transforms.materials import divide, in_series
from transforms.rounding import denoised
from transforms.sorted_groups import any_in_run, as_lists, for_each_member, has_neighbour, marked, runs_of

KINDS = ("repeatability", "reproducibility")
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


def exceeds(name: str, kind: str) -> str:
    """Name of the column that says whether a value is flagged by a comparison. Null if it was in none."""
    return f"{name}_exceeds_{kind}"


def compare(
    values: pl.DataFrame,
    is_compared: pl.Expr,
    names: Sequence[str],
    precision: Precision | None,
    max_gap_days: int,
) -> tuple[pl.DataFrame, Frame[Checks]]:
    """Compare the values within each series with r, and the labs' means of each material with R.

    `values` have an `id`, `sample_no`, `day`, `lab_no`, `operator_no` and `is_local`, which
    keeps one from being compared between labs. Without a `precision` each has its own `r`, if any, and
    `big_r`. They come back with the id of each kind of check, and with `exceeds` for each of `names`.
    """
    own = ["r", "big_r"] * (precision is None)
    optional = [name for name in ("below_limit", "is_lapsed") if name in values.columns]
    naming = ["id", "sample_id", "day", "lab_no", "operator_no"]
    rows = values.with_row_index("place")
    rows = rows if rows["sample_no"].is_sorted() else rows.sort("sample_no", maintain_order=True)
    rows = rows.filter(is_compared, has_neighbour(pl.col("sample_no")))
    rows = rows.select("place", "sample_no", "is_local", *naming, *names, *own, *optional)
    rows = divide(in_series(rows, *optional[1:]), "sample_no", max_gap_days)
    if "below_limit" in optional and rows["below_limit"].any():
        rows = _as_near_as_may_be(rows, names[0])

    within = rows.filter(has_neighbour(pl.col("series")), *[pl.col("r").is_not_null()] * bool(own))
    checks, outcomes = _judged(within.with_columns(group="series"), names, precision, "repeatability")
    shared = _shared_between_labs(rows)
    labs = as_lists(shared, "member", "material", *naming, *names, *own).select(
        pl.col(*naming, *own).list.first(),
        pl.col(names).list.mean(),
        group=pl.col("material").list.first(),
        weight=1 / pl.col("material").list.len(),
    )
    lab_checks, lab_outcomes = _judged(labs, names, precision, "reproducibility")
    placed = (
        *_placed(outcomes, within["place"], values.height),
        *_placed(lab_outcomes[shared["member"]], shared["place"], values.height),
    )
    return values.with_columns(placed), pl.concat([checks, lab_checks])


def _as_near_as_may_be(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """A `<x` exceeds a range only if it does wherever it lies.

    Values that are all `<x` say nothing of one.
    """
    value, is_below = pl.col(name), pl.col("below_limit")
    least = pl.when(~is_below).then(value).min()
    nearest = pl.coalesce(least.over("series"), least.over("material"))
    rows = rows.filter(nearest.is_not_null())
    return rows.with_columns(
        pl.when(is_below).then(pl.min_horizontal(value, nearest)).otherwise(value).alias(name)
    )


def _shared_between_labs(rows: pl.DataFrame) -> pl.DataFrame:
    """The values of the materials that several labs tested. Each lab's are one `member`."""
    named = rows.filter(pl.col("lab_no").is_not_null(), ~pl.col("is_local"))
    is_another_lab = (named["lab_no"].diff() != 0) & (named["material"].diff() == 0)
    shared = named.filter(any_in_run(named["material"], is_another_lab))
    return shared.sort("material", "lab_no", maintain_order=True).with_columns(
        member=runs_of("material", "lab_no")
    )


def _placed(outcomes: pl.DataFrame, places: pl.Series, height: int) -> pl.DataFrame:
    """The outcomes at these places among `height` rows, with nulls elsewhere."""
    nowhere = pl.repeat(None, height, dtype=pl.UInt32, eager=True)
    sources = nowhere.scatter(places, pl.int_range(outcomes.height, dtype=pl.UInt32, eager=True))
    return outcomes.select(pl.all().gather(sources))


def _judged(
    members: pl.DataFrame, names: Sequence[str], precision: Precision | None, kind: str
) -> tuple[Frame[Checks], pl.DataFrame]:
    """Judge the range within each run of `group`. The outcomes are in the order of `members`.

    A member is a value, or between labs a lab's mean, whose `weight` is 1 over its number of values.
    """
    between_labs, own = kind == "reproducibility", ["r", "big_r"] * (precision is None)
    members = members.with_columns(group=runs_of("group"))
    averaged = [*names, "weight"] if between_labs else names
    firsts = members.filter(pl.col("group").ne_missing(pl.col("group").shift(1)))
    groups = as_lists(members, "group", "day", *averaged, *own).select(
        *firsts.select("sample_id", "lab_no", "operator_no", check_id="id"),
        *(pl.col(name).list.min() for name in own),
        pl.col(averaged).list.mean().name.prefix("mean "),
        (pl.col(names).list.max() - pl.col(names).list.min()).name.prefix("spread "),
        tested_on=pl.col("day").list.min(),
        n=pl.col("day").list.len(),
    )
    checks, outcomes = [], {f"{kind}_check": groups["check_id"].gather(members["group"])}
    for name in names:
        mean, spread = (denoised(pl.col(f"{figure} {name}")) for figure in ("mean", "spread"))
        r, big_r = limits_at(mean, precision) if precision else (pl.col("r").fill_null(0), pl.col("big_r"))
        limit = (big_r**2 - r**2 * (1 - pl.col("mean weight"))).sqrt() if between_labs else r
        check = groups.select(
            *("sample_id", "check_id", "lab_no", "operator_no", "tested_on", "n"),
            quantity=pl.lit(name),
            between_labs=between_labs,
            mean=mean,
            spread=spread,
            allowed=allowed_range(limit),
        ).with_columns(exceeded=pl.col("spread") > pl.col("allowed"))
        checks.append(check)
        outcomes[exceeds(name, kind)] = _is_far_out(members, name, check)
    return pl.concat(checks), pl.DataFrame(outcomes)


def allowed_range(limit: pl.Expr) -> pl.Expr:
    """How far `n` values may differ, if two may differ by `limit`."""
    return denoised(limit * pl.lit(_WIDENING).gather(pl.col("n").clip(upper_bound=100)))


def limits_at(mean: pl.Expr, precision: Precision) -> tuple[pl.Expr, pl.Expr]:
    """r and R of the nearest level; midway between two, those of the lower."""
    _, *lowest = precision.levels[0]
    r, big_r = (pl.lit(limit, pl.Float64) for limit in lowest)
    for (lower, _, _), (level, level_r, level_big_r) in pairwise(precision.levels):
        nearer = mean > round((lower + level) / 2, 9)
        r = pl.when(nearer).then(level_r).otherwise(r)
        big_r = pl.when(nearer).then(level_big_r).otherwise(big_r)
    return r, big_r


def _is_far_out(members: pl.DataFrame, name: str, check: pl.DataFrame) -> pl.Series:
    """Marks the members of an exceeded range that lie over half the allowed range from their median."""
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
    return marked(members.height, places["place"])


def range_flags(
    values: pl.DataFrame, checks: Frame[Checks], key: str, units: Mapping[str, str], clause: str
) -> pl.DataFrame:
    """The flags of the compared values that lie far out. `units` has each quantity's."""
    flags, exceeded = [values.select(key, "sample_id").clear()], checks.filter("exceeded")
    for name, unit in units.items():
        for kind in KINDS:
            own = exceeded.filter(quantity=name, between_labs=kind == "reproducibility")
            if own.is_empty():
                continue
            flagged = values.select(key, exceeds(name, kind), check_id=f"{kind}_check").filter(
                exceeds(name, kind)
            )
            spread, allowed = (shown(_to_show(pl.col(each))) for each in ("spread", "allowed"))
            said = message(f"beyond_{kind}", n=pl.col("n"), value=spread + f" {unit}", value2=allowed)
            words = {"code": f"EXCEEDS_{kind.upper()}", "severity": "error", "quantity": name}
            flags.append(
                flagged.join(own, on="check_id", maintain_order="left").select(
                    key,
                    "sample_id",
                    **{column: pl.lit(text) for column, text in words.items()},
                    message=message("cited", message=said, clause=clause),
                )
            )
    return pl.concat(flags, how="diagonal")


def _to_show(figure: pl.Expr) -> pl.Expr:
    """Four places, or for traces such as sulfur in mg/kg three digits."""
    return (
        pl.when(figure < 0.01)
        .then(figure.round_sig_figs(3))
        .otherwise(figure.round(4, mode="half_away_from_zero"))
    )
