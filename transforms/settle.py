"""Settling: all the facts of some samples in, their outcomes out. It reads and writes nothing."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas import outcomes
from schemas.control_frames import ControlTests
from schemas.facts import Facts
from schemas.frames import empty
from transforms.basis import Basis, Earlier, Outcomes
from transforms.calculating import Calculated, calculate
from transforms.calculating.ids import ENDINGS, Results
from transforms.concerns import concerns
from transforms.counting import Counted, count
from transforms.counting.cell_states import cell_states
from transforms.counting.lines import stacked
from transforms.counting.rejections import is_open, row_counts
from transforms.judging.final_values import FinalValues, make_final_values
from transforms.judging.lapses import control_tests
from transforms.judging.sample_states import sample_materials, with_needs
from transforms.judging.samples import Materials, find_materials
from transforms.judging.verdicts import judge, specification_flags
from transforms.judging.withholding import withheld_passes


def settle(facts: Facts, earlier: Earlier, basis: Basis) -> Outcomes:
    # 1. Decide which observations count: repeats, corrections, rows gone from a log, retractions.
    counted = count(facts, earlier, basis)
    # 2. Divide each sample's observations into materials.
    materials = find_materials(counted, basis)
    # 3. Convert, assemble and calculate.
    calculated = calculate(counted, earlier, basis)
    # 4. Check each series for repeatability and reproducibility, and make its final value.
    final = make_final_values(counted, calculated, materials, basis)
    # 5. Judge the final values against the specifications.
    withheld = withheld_passes(calculated, final, materials, counted.lines.registered, basis)
    verdicts = judge(final.series_to_judge, materials, withheld, basis)
    return _as_outcomes(counted, materials, calculated, final, verdicts, earlier, basis)


def _as_outcomes(
    counted: Counted,
    materials: Materials,
    calculated: Calculated,
    final: FinalValues,
    verdicts: pl.DataFrame,
    earlier: Earlier,
    basis: Basis,
) -> Outcomes:
    """What the steps found, as the tables that hold it."""
    lines, observations, rejections = counted.lines, calculated.observations, calculated.rejections
    results = {name: each for name, each in final.results.items() if each.rows.height}
    inputs = (_by_result_id(each.inputs, each) for each in results.values())
    is_listed = ~pl.col("is_unlisted")
    # A cell that was only left out rejects nothing, and is kept for its file's notes.
    kept = rejections.with_columns(is_open=is_open() & is_listed).filter(
        pl.col("is_open") | pl.col("left_out").is_not_null()
    )
    tables: dict[type[outcomes.Outcome], pl.DataFrame] = {
        outcomes.ResultFlags: stacked([empty(outcomes.ResultFlags), *_flags(results, verdicts, basis)]),
        outcomes.ResultInputs: stacked([empty(outcomes.ResultInputs), *inputs]),
        outcomes.CellStates: cell_states(observations, lines, earlier.cells, basis.now),
        outcomes.ObservationFlags: final.observation_flags,
        outcomes.Rejections: kept,
        outcomes.RowCounts: row_counts(lines, rejections, counted.is_used, counted.is_repeated),
        outcomes.Waiting: with_needs(calculated.waiting, materials, basis),
        outcomes.SampleMaterials: sample_materials(materials, verdicts, lines.registered),
        outcomes.Checks: final.checks,
        outcomes.MeasuredSeries: final.series,
        outcomes.ResultTerms: final.result_terms,
        outcomes.Verdicts: verdicts,
        outcomes.Concerns: concerns(counted, materials, calculated, final, verdicts, kept, basis),
        ControlTests: control_tests(final.observations, results, lines, basis),
    }
    endings = (each.endings.with_columns(calculation=pl.lit(name)) for name, each in final.results.items())
    return Outcomes(
        results={name: each.rows for name, each in results.items()},
        tables=tables,
        endings=stacked([pl.DataFrame(schema={**ENDINGS, "calculation": pl.String()}), *endings]),
        # The rest is for the run's summary.
        retracted_lines=counted.retracted_lines,
        singles=counted.singles.filter(pl.col("end_reason").is_null()).select("test_id", "property"),
        next_id=calculated.next_id,
    )


def _flags(results: Mapping[str, Results], verdicts: pl.DataFrame, basis: Basis) -> Iterator[pl.DataFrame]:
    failures = list(specification_flags(verdicts))
    for name, each in results.items():
        own = [quantity.name for quantity in basis.catalogue.calculations[name].quantities]
        flags = stacked([each.flags, *(found for quantity, found in failures if quantity in own)])
        yield _by_result_id(flags, each).with_columns(calculation=pl.lit(name))


def _by_result_id(parts: pl.DataFrame, results: Results) -> pl.DataFrame:
    has_ended = pl.when(pl.col("end_reason").is_not_null()).then(True)
    named = results.rows.select("row", "result_id", "sample_id", "lab_no", has_ended=has_ended)
    return parts.join(named, on="row", maintain_order="left").drop("row")
