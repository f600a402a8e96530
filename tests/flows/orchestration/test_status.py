import json

import pytest

from tests.flows.orchestration.nights import rows

pytestmark = pytest.mark.slow


def _status(lab, *options, expect=0):
    outcome = lab.cli("status", "--json", *options)
    assert outcome.status == expect, outcome.out + outcome.err
    return json.loads(outcome.out)


def test_status_gives_the_last_run_and_its_findings(loaded):
    loaded.write("new.csv", rows("HEAVY", density=1004) + "BAD,Abadan,2026-03-02,1,x,0,0,0\n")
    loaded.run(expect=3)
    facts = _status(loaded)
    assert (facts["ok"], facts["running"], facts["problems"]) == (True, False, [])
    assert (facts["results"], facts["flags"], facts["rejected_rows"]) == (6, {"OUT_OF_SCOPE": 2}, 1)
    assert facts["last_run"]["status"] == "completed_with_rejections"
    assert facts["newest_test"].startswith("2026-03-01")
    assert "inbox/new.csv row 3, density_15c_kg_m3 'x'" in loaded.cli("status").out


def test_only_looking_for_files_makes_the_data_fresh(loaded):
    loaded_at = _status(loaded, "--max-age", "26h")["last_load_at"]
    assert loaded.cli("recompute", "--no-prefect").status == 0
    facts = _status(loaded, "--max-age", "0s", expect=1)
    assert facts["last_load_at"] == loaded_at
    assert facts["problems"] == ["no run has finished in the last 0 s"]


def test_a_killed_run_is_a_failure_until_another_finishes(lab, processes):
    for _ in ("with no database yet", "with one"):
        processes.killed("begin_run#1")
        assert "stopped before it could finish" in _status(lab, expect=1)["problems"][0]
        assert "PROBLEM" in lab.cli("status").out
        lab.run()
        assert _status(lab)["ok"]


def test_a_run_that_is_killed_once_it_has_published_is_no_failure(loaded, processes):
    processes.killed("publish#1")
    assert _status(loaded)["last_run"]["run_id"] == 2
