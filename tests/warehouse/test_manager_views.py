import datetime

import pytest

from tests.awkward import MARKUP, TODAY


def finals(lab, sample, quantity="net_heat"):
    query = (
        "SELECT lab, n, value, verdict FROM final_results WHERE sample_id = ? AND quantity = ? ORDER BY ALL"
    )
    return lab.rows(query, sample, quantity)


@pytest.mark.parametrize(("sample", "members"), [("TIE-DOWN", [42.70, 42.71]), ("TIE-UP", [42.69, 42.70])])
def test_a_mean_on_a_tie_goes_to_the_even_digit(awkward_lab, sample, members):
    query = "SELECT value FROM results WHERE sample_id = ? AND quantity = 'net_heat' ORDER BY 1"
    assert awkward_lab.column(query, sample) == members
    assert finals(awkward_lab, sample) == [("North", 2, 42.70, "accepted")]


@pytest.mark.parametrize(
    ("sample", "quantity", "expected"),
    [
        ("RS1", "oven_moisture", ("Central", 3, 8.88, "accepted")),
        ("RS3", "oven_moisture", ("Central", 3, 10.99, "accepted")),
        ("D2962-4.6", "corrected_volume", ("Isfahan", 1, 87_865, "not compared")),
        ("LOT-1", "moisture", ("Central", 1, 9.6, "not compared")),
        ("LOT-4", "moisture", ("Central", 1, None, "no calibration")),
        ("CTP-2616", "corrected_volume", ("Isfahan", 1, None, "out of scope")),
        ("FO-2603", "net_heat", ("Abadan", 2, None, "repeatability exceeded")),
    ],
)
def test_final_result_and_verdict(sample_lab, sample, quantity, expected):
    assert finals(sample_lab, sample, quantity) == [expected]


def test_only_the_stray_lab_is_refused_and_a_warning_shows(sample_lab):
    verdicts = {lab: verdict for lab, _, _, verdict in finals(sample_lab, "FO-2602")}
    assert verdicts == {"Abadan": "accepted", "Isfahan": "reproducibility exceeded", "Tehran": "accepted"}
    query = "SELECT DISTINCT verdict, flag_codes FROM final_results WHERE sample_id = 'GO-2608'"
    assert sample_lab.rows(query) == [("warning", "UNUSUAL_INPUT")]


def test_every_result_is_in_exactly_one_final_result(awkward_lab):
    members = awkward_lab.column("SELECT unnest(result_ids) FROM final_results ORDER BY 1")
    assert members == awkward_lab.column("SELECT result_id FROM results ORDER BY 1")


def test_a_reused_id_makes_two_comparisons_and_undated_results_one(awkward_lab):
    rows = awkward_lab.rows(
        """SELECT lab, tested_on::VARCHAR, difference, exceeds_reproducibility FROM lab_comparisons
        WHERE sample_id IN ('REUSED', 'UNDATED') AND quantity = 'net_heat' ORDER BY tested_on, lab"""
    )
    assert rows == [
        ("East", "2024-01-31", pytest.approx(42.71 - 42.66), False),
        ("West", "2024-02-02", pytest.approx(42.66 - 42.71), False),
        ("East", "2024-09-01", pytest.approx(40.38 - 42.71), True),
        ("West", "2024-09-02", pytest.approx(42.71 - 40.38), True),
        ("North", None, pytest.approx(42.71 - 43.86), True),
        ("South", None, pytest.approx(43.86 - 42.71), True),
    ]


def test_bias_is_against_the_mean_of_the_other_labs_means(sample_lab):
    means = {}
    for sample, lab, mean in sample_lab.rows(
        "SELECT sample_id, lab, avg(value) FROM results WHERE quantity = 'net_heat' GROUP BY ALL"
    ):
        means.setdefault(sample, {})[lab] = mean
    differences = [
        labs["Isfahan"] - (labs["Abadan"] + labs["Tehran"]) / 2
        for labs in means.values()
        if "Isfahan" in labs
    ]
    (row,) = sample_lab.records("FROM lab_performance WHERE lab = 'Isfahan' AND quantity = 'net_heat'")
    assert row["month"] == datetime.date(2026, 3, 1)
    assert row["bias"] == pytest.approx(sum(differences) / 3, abs=1e-6)
    assert row["share_exceeded"] == pytest.approx(1 / 3)


def test_the_share_counts_both_kinds_of_check(sample_lab):
    """Abadan has three duplicates, of which FO-2603 fails, and shares three samples."""
    assert sample_lab.rows(
        """SELECT repeatability_checks, repeatability_exceeded, reproducibility_checks,
            reproducibility_exceeded, share_exceeded
        FROM lab_performance WHERE lab = 'Abadan' AND quantity = 'net_heat'"""
    ) == [(3, 1, 3, 0, pytest.approx(1 / 6))]


def test_only_what_is_in_use_expires(awkward_lab):
    rows = awkward_lab.rows("SELECT name, expires_on, days_left, status FROM expiries WHERE lab = 'North'")
    assert {name: ((day - TODAY).days, status) for name, day, _, status in rows} == {
        MARKUP: (350, "current"),
        **dict.fromkeys(("Q1", "Q2", "Q3", "Q4"), (10, "expires soon")),
        "Q5": (200, "current"),
    }
    # Midnight may have passed since the files were made.
    assert all((day - TODAY).days - left in (0, 1) for _, day, left, _ in rows)
