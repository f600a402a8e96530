import shutil
import sys
from contextlib import closing
from types import SimpleNamespace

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
def first_flow(tmp_path_factory):
    """The sample inbox, loaded on a machine where Prefect has never run. Tests must not change it."""
    from tests.flows.orchestration.terminal import on_a_terminal  # Not on Windows.

    lab = Lab(tmp_path_factory.mktemp("first-flow"))
    lab.cli("init", ".")
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        # Prefect sends its analytics only from a terminal.
        status, shown = on_a_terminal(processes, "run", "inbox")
    return SimpleNamespace(lab=lab, processes=processes, status=status, shown=shown)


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
