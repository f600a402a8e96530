"""Step 5 of settling: each final value against each limit that applies to its material."""

from collections.abc import Iterator, Sequence

import polars as pl

from schemas.frames import Frame, empty, schema_of
from schemas.messages import message
from schemas.outcomes import Verdicts
from schemas.spelling import comparable
from transforms.basis import Basis
from transforms.counting.lines import with_columns_of
from transforms.judging.final_values.forms import first_of
from transforms.judging.precision import allowed_range, for_means
from transforms.judging.samples import Materials
from transforms.judging.terms import KEYS, TermBook, source_of
from transforms.rounding import denoised

# From the worst to the best. A decision rule accepts one of them and all that are better.
_VERDICTS = ("fail", "marginal fail", "marginal pass", "pass")
_LEAST_ACCEPTED = {"recipient": 1, "simple": 2, "supplier": 3}
# ISO 4259-2: the margin is this share of R, for 95 % on one side.
_MARGIN_IN_R = 0.59
_OF_SERIES: dict[str, pl.DataType] = {
    "material": pl.UInt32(),
    "day": pl.Date(),
    **dict.fromkeys(("property", "doubt", "open_because", "own_unit", "text", "own_method"), pl.String()),
    **dict.fromkeys(
        ("value", "lowest", "highest", "exact", "spread", "r", "big_r", "uncertainty"), pl.Float64()
    ),
    **dict.fromkeys(("open_from", "open_to", "own_factor"), pl.Float64()),
    **dict.fromkeys(("below_limit", "above_limit", "is_bound_only", "excludes_bound"), pl.Boolean()),
    "failure_stands": pl.Boolean(),
    **dict.fromkeys(("n", "decimals"), pl.Int32()),
    "result_ids": pl.List(pl.Int64),
    "row": pl.List(pl.UInt32),
}
_VALUE, _LOW, _HIGH, _SCALE, _GRADE, _DOUBT = map(pl.col, ("value", "low", "high", "scale", "grade", "doubt"))
_CONFORMS = pl.col("conforms")
# What the steps after this one need of a verdict, beside what is stored.
_FOR_FLAGS = (
    *("material", "row", "property", "specification", "specification_no", "either_no", "rule", "unit"),
    *("low", "high", "above", "below", "is_nearer_low"),
)


def judge(
    series: Sequence[pl.DataFrame], materials: Materials, withheld: pl.DataFrame, basis: Basis
) -> Frame[Verdicts]:
    """One row for each series and limit. A limit without any series gets a row too: it was not measured."""
    if materials.limits.is_empty():
        return empty(Verdicts)
    judged = pl.concat(
        with_columns_of(each, _OF_SERIES).select(
            pl.col(name).cast(dtype) for name, dtype in _OF_SERIES.items()
        )
        for each in (pl.DataFrame(schema=_OF_SERIES), *series)
    )
    key = ["material", "property"]
    pairs = materials.limits.join(judged, on=key, how="left", suffix="_of_series", maintain_order="left")
    pairs = pairs.join(withheld, on=key, how="left", maintain_order="left")
    graded = _graded(_in_the_limits_terms(pairs.rechunk().lazy(), basis), basis.terms)
    is_measured, why = pl.col("n").is_not_null(), pl.col("withheld")
    conforms = pl.col("rule").replace_strict(_LEAST_ACCEPTED) <= _GRADE
    # A failure stands, but what the rest of the tests would pass, the rejected one might not.
    is_withheld = why.is_not_null() & (conforms | (~is_measured & (why == "rejected row")))
    reasons = {
        "not measured": ~is_measured,
        "unknown unit": _SCALE.is_null(),
        "above the test's range": _GRADE.is_null() & pl.col("above_limit"),
        "class too broad": _GRADE.is_null() & pl.col("text").is_not_null(),
        "below detection limit": _GRADE.is_null(),
    }
    reason = pl.coalesce(_DOUBT, pl.when(is_withheld).then(why), first_of(reasons))
    is_judged = pl.col("reason").is_null()
    verdicts = (
        graded.with_columns(reason=reason)
        .with_columns(
            pl.col("below_limit").fill_null(False),
            pl.when("above_limit").then("above_limit"),
            pl.col("n").fill_null(0),
            pl.when(_SCALE == 1).then("decimals"),
            pl.when(pl.col("unit").is_null()).then("own_unit"),
            tested_on=pl.when(is_measured).then("day_of_series").otherwise("day"),
            margin=pl.when(_DOUBT.is_null(), ~is_withheld.fill_null(False)).then("margin"),
            verdict=pl.when(is_judged)
            .then(pl.lit(pl.Series(_VERDICTS)).gather(_GRADE))
            .fill_null(pl.lit("no verdict")),
            conforms=pl.when(is_judged).then(conforms),
            unrounded=pl.when(pl.col("exact") != _VALUE, pl.col("result_ids").is_null()).then("exact"),
            test_method=pl.coalesce("own_method", basis.terms.method()),
            run_id=pl.lit(basis.run_id, pl.Int32),
        )
        .select(*_FOR_FLAGS, *(name for name in schema_of(Verdicts) if name != "met_by"))
        .collect()
    )
    return _with_alternatives(verdicts) if verdicts["either_no"].count() else verdicts


