"""The standard's worked example. It rounds between steps and we do not, so figures match to 0.01."""

import pytest

from tests.transforms.compute import faults, one
from transforms.methods.coffee.oven import OVEN

WEIGHING = {"sample_mass_g": 10.0, "mass_before_g": 85.0, "mass_after_g": 84.0}


def printed(*figures):
    return pytest.approx(figures, abs=0.0100001)


def points(lab, column):
    return tuple(lab.column(f"SELECT round({column}, 2) FROM calibration_points ORDER BY sample_id"))


def test_table_b1_reference_samples(sample_lab):
    query = "SELECT round({}, 2) FROM reference_samples ORDER BY sample_id"
    assert sample_lab.column(query.format("reference_moisture")) == [8.88, 9.63, 10.99, 11.76, 12.49, 13.66]
    assert tuple(sample_lab.column(query.format("expanded_uncertainty"))) == printed(
        0.04, 0.03, 0.03, 0.04, 0.04, 0.03
    )


def test_table_d1_alignment(sample_lab):
    assert sample_lab.column("SELECT round(alignment, 1) FROM meter_calibrations") == [-1.4]


def test_table_d2_calibration(sample_lab):
    assert points(sample_lab, "mean_reading") == (8.67, 9.57, 11.00, 11.83, 12.57, 13.70)
    assert points(sample_lab, "reading_sd") == (0.06, 0.06, 0.10, 0.12, 0.15, 0.10)
    assert points(sample_lab, "correction") == printed(0.21, 0.06, -0.01, -0.07, -0.08, -0.04)


def test_table_d3_corrections_but_for_four_rounding_boundaries(sample_lab):
    table = {90: 0.2} | dict.fromkeys(range(91, 100), 0.1) | dict.fromkeys(range(100, 115), 0.0)
    table |= dict.fromkeys(range(115, 136), -0.1)
    ours = dict(sample_lab.rows("SELECT round(reading * 10)::INTEGER, correction FROM meter_corrections"))
    assert sorted(ours) == list(range(87, 138))
    assert [tenths for tenths, correction in table.items() if ours[tenths] != correction] == [
        99,
        115,
        134,
        135,
    ]


def test_table_d4_temperature(sample_lab):
    query = """SELECT temperature_source, round(temperature_coefficient, 2), round(reference_temperature_c, 1)
        FROM meter_calibrations"""
    assert sample_lab.rows(query) == [("measured", 0.03, 21.8)]


def test_tables_d5_and_d6_uncertainty(sample_lab):
    assert points(sample_lab, "expanded_uncertainty") == printed(0.36, 0.36, 0.37, 0.38, 0.39, 0.37)


def test_the_example_is_valid_with_two_warnings(sample_lab):
    assert sample_lab.column("SELECT valid FROM meter_calibrations") == [True]
    step, level = sample_lab.column("SELECT message FROM calibration_warnings ORDER BY 1")
    assert ("1.36" in step, "13.66" in level) == (True, True)


def test_8_results_follow_formula_3_and_not_the_misprinted_example(sample_lab):
    query = """SELECT sample_id, value, uncertainty, in_scope, calibration_id, code
        FROM results LEFT JOIN (SELECT result_id, code FROM flags) USING (result_id)
        WHERE method = 'ISO24115' ORDER BY 1"""
    assert sample_lab.rows(query) == [
        ("LOT-1", 9.6, 0.4, True, "A-2026-03", None),
        ("LOT-2", 12.1, 0.4, True, "A-2026-03", None),
        ("LOT-3", 15.1, 0.4, False, "A-2026-03", "OUT_OF_SCOPE"),
        ("LOT-4", None, None, False, None, "NO_CALIBRATION"),
    ]


@pytest.mark.parametrize(
    ("after", "moisture", "in_scope"),
    [
        (84.151, 8.49, False),
        (84.15, 8.5, True),
        (83.9995, 10.0, True),
        (83.9985, 10.02, True),
        (83.65, 13.5, True),
        (83.649, 13.51, False),
    ],
)
def test_a2_oven_moisture_its_ties_and_its_scope(after, moisture, in_scope):
    result = one(OVEN, WEIGHING | {"mass_after_g": after})
    assert (result["oven_moisture"], result["in_scope"]) == (moisture, in_scope)


@pytest.mark.parametrize(("lid", "flags"), [(25.005, set()), (25.006, {("UNUSUAL_INPUT", "warning")})])
def test_a2_dish_lid_and_sample_must_add_up(lid, flags):
    assert one(OVEN, WEIGHING | {"dish_mass_g": 50, "lid_mass_g": lid})["flags"] == flags


@pytest.mark.parametrize(
    "change", [{"mass_after_g": 85.1}, {"mass_after_g": 70}, {"sample_mass_g": 0}, {"sample_mass_g": -10}]
)
def test_a2_impossible_weighings_are_rejected(change):
    assert list(faults(OVEN, WEIGHING | change)) == list(change)
