"""The series of one measured property: compared with r and R, averaged, and rounded as it is reported."""

import math

import polars as pl

from schemas.configuration.properties import unit_in
from schemas.frames import empty
from schemas.messages import coded
from schemas.outcomes import Checks
from schemas.properties import Column
from schemas.spelling import method_key
from transforms.basis import Basis
from transforms.converting import DENSITY, SOURCES
from transforms.counting.lines import stacked, with_columns_of
from transforms.judging.control_charts import is_control
from transforms.judging.equivalents import in_terms_of
from transforms.judging.final_values.forms import (
    AS_MEASURED,
    CONVERTED,
    MISSING,
    first_of,
    in_best_forms,
    with_other_forms,
)
from transforms.judging.outliers import compare_and_sift
from transforms.judging.precision import KINDS, exceeds, range_flags
from transforms.judging.samples import SAME_DAY, Materials
from transforms.judging.terms import KEYS, TermBook, as_reported, source_of
from transforms.materials import in_series
from transforms.sorted_groups import has_neighbour, runs_of

_VALUE, _BELOW, _ABOVE, _FORM, _N = map(pl.col, ("value", "below_limit", "above_limit", "form", "n"))
# What a series takes from its first value.
_OF_SERIES = (
    *(*SAME_DAY, "sample_id", "operator_no", "material", "reproducibility_check"),
    *("form", "is_shown", "is_chosen", "needs_density", "text", "stated_method"),
)