def _with_alternatives(verdicts: pl.DataFrame) -> pl.DataFrame:
    """One conforming member of an `any_of` is enough, and the others are then `met_by` it.

    Until then, a member that fails does not fail the sample while another has no verdict.
    """
    group = ["material", "specification_no", "either_no"]
    members = (
        verdicts.drop_nulls("either_no")
        .group_by(*group, "limit_id", "property")
        .agg(_CONFORMS.all(ignore_nulls=False))
    )
    groups = (
        members.sort("limit_id")
        .group_by(group)
        .agg(met_by=pl.col("property").filter(_CONFORMS).first(), is_open=_CONFORMS.has_nulls())
    )
    is_met, awaits = (
        pl.col("met_by").is_not_null(),
        pl.col("met_by").is_null() & pl.col("is_open") & ~_CONFORMS,
    )
    return verdicts.join(groups, on=group, how="left", maintain_order="left").with_columns(
        pl.when(_CONFORMS.ne_missing(True)).then("met_by"),
        conforms=pl.when(is_met).then(True).when(awaits).then(None).otherwise(_CONFORMS),
        reason=pl.when(awaits).then(pl.lit("alternative not judged")).otherwise("reason"),
    )


def _in_the_limits_terms(pairs: pl.LazyFrame, basis: Basis) -> pl.LazyFrame:
    """Scale the figures to the limit's unit. A limit's own terms come before those of its property."""
    book = basis.terms

    def source(key: str) -> pl.Expr:
        own = book.gives(key)
        numbers = (
            no if own[no] else book.of_property(each.property.name, key)
            for no, each in enumerate(basis.limits)
        )
        return pl.lit(pl.Series(numbers, dtype=pl.Int32)).gather("limit_id").alias(source_of(key))

    pairs = pairs.with_columns(map(source, KEYS))
    if book.gives("has_rounding").any():
        again = book.rounded(pl.col("exact"), None)
        is_rounded = (
            again.is_not_null() & _VALUE.is_not_null() & (pl.col(source_of("has_rounding")) < book.limits)
        )
        pairs = pairs.with_columns(
            *(
                pl.when(is_rounded).then(again).otherwise(name).alias(name)
                for name in ("value", "lowest", "highest")
            ),
            pl.when(~is_rounded).then("decimals"),
        )
    is_own_unit = pl.col("unit").is_null() | (pl.col("unit") == pl.col("own_unit"))
    own_factor = pl.when(pl.col("own_unit").is_null()).then(1.0).otherwise("own_factor")
    pairs = pairs.with_columns(scale=pl.when(is_own_unit).then(1.0).otherwise(own_factor / pl.col("factor")))
    figures = ("value", "lowest", "highest", "exact", "open_from", "open_to")
    is_plain = ~pl.col("below_limit").fill_null(False) & ~pl.col("above_limit").fill_null(False)
    return pairs.with_columns(
        *(denoised(pl.col(name) * _SCALE - pl.col("offset")) for name in figures),
        denoised(pl.col("spread") * _SCALE),
        own_uncertainty=pl.col("uncertainty") * _SCALE,
        uncertainty=denoised(
            pl.coalesce("uncertainty", pl.when(is_plain).then(book.figure("uncertainty", _VALUE))) * _SCALE
        ),
    )


