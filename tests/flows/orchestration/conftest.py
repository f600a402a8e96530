import shutil
import sys
from contextlib import closing

import pytest

from tests.flows.orchestration.nights import rows
from tests.flows.orchestration.processes import Processes
from tests.support import Lab

collect_ignore = ["watched", "stepped.py"]
if sys.platform == "win32":
    collect_ignore_glob = ["*.py"]  # These tests need POSIX signals, terminals and limits.


@pytest.fixture
def processes(lab, tmp_path_factory):
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        yield processes


@pytest.fixture(scope="session")
def _first_night(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("first-night"))
    lab.write("first.csv", rows("A", "B"), at=0)
    lab.run()
    return lab


@pytest.fixture
def loaded(lab, _first_night):
    """The lab, with samples A and B published."""
    shutil.copytree(_first_night.folder, lab.folder, dirs_exist_ok=True)
    return lab
