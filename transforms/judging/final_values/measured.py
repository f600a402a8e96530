"""The series of one measured property: compared with r and R, averaged, and rounded as it is reported."""

import polars as pl

from schemas.frames import empty
from schemas.messages import coded
from schemas.outcomes import Checks
from schemas.properties import Column
from transforms.basis import Basis
from transforms.converting import DENSITY, SOURCES
from transforms.counting.lines import stacked
from transforms.judging.equivalents import in_terms_of
from transforms.judging.final_values.forms import AS_MEASURED, CONVERTED, MISSING, first_of, in_best_forms
from transforms.judging.precision import KINDS, compare, exceeds, range_flags
from transforms.judging.samples import SAME_DAY, Materials
from transforms.materials import in_series
from transforms.rounding import decimals_for, round_half_even
from transforms.sorted_groups import has_neighbour, runs_of

_VALUE, _BELOW, _FORM, _N = map(pl.col, ("value", "below_limit", "form", "n"))


def of_measured(
    column: Column, observations: pl.DataFrame, materials: Materials | None, basis: Basis
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """One property's series, comparisons and flags.

    With `materials`, a limit asks for its other forms too.
    """
    name = column.name
    # A content by volume is shown as it was measured.
    shown_as = pl.col("measured_as") if name in SOURCES else pl.col("property")
    is_shown = shown_as.eq_missing(name) & (
        pl.col("measured_as").is_null() | (name in SOURCES or name == DENSITY)
    )
    values = observations.with_columns(is_shown=is_shown)
    values = in_terms_of(values if materials else values.filter("is_shown"), name)
    form = pl.when("is_missing").then(MISSING).when("is_direct").then(AS_MEASURED).otherwise(CONVERTED)
    values = values.with_columns(form=form.cast(pl.UInt8), is_chosen=False)
    if materials:
        values = in_best_forms(_with_densities(materials.of(values), observations, materials))
    # What was measured out of control must not be averaged with its rerun.
    values = in_series(values, "form", "is_shown", "is_lapsed")

    checks, flags = empty(Checks), values.select("sample_id", "observation_id").clear()
    if materials and name in materials.precision["property"]:
        values = materials.with_precision(values, name).with_columns(id="observation_id", is_local=False)
        is_compared = (
            pl.col("is_chosen") & (_FORM != MISSING) & _VALUE.is_not_null() & pl.col("big_r").is_not_null()
        )
        values, checks = compare(values, is_compared, ["value"], None, basis.config.precision.max_gap_days)
        flags = range_flags(
            values, checks, "observation_id", {"value": column.unit}, coded("set_in_configuration")
        )
        checks = checks.with_columns(quantity=pl.lit(name))
    return _means(values, column), checks, flags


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
    """A single reading stands as written, and a mean is rounded as the property is reported."""
    first = (
        "sample_no",
        "sample_id",
        "lab_no",
        "operator_no",
        "day",
        "form",
        "is_shown",
        "is_chosen",
        "needs_density",
    )
    compared = [name for name in ("material", "reproducibility_check") if name in values.columns]
    outcomes = {
        f"exceeds_{kind}": pl.col(exceeds("value", kind)).max() for kind in KINDS if "r" in values.columns
    }
    series = values.group_by(pl.col("series").set_sorted(), maintain_order=True).agg(
        pl.col(*first, *compared).first(),
        pl.col("has_warning").any(),
        **outcomes,
        n=pl.len(),
        known=_VALUE.count(),
        mean=_VALUE.mean(),
        detected=(_VALUE * ~_BELOW).mean(),
        below=_BELOW.sum(),
        spread=(_VALUE * ~_BELOW).max() - _VALUE.min(),
    )
    series = series.with_columns(
        pl.lit(None, pl.Boolean).alias(f"exceeds_{kind}") for kind in KINDS if not outcomes
    )

    def as_reported(mean: pl.Expr) -> pl.Expr:
        size = pl.when(mean != 0).then(mean).otherwise(1.0)
        rounded = round_half_even(
            mean,
            decimals_for(size, column.significant_digits)
            if column.significant_digits
            else column.decimals or 0,
        )
        # A converted content has four significant digits, as a lab would report it.
        converted = round_half_even(mean, decimals_for(size, 4))
        return (
            pl.when(pl.col("known") < _N)
            .then(None)
            .when("needs_density")
            .then(converted)
            .when(_N > 1)
            .then(rounded.round_sig_figs(13))
            .otherwise(mean)
        )

    return series.with_columns(
        property=pl.lit(column.name),
        value=as_reported(pl.col("mean")),
        lowest=as_reported(pl.col("detected")),
        below_limit=pl.col("below") > 0,
        only_below=pl.col("below") == _N,
        doubt=first_of(
            {
                "no density": pl.col("known") < _N,
                "repeatability exceeded": pl.col("exceeds_repeatability"),
                "missing from source": _FORM == MISSING,
                "reproducibility exceeded": pl.col("exceeds_reproducibility"),
            }
        ),
    )


def worth_storing(series: pl.DataFrame) -> pl.DataFrame:
    """A lone observation that was compared with nothing is its own final value."""
    shown = series.filter("is_shown").with_columns(same=runs_of(*SAME_DAY, "operator_no"))
    is_compared = pl.col("exceeds_reproducibility").is_not_null()
    shown = shown.filter((_N > 1) | is_compared | has_neighbour(pl.col("same")))
    # What its file no longer has gives way to the rest of its series.
    shown = shown.filter(
        (_FORM != MISSING) | ~pl.col("same").eq_missing(pl.col("same").shift(1)) | (_FORM.shift(1) == MISSING)
    )
    equivalents = series.filter(~pl.col("is_shown"), is_compared)
    return stacked([shown, equivalents]).select(
        *(
            "sample_id",
            "property",
            "lab_no",
            "operator_no",
            "n",
            "exceeds_repeatability",
            "exceeds_reproducibility",
            "^reproducibility_check$",
        ),
        *(pl.when(name).then(True).alias(name) for name in ("below_limit", "has_warning")),
        is_equivalent=pl.when(~pl.col("is_shown")).then(True),
        tested_on="day",
        value=pl.when(~pl.col("exceeds_repeatability").fill_null(False)).then(_VALUE),
        compared_mean=pl.when(is_compared).then("mean"),
    )
