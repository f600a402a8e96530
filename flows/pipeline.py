"""The jobs that write: load, recompute and retract. Prefect runs these same functions."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from flows.batches import Batch, Planner, Work
from flows.discovery import Found, find_files
from flows.progress import progress
from flows.recomputing import recompute_rows
from flows.session import Target, require_database, software_version, writing
from flows.settling import settle
from flows.steps import Steps
from flows.summary import Summary
from flows.versions import Versions
from flows.windows import Window
from schemas.config import digest
from transforms.calculation import Context
from transforms.registry import CALCULATIONS, DERIVATIONS
from warehouse import judgements, ledger
from warehouse.loading import Prepared, append_batch
from warehouse.measurements import Measurements
from warehouse.memory import atomically
from warehouse.publishing import publish
from warehouse.retracting import void_files
from warehouse.runs import Run, finish_run, note_settings
from warehouse.tallies import tally

_LARGEST_SHARED_BYTES = 50_000_000
_CUT_SHORT = "the file was read while it was still being written"


def load(
    paths: Sequence[Path], target: Target, steps: Steps, command: str = "run", window: Window | None = None
) -> Summary:
    config, workspace = target.config, target.workspace
    ours = [workspace.database, workspace.folder, *filter(None, (config.path, config.overview))]
    files = steps.run("find files", lambda: find_files(paths, ours))
    with writing(target, command) as run:
        known = ledger.known_files(run.connection)
        versions = Versions(known, workspace.database.parent, config, window or Window(), software_version())
        planner = Planner(versions, ledger.known_signatures(run.connection), config.reading.limits)
        _load_batches(run, target, steps, planner, planner.changed(files), logged=command == "backfill")
        summary = Summary(command, target.database, len(files), planner.still_being_written)
        return conclude(run, target, steps, summary)


def _load_batches(
    run: Run, target: Target, steps: Steps, planner: Planner, files: Sequence[Found], *, logged: bool
) -> None:
    """While one batch is stored, the next ones are being prepared."""
    pending: deque[tuple[Batch, Callable[[], Prepared]]] = deque()
    with progress(sum(file.size for file in files), in_logs=logged) as advance, steps.workers() as submit:

        def store_oldest() -> None:
            batch, wait = pending.popleft()
            prepared = wait()
            steps.run("store", partial(store, run, batch, prepared))
            advance(batch.bytes_on_disk, prepared.row_count)

        for batch in planner.batches(files, steps.batch_bytes):
            batch.work.stored = ledger.stored_rows(run.connection, batch.extended)
            pending.append((batch, submit(batch.work, target.config)))
            batch.work = Work()  # The bytes can go as soon as they are parsed.
            # A file is never divided, so a very large one has the memory to itself.
            while len(pending) > (0 if batch.weight > _LARGEST_SHARED_BYTES else steps.batches_ahead):
                store_oldest()
        while pending:
            store_oldest()


def store(run: Run, batch: Batch, prepared: Prepared) -> None:
    def write() -> None:
        ledger.forget_files(run.connection, batch.forgotten)
        append_batch(run, batch.versions, batch.extended, prepared)
        void_files(run.connection, batch.cut_short, _CUT_SHORT, retracted=False)
        ledger.save_signatures(run.connection, batch.signatures)

    atomically(run.connection, write)


def recompute(target: Target, steps: Steps) -> Summary:
    require_database(target)
    config = target.config
    with writing(target, "recompute") as run:
        summary = Summary("recompute", target.database)
        # These wait for their derived tables, which settling makes.
        dependents = {derivation.dependent.name for derivation in DERIVATIONS}

        @summary.changes.undone_on_error()
        def compute_again() -> None:
            for name in (name for name in CALCULATIONS if name not in dependents):
                stored = Measurements(run.connection, CALCULATIONS[name], run.state("settled_below"))
                context = Context(stored.calculation.options_from(config.methods))
                recompute_rows(run, stored, "true", context, config.defaults, "recomputed", summary.changes)
            judgements.unsettle_all(run.connection)

        steps.run("compute again", partial(atomically, run.connection, compute_again))
        return conclude(run, target, steps, summary)


def conclude(run: Run, target: Target, steps: Steps, summary: Summary) -> Summary:
    """Judge what was stored, record the run and publish."""
    config = target.config
    steps.run("judge identity and precision", lambda: settle(run, config, summary.changes))
    settings = digest((config.result_settings(), software_version()))
    summary.settings_differ = note_settings(run, settings, applied_to_all=summary.command == "recompute")
    summary.tallies = atomically(run.connection, partial(tally, run))
    finish_run(run, summary.record())
    steps.run("publish", lambda: publish(target.workspace, run.connection))
    if config.overview:
        from flows.overview import write_overview

        steps.run("write overview", lambda: write_overview(target, summary))
    return summary
