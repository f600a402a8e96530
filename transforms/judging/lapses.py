"""The tests of control samples, and the customers' tests that were made while a chart was out of control."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas.control_frames import ControlTests
from schemas.frames import Frame, empty
from schemas.outcomes import ObservationFlags
from transforms.basis import Basis
from transforms.calculating.ids import Results
from transforms.calculation import Calculation
from transforms.counting.identity import PLACE
from transforms.counting.lines import Lines, stacked
from transforms.inputs import assumed
from transforms.judging.control_charts import is_control
from transforms.judging.equivalents import forms_of, in_terms_of
from transforms.judging.specified import as_regex, litres_in, property_named
from transforms.rounding import denoised
from transforms.sorted_groups import for_each_member

_TIME, _IS_CURRENT = pl.col("tested_at"), pl.col("end_reason").is_null()
_LAPSE = ("message", "chart_no", "point_no")


def _instrument(calculation: Calculation) -> pl.Expr:
    return pl.coalesce(
        "^instrument$", *["meter_id"] * ("meter_id" in calculation.inputs), pl.lit(None, pl.String)
    )


def control_tests(
    observations: pl.DataFrame, results: Mapping[str, Results], lines: Lines, basis: Basis
) -> Frame[ControlTests]:
    """Each test of a control sample, under the first control that covers it, and in that control's unit."""
    is_charted = is_control(basis.config, pl.col("sample_id")) & ~pl.col("is_missing").fill_null(False)
    shared = ("sample_id", "lab_no", "tested_at", "replicate", *PLACE)
    found = [empty(ControlTests)]
    for number, control in enumerate(basis.config.control):
        charted, parts = property_named(control.property, control.unit, basis.catalogue), []
        if charted.column:
            tests = in_terms_of(observations.filter(is_charted), charted.name)
            # A row that gives its property in two forms is one test.
            tests = tests.filter(pl.col("is_direct") | ~pl.col("is_direct").any().over(shared))
            value = pl.when(~pl.col("needs_density")).then("value")
            parts.append(tests.select(*shared, "instrument", "below_limit", "above_limit", value))
        calculation, quantity = basis.catalogue.quantities.get(charted.name, (None, None))
        if calculation and quantity and calculation.name in results:
            rows = results[calculation.name].rows.filter(is_charted, _IS_CURRENT)
            result = pl.col(quantity.column) * litres_in(quantity)
            rows = rows.select(*shared, instrument=_instrument(calculation), below_limit=False, value=result)
            parts.append(rows.join(parts[0], on=PLACE, how="anti", nulls_equal=True) if parts else rows)
        if not parts:
            continue
        tests = stacked(parts)
        tests = tests.with_columns(lab=for_each_member(lines.facts.testers["lab"], "lab_no"))
        patterns = {name: getattr(control, name) for name in ("sample_id", "lab", "instrument")}
        tests = tests.filter(
            *(pl.col(name).str.contains(as_regex(each)) for name, each in patterns.items() if each)
        )
        found.append(
            tests.with_columns(
                control_no=pl.lit(number, pl.Int32),
                property=pl.lit(charted.name),
                unit=pl.lit(charted.unit),
                value=denoised(pl.col("value") / charted.factor - charted.offset),
                source_file=lines.of_file("source_file"),
            )
        )
    tests = stacked(found)
    return tests.filter(
        pl.col("control_no") == pl.col("control_no").min().over("sample_id", "lab", "instrument", "property")
    )


def during_lapses(tests: pl.DataFrame, key: str, lines: Lines, basis: Basis) -> pl.DataFrame:
    """The flags of the tests that were made during a lapse of their lab's instrument. Each has a `property`.

    A lapse of one form of a property, such as API gravity, is one of its other forms too.
    """
    if basis.lapses.is_empty():
        return empty(ObservationFlags).rename({"observation_id": key})
    forms = pl.col("property").replace_strict(
        {name: forms_of(name) for name in basis.lapses["property"].unique()}, return_dtype=pl.List(pl.String)
    )
    same = {name: pl.col(name).str.to_lowercase() for name in ("lab", "instrument")}
    lapses = basis.lapses.with_columns(**same, property=forms).explode("property", empty_as_null=False)
    tests = tests.filter(~is_control(basis.config, pl.col("sample_id"))).with_columns(
        pl.col("property").cast(pl.String), lab=for_each_member(lines.facts.testers["lab"], "lab_no")
    )
    before, first, last, after = points = [*map(pl.col, ("good_before", "first_at", "last_at", "good_after"))]
    is_between = pl.coalesce(before < _TIME, first.dt.truncate("1d") <= _TIME) & (after > _TIME).fill_null(
        True
    )
    # Of a test and a point on one day, either may have come first if only one of them has a time.
    may_be = (
        (_TIME.dt.date() == each.dt.date())
        & (pl.min_horizontal(_TIME, each) == each.dt.truncate("1d"))
        & (each != _TIME)
        for each in points
    )
    return (
        tests.lazy()
        .select(key, "sample_id", "property", _TIME, **same)
        .join(lapses.lazy(), on=["property", *same], nulls_equal=True)
        .filter(pl.any_horizontal(is_between, _TIME.is_between(first, last), *may_be))
        .select(key, "sample_id", *_LAPSE, code=pl.lit("OUT_OF_CONTROL"), severity=pl.lit("error"))
        .unique(maintain_order=True)
        .collect()
    )


def lapsed_results(
    calculation: Calculation, results: Results, lapsed: pl.DataFrame, lines: Lines, basis: Basis
) -> pl.DataFrame:
    """The flags of the results that were made during a lapse, or that rest on a `lapsed` observation."""
    rows = results.rows.filter(_IS_CURRENT).with_columns(instrument=_instrument(calculation))
    charted = {form for name in basis.lapses["property"].unique() for form in forms_of(name)}

    def flags() -> Iterator[pl.DataFrame]:
        yield results.inputs.join(lapsed, on="observation_id").drop("observation_id")
        used = (*(name for need in calculation.needs for name in need.columns), *calculation.optional)
        for name in charted.intersection(used):
            measured = rows.filter(pl.col("assembled").is_null(), pl.col(name).is_not_null(), ~assumed(name))
            yield during_lapses(measured.with_columns(property=pl.lit(name)), "row", lines, basis)
        for name in charted.intersection(each.name for each in calculation.quantities):
            found = during_lapses(rows.with_columns(property=pl.lit(name)), "row", lines, basis)
            yield found.with_columns(quantity=pl.lit(name))

    return stacked(flags()).drop("sample_id").unique(maintain_order=True).with_columns(is_own=False)
