"""The Prefect flows. Their parameters are plain values, so that deployments and the UI can give them."""

import datetime
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext

from flows import pipeline
from flows.arguments import DEFAULT_DATABASE
from flows.configuring import configuration
from flows.errors import RunError, UsageError
from flows.orchestration.prefect_steps import PrefectSteps
from flows.session import Target, note_failure
from flows.steps import Steps
from flows.summary import Summary
from flows.windows import Window
from reporting.terminal import plain
from schemas.settings import ConfigError
from warehouse.errors import UnusableDatabaseError, WarehouseError
from warehouse.workspace import Attempt, Workspace, utc_now

_FOREGONE = (UsageError, ConfigError, UnusableDatabaseError)
_PASSING = (RunError, WarehouseError, OSError)


@flow(name="assayline-nightly", persist_result=False, retries=0)
def nightly(
    paths: list[Path],
    database: Path = DEFAULT_DATABASE,
    config: Path | None = None,
    wait_seconds: float = 0,
    retries: int = 3,
    retry_delay_seconds: float = 60,
) -> Summary:
    """Load what is new in these files and folders. Faults that may pass are retried, at doubling delays."""

    def attempt() -> Summary:
        for path in paths:
            if not path.exists():
                raise RunError(f"{path} does not exist")
        # A share that is away must not be replaced by an empty folder with a new database in it.
        if _is_deployed() and not database.parent.exists():
            raise RunError(f"the database's folder, {database.parent}, does not exist")
        return pipeline.load(paths, Target(database, configuration(config), wait_seconds), PrefectSteps())

    with _failure_told("run", database):
        # Prefect's own retries of a flow cannot tell a passing fault from a wrong configuration.
        for delay in (retry_delay_seconds * 2**n for n in range(retries)):
            try:
                return _told(attempt())
            except _FOREGONE:
                raise
            except _PASSING as error:
                get_run_logger().warning("%s; trying again in %g s", error, delay)
                _tell_log(plain(f"{error}; trying again in {delay:g} s"))
                time.sleep(delay)
        return _told(attempt())


@flow(name="assayline-backfill", persist_result=False, retries=0)
def backfill(
    paths: list[Path],
    database: Path = DEFAULT_DATABASE,
    config: Path | None = None,
    wait_seconds: float = 0,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    dask: str | None = None,
) -> Summary:
    """Load an archive in resumable batches. `dask` is a scheduler's address, or "local"."""
    with _failure_told("backfill", database):
        steps: Steps = PrefectSteps()
        if dask:
            from prefect_dask.client import PrefectDaskClient

            from flows.orchestration.dask_steps import DaskSteps

            steps = DaskSteps(dask, steps, PrefectDaskClient)
        target = Target(database, configuration(config), wait_seconds)
        return _told(pipeline.load(paths, target, steps, "backfill", Window(since, until)))


@flow(name="assayline-recompute", persist_result=False, retries=0)
def recompute(
    database: Path = DEFAULT_DATABASE, config: Path | None = None, wait_seconds: float = 0
) -> Summary:
    """Apply today's methods and configuration to the stored inputs."""
    with _failure_told("recompute", database):
        target = Target(database, configuration(config), wait_seconds)
        return _told(pipeline.recompute(target, PrefectSteps()))


def _told(summary: Summary) -> Summary:
    _leave_artifact(summary.command, summary.text())
    return summary


@contextmanager
def _failure_told(command: str, database: Path) -> Iterator[None]:
    started_at = str(utc_now())
    try:
        yield
    except (*_FOREGONE, *_PASSING) as error:
        # Nobody sees a scheduled run's exit status, so `assayline status` must know.
        if _is_deployed():
            note_failure(Workspace(database.resolve()), Attempt(command, started_at, str(error)))
        _leave_artifact(command, f"{'Failed':<10}{plain(str(error))}")
        raise


def _leave_artifact(command: str, text: str) -> None:
    _tell_log(f"{command}\n{text}")
    # No run of backticks in a file's name or cell can close a longer fence.
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    markdown = f"{fence}text\n{text}\n{fence}".encode(errors="backslashreplace").decode()
    create_markdown_artifact(markdown, f"assayline-{command}-summary", f"Summary of `assayline {command}`")


def _tell_log(text: str) -> None:
    """For the log of `serve` or of a worker. The command line speaks for itself."""
    if _is_deployed():
        print(f"{utc_now():%Y-%m-%d %H:%M:%S} UTC: {text}", file=sys.stderr, flush=True)


def _is_deployed() -> bool:
    context = FlowRunContext.get()
    return bool(context and context.flow_run and context.flow_run.deployment_id)
