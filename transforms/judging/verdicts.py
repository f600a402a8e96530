"""Step 5 of settling: each final value against each limit that applies to its material."""

from collections.abc import Iterator

import polars as pl

from schemas.frames import Frame, empty
from schemas.messages import message
from schemas.outcomes import Verdicts
from transforms.basis import Basis
from transforms.counting.lines import stacked, with_columns_of
from transforms.judging.precision import allowed_range
from transforms.judging.samples import Materials, withholding, withholds
from transforms.rounding import denoised

# From the worst to the best. A decision rule accepts one of them and all that are better.
_VERDICTS = ("fail", "marginal fail", "marginal pass", "pass")
_LEAST_ACCEPTED = {"recipient": 1, "simple": 2, "supplier": 3}
# ISO 4259-2: the margin is this share of R, for 95 % on one side.
_MARGIN_IN_R = 0.59
_OF_SERIES: dict[str, pl.DataType] = {
    "material": pl.UInt32(),
    "day": pl.Date(),
    **dict.fromkeys(("property", "doubt", "open_because", "own_unit"), pl.String()),
    **dict.fromkeys(("value", "lowest", "mean", "spread", "r", "big_r", "uncertainty"), pl.Float64()),
    **dict.fromkeys(("open_from", "open_to", "own_factor"), pl.Float64()),
    **dict.fromkeys(("below_limit", "only_below"), pl.Boolean()),
    **dict.fromkeys(("n", "decimals"), pl.Int32()),
    "result_ids": pl.List(pl.Int64),
    "row": pl.List(pl.UInt32),
}
_VALUE, _MIN, _MAX, _SCALE, _GRADE, _DOUBT = map(pl.col, ("value", "min", "max", "scale", "grade", "doubt"))


def judge(
    series: pl.DataFrame, materials: Materials, rejections: pl.DataFrame, basis: Basis
) -> Frame[Verdicts]:
    """One row for each series and limit. A limit without any series gets a row too: it was not measured."""
    if materials.limits.is_empty():
        return empty(Verdicts)
    series = with_columns_of(series, _OF_SERIES) if series.width else pl.DataFrame(schema=_OF_SERIES)
    series = series.select(pl.col(name).cast(dtype) for name, dtype in _OF_SERIES.items())
    key = ["material", "property"]
    pairs = materials.limits.join(series, on=key, how="left", suffix="_of_series", maintain_order="left")
    pairs = pairs.join(_withheld(rejections, materials, basis), on=key, how="left", maintain_order="left")
    graded = _graded(_in_the_limits_terms(pairs.lazy()))

    is_measured, is_rejected = pl.col("n").is_not_null(), pl.col("is_rejected").fill_null(False)
    conforms = pl.col("rule").replace_strict(_LEAST_ACCEPTED) <= _GRADE
    # A failure stands, but what the rest of the tests would pass, the rejected one might not.
    is_withheld = is_rejected & (conforms | ~is_measured)
    reasons = {
        "rejected row": is_withheld,
        "not measured": ~is_measured,
        "unknown unit": _SCALE.is_null(),
        "below detection limit": _GRADE.is_null(),
    }
    reason = pl.coalesce(_DOUBT, *(pl.when(holds).then(pl.lit(words)) for words, holds in reasons.items()))
    is_judged = pl.col("reason").is_null()
    return (
        graded.with_columns(reason=reason)
        .with_columns(
            pl.col("below_limit").fill_null(False),
            pl.col("n").fill_null(0),
            pl.when(_SCALE == 1).then("decimals"),
            pl.when(pl.col("unit").is_null()).then("own_unit"),
            tested_on=pl.when(is_measured).then("day_of_series").otherwise("day"),
            margin=pl.when(_DOUBT.is_null(), ~is_withheld.fill_null(False)).then("margin"),
            verdict=pl.when(is_judged)
            .then(pl.lit(pl.Series(_VERDICTS)).gather(_GRADE))
            .fill_null(pl.lit("no verdict")),
            conforms=pl.when(is_judged).then(conforms),
            unrounded=pl.when(pl.col("mean") != _VALUE).then("mean"),
            run_id=pl.lit(basis.run_id, pl.Int32),
        )
        .collect()
    )


def _withheld(rejections: pl.DataFrame, materials: Materials, basis: Basis) -> pl.DataFrame:
    """The materials and properties of which a test may be in a rejected row."""
    faults = withholding(rejections, basis)
    # A broken row's lab is not known, and nor as a rule is its day.
    day, known = (
        pl.col("day"),
        materials.days.select("sample_no", "material", "chain", "is_by_day", near="day"),
    )
    broken = faults.filter("is_broken").join(known, on="sample_no")
    is_near = (day - pl.col("near")).dt.total_days().abs() <= basis.config.assembly.max_span_days
    broken = broken.filter(is_near.fill_null(True))
    placed = stacked([materials.of(faults.filter(~pl.col("is_broken"))), broken])
    names = {each.property.name for each in basis.limits}
    found = (
        placed.filter(withholds(name, basis)).select("material", property=pl.lit(name)) for name in names
    )
    return pl.concat(found).unique().with_columns(is_rejected=True)


