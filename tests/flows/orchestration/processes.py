"""Real processes in a lab's folder, none of which outlives its test."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support import COMMAND, Outcome

PATIENCE_SECONDS = 300
STEPPED = (sys.executable, "-m", "tests.flows.orchestration.stepped")
RUN = ("run", "inbox", "--no-prefect")
_HERE = Path(__file__).parent
# Prefect holds its analytics back when it sees the first two. With the last, each start compiles anew.
_NOT_INHERITED = ("CI", "DO_NOT_TRACK", "PYTHONDONTWRITEBYTECODE")
# File permissions do not bind root unless it gives up these powers.
_IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
_AS_A_USER = ("setpriv", "--bounding-set=-dac_override,-dac_read_search") if _IS_ROOT else ()
PERMISSIONS_BIND = not _IS_ROOT or bool(
    shutil.which("setpriv") and subprocess.run([*_AS_A_USER, "true"], capture_output=True).returncode == 0
)


def wait_for(condition, what, every=0.1):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(every)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Started:
    """Its output goes to files, so that it never waits for a reader."""

    def __init__(self, command, log, **options):
        self._out, self._err = log.with_suffix(".out"), log.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            streams = {"stdin": subprocess.PIPE, "stdout": out, "stderr": err}
            self.process = subprocess.Popen(command, **streams | options)

    @property
    def out(self):
        return self._out.read_text(encoding="utf-8")

    @property
    def err(self):
        return self._err.read_text(encoding="utf-8")

    def wait_until_it_says(self, words):
        wait_for(lambda: self.process.poll() is not None or words in self.out + self.err, repr(words))
        assert words in self.out + self.err, self.err
        return self

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            if self.process.poll() is None:
                return psutil.Process(self.process.pid).children(recursive=True)
        return []

    def resume(self):
        if self.process.stdin:
            self.process.stdin.close()

    def finish(self):
        self.resume()
        outcome = Outcome(self.process.wait(PATIENCE_SECONDS), self.out, self.err)
        assert "Traceback" not in outcome.err, outcome.err
        return outcome

    def kill(self):
        for process in (*self.descendants(), self.process):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        self.resume()
        if self.process.stdout:
            self.process.stdout.close()


class Processes:
    def __init__(self, folder, scratch):
        self.folder, self.prefect_home = folder, scratch / "prefect"
        self._scratch, self._started, self._killer = scratch, [], None
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PREFECT_", "DASK_", "PYTEST_")) and name not in _NOT_INHERITED
        }
        self.environment = inherited | {
            "PREFECT_HOME": str(self.prefect_home),
            "DASK_TEMPORARY_DIRECTORY": str(scratch),
            "NETWORK_LOG": str(scratch / "network.log"),
            "PYTHONPATH": os.pathsep.join(map(str, (_HERE / "watched", _HERE.parents[2]))),
        }

    def start(self, *arguments, command=COMMAND, env=None, **options):
        words = [*(_AS_A_USER if PERMISSIONS_BIND else ()), *command, *map(str, arguments)]
        log = self._scratch / f"process-{len(self._started)}"
        options = {"cwd": self.folder, "env": self.environment | (env or {})} | options
        self._started.append(Started(words, log, **options))
        return self._started[-1]

    def call(self, *arguments, expect=0, **options):
        outcome = self.start(*arguments, **options).finish()
        assert outcome.status == expect, outcome.out + outcome.err
        return outcome

    def paused(self, moment, *arguments, **options):
        started = self.start("pause", moment, *(arguments or RUN), command=STEPPED, **options)
        return started.wait_until_it_says("paused")

    def killed(self, moment):
        """A run that is killed at the moment."""
        if self._killer is None:
            self._killer = self.start("kills", "", *RUN, command=STEPPED, stdout=subprocess.PIPE, text=True)
        print(moment, file=self._killer.process.stdin, flush=True)
        assert self._killer.process.stdout.readline() == "-9\n", (moment, self._killer.err)

    def moments(self, *arguments):
        return self.call("list", "", *(arguments or RUN), command=STEPPED).out.split()

    def take_over_home(self, other):
        """Prefect takes seconds to make its database."""
        shutil.copytree(other.prefect_home / "assayline", self.prefect_home / "assayline")

    def beyond_loopback(self):
        log = Path(self.environment["NETWORK_LOG"])
        return log.read_text().splitlines() if log.exists() else []

    def close(self):
        for started in reversed(self._started):
            started.kill()
