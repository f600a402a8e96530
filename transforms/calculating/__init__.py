"""Step 3 of settling: convert, assemble and calculate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.frames import Flags, empty
from schemas.messages import message
from transforms.basis import Basis, Earlier
from transforms.calculating.assembly import Assembly, assemble, unclaimed
from transforms.calculating.ids import Results, with_ids
from transforms.calculation import Calculation
from transforms.counting import Counted
from transforms.counting.lines import stacked
from transforms.counting.observations import Observations, record_flags
from transforms.counting.rejections import of_results, rejected_again, with_blanks_filled
from transforms.counting.tests import Settings, identity_of
from transforms.evaluate import Evaluation, calculated, reading_flags, with_rejected
from transforms.flags import as_flags
from transforms.judging.control_charts import is_control

_IS_CURRENT = pl.col("end_reason").is_null()


@dataclass(frozen=True)
class Calculated:
    """The results by calculation, and the observations and rejections as calculating leaves them."""

    results: Mapping[str, Results]
    observations: Observations
    rejections: pl.DataFrame
    waiting: pl.DataFrame
    next_id: int


def calculate(counted: Counted, earlier: Earlier, basis: Basis) -> Calculated:
    catalogue, config, lines = basis.catalogue, basis.config, counted.lines
    found = ((each.name, assemble(each, counted, basis)) for each in basis.assembling)
    assemblies = {name: assembly for name, assembly in found if assembly}
    observations = _with_conversions(counted.observations, assemblies)
    rejections = with_blanks_filled(
        counted.rejections,
        observations.current,
        {name: each.inputs for name, each in assemblies.items()},
        is_control(config, pl.col("sample_id")),
        catalogue,
        config.assembly.max_span_days,
    )

    results, next_id = {}, earlier.next_id
    for name, calculation in catalogue.calculations.items():
        rows, flags, inputs = _results_of(calculation, counted, assemblies.get(name), rejections, basis)
        if "fault" in rows.columns:
            faulty = rows.filter(pl.col("fault").is_not_null(), _IS_CURRENT)
            rejections = stacked([rejections, of_results(faulty, calculation, lines)])
            rows = rows.filter(pl.col("fault").is_null())
        if rows.height or name in earlier.results:
            fresh = Results(rows, flags, inputs)
            results[name], next_id = with_ids(
                calculation, fresh, earlier, next_id, observations, rejections, basis
            )
    waiting = stacked(
        [unclaimed(observations.determinations, catalogue), *(each.waiting for each in assemblies.values())]
    )
    waiting = waiting.with_columns(is_control=is_control(config, pl.col("sample_id")))
    return Calculated(results, observations, rejections, waiting, next_id)


def _with_conversions(observations: Observations, assemblies: Mapping[str, Assembly]) -> Observations:
    """Give the observations that needed another row to be converted their value."""
    converted = [each.conversions for each in assemblies.values() if each.conversions.height]
    if not converted:
        return observations
    values = pl.concat(converted).unique("observation_id", keep="first")
    current = observations.current.join(values, on="observation_id", how="left", maintain_order="left")
    return replace(observations, current=current.with_columns(value=pl.coalesce("converted", "value")))


def _results_of(
    calculation: Calculation,
    counted: Counted,
    assembly: Assembly | None,
    rejections: pl.DataFrame,
    basis: Basis,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The results of complete tests and then the assembled ones, with their flags and inputs, by `row`."""
    rows, flags = [], [empty(Flags).with_columns(is_own=True)]
    inputs = pl.DataFrame(schema={"row": pl.UInt32, "observation_id": pl.Int64})
    if (tests := counted.complete.get(calculation.name)) is not None and tests.height:
        evaluation = _calculated(calculation, tests, basis)
        complete = with_rejected(evaluation, tests).with_columns(line="row")
        if assembly and len(assembly.replaced):
            replaced = pl.when(pl.col("test_id").is_in(assembly.replaced.implode())).then(
                message("default_replaced")
            )
            complete = complete.with_columns(pl.col("end_reason").fill_null(replaced))
        current = complete.with_columns(cost=pl.lit(calculation.name)).filter(_IS_CURRENT)
        doubts = rejected_again(current, rejections, identity_of(calculation), counted.lines)
        doubted = current.select("row", said=doubts).drop_nulls()
        flags += [
            evaluation.flags.with_columns(is_own=True),
            _of_records(calculation, current, doubted, counted),
        ]
        if doubted.height:
            complete = complete.join(doubted, on="row", how="left", maintain_order="left")
            complete = complete.with_columns(pl.col("may_be_corrected").fill_null(pl.col("said")))
        rows.append(complete)
    if assembly and assembly.rows.height:
        after_lines = pl.col("row") + counted.lines.rows.height
        rows.append(assembly.rows.with_columns(after_lines, assembled=True, is_restated=True))
        flags.append(assembly.flags.with_columns(after_lines, is_own=True))
        inputs = assembly.inputs.select(after_lines, "observation_id")
    if not rows:
        return pl.DataFrame(), stacked(flags), inputs
    return (
        stacked(rows).with_columns(pl.coalesce("^end_reason$", pl.lit(None, pl.String)).alias("end_reason")),
        stacked(flags),
        inputs,
    )


def _calculated(calculation: Calculation, tests: pl.DataFrame, basis: Basis) -> Evaluation:
    parts = [
        calculated(calculation, rows, settings.context, settings.defaults)
        for settings, rows in Settings.groups(tests, calculation, basis.config, basis.tables)
    ]
    if len(parts) == 1:
        return parts[0]
    rows, flags, faults = (
        stacked(getattr(each, name) for each in parts) for name in ("rows", "flags", "faults")
    )
    return Evaluation(rows.sort("row"), flags, faults)


def _of_records(
    calculation: Calculation, current: pl.DataFrame, doubted: pl.DataFrame, counted: Counted
) -> pl.DataFrame:
    """The flags that come from the files. They may come and go while the result keeps its id."""
    lines = counted.lines
    out_of_date = doubted.select(
        "row",
        code=pl.lit("POSSIBLE_CORRECTION"),
        severity=pl.lit("warning"),
        message=message("may_be_out_of_date", message=pl.col("said")),
    )
    found = [
        reading_flags(calculation, current, lines.unread, lines.notes),
        out_of_date,
        *record_flags(current, "row"),
    ]
    return pl.concat(map(as_flags, found)).with_columns(is_own=False)
