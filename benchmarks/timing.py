"""Timing whole processes in turn, so that a machine's changing speed touches them all alike."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

# ru_maxrss is in bytes on macOS, and in KiB elsewhere.
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Contender:
    command: Sequence[str | Path]
    # Called before each run, and not timed.
    prepare: Callable[[], object] = lambda: None
    # Whether the command prints the seconds that count, so that its own start does not.
    times_itself: bool = False


@dataclass(frozen=True)
class Measure:
    seconds: float
    processor_seconds: float
    peak_mb: float


def measure(contender: Contender) -> Measure:
    contender.prepare()
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(contender.command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        # The archives hold faulty rows on purpose, for which Assayline exits with 3.
        if process.returncode not in (0, 3):
            raise SystemExit(f"{contender.command} failed:\n{output.read()}")
        if contender.times_itself:
            seconds = float(output.read())
    return Measure(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _RSS_UNIT / 1e6)


def race(title: str, contenders: Mapping[str, Contender], rounds: int) -> None:
    """Print medians. A ratio is the median over the rounds of the time against the first contender's."""
    print(f"\n{title}", flush=True)
    measured = [[measure(each) for each in contenders.values()] for _ in range(rounds)]
    for place, name in enumerate(contenders):
        seconds = [each[place].seconds for each in measured]
        ratio = median(each[place].seconds / each[0].seconds for each in measured)
        spread = f"({min(seconds):.2f} to {max(seconds):.2f})"
        peak = max(each[place].peak_mb for each in measured)
        busy = median(each[place].processor_seconds for each in measured)
        figures = f"{median(seconds):8.3f} s {spread:<19}{ratio:6.2f}×{busy:7.1f} s{peak:7.0f} MB"
        print(f"  {name:<26}{figures}", flush=True)


def remove(database: Path) -> None:
    """With whatever a tool keeps beside it."""
    for path in database.parent.glob(f"{database.stem}.*"):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