def of_measured(
    column: Column, observations: pl.DataFrame, materials: Materials, basis: Basis
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """One property's series, comparisons and flags. A limit asks for the property's other forms too."""
    name, book = column.name, basis.terms
    is_limited = any(each.property.name == name for each in basis.limits)
    # A content by volume is shown as it was measured.
    shown_as = pl.col("measured_as") if name in SOURCES else pl.col("property")
    is_shown = shown_as.eq_missing(name) & (
        pl.col("measured_as").is_null() | (name in SOURCES or name == DENSITY)
    )
    values = in_terms_of(observations, name).with_columns(is_shown=is_shown)
    form = pl.when("is_missing").then(MISSING).when("is_direct").then(AS_MEASURED).otherwise(CONVERTED)
    values = values.with_columns(form=form.cast(pl.UInt8))
    if is_limited:
        values = in_best_forms(_with_densities(materials.of(values), observations, materials))
    else:
        values = values.filter("is_shown").with_columns(is_chosen=False)
    values = _with_method_keys(materials.with_terms(values, name, book), book)
    # What was measured out of control must not be averaged with its rerun.
    # Nor may the rows of samples that a spreadsheet has given one id.
    values = values.with_columns(apart=pl.when(materials.is_merged()).then("observation_id"))
    values = in_series(values, "form", "is_shown", "is_lapsed", "method_key", "text", "apart")
    checks, flags = empty(Checks), values.select("sample_id", "observation_id").clear()
    if book.has(name, "r", "big_r"):
        values = values.with_columns(id="observation_id", is_local=False)
        is_judged = pl.col("is_chosen") if is_limited else ~is_control(basis.config, pl.col("sample_id"))
        is_compared = is_judged & (_FORM != MISSING) & _VALUE.is_not_null() & ~materials.is_merged()
        columns = {"value": (name, unit_in(column, column.stated_unit))}
        values, checks, sifted = compare_and_sift(values, is_compared, columns, book, basis.config.precision)
        flags = range_flags(values, checks, "observation_id", columns, coded("set_in_configuration"))
        if sifted.height:
            sifted = sifted.join(values.select("id", "observation_id", "sample_id"), on="id")
            flags, is_told = stacked([flags, sifted.drop("id")]), pl.col("id").is_in(sifted["id"].implode())
            values = values.filter(~pl.col("is_outlier")).with_columns(pl.col("has_warning") | is_told)
    series = _final(_means(values, column), column, book)
    return with_other_forms(series, column) if is_limited else series, checks, flags


def _with_method_keys(values: pl.DataFrame, book: TermBook) -> pl.DataFrame:
    """A value that names no method is taken to be by that of its limit or property."""
    values = values.with_columns(stated_method=book.method())
    if not values["method"].count():
        return values.with_columns(method_key=pl.lit(None, pl.String))
    methods = values.select(pl.coalesce("method", "stated_method")).to_series()
    distinct = methods.drop_nulls().unique()
    return values.with_columns(
        method_key=methods.replace(distinct, pl.select(method_key(pl.lit(distinct))).to_series())
    )


def _with_densities(values: pl.DataFrame, observations: pl.DataFrame, materials: Materials) -> pl.DataFrame:
    """Turn contents by mass into contents by volume, with the mean density of the day or the material."""
    if not values["needs_density"].any():
        return values
    scope = ["chain", "scope"]
    of_scope = pl.when("is_by_day").then("day").alias("scope")
    densities = (
        materials.of(in_terms_of(observations, DENSITY))
        .group_by("chain", of_scope)
        .agg(density=_VALUE.mean())
    )
    values = values.with_columns(of_scope).join(
        densities, on=scope, how="left", nulls_equal=True, maintain_order="left"
    )
    return values.with_columns(
        value=pl.when("needs_density").then(_VALUE * pl.col("density")).otherwise(_VALUE)
    )


def _means(values: pl.DataFrame, column: Column) -> pl.DataFrame:
    """One row for each series: its `mean`, and the `least` and `most` that its `<x` and `>x` allow."""
    floor = 0.0 if column.low is not None and column.low >= 0 else -math.inf
    least, most = (
        pl.when(_BELOW).then(floor).otherwise(_VALUE),
        pl.when(_ABOVE).then(math.inf).otherwise(_VALUE),
    )
    outcomes = {f"exceeds_{kind}": exceeds("value", kind) for kind in KINDS}
    values = with_columns_of(values, dict.fromkeys(outcomes.values(), pl.Boolean())).select(
        *(name for name in (*_OF_SERIES, *map(source_of, KEYS)) if name in values.columns),
        *("series", "has_warning", "method"),
        **outcomes,
        n=pl.lit(1, pl.UInt32),
        known=(_VALUE.is_not_null() | pl.col("text").is_not_null()).cast(pl.UInt32),
        below=_BELOW.cast(pl.UInt32),
        above=_ABOVE.cast(pl.UInt32),
        mean=_VALUE,
        least=least,
        most=most,
        # The values lie at least from the one to the other.
        top=least,
        bottom=most,
        is_disputed=pl.col("may_be_corrected").is_not_null(),
    )
    # Most series are of one value, and grouping those would take longer than all the rest.
    is_shared = values.select(has_neighbour(pl.col("series"))).to_series()
    if not is_shared.any():
        return values
    totals = [
        pl.col("n", "known", "below", "above").sum(),
        pl.col("mean", "least", "most").mean(),
        pl.col("top", "has_warning", "is_disputed", *outcomes).max(),
        pl.col("bottom", "method").min(),
    ]
    several = values.filter(is_shared)
    summed = several.group_by(pl.col("series").set_sorted(), maintain_order=True).agg(totals)
    firsts = several.filter(pl.col("series").is_first_distinct()).with_columns(summed)
    return values.filter(~is_shared).merge_sorted(firsts, "series")


def _final(series: pl.DataFrame, column: Column, book: TermBook) -> pl.DataFrame:
    """A single reading stands as written, and a mean is rounded as the property is reported."""
    is_mean, is_converted = (series["n"] > 1).any(), series["needs_density"].any()

    def reported(mean: pl.Expr) -> pl.Expr:
        figure = (
            pl.when(_N > 1, mean.is_finite()).then(book.rounded(mean, column)).otherwise(mean)
            if is_mean
            else mean
        )
        # A converted content has four significant digits, as a lab would report it.
        figure = (
            pl.when("needs_density").then(as_reported(mean, None, 4)).otherwise(figure)
            if is_converted
            else figure
        )
        return pl.when(pl.col("known") == _N).then(figure)

    is_below, is_above, is_disputed = (
        pl.col("below") > 0,
        pl.col("above") > 0,
        pl.col("is_disputed") & (_N > 1),
    )
    # No mean is made of `>110` and 40 that hides the 40.
    is_open = is_disputed | (is_above & (pl.col("top") > pl.col("bottom")))
    lowest, highest = reported(pl.col("least")), reported(pl.col("most"))
    if column.kind == "choice":
        ends = ({name: float(places[end]) for name, places in column.ranks.items()} for end in (0, 1))
        lowest, highest = (
            pl.col("text").replace_strict(each, default=None, return_dtype=pl.Float64) for each in ends
        )
    series = series.with_columns(
        property=pl.lit(column.name),
        value=pl.when(~(is_below & is_above)).then(reported(pl.col("mean"))),
        exact=pl.when(_N > 1, ~is_below, ~is_above).then("mean"),
        lowest=lowest,
        highest=highest,
        spread=pl.col("top") - pl.col("bottom"),
        below_limit=is_below & ~is_above,
        above_limit=is_above & ~is_below,
        is_bound_only=pl.col("below") + pl.col("above") == _N,
        # `≤x` is stored as `<x`. Only a further property's has a warning to tell the two apart.
        excludes_bound=~pl.col("has_warning") & column.is_further,
        # If one file may correct the other, either value may be the only true one.
        open_from=pl.when(is_open).then("bottom"),
        open_to=pl.when(is_open).then("top"),
        open_because=first_of({"possible correction": is_disputed, "inputs disagree": is_open}),
        own_method="method",
        doubt=first_of(
            {
                "no density": pl.col("known") < _N,
                "repeatability exceeded": pl.col("exceeds_repeatability"),
                "missing from source": _FORM == MISSING,
                "reproducibility exceeded": pl.col("exceeds_reproducibility"),
                "inputs disagree": is_below & is_above,
            }
        ),
    )
    uncertainty = pl.when(~is_below, ~is_above).then(book.figure("uncertainty", _VALUE).round_sig_figs(12))
    return series.with_columns(stated_uncertainty=uncertainty)


def worth_storing(series: pl.DataFrame, book: TermBook) -> pl.DataFrame:
    """A lone observation is its own final value, unless it was compared or a limit has more to say of it."""
    limit_method = pl.when(pl.col(source_of("method")) < book.limits).then("stated_method")
    series = series.with_columns(limit_method=limit_method, uncertainty="stated_uncertainty")
    shown = series.filter("is_shown").with_columns(same=runs_of(*SAME_DAY, "operator_no"))
    is_compared = pl.col("exceeds_reproducibility").is_not_null()
    has_terms = pl.col("limit_method").is_not_null() | pl.col("uncertainty").is_not_null()
    shown = shown.filter((_N > 1) | is_compared | has_terms | has_neighbour(pl.col("same")))
    # What its file no longer has gives way to the rest of its series.
    shown = shown.filter(
        (_FORM != MISSING) | ~pl.col("same").eq_missing(pl.col("same").shift(1)) | (_FORM.shift(1) == MISSING)
    )
    equivalents = series.filter(~pl.col("is_shown"), is_compared)
    is_sound = ~pl.col("exceeds_repeatability").fill_null(False)
    return stacked([shown, equivalents]).select(
        *("sample_id", "property", "lab_no", "operator_no", "n", "text", "method", "limit_method"),
        *("exceeds_repeatability", "exceeds_reproducibility", "^reproducibility_check$"),
        *(pl.when(name).then(True).alias(name) for name in ("below_limit", "above_limit", "has_warning")),
        *(pl.when(is_sound).then(name) for name in ("value", "uncertainty")),
        is_equivalent=pl.when(~pl.col("is_shown")).then(True),
        tested_on="day",
        compared_mean=pl.when(is_compared).then("mean"),
    )