def _graded(pairs: pl.LazyFrame, book: TermBook) -> pl.LazyFrame:
    """Add the `margin`, and the `grade`: a place in `_VERDICTS`, which is that of the worse side.

    A value lies from `lowest` to `highest`, which differ where it holds a `<x` or `>x`. It has a grade only
    if both ends agree on it. Nor has one whose doubts leave it open from one side of a limit to the other.
    """
    lowest, highest, start, end = map(pl.col, ("lowest", "highest", "open_from", "open_to"))

    def precision(key: str, level: pl.Expr) -> pl.Expr:
        """That of the limit or the property at a level, or else the standard method's."""
        return pl.coalesce(book.figure(key, (level + pl.col("offset")) * pl.col("factor")), key) / pl.col(
            "factor"
        )

    def margin_at(bound: pl.Expr) -> pl.Expr:
        of_mean = for_means(precision("r", bound), precision("big_r", bound), 1 / pl.col("n"))
        margin = denoised(pl.coalesce("own_uncertainty", _MARGIN_IN_R * of_mean, "uncertainty"))
        return pl.when(~pl.col("is_bound_only").fill_null(False)).then(margin)

    def side(name: str, least: pl.Expr, most: pl.Expr, is_open_inward: str, is_open_outward: str) -> pl.Expr:
        """`least` and `most` are how far inside the bound the value lies."""
        margin, is_strict = pl.col(f"{name}_margin"), pl.col(f"is_{name}_strict")
        inward, outward = (pl.col(each).fill_null(False) for each in (is_open_inward, is_open_outward))
        inward &= pl.col("excludes_bound").fill_null(False)
        return (
            pl.when(pl.col(name).is_null())
            .then(len(_VERDICTS) - 1)
            .when((least > 0) | ((least == 0) & (~is_strict | inward)))
            .then(2 + (least >= margin.fill_null(0)).cast(pl.Int8))
            .when((most < 0) | ((most == 0) & (is_strict | outward)))
            .then((most >= -margin).fill_null(False).cast(pl.Int8))
        )

    def is_inside(value: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
        return (
            (value > _LOW) | ((value == _LOW) & ~pl.col("is_low_strict")),
            (value < _HIGH) | ((value == _HIGH) & ~pl.col("is_high_strict")),
        )

    is_open = pl.any_horizontal(
        one != other for one, other in zip(is_inside(start), is_inside(end), strict=True)
    )
    fails = pl.any_horizontal(~each for each in is_inside(_VALUE))
    is_open &= ~(pl.col("failure_stands") & fails).fill_null(False)
    # Another specification may have given the series a wider r than this limit's own.
    has_own_r = pl.col(source_of("r")) < book.limits
    is_too_wide = has_own_r & (pl.col("spread") > allowed_range(precision("r", pl.coalesce("exact", _VALUE))))
    pairs = pairs.with_columns(
        pl.coalesce(
            _DOUBT,
            pl.when(is_too_wide).then(pl.lit("repeatability exceeded")),
            pl.when(is_open).then("open_because"),
        ),
        low_margin=margin_at(_LOW),
        high_margin=margin_at(_HIGH),
        is_nearer_low=_HIGH.is_null() | (_VALUE - _LOW < _HIGH - _VALUE).fill_null(False),
    ).with_columns(
        low_grade=side(
            "low", denoised(lowest - _LOW), denoised(highest - _LOW), "above_limit", "below_limit"
        ),
        high_grade=side(
            "high", denoised(_HIGH - highest), denoised(_HIGH - lowest), "below_limit", "above_limit"
        ),
        margin=pl.when(pl.coalesce(_LOW, _HIGH).is_null())
        .then(None)
        .when("is_nearer_low")
        .then("low_margin")
        .otherwise("high_margin"),
    )
    worse, is_known = (
        pl.min_horizontal("low_grade", "high_grade"),
        pl.col("low_grade").is_not_null() & pl.col("high_grade").is_not_null(),
    )
    grade: pl.Expr = pl.when(is_known | (worse < _LEAST_ACCEPTED["simple"])).then(worse)
    if any(getattr(terms, "one_of", None) for terms, _ in book.sources):
        is_admitted = pl.col("one_of").list.contains(comparable(pl.col("text")))
        grade = (
            pl.when(pl.col("one_of").is_not_null()).then(is_admitted * (len(_VERDICTS) - 1)).otherwise(grade)
        )
    return pairs.with_columns(
        grade=pl.when(_DOUBT.is_null(), pl.col("n").is_not_null(), _SCALE.is_not_null()).then(grade)
    )


def specification_flags(verdicts: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """By quantity, the flags of the results that do not conform."""
    if verdicts.is_empty():
        return
    failing = verdicts.filter(~pl.col("conforms"), pl.col("result_ids").is_not_null())
    for (name, decimals), own in failing.group_by("property", "decimals"):
        digits = (
            in_figures(_VALUE, 7)
            if decimals is None
            else _VALUE.cast(pl.Decimal(scale=int(str(decimals)))).cast(pl.String)
        )
        figure = (digits + " " + pl.coalesce("unit", "own_unit")).str.strip_chars_end()
        value = (
            pl.when(pl.col("n") > 1)
            .then(message("final_result", value=figure))
            .otherwise(message("figure", value=figure))
        )
        limit = (
            pl.when("is_nearer_low")
            .then(message("minimum", value=in_figures(_LOW, 7)))
            .otherwise(message("maximum", value=in_figures(_HIGH, 7)))
        )
        about = {
            "message": value,
            "message2": limit,
            "text": pl.col("specification"),
            "term": pl.col("verdict"),
            "name": pl.col("rule"),
        }
        strict = {key: each for key, each in about.items() if key != "message2"}
        said = (
            pl.when(pl.col("verdict") == "marginal pass")
            .then(message("within_margin", value=in_figures(pl.col("margin"), 3), **about))
            .when(pl.col("above") >= _VALUE)
            .then(message("short_of_strict", value=in_figures(_LOW, 7), **strict))
            .when(pl.col("below") <= _VALUE)
            .then(message("beyond_strict", value=in_figures(_HIGH, 7), **strict))
            .when(_VALUE < _LOW)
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


def in_figures(value: pl.Expr, digits: int) -> pl.Expr:
    return value.round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")
