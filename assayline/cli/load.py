"""`assayline run`, `backfill`, `serve` and `recompute`. Each checks its call before any server starts."""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import wraps

import flows.backfill
import flows.nightly
import flows.recompute
from flows.engine import Engine, Flow, using
from flows.errors import Exit, RunError, UsageError
from flows.job import Target, configuration, note_failure, require_database
from flows.notifying import telling_of_failure
from flows.parameters import date_range, refuse_urls
from flows.summary.run import Summary
from reporting.terminal import plain
from warehouse.connections import publication_of
from warehouse.workspace import Attempt, Workspace, utc_now


def _unattended(command: Callable[[Namespace], Exit]) -> Callable[[Namespace], Exit]:
    """A scheduler may run this command, and then nobody sees it fail."""

    @wraps(command)
    def told(arguments: Namespace) -> Exit:
        with telling_of_failure(arguments.command, arguments.db, arguments.config):
            return command(arguments)

    return told


@_unattended
def run(arguments: Namespace) -> Exit:
    _target(arguments)
    # Whoever typed the command would rather hear of a fault than wait for retries.
    return _call(flows.nightly.nightly, arguments, paths=arguments.paths, retries=0)


@_unattended
def backfill(arguments: Namespace) -> Exit:
    since, until, dask = arguments.since, arguments.until, arguments.dask
    date_range(since, until)
    _target(arguments)
    if dask is not None:
        flows.backfill.check_dask(dask)
    return _call(
        flows.backfill.backfill, arguments, paths=arguments.paths, since=since, until=until, dask=dask
    )


@_unattended
def recompute(arguments: Namespace) -> Exit:
    require_database(_target(arguments))
    return _call(flows.recompute.recompute, arguments)


def serve(arguments: Namespace) -> Exit:
    from flows.orchestration.passwords import others_may_read, read_password
    from flows.orchestration.schedule import checked_schedule
    from flows.orchestration.server import prefect_server

    schedule, target = checked_schedule(arguments.cron, arguments.timezone), _target(arguments)
    password = arguments.password_file and read_password(arguments.password_file)
    if password and others_may_read(arguments.password_file):
        words = f"other users can read {arguments.password_file}; `chmod 600` keeps it from them"
        print(f"{'WARNING':<10}{plain(words)}", file=sys.stderr)
    publication_of(target.database)
    target.workspace.folder.mkdir(parents=True, exist_ok=True)
    with prefect_server(arguments.port, password) as server:
        from flows.orchestration.serving import serve_until_stopped

        serve_until_stopped(arguments.paths, target, schedule, server)
    return Exit.DONE


def _target(arguments: Namespace) -> Target:
    paths = getattr(arguments, "paths", ())
    refuse_urls(*paths, arguments.db, arguments.config)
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


@using(Engine(is_command=True))
def _call(flow: Flow[...], arguments: Namespace, **parameters: object) -> Exit:
    parameters |= {"database": arguments.db, "config": arguments.config, "wait_seconds": arguments.wait}
    if arguments.no_prefect:
        return _told(flow(**parameters))
    from flows.orchestration.server import prefect_server

    started_at = str(utc_now())
    try:
        with prefect_server():
            from flows.orchestration import entrypoints

            return _told(getattr(entrypoints, flow.body.__name__)(**parameters))
    except (RunError, OSError) as error:
        note_failure(Workspace(arguments.db.resolve()), Attempt(flow.command, started_at, str(error)))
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
