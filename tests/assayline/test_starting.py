"""The command and the package start quickly, and in a folder that has modules of the same names as ours."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import COMMAND, HEAT_INPUTS

ROOT = Path(__file__).parents[2]


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(arguments, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_command_line_is_parsed_without_a_heavy_library(tmp_path):
    code = "import sys, assayline.cli.main; print(*{'polars', 'pydantic', 'duckdb'} & set(sys.modules))"
    done = python(tmp_path, sys.executable, "-c", code)
    assert (done.returncode, done.stdout.strip()) == (0, "")


@pytest.fixture
def crowded(lab):
    (lab.folder / "flows").mkdir()
    for name in ("schemas.py", "reporting.py", "data.py", "flows/__init__.py"):
        (lab.folder / name).write_text("MINE = 1")
    return lab


def test_the_command_works_beside_the_users_modules(crowded):
    crowded.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,850,0.10,0.05,0.01\n")
    assert "42.71" in python(crowded.folder, *COMMAND, "check", "inbox").stdout


def test_compute_names_the_module_that_hides_ours(crowded):
    done = python(crowded.folder, sys.executable, "-c", "import assayline; assayline.compute('D4868', None)")
    assert "schemas.py hides Assayline's own package `schemas`; rename it" in done.stderr.splitlines()[-1]


def test_connect_works_beside_the_users_modules(crowded, sample_lab):
    code = "import assayline, schemas, sys; print(assayline.connect(sys.argv[1]).sql('FROM runs').shape[0])"
    assert python(crowded.folder, sys.executable, "-c", code, str(sample_lab.database)).stdout == "1\n"
