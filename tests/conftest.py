import pytest
from hypothesis import HealthCheck, settings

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
