"""Step 4 of settling: compare each series with r and R, and say what it comes to.

A retest on another day or by another operator is another series (`materials.in_series`). It is never averaged
with the first test, and `verdicts.judge` judges each by itself.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.frames import Frame, empty
from schemas.outcomes import Checks, MeasuredSeries, ResultTerms
from transforms.basis import Basis
from transforms.calculating import Calculated
from transforms.calculating.ids import Results
from transforms.calculation import Calculation
from transforms.converting import DENSITY, SOURCES
from transforms.counting import Counted
from transforms.counting.lines import stacked, with_methods
from transforms.judging.equivalents import forms_of
from transforms.judging.final_values.calculated import of_calculated, series_of_results, terms_of_results
from transforms.judging.final_values.forms import in_best_forms, with_other_forms
from transforms.judging.final_values.measured import of_measured, worth_storing
from transforms.judging.final_values.retests import ranges_with_retests
from transforms.judging.lapses import during_lapses, lapsed_results
from transforms.judging.samples import SAME_DAY, Materials
from transforms.sorted_groups import hash_of

_OF_OBSERVATION = (
    *("observation_id", "sample_no", "sample_id", "lab_no", "operator_no"),
    *("day", "tested_at", "instrument", "replicate"),
    *("file_id", "sheet", "source_row", "property", "value", "below_limit", "measured_as", "measured_value"),
    *("is_missing", "is_replaced", "text", "above_limit", "test_methods", "may_be_corrected"),
)


@dataclass(frozen=True)
class FinalValues:
    """`results` have gained the outcome of their comparisons, and further flags.

    series_to_judge: for each property that some specification limits, its series, with these columns.
        value, lowest, highest: the final value, and what it may be if it holds a `<x` or `>x`, or is a class.
        exact: a mean or a result before rounding.
        doubt: why it cannot be judged, if so.
        open_from, open_to, open_because: how far the doubts on a result's inputs leave it open.
    """

    results: Mapping[str, Results]
    observations: pl.DataFrame
    observation_flags: pl.DataFrame
    checks: Frame[Checks]
    series: Frame[MeasuredSeries]
    result_terms: Frame[ResultTerms]
    series_to_judge: list[pl.DataFrame]


def make_final_values(
    counted: Counted, calculated: Calculated, materials: Materials, basis: Basis
) -> FinalValues:
    catalogue, lines, found = basis.catalogue, counted.lines, calculated.observations
    observations = pl.concat(each.select(_OF_OBSERVATION) for each in (found.current, found.plain))
    lapsed = during_lapses(observations, "observation_id", lines, basis)
    flags, checks, stored = [found.flags, lapsed], [empty(Checks)], [empty(MeasuredSeries)]
    limited: dict[str, pl.DataFrame] = {}
    limits = basis.limited

    warned = stacked(flags).filter(pl.col("severity") != "note")["observation_id"]
    values = with_methods(observations.filter(~pl.col("is_replaced"))).with_columns(
        is_lapsed=pl.col("observation_id").is_in(lapsed["observation_id"].implode()),
        has_warning=pl.col("observation_id").is_in(warned.implode()),
    )
    # The view `final_values` averages a series that nothing judges or divides.
    divided = values.filter(pl.col("sample_no").is_in(_divided(values).implode()) | materials.is_merged())
    present = {*divided["property"].unique(), *divided["measured_as"].unique()}
    by_property = values.partition_by("property", as_dict=True) if basis.judged else {}
    outliers: list[int] = []
    for name, column in catalogue.properties.items():
        if name in basis.judged:
            forms = forms_of(name) + (forms_of(DENSITY) if name in SOURCES else [])
            own_values = pl.concat(
                [values.clear(), *(by_property.get((each,), values.clear()) for each in forms)]
            )
        elif column.is_reported and name in present:
            own_values = divided
        else:
            continue
        if own_values.height:
            # What the retest rule has left out of one form does not come back in another.
            own_values = (
                own_values.filter(~pl.col("observation_id").is_in(outliers)) if outliers else own_values
            )
            series, compared, exceeded = of_measured(column, own_values, materials, basis)
            if basis.config.precision.outliers != "keep" and exceeded.height:
                outliers += exceeded.filter(code="OUTLIER", severity="note")["observation_id"].to_list()
            checks.append(compared)
            flags.append(exceeded)
            stored.append(worth_storing(series, basis.terms))
            limited[name] = series.filter("is_chosen")

    results, terms = {}, [empty(ResultTerms)]
    for calculation in (each for each in catalogue.in_order if each.name in calculated.results):
        own, compared = of_calculated(
            calculation, calculated.results[calculation.name], counted, materials, basis
        )
        if basis.lapses.height:
            doubts = lapsed_results(calculation, own, lapsed, lines, basis)
            own = replace(own, flags=stacked([own.flags, doubts]))
            lapsed = stacked([lapsed, *_as_inputs(doubts, own, calculation)])
        results[calculation.name] = own
        checks.append(compared)
        for each in (
            each for each in calculation.quantities if each.name in basis.judged and own.rows.height
        ):
            retests = ranges_with_retests(calculation, each, own, found, materials, basis)
            series = series_of_results(calculation, each, own, retests, materials, basis)
            terms.append(terms_of_results(series, each.name, materials, basis))
            if each.name not in limits:
                continue
            series = in_best_forms(series).filter("is_chosen")
            if each.name in limited:
                # A measured value wins over a result. A formula is no mere estimate, so the two must agree.
                both = in_best_forms(stacked([limited[each.name], series]))
                if calculation.is_formula:
                    both = with_other_forms(both, catalogue.properties[each.name])
                series = both.filter("is_chosen")
            limited[each.name] = series
    return FinalValues(
        results,
        observations,
        stacked(flags),
        stacked(checks),
        stacked(stored),
        stacked(terms),
        [each for name, each in limited.items() if name in limits],
    )


def _divided(values: pl.DataFrame) -> pl.Series:
    """The samples in which one day's values of a property may be more than one plain series."""
    found = values.filter(pl.col("is_lapsed") | pl.col("is_missing"))["sample_no"]
    if not values["method"].count() and not values["above_limit"].any():
        return found
    same = values.select(
        "sample_no", key=hash_of(*SAME_DAY, "property"), kind=hash_of("method", "above_limit")
    )
    kinds = same.filter(pl.col("key").is_duplicated()).unique(["key", "kind"])
    return pl.concat([found, kinds.filter(pl.col("key").is_duplicated())["sample_no"]])


def _as_inputs(doubts: pl.DataFrame, results: Results, calculation: Calculation) -> Iterator[pl.DataFrame]:
    """The lapses of results, under the ids by which they serve as inputs."""
    found = doubts.join(results.rows.select("row", "result_id", "sample_id"), on="row")
    for place in range(len(calculation.quantities)):
        own = found.with_columns(observation_id=pl.col("result_id") + place)
        yield own.drop("row", "result_id", "is_own", "^quantity$")
