"""`assayline serve`: the nightly flow as a deployment, and the process that starts its runs."""

import asyncio
import logging
import re
import signal
import sys
from contextlib import chdir
from pathlib import Path

from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.schedules import Schedule as PrefectSchedule
from prefect.types.entrypoint import EntrypointType

from flows.errors import RunError, UsageError
from flows.job import Target, software_version
from flows.orchestration.entrypoints import nightly
from flows.orchestration.events import database_key
from flows.orchestration.schedule import Schedule
from flows.orchestration.server import Server
from reporting.terminal import plain

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")


def serve_until_stopped(paths: list[Path], target: Target, schedule: Schedule, server: Server) -> None:
    database, config = target.database.absolute(), target.config.path
    deployment = RunnerDeployment.from_flow(
        nightly,
        name=_deployment_name(database),
        schedule=_for_prefect(schedule),
        parameters={
            "paths": [str(path.absolute()) for path in paths],
            "database": str(database),
            "config": config and str(config),
            "wait_seconds": target.wait_seconds,
        },
        version=software_version(),
        # A file's path would make Prefect copy the current folder for each run.
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    lines = {
        "Serving": f"{nightly.name}/{deployment.name}",
        "From": ", ".join(str(path.absolute()) for path in paths),
        "Into": str(database),
        "Config": str(config or "none; restart to use one"),
        "Schedule": f"{schedule.cron} ({schedule.timezone}); next at {schedule.next_run():%Y-%m-%d %H:%M}",
        "UI": server.ui_address or "see your Prefect server",
        **_access(server),
        "Stop": "Ctrl-C",
    }
    greeting = "\n".join(f"{heading:<10}{plain(text)}" for heading, text in lines.items())
    # Prefect imports each run's flow from the current folder first, where a user may have a `flows` too.
    with chdir(Path(__file__).parents[2]):
        asyncio.run(_run_until_stopped(deployment, greeting, server))


def _access(server: Server) -> dict[str, str]:
    if server.needs_login:
        return {"Access": "by password"}
    if server.process is None:
        return {"WARNING": "your Prefect server has no password: whoever can reach it can run code as you"}
    return {
        "WARNING": "the server is open to all local users, who can run code as you through it; "
        "--password-file FILE closes it"
    }


def _for_prefect(schedule: Schedule) -> PrefectSchedule:
    try:
        return Cron(schedule.cron, timezone=schedule.timezone)
    except ValueError:
        raise UsageError(f"--cron {schedule.cron!r} is not a schedule that Prefect can follow") from None


def _deployment_name(database: Path) -> str:
    return re.sub(r"[^\w-]", "-", f"{database.stem}-{database_key(database)}")


async def _run_until_stopped(deployment: RunnerDeployment, greeting: str, server: Server) -> None:
    # The schedule is paused on the way out, so that missed nights do not pile up.
    runner = Runner(name=deployment.name, limit=1, pause_on_shutdown=True)
    await runner.aadd_deployment(deployment)
    _show_runners_warnings()
    running = asyncio.create_task(runner.start(webserver=False))
    while not runner.started and not running.done():
        await asyncio.sleep(0.05)
    # After the runner's own handler, and without asyncio's, which Windows lacks.
    signals: list[int] = []
    for name in _STOP_SIGNALS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _frame: signals.append(number))
    print(greeting, file=sys.stderr, flush=True)
    while not (signals or running.done() or server.has_died()):
        await asyncio.sleep(0.2)
    has_lost_server = server.has_died()
    runner.pause_on_shutdown = not has_lost_server
    if not running.done():
        await runner.astop()
    (outcome,) = await asyncio.gather(running, return_exceptions=True)
    if not signals:
        reason = "its Prefect server has stopped" if has_lost_server else f"Prefect's runner ended: {outcome}"
        raise RunError(f"serving cannot go on: {reason}")


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"Prefect: {plain(record.getMessage())}"


def _show_runners_warnings() -> None:
    handler = logging.StreamHandler()
    handler.setLevel(logging.WARNING)
    handler.setFormatter(_OneLine())
    for name in ("prefect.runner", "prefect.flow_runs.runner"):
        logging.getLogger(name).addHandler(handler)
