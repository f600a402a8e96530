"""Computing stored measurements again from their stored inputs."""

from collections.abc import Mapping

import polars as pl

from flows.job import Job
from flows.summary.changes import Changes
from schemas.configuration.tables import Constant
from transforms.calculation import Calculation, Context
from transforms.evaluate import evaluate, with_rejected
from transforms.inputs import assumed
from transforms.registry import CALCULATIONS, DERIVATIONS
from warehouse.memory import atomically
from warehouse.tables import assembled, judgements
from warehouse.tables.history import end_results
from warehouse.tables.measurements import Measurements
from warehouse.tables.runs import Run

_FINDING = ["measurement_id", "quantity", "code", "severity", "message"]


def recompute_all(job: Job) -> None:
    run, config, changes = job.run, job.config, job.summary.changes
    # These wait for their derived tables, which settling makes.
    dependents = {derivation.dependent.name for derivation in DERIVATIONS}

    @changes.undone_on_error()
    def compute_again() -> None:
        for name in (name for name in CALCULATIONS if name not in dependents):
            stored = Measurements(run.connection, CALCULATIONS[name], run.state("settled_below"))
            context = Context(stored.calculation.options_from(config.methods))
            recompute_rows(run, stored, "assembled IS NULL", context, config.defaults, "recomputed", changes)
        judgements.unsettle_all(run.connection)
        assembled.unassemble_all(run.connection)

    atomically(run.connection, compute_again)


def recompute_rows(
    run: Run,
    store: Measurements,
    condition: str,
    context: Context,
    defaults: Mapping[str, Constant],
    reason: str,
    changes: Changes,
) -> None:
    """Rewrite the rows whose outcome differs. What had been published of them goes to history."""
    calculation = store.calculation
    for stored in store.stored(condition):
        fresh, findings = _computed_again(calculation, stored, context, defaults)
        findings_before = store.findings(stored["measurement_id"]).select(_FINDING)
        all_findings = pl.concat([findings_before.unique(), findings.select(_FINDING).unique()])
        flagged_otherwise = all_findings.filter(all_findings.is_unique())["measurement_id"]
        differs = _differs(calculation, stored, fresh) | stored["measurement_id"].is_in(
            flagged_otherwise.implode()
        )
        if not differs.any():
            continue
        stored, fresh = stored.filter(differs), fresh.filter(differs)

        was_published = stored["computation_id"].fill_null(stored["measurement_id"]) < run.state(
            "base_next_id"
        )
        endings = fresh.filter(was_published).select(
            "measurement_id", end_reason=pl.lit(reason) + (": " + pl.col("fault")).fill_null("")
        )
        current = end_results(run, calculation, endings)
        changes.note_recomputed(store, stored.filter(was_published), fresh.filter(was_published), current)
        changes.measurements_rejected += fresh.filter(~was_published)["fault"].count()
        first_id = run.take_ids(fresh.height)
        store.replace(
            fresh.with_columns(computation_id=pl.int_range(pl.len()) + first_id, run_id=run.run_id),
            findings.join(fresh, on="measurement_id", how="semi"),
        )


def _computed_again(
    calculation: Calculation, stored: pl.DataFrame, context: Context, defaults: Mapping[str, Constant]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows in the same order. One that today's rules reject keeps its inputs, and gets a `fault`."""
    as_given = (
        stored.drop(*calculation.output_dtypes, "fault")
        .with_columns(pl.when(~assumed(name)).then(name) for name in calculation.inputs)
        .drop("assumed_inputs")
        .with_row_index("row")
    )
    evaluation = evaluate(calculation, as_given, context, defaults)
    findings = evaluation.findings.with_columns(measurement_id=pl.lit(stored["measurement_id"]).gather("row"))
    return with_rejected(evaluation, as_given), findings.drop("row")


def _differs(calculation: Calculation, stored: pl.DataFrame, fresh: pl.DataFrame) -> pl.Series:
    differs = pl.repeat(False, stored.height, eager=True)
    for name in (*calculation.inputs, *calculation.output_dtypes, "assumed_inputs", "fault"):
        before, after = stored[name], fresh[name]
        unequal = before.ne_missing(after)
        if before.dtype.is_float():
            # Another processor or library version may differ in the last bits.
            unequal &= ~before.is_close(after, rel_tol=1e-13, abs_tol=1e-11).fill_null(False)
        differs |= unequal
    return differs
