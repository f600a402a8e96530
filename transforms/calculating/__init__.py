"""Step 3 of settling: convert, assemble and calculate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from schemas.frames import Flags, empty
from schemas.messages import message
from transforms.basis import Basis, Earlier
from transforms.calculating.assembly import Assembly, assemble, unclaimed
from transforms.calculating.formulas import by_formula
from transforms.calculating.ids import Results, with_ids
from transforms.calculation import Calculation
from transforms.counting import Counted
from transforms.counting.lines import CONTEXT, OF_LINE, stacked
from transforms.counting.observations import Observations, in_groups, record_flags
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
    assemblies: dict[str, Assembly] = {}
    results: dict[str, Results] = {}
    next_id, faults = earlier.next_id, []

    def with_fills() -> pl.DataFrame:
        return with_blanks_filled(
            counted.rejections,
            counted.observations.current,
            {name: each.inputs for name, each in assemblies.items()},
            is_control(config, pl.col("sample_id")),
            catalogue,
            config.assembly.max_span_days,
        )

    def finish(calculation: Calculation, rejections: pl.DataFrame) -> None:
        nonlocal next_id
        name = calculation.name
        rows, flags, inputs = _results_of(calculation, counted, assemblies.get(name), rejections, basis)
        if "fault" in rows.columns:
            faults.append(
                of_results(rows.filter(pl.col("fault").is_not_null(), _IS_CURRENT), calculation, lines)
            )
            rows, rejections = rows.filter(pl.col("fault").is_null()), stacked([rejections, faults[-1]])
        if rows.height or name in earlier.results:
            fresh = Results(rows, flags, inputs)
            results[name], next_id = with_ids(
                calculation, fresh, earlier, next_id, counted.observations, rejections, basis
            )

    # A result that serves as an input is finished at once, and joins the determinations under its own id.
    inputs, serving = counted.observations, {name for each in catalogue.rests_on.values() for name in each}
    for calculation in catalogue.in_order:
        assembly = by_formula(calculation, inputs, basis)
        if any(calculation is each for each in basis.assembling):
            assembly = assemble(calculation, inputs, lines, basis)
        if assembly:
            assemblies[calculation.name] = assembly
        if calculation.name in serving:
            finish(calculation, with_fills())
            inputs = _with_results(inputs, calculation, results.get(calculation.name), counted, basis)
    rejections = with_fills()
    for calculation in (each for name, each in catalogue.calculations.items() if name not in serving):
        finish(calculation, rejections)
    waiting = stacked(
        [
            unclaimed(counted.observations.determinations, catalogue).with_columns(
                calculation=pl.lit(None, pl.String)
            ),
            *(each.waiting for each in assemblies.values()),
        ]
    )
    waiting = waiting.with_columns(is_control=is_control(config, pl.col("sample_id")))
    observations = _with_conversions(counted.observations, assemblies)
    return Calculated(results, observations, stacked([rejections, *faults]), waiting, next_id)


def _with_results(
    inputs: Observations, calculation: Calculation, results: Results | None, counted: Counted, basis: Basis
) -> Observations:
    """Add a calculation's results that are in scope to the determinations, and their flags to the flags."""
    if results is None or "line" not in results.rows.columns:
        return inputs
    rows = results.rows.filter(_IS_CURRENT, "in_scope")
    own = rows.select(
        "operator_no", "tested_at", "replicate", "^instrument$", day=pl.col("tested_at").dt.date()
    )
    shared = counted.lines.rows[rows["line"]].select(
        name for name in (*OF_LINE, *CONTEXT) if name not in own.columns
    )
    is_missing = pl.col("row").is_in(results.flags.filter(code="MISSING_FROM_SOURCE")["row"].implode())
    marks = dict.fromkeys(("below_limit", "above_limit", "is_replaced"), False) | {"is_calculated": True}
    values, flags = [inputs.determinations], [inputs.flags]
    for place, quantity in enumerate(calculation.quantities):
        ids = rows.select("row", "sample_id", observation_id=pl.col("result_id") + place)
        figures = rows.select(ids["observation_id"], value=quantity.column, is_missing=is_missing)
        name = pl.lit(quantity.name, basis.catalogue.property_type)
        values.append(
            pl.concat([shared, own, figures], how="horizontal").with_columns(property=name, **marks)
        )
        # A doubt that leaves this result open by more than r leaves open whatever rests on it.
        is_open = pl.col("low").is_not_null() & (pl.col("severity") != "note")
        flags.append(
            results.flags.filter((pl.col("quantity") == quantity.name).fill_null(True))
            .join(ids, on="row")
            .with_columns(low=pl.when(is_open).then(-math.inf), high=pl.when(is_open).then(math.inf))
            .drop("row", "quantity", "is_own")
        )
    return replace(inputs, determinations=in_groups(stacked(values), counted.lines), flags=stacked(flags))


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
        complete = with_rejected(evaluation, tests).with_columns(
            line="row", is_restated=pl.col("is_restated") | pl.col("is_redescribed")
        )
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
