"""`assayline run`, `backfill`, `serve` and `recompute`. Each checks its call before any server starts."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from flows import pipeline
from flows.configuring import configuration
from flows.errors import Exit, RunError, UsageError
from flows.session import Target, note_failure, require_database
from flows.steps import Steps
from flows.summary import Summary
from flows.windows import Window
from warehouse.publishing import publication_of
from warehouse.workspace import Attempt, utc_now


def run(arguments: Namespace) -> Exit:
    target = _target(arguments)
    if arguments.no_prefect:
        return _told(pipeline.load(arguments.paths, target, Steps()))
    with _under_prefect("run", target):
        from flows.orchestration.entrypoints import nightly

        # Whoever typed the command would rather hear of a fault than wait for retries.
        return _told(nightly(arguments.paths, arguments.db, arguments.config, arguments.wait, retries=0))


def backfill(arguments: Namespace) -> Exit:
    since, until, dask = arguments.since, arguments.until, arguments.dask
    if since and until and since > until:
        raise UsageError(f"--since {since} is after --until {until}")
    target = _target(arguments)
    steps = Steps() if dask is None else _dask_steps(dask)
    if arguments.no_prefect:
        return _told(pipeline.load(arguments.paths, target, steps, "backfill", Window(since, until)))
    with _under_prefect("backfill", target):
        from flows.orchestration.entrypoints import backfill as flow

        return _told(
            flow(arguments.paths, arguments.db, arguments.config, arguments.wait, since, until, dask)
        )


def recompute(arguments: Namespace) -> Exit:
    target = _target(arguments)
    require_database(target)
    if arguments.no_prefect:
        return _told(pipeline.recompute(target, Steps()))
    with _under_prefect("recompute", target):
        from flows.orchestration.entrypoints import recompute as flow

        return _told(flow(arguments.db, arguments.config, arguments.wait))


def serve(arguments: Namespace) -> Exit:
    from flows.orchestration.schedule import checked_schedule
    from flows.orchestration.server import prefect_server

    schedule, target = checked_schedule(arguments.cron, arguments.timezone), _target(arguments)
    publication_of(target.database)
    target.workspace.folder.mkdir(parents=True, exist_ok=True)
    with prefect_server(arguments.port) as server:
        from flows.orchestration.serving import serve_until_stopped

        serve_until_stopped(arguments.paths, target, schedule, server)
    return Exit.DONE


def _target(arguments: Namespace) -> Target:
    paths = getattr(arguments, "paths", ())
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path} does not exist")
    if not getattr(arguments, "no_prefect", False):
        for path in filter(None, (*paths, arguments.db, arguments.config)):
            try:
                str(path).encode()
            except UnicodeEncodeError:
                raise UsageError(
                    f"Prefect cannot record the name {path}, which is not UTF-8; rename it"
                ) from None
    return Target(arguments.db, configuration(arguments.config), arguments.wait)


def _dask_steps(address: str) -> Steps:
    if not find_spec("prefect_dask"):
        raise UsageError(
            '--dask needs the "dask" extra: in Assayline\'s source folder, pip install ".[dask]"'
        )
    from flows.orchestration.dask_steps import DaskSteps

    return DaskSteps(address, Steps())


@contextmanager
def _under_prefect(command: str, target: Target) -> Iterator[None]:
    from flows.orchestration.server import prefect_server

    started_at = str(utc_now())
    try:
        with prefect_server():
            yield
    except RunError as error:
        note_failure(target.workspace, Attempt(command, started_at, str(error)))
        raise


def _told(summary: Summary) -> Exit:
    changes = summary.changes
    if summary.command == "recompute" and changes.listed:
        from reporting.tables import print_table

        print_table(("method", "quantity", "sample_id", "lab", "change", "before", "after"), changes.listed)
        if unlisted := changes.results_recomputed + changes.verdicts - len(changes.listed):
            print(f"and {unlisted:,} more changes", file=sys.stderr)
    print(summary.text(), file=sys.stderr)
    return summary.exit_status
