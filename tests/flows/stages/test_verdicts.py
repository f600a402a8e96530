"""r and R across files and nights, and recomputation."""

import shutil

import pytest

from tests.support import HEAT_INPUTS

HEADER = f"sample_id,lab,tested_at,{HEAT_INPUTS}\n"
VERDICTS = "SELECT lab, exceeds_reproducibility FROM results WHERE quantity = 'net_heat' ORDER BY 1"


def recompute(lab, expect=0):
    outcome = lab.cli("recompute", "--no-prefect")
    assert outcome.status == expect, outcome.err
    return outcome


@pytest.fixture
def two_labs(lab):
    """Net heats of 42.71 and 42.47."""
    lab.write("north.csv", HEADER + "A,North,2026-03-02,850,0.10,0.05,0.01\n")
    lab.run()
    assert lab.rows(VERDICTS) == [("North", None)]
    lab.write("south.csv", HEADER + "A,South,2026-03-09,870,0.10,0.05,0.01\n")
    lab.run()
    return lab


def test_a_second_lab_a_week_later_changes_the_first_labs_verdict(two_labs):
    assert two_labs.rows(VERDICTS) == [("North", True), ("South", True)]
    checks = """SELECT kind, lab, n, mean, spread, allowed, exceeded FROM precision_checks
        WHERE quantity = 'net_heat'"""
    assert two_labs.rows(checks) == [("reproducibility", None, 2, 42.59, 0.24, 0.15, True)]
    assert set(two_labs.column("SELECT message FROM flags WHERE quantity = 'net_heat'")) == {
        "2 labs differ by 0.24 MJ/kg, more than the 0.15 that reproducibility allows (D4868, INSO 19541 §8.1)"
    }


def test_results_out_of_scope_are_not_compared(two_labs):
    two_labs.write("west.csv", HEADER + "A,West,2026-03-09,1010,0.10,0.05,0.01\n")
    two_labs.run()
    assert two_labs.rows(VERDICTS) == [("North", True), ("South", True), ("West", None)]


def test_recompute_applies_a_configured_limit_and_says_what_changed(two_labs):
    two_labs.configure("[methods.D4868]\nR = 0.24")
    outcome = recompute(two_labs)
    assert two_labs.rows(VERDICTS) == [("North", False), ("South", False)]
    assert all(word in outcome.out for word in ("net_heat", "North", "exceeded", "passed"))


def test_recompute_with_nothing_changed_changes_nothing(lab):
    lab.cli("init", ".")
    lab.run()
    before = lab.state(), lab.rows("FROM result_history ORDER BY ALL")
    assert "nothing" in recompute(lab).err
    assert (lab.state(), lab.rows("FROM result_history ORDER BY ALL")) == before


def test_recompute_applies_todays_defaults_without_the_files_and_keeps_history(lab):
    lab.configure("[defaults]\nash_mass_pct = 0.01")
    lab.write("a.csv", HEADER + "assumed,,,850,0.10,0.05,\ngiven,,,850,0.10,0.05,0.01\n")
    lab.run()
    shutil.rmtree(lab.inbox)
    net = "SELECT sample_id, value FROM results WHERE quantity = 'net_heat' ORDER BY 1"

    lab.configure("[defaults]\nash_mass_pct = 0.51")
    assert "42.49" in recompute(lab).out  # 42.705051 − 0.005 × 42.76528
    assert lab.rows(net) == [("assumed", 42.49), ("given", 42.71)]
    history = """SELECT sample_id, value, end_reason FROM result_history
        WHERE quantity = 'net_heat' AND ended_at IS NOT NULL"""
    assert lab.rows(history) == [("assumed", 42.71, "recomputed")]
    assert lab.column("SELECT count(*) - count(DISTINCT result_id) FROM result_history") == [0]

    lab.configure("")
    recompute(lab, expect=3)
    assert lab.rows(net) == [("given", 42.71)]
    assert "ash is blank" in lab.column("SELECT reason FROM rejected_rows")[0]

    lab.configure("[defaults]\nash_mass_pct = 0.01")
    recompute(lab)
    assert lab.rows(net) == [("assumed", 42.71), ("given", 42.71)]
    assert lab.rows("FROM rejected_rows") == []
