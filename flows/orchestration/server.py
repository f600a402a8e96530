"""Finding the user's Prefect server, or else starting one of our own."""

import gc
import importlib
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

from flows.errors import RunError
from flows.orchestration.passwords import random_password

_NO_ANALYTICS = {"DO_NOT_TRACK": "1", "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false"}
_DEFAULTS = {
    # Logs still go to the server; the terminal is for our own summary.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_FOR_OUR_OWN_SERVER = {
    "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
    # It may be busy for a moment, but nobody will restart it.
    "PREFECT_CLIENT_MAX_RETRIES": "2",
}
_NO_PROXY = {"no_proxy": "*", "NO_PROXY": "*"}


@dataclass(frozen=True)
class Server:
    ui_address: str | None
    needs_login: bool
    process: "subprocess.Popen[bytes] | None" = None

    def has_died(self) -> bool:
        return self.process is not None and self.process.poll() is not None


@contextmanager
def prefect_server(ui_port: int | None = None, password: str | None = None) -> Iterator[Server]:
    """Flows called in this block report to a server. Import Prefect only inside it.

    Our own server requires `password`, and the user's is given it. One with no UI gets a random one.
    """
    if password:
        os.environ["PREFECT_API_AUTH_STRING"] = password
    os.environ.update(_DEFAULTS | dict(os.environ) | _NO_ANALYTICS)
    logging.raiseExceptions = False  # Prefect would complain of each log line that it cannot deliver.
    with ExitStack() as stack:
        log = stack.enter_context(tempfile.TemporaryFile())
        own_password, process = random_password() if ui_port is None else password, None
        # A run's server starts while we import Prefect, which alone can tell whether a profile names one.
        if ui_port is None and not os.environ.get("PREFECT_API_URL"):
            process = stack.enter_context(_child(ui_port, own_password, log))
        _import_flows()
        from prefect.settings import get_current_settings

        from flows.orchestration.contact import reporting_to, require_answer

        settings = get_current_settings()
        if settings.api.url:
            stack.close()
            api_url = str(settings.api.url)
            has_login = settings.api.auth_string or settings.api.key or urlsplit(api_url).password
            server = Server(settings.ui_url, bool(has_login))
            if urlsplit(api_url).hostname in ("127.0.0.1", "localhost", "::1"):
                os.environ.update(_NO_PROXY)
            require_answer(api_url)
        else:
            if own_password is None and settings.server.api.auth_string:
                own_password = settings.server.api.auth_string.get_secret_value()
            process = process or stack.enter_context(_child(ui_port, own_password, log))
            importlib.import_module("flows.stages.prepare")  # There is time to spare.
            server = Server(_address_when_ready(process, log), bool(own_password), process)
            api_url = f"{server.ui_address}/api"
            _use(api_url, own_password)
        with reporting_to(api_url):
            yield server


@contextmanager
def _child(ui_port: int | None, password: str | None, log: IO[bytes]) -> Iterator["subprocess.Popen[bytes]"]:
    # -P, because the current folder may well hold another package named `flows`.
    command = [sys.executable, "-P", "-m", "flows.orchestration.server_process"]
    with subprocess.Popen(
        command if ui_port is None else [*command, str(ui_port)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env=_environment(password),
        # Ctrl-C must not reach it: it has yet to hear how the run ended.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            yield process
        finally:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=90)
            process.kill()


def _own_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser().absolute() / "assayline"


def _environment(password: str | None) -> dict[str, str]:
    """None of the user's Prefect settings, which may name their own server's database or queues."""
    others = {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}
    # Other users can see a command line, but not the environment.
    login = {"PREFECT_SERVER_API_AUTH_STRING": password} if password else {}
    return others | _DEFAULTS | _NO_ANALYTICS | _NO_PROXY | login | {"PREFECT_HOME": str(_own_home())}


def _import_flows() -> None:
    gc.disable()  # The imports make many objects and little garbage.
    try:
        for module in ("flows.orchestration.entrypoints", "prefect.flow_engine", "prefect.task_engine"):
            importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _address_when_ready(process: "subprocess.Popen[bytes]", log: IO[bytes]) -> str:
    """There is no time limit: a slow machine is not a fault."""
    for line in process.stdout or ():
        if line.startswith(b"http://"):
            return line.decode().strip()
    log.seek(0)
    lines = log.read().decode(errors="replace").splitlines()
    errors = [line for line in lines if line.partition(": ")[0].endswith(("Error", "Exception"))]
    reason = (errors or lines or [f"exit status {process.wait()}"])[-1]
    raise RunError(
        f"Prefect's embedded server could not start ({reason}); "
        f"its records in {_own_home()} may be deleted, PREFECT_HOME names another folder for them, "
        "and --no-prefect runs the same steps without it"
    )


def _use(api_url: str, password: str | None) -> None:
    from prefect.context import refresh_global_settings_context

    # Through the environment, so that threads and the processes of scheduled runs follow.
    os.environ.update(_FOR_OUR_OWN_SERVER | dict(os.environ) | _NO_PROXY, PREFECT_API_URL=api_url)
    if password:
        os.environ["PREFECT_API_AUTH_STRING"] = password
    refresh_global_settings_context()
