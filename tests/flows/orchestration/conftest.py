import shutil
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.flows.orchestration.nights import rows
from tests.flows.orchestration.processes import Processes
from tests.support import Lab

collect_ignore = ["watched", "stepped.py", "users_flow.py"]
if sys.platform == "win32":
    collect_ignore_glob = ["*.py"]  # These tests need POSIX signals, terminals and limits.


@pytest.fixture
def processes(lab, tmp_path_factory):
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        yield processes


@pytest.fixture(scope="session")
def first_flow(tmp_path_factory):
    """The sample inbox, loaded on a machine with a Prefect of the user's own. Tests must not change it."""
    from tests.flows.orchestration.terminal import on_a_terminal  # Not on Windows.

    lab = Lab(tmp_path_factory.mktemp("first-flow"))
    lab.cli("init", ".")
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        home = processes.prefect_home
        url = f"sqlite+aiosqlite:///{home}"
        profile = f'active = "a"\n[profiles.a]\nPREFECT_SERVER_DATABASE_CONNECTION_URL = "{url}/a.db"'
        theirs = {
            home / "prefect.db": "the user's own",
            home / "profiles.toml": profile,
            lab.folder / "prefect.toml": '[server.events]\nmessaging_broker = "the_users_own"',
        }
        home.mkdir()
        for path, text in theirs.items():
            path.write_text(text)
        processes.environment["PREFECT_API_DATABASE_CONNECTION_URL"] = f"{url}/b.db"
        # Prefect sends its analytics only from a terminal.
        status, shown = on_a_terminal(processes, "run", "inbox")
    return SimpleNamespace(lab=lab, processes=processes, status=status, shown=shown, theirs=theirs)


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