def _in_the_limits_terms(pairs: pl.LazyFrame) -> pl.LazyFrame:
    """Scale the figures to the limit's unit. A limit's own r and R come before those of its method."""
    is_own_unit = pl.col("unit").is_null() | (pl.col("unit") == pl.col("own_unit"))
    own_factor = pl.when(pl.col("own_unit").is_null()).then(1.0).otherwise("own_factor")
    pairs = pairs.with_columns(scale=pl.when(is_own_unit).then(1.0).otherwise(own_factor / pl.col("factor")))
    return pairs.with_columns(
        *(
            denoised(pl.col(name) * _SCALE)
            for name in ("value", "lowest", "mean", "spread", "open_from", "open_to")
        ),
        pl.col("uncertainty") * _SCALE,
        *(pl.col(name).fill_null(pl.col(f"{name}_of_series") / pl.col("factor")) for name in ("r", "big_r")),
    )


def _graded(pairs: pl.LazyFrame) -> pl.LazyFrame:
    """Add the `margin`, and the `grade`: a place in `_VERDICTS`.

    A value lies from `lowest` to `value`, which differ where it holds a `<x`. It has a grade only if both
    ends agree on it. Nor has a result whose inputs leave it open from one side of a limit to the other.
    """
    lowest, margin, low, high, big_r = map(pl.col, ("lowest", "margin", "open_from", "open_to", "big_r"))
    r = pl.min_horizontal(pl.col("r").fill_null(0), big_r)
    of_mean = (big_r**2 - r**2 * (1 - 1 / pl.col("n"))).sqrt()
    is_open = ((low < _MIN) & (high >= _MIN)) | ((low <= _MAX) & (high > _MAX))
    pairs = pairs.with_columns(
        pl.coalesce(
            _DOUBT,
            # Another specification may have given the series a wider r than this limit's own.
            pl.when(pl.col("spread") > allowed_range(pl.col("r"))).then(pl.lit("repeatability exceeded")),
            pl.when(is_open).then("open_because"),
        ),
        margin=pl.when(~pl.col("only_below").fill_null(False)).then(
            denoised(pl.coalesce("uncertainty", _MARGIN_IN_R * of_mean))
        ),
        least_room=denoised(pl.min_horizontal(lowest - _MIN, _MAX - _VALUE)),
        most_room=denoised(pl.min_horizontal(_VALUE - _MIN, _MAX - lowest)),
    )
    least, most = pl.col("least_room"), pl.col("most_room")
    grade = (
        pl.when(least >= 0)
        .then(2 + (least >= margin.fill_null(0)).cast(pl.Int8))
        .when(most < 0)
        .then((most >= -margin.fill_null(0)).cast(pl.Int8))
        # `<x` is surely below a minimum of x, by however little.
        .when((_VALUE == _MIN) & (lowest < _VALUE))
        .then(margin.is_not_null().cast(pl.Int8))
    )
    return pairs.with_columns(grade=pl.when(_DOUBT.is_null()).then(grade))


def specification_flags(verdicts: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """By quantity, the flags of the results that do not conform."""
    if verdicts.is_empty():
        return
    failing = verdicts.filter(~pl.col("conforms"), pl.col("result_ids").is_not_null())
    for (name, decimals), own in failing.group_by("property", "decimals"):
        digits = (
            _plain(_VALUE, 7)
            if decimals is None
            else _VALUE.cast(pl.Decimal(scale=int(str(decimals)))).cast(pl.String)
        )
        figure = (digits + " " + pl.coalesce("unit", "own_unit")).str.strip_chars_end()
        value = (
            pl.when(pl.col("n") > 1)
            .then(message("final_result", value=figure))
            .otherwise(message("figure", value=figure))
        )
        is_nearer_min = _MAX.is_null() | (_VALUE - _MIN < _MAX - _VALUE)
        limit = (
            pl.when(is_nearer_min)
            .then(message("minimum", value=_plain(_MIN, 7)))
            .otherwise(message("maximum", value=_plain(_MAX, 7)))
        )
        about = {
            "message": value,
            "message2": limit,
            "text": pl.col("specification"),
            "term": pl.col("verdict"),
            "name": pl.col("rule"),
        }
        said = (
            pl.when(pl.col("least_room") >= 0)
            .then(message("within_margin", value=_plain(pl.col("margin"), 3), **about))
            .when(_VALUE < _MIN)
            .then(message("below_limit", **about))
            .otherwise(message("above_limit", **about))
        )
        flags = own.select(
            "row",
            quantity="property",
            code=pl.lit("OUT_OF_SPECIFICATION"),
            severity=pl.lit("error"),
            message=said,
            is_own=False,
        )
        yield str(name), flags.explode("row", empty_as_null=False)


def _plain(value: pl.Expr, digits: int) -> pl.Expr:
    return value.round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")
