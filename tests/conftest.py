import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.awkward import FILES
from tests.support import Lab

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture(scope="session")
def sample_lab(tmp_path_factory):
    """The sample inbox, loaded. Tests must not change it."""
    lab = Lab(tmp_path_factory.mktemp("sample"))
    assert lab.cli("init", ".").status == 0
    lab.run()
    return lab


@pytest.fixture(scope="session")
def awkward_lab(tmp_path_factory):
    """The sample inbox and the files of `awkward`, loaded. Tests must not change it."""
    lab = Lab(tmp_path_factory.mktemp("awkward"))
    assert lab.cli("init", ".").status == 0
    for name, content in FILES.items():
        lab.write(name, content)
    lab.run(expect=3)
    return lab


@pytest.fixture(scope="session")
def missing():
    """For a test whose outside program is absent. CI must have them all."""

    def give_up(reason):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return give_up


def pytest_collection_finish():
    # What was imported stays for good, and looking through it for garbage is time lost.
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_collection_modifyitems(items):
    for item in items:
        if {"tmp_path", "tmp_path_factory"} & set(item.fixturenames):
            item.add_marker("database")
