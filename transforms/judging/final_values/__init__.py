"""Step 4 of settling: compare each series with r and R, and say what it comes to.

A retest on another day or by another operator is another series (`materials.in_series`). It is never averaged
with the first test, and `verdicts.judge` judges each by itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.frames import Frame, empty
from schemas.outcomes import Checks, MeasuredSeries
from transforms.basis import Basis
from transforms.calculating import Calculated
from transforms.calculating.ids import Results
from transforms.counting import Counted
from transforms.counting.lines import stacked
from transforms.judging.final_values.calculated import of_calculated, series_of_results
from transforms.judging.final_values.measured import of_measured, worth_storing
from transforms.judging.lapses import during_lapses, lapsed_results
from transforms.judging.samples import Materials

_OF_OBSERVATION = (
    *("observation_id", "sample_no", "sample_id", "lab_no", "operator_no"),
    *("day", "tested_at", "instrument", "replicate"),
    *("file_id", "sheet", "source_row", "property", "value", "below_limit", "measured_as", "measured_value"),
    *("is_missing", "is_replaced"),
)


@dataclass(frozen=True)
class FinalValues:
    """`results` have gained the outcome of their comparisons, and further flags.

    series_to_judge: one row for each series of a property that some specification limits, with these columns.
        value, lowest: the final value, and the least that it may be if it holds a `<x`.
        doubt: why it cannot be judged, if so.
        open_from, open_to, open_because: how far the doubts on a result's inputs leave it open.
    """

    results: Mapping[str, Results]
    observations: pl.DataFrame
    observation_flags: pl.DataFrame
    checks: Frame[Checks]
    series: Frame[MeasuredSeries]
    series_to_judge: pl.DataFrame


def make_final_values(
    counted: Counted, calculated: Calculated, materials: Materials, basis: Basis
) -> FinalValues:
    catalogue, lines, found = basis.catalogue, counted.lines, calculated.observations
    observations = pl.concat(each.select(_OF_OBSERVATION) for each in (found.current, found.plain))
    lapsed = during_lapses(observations, "observation_id", lines, basis)
    flags, checks, stored, limited = [found.flags, lapsed], [empty(Checks)], [empty(MeasuredSeries)], []
    limits = {each.property.name for each in basis.limits}

    warned = stacked(flags).filter(pl.col("severity") != "note")["observation_id"]
    values = observations.filter(~pl.col("is_replaced")).with_columns(
        is_lapsed=pl.col("observation_id").is_in(lapsed["observation_id"].implode()),
        has_warning=pl.col("observation_id").is_in(warned.implode()),
    )
    # The view `final_values` averages a series that nothing judges or divides.
    divided = values.filter(pl.col("is_lapsed") | pl.col("is_missing"))["sample_no"]
    unlimited = values.filter(pl.col("sample_no").is_in(divided.implode()))
    present = {*unlimited["property"].unique(), *unlimited["measured_as"].unique()}
    for column in (
        each for name, each in catalogue.columns.items() if each.is_reported and name in (*present, *limits)
    ):
        own_values, own_materials = (values, materials) if column.name in limits else (unlimited, None)
        series, compared, exceeded = of_measured(column, own_values, own_materials, basis)
        checks.append(compared)
        flags.append(exceeded)
        stored.append(worth_storing(series))
        limited += [series.filter("is_chosen")] * (column.name in limits)

    results = {}
    for name, own in calculated.results.items():
        calculation = catalogue.calculations[name]
        own, compared = of_calculated(calculation, own, counted, materials, basis)
        if basis.lapses.height:
            own = replace(
                own, flags=stacked([own.flags, lapsed_results(calculation, own, lapsed, lines, basis)])
            )
        results[name] = own
        checks.append(compared)
        limited += [
            series_of_results(calculation, each, own, materials, basis)
            for each in calculation.quantities
            if each.name in limits
        ]
    return FinalValues(
        results,
        observations,
        stacked(flags),
        stacked(checks),
        stacked(stored),
        stacked(limited or [pl.DataFrame()]),
    )
