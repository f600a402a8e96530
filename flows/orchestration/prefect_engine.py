"""Our flows and tasks as Prefect's, with retries and a summary for its UI."""

import inspect
import logging
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, wraps
from pathlib import Path
from typing import Any, Generic

import prefect
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import TerminationSignal

from flows.engine import ENGINE, Engine, Flow, P, T, using
from flows.errors import RunError, UsageError
from flows.job import note_failure
from flows.notifying import telling_of_failure
from flows.orchestration.events import emit_new_items, recordable
from flows.streams import use_utf8
from flows.summary.run import Summary
from reporting.terminal import plain
from schemas.configuration.errors import ConfigError
from warehouse.errors import UnusableDatabaseError, WarehouseError, interruptions
from warehouse.workspace import Attempt, Workspace, utc_now

_FOREGONE = (UsageError, ConfigError, UnusableDatabaseError)
_PASSING = (RunError, WarehouseError, OSError)


def under_prefect(flow: Flow[P], module: str) -> "prefect.Flow[P, Summary]":
    """`module` is where a deployment will look for the flow."""

    @wraps(flow.body)
    def body(*arguments: P.args, **keywords: P.kwargs) -> Summary:
        call = inspect.signature(flow.body).bind(*arguments, **keywords)
        call.apply_defaults()
        database = call.arguments["database"]
        if _is_deployed():
            use_utf8()
        with using(PrefectEngine(ENGINE.get().is_command)):
            told = telling_of_failure(flow.command, database, call.arguments["config"])
            with (
                nullcontext() if ENGINE.get().is_command else told,
                _failure_told(flow.command, database),
                _cancellations(),
            ):
                summary = flow(*arguments, **keywords)
            emit_new_items(summary.new_items, summary.run_id, database)
            _record(logging.INFO, flow.command, summary.text())
        return summary

    body.__module__ = module
    return prefect.flow(name=flow.name, persist_result=False, retries=0)(body)


class PrefectEngine(Engine):
    def run_task(self, name: str, work: Callable[[], T]) -> T:
        stage = _Stage(work)
        _task_named(name)(stage)
        return stage.results.pop()

    def with_retries(self, attempt: Callable[[], T], retries: int, delay_seconds: float) -> T:
        """Prefect's own retries of a flow cannot tell a passing fault from a wrong configuration."""
        for delay in (delay_seconds * 2**n for n in range(retries)):
            try:
                return attempt()
            except _FOREGONE:
                raise
            except _PASSING as error:
                _log(logging.WARNING, plain(f"{error}; trying again in {delay:g} s"))
                time.sleep(delay)
        return attempt()


class _Stage(Generic[T]):
    """Carries a stage's work and result past Prefect, which would walk through them and hold on to them."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.work = [work]
        self.results: list[T] = []


def _carry_out(stage: _Stage[Any]) -> None:
    with _cancellations():
        stage.results.append(stage.work.pop()())


@cache
def _task_named(name: str) -> "prefect.Task[[_Stage[Any]], None]":
    # No retries, whatever the user's settings say: a stage that failed leaves its transaction open.
    return prefect.Task(_carry_out, name=name, cache_policy=NO_CACHE, persist_result=False, retries=0)


@contextmanager
def _cancellations() -> Iterator[None]:
    """Prefect cancels a run by raising from a signal's handler, which DuckDB swallows during a query."""
    try:
        with interruptions():
            yield
    except KeyboardInterrupt as error:
        if _is_deployed() and isinstance(error.__context__, RuntimeError):
            raise TerminationSignal(signal.SIGTERM) from None
        raise


@contextmanager
def _failure_told(command: str, database: Path) -> Iterator[None]:
    started_at = str(utc_now())
    try:
        yield
    except (*_FOREGONE, *_PASSING) as error:
        # Nobody sees a scheduled run's exit status, so `assayline status` must know.
        if not ENGINE.get().is_command:
            note_failure(Workspace(database.resolve()), Attempt(command, started_at, str(error)))
        _record(logging.ERROR, command, f"{'Failed':<10}{plain(str(error))}")
        raise


def _record(level: int, command: str, text: str) -> None:
    """How the run ended, in its logs and as an artifact."""
    _log(level, f"{command}\n{text}")
    # No run of backticks in a file's name or cell can close a longer fence.
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    markdown = recordable(f"{fence}text\n{text}\n{fence}")
    create_markdown_artifact(markdown, f"assayline-{command}-summary", f"Summary of `assayline {command}`")


def _log(level: int, text: str) -> None:
    logger = prefect.get_run_logger()
    logger.log(level, "%s", recordable(text))
    # `serve` keeps Prefect's own lines off its output, but wants ours there.
    is_shown = logger.isEnabledFor(level) and any(each.level <= level for each in logging.root.handlers)
    if _is_deployed() and not is_shown:
        print(f"{utc_now():%Y-%m-%d %H:%M:%S} UTC: {text}", file=sys.stderr, flush=True)


def _is_deployed() -> bool:
    """Whether a worker or `serve` started this process, for our flow or for one that calls it."""
    return "PREFECT__FLOW_RUN_ID" in os.environ and not ENGINE.get().is_command
