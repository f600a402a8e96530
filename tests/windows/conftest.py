"""What only Windows' own rules can show. `make test-windows` runs these under Wine."""

import sys
from contextlib import closing

import pytest

from tests.flows.orchestration.nights import rows
from tests.flows.orchestration.processes import Processes
from tests.support import Lab

collect_ignore = ["console.py"]
if sys.platform != "win32":
    collect_ignore_glob = ["*.py"]


@pytest.fixture
def lab(tmp_path):
    """In a folder with a Persian name, with sample A published."""
    lab = Lab(tmp_path / "آزمایشگاه نفت")
    lab.write("first.csv", rows("A"))
    lab.run()
    return lab


@pytest.fixture
def processes(lab, tmp_path):
    (scratch := tmp_path / "کاربر").mkdir()
    with closing(Processes(lab.folder, scratch)) as processes:
        yield processes
