"""Repeatability and reproducibility, judged in the manner of ISO 5725-6."""

from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from schemas.fields import shown
from schemas.frames import Frame
from schemas.messages import message
from schemas.outcomes import Checks
from schemas.units import Unit
from transforms.calculation import Precision
from transforms.judging.terms import TermBook, source_of
from transforms.materials import divide, in_series
from transforms.rounding import denoised
from transforms.sorted_groups import any_in_run, as_lists, for_each_member, has_neighbour, marked, runs_of

KINDS = ("repeatability", "reproducibility")
_SOURCES = [source_of("r"), source_of("big_r")]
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
    names: Mapping[str, str],
    precision: Precision | TermBook,
    max_gap_days: int,
) -> tuple[pl.DataFrame, Frame[Checks]]:
    """Compare the values within each series with r, and the labs' means of each material with R.

    `values` have an `id`, `sample_no`, `day`, `lab_no`, `operator_no` and `is_local`, which
    keeps one from being compared between labs. Under a `TermBook`, each has the `source_of` its r and R.
    They come back with the id of each kind of check, and with `exceeds` for each column of `names`, which
    gives the property that the column holds.
    """
    own = _SOURCES * isinstance(precision, TermBook)
    optional = [
        name for name in ("below_limit", "above_limit", "is_lapsed", "method_key") if name in values.columns
    ]
    naming = ["id", "sample_id", "day", "lab_no", "operator_no"]
    rows = values.with_row_index("place")
    rows = rows if rows["sample_no"].is_sorted() else rows.sort("sample_no", maintain_order=True)
    rows = rows.filter(is_compared, has_neighbour(pl.col("sample_no")))
    rows = rows.select("place", "sample_no", "is_local", *naming, *names, *own, *optional)
    apart = (name for name in optional if name in ("is_lapsed", "method_key"))
    rows = divide(in_series(rows, *apart), "sample_no", max_gap_days)
    if "below_limit" in optional and (rows["below_limit"] | rows["above_limit"]).any():
        rows = _as_near_as_may_be(rows, *names)

    within = rows.filter(has_neighbour(pl.col("series")), *(pl.col(each).is_not_null() for each in own[:1]))
    checks, outcomes = _judged(within.with_columns(group="series"), names, precision, "repeatability")
    shared = _shared_between_labs(rows.drop_nulls(own[1]) if own else rows)
    labs = as_lists(shared, "member", "material", *naming, *names, *own).select(
        pl.col(*naming, *own).list.first(),
        pl.col(*names).list.mean(),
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
    """A `<x` or `>x` exceeds a range only if it does wherever it lies.

    Values that are all `<x` say nothing of one.
    """
    value, is_below, is_above = pl.col(name), pl.col("below_limit"), pl.col("above_limit")
    least, most = (
        pl.coalesce(end.over("series"), end.over("material"))
        for end in (pl.when(~is_below).then(value).min(), pl.when(~is_above).then(value).max())
    )
    nearest = (
        pl.when(is_below)
        .then(pl.min_horizontal(value, least))
        .when(is_above)
        .then(pl.max_horizontal(value, most))
    )
    rows = rows.filter(least.is_not_null(), most.is_not_null())
    return rows.with_columns(nearest.otherwise(value).alias(name))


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
    members: pl.DataFrame, names: Mapping[str, str], precision: Precision | TermBook, kind: str
) -> tuple[Frame[Checks], pl.DataFrame]:
    """Judge the range within each run of `group`. The outcomes are in the order of `members`.

    A member is a value, or between labs a lab's mean, whose `weight` is 1 over its number of values.
    """
    between_labs, own = kind == "reproducibility", []
    members = members.with_columns(group=runs_of("group"))
    if isinstance(precision, TermBook):
        level, own = pl.col(*names).mean().over("group"), ["r", "big_r"]
        members = members.with_columns(level=level).with_columns(
            precision.figure(key, pl.col("level")).alias(key) for key in own
        )
    averaged = [*names, "weight"] if between_labs else [*names]
    firsts = members.filter(pl.col("group").ne_missing(pl.col("group").shift(1)))
    groups = as_lists(members, "group", "day", *averaged, *own).select(
        *firsts.select("sample_id", "lab_no", "operator_no", check_id="id"),
        *(pl.col(name).list.min() for name in own),
        pl.col(averaged).list.mean().name.prefix("mean "),
        (pl.col(*names).list.max() - pl.col(*names).list.min()).name.prefix("spread "),
        tested_on=pl.col("day").list.min(),
        n=pl.col("day").list.len(),
    )
    checks, outcomes = [], {f"{kind}_check": groups["check_id"].gather(members["group"])}
    for name in names:
        mean, spread = (denoised(pl.col(f"{figure} {name}")) for figure in ("mean", "spread"))
        r, big_r = limits_at(mean, precision) if isinstance(precision, Precision) else map(pl.col, own)
        limit = for_means(r, big_r, pl.col("mean weight")) if between_labs else r
        check = groups.select(
            *("sample_id", "check_id", "lab_no", "operator_no", "tested_on", "n"),
            quantity=pl.lit(names[name]),
            between_labs=between_labs,
            mean=mean,
            spread=spread,
            allowed=allowed_range(limit),
        ).with_columns(exceeded=pl.col("spread") > pl.col("allowed"))
        # Beyond the end of a table of r or R there is nothing to compare with.
        checks.append(check.drop_nulls("allowed"))
        outcomes[exceeds(name, kind)] = _is_far_out(members, name, check)
        if check["allowed"].has_nulls():
            is_unjudged = check["allowed"].is_null().gather(members["group"])
            outcomes = {column: each.set(is_unjudged, None) for column, each in outcomes.items()}
    return pl.concat(checks), pl.DataFrame(outcomes)


def for_means(r: pl.Expr, big_r: pl.Expr, weight: pl.Expr) -> pl.Expr:
    """R for means, whose `weight` is 1 over their number of values. Without an r it is R itself."""
    return (big_r**2 - pl.min_horizontal(r.fill_null(0), big_r) ** 2 * (1 - weight)).sqrt()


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
    values: pl.DataFrame,
    checks: Frame[Checks],
    key: str,
    columns: Mapping[str, tuple[str, Unit]],
    clause: str,
) -> pl.DataFrame:
    """The flags of the compared values that lie far out. `columns` has each one's property and unit."""
    flags, exceeded = [values.select(key, "sample_id").clear()], checks.filter("exceeded")
    for column, (name, unit) in columns.items():
        for kind in KINDS:
            own = exceeded.filter(quantity=name, between_labs=kind == "reproducibility")
            if own.is_empty():
                continue
            flagged = values.select(key, exceeds(column, kind), check_id=f"{kind}_check").filter(
                exceeds(column, kind)
            )
            spread, allowed = (shown(_to_show(pl.col(each) / unit.factor)) for each in ("spread", "allowed"))
            said = message(
                f"beyond_{kind}", n=pl.col("n"), value=spread + f" {unit.symbol}".rstrip(), value2=allowed
            )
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
