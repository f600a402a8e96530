"""A lab to test with: a folder with an inbox, a configuration and a database."""

import contextlib
import io
import os
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

from assayline.cli.main import main
from warehouse.connections import open_published, records

COMMAND = (sys.executable, "-m", "assayline")
HEAT_INPUTS = "density_15c_kg_m3,sulfur_mass_pct,water_mass_pct,ash_mass_pct"
_FIRST_MTIME = 1_700_000_000
# What must not depend on how the files arrived.
_STATE = {
    "results": "SELECT * EXCLUDE (result_id, run_id) FROM results",
    "flags": "SELECT * EXCLUDE (result_id) FROM flags",
    "precision_checks": "FROM precision_checks",
    "rejected_rows": "SELECT * EXCLUDE (run_id) FROM rejected_rows",
    "reference_samples": "FROM reference_samples",
    "meter_calibrations": "FROM meter_calibrations",
    "calibration_points": "FROM calibration_points",
    "meter_corrections": "FROM meter_corrections",
    "coffee_moisture": "SELECT * EXCLUDE (run_id) FROM coffee_moisture",
}


@dataclass
class Outcome:
    status: int
    out: str
    err: str


def thorough(*cases: object) -> list:
    """Cases of a parametrized test that only `make test-thorough` runs."""
    return [pytest.param(case, marks=pytest.mark.thorough) for case in cases]


class Lab:
    def __init__(self, folder: Path):
        self.folder = folder
        self.inbox = folder / "inbox"
        self.database = folder / "lab.duckdb"
        self.inbox.mkdir(parents=True, exist_ok=True)
        self._clock = 0

    def write(self, name, content, at=None):
        """Put a file in the inbox. It is modified `at` minutes after a fixed time, or after the last file."""
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).lstrip().encode()
        )
        self._clock = self._clock + 1 if at is None else at
        os.utime(path, (_FIRST_MTIME + 60 * self._clock,) * 2)
        return path

    def configure(self, toml):
        (self.folder / "assayline.toml").write_text(textwrap.dedent(toml), encoding="utf-8")

    def cli(self, *arguments):
        """Call the command in this process, from the lab's folder."""
        out, err = io.StringIO(), io.StringIO()
        with contextlib.chdir(self.folder), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                status = main([str(argument) for argument in arguments])
            except SystemExit as stop:
                status = stop.code
        return Outcome(status, out.getvalue(), err.getvalue())

    def run(self, expect=0):
        outcome = self.cli("run", "inbox", "--no-prefect")
        assert outcome.status == expect, outcome.err
        return outcome

    def rows(self, query, *parameters):
        with contextlib.closing(open_published(self.database)) as connection:
            return connection.execute(query, parameters).fetchall()

    def column(self, query, *parameters):
        return [row[0] for row in self.rows(query, *parameters)]

    def records(self, query, *parameters):
        with contextlib.closing(open_published(self.database)) as connection:
            return records(connection, query, *parameters)

    def state(self):
        with contextlib.closing(open_published(self.database)) as connection:
            return {
                name: connection.execute(f"{query} ORDER BY ALL").fetchall() for name, query in _STATE.items()
            }
