"""Observations, series and final values, and the false passes that their rules end. All data is made up."""

import datetime

import pytest

from tests.support import HEAT_INPUTS, Lab

SETTINGS = """
[[specification]]
name = "sulfur"
applies_to = { sample_id = "S-*" }
limits = { sulfur_mass_pct = { max = 10, unit = "mg/kg" } }

[[specification]]
name = "precise sulfur"
applies_to = { sample_id = "P-*" }
limits = { sulfur_mass_pct = { max = 50, unit = "mg/kg", r = 1, R = 3 } }

[[specification]]
name = "density"
applies_to = { sample_id = "D-*" }
limits = { density_15c_kg_m3 = { min = 820, max = 845 } }

[[specification]]
name = "stricter sulfur"
applies_to = { sample_id = "P-strict" }
limits = { sulfur_mass_pct = { max = 10, unit = "mg/kg", r = 0.2, R = 0.5 } }

[[specification]]
name = "water"
applies_to = { sample_id = "W-*" }
limits = { water_vol_pct = { max = 0.5, r = 0.05, R = 0.1 } }

[[control]]
sample_id = "QC"
property = "sulfur_mass_pct"
unit = "mg/kg"
lab = "C"
centre = 8.0
sigma = 0.2
rules = ["beyond_3_sigma"]
"""
HEADER = "sample_id,lab,tested_at,Sulfur (mg/kg)\n"
TANK = "".join(f"S-tank,A,2026-03-{day:02},14\n" for day in range(1, 27))
ROUND = "".join(
    f"P-round,L{n},2026-03-02,{value}\n" for n, value in enumerate([8, 8.2, 7.9, 8.1, 48, 8, 7.8, 8.3])
)
# Each series stands once under a limit, where polars rounds it, and once under none, where the view does.
MEANS = {
    "a": ([10.0, 10.1, 10.0], 10.0),
    "b": ([9.94, 9.95], 9.94),
    "c": ([9.95, 9.96], 9.96),
    "d": ([9.99, 10.0], 10.0),
}
SULFUR = f"""S-retest,A,2026-03-02,13.0
S-retest,A,2026-03-03,6.5
QC,C,2026-03-02 08:00,8.0
QC,C,2026-03-02 09:00,6.0
S-rerun,C,2026-03-02 09:30,8.2
QC,C,2026-03-02 10:00,8.0
S-rerun,C,2026-03-02 10:30,11.2
S-broken,A,2026-03-01,8
S-broken,A,2026-03-02,140,5
S-tank,A,2062-03-01,8
S-single,A,2026-03-02,10.04
P-apart,A,2026-03-02,8
P-apart,A,2026-03-02,10
U-below,A,2026-03-02,<3
P-strict,A,2026-03-02,8
P-strict,A,2026-03-02,8.6
{TANK}{ROUND}""" + "".join(
    f"{kind}-{name},A,2026-03-02,{value}\n"
    for kind in "SU"
    for name, (values, _) in MEANS.items()
    for value in values
)


LONG = """sample_id,lab,tested_at,replicate,test,result,unit
S-long,A,2026-03-01,1,Density,840,kg/m3
S-long,A,2026-03-01,2,Density,840,kg/m3
S-long,A,2026-03-01,1,Ash,0.01,%
S-long,A,2026-03-01,2,Ash,0.01,%
S-long,A,2026-03-02,1,Sulfur,13,mg/kg
S-long,A,2026-03-05,2,Sulfur,6.5,mg/kg
S-by volume,A,2026-03-01,,Sulfur,5,mg/kg
S-by volume,A,2026-03-02,,Sulfur,42,mg/L
S-by volume,A,2026-03-01,,Density,840,kg/m3
S-by volume,A,2026-03-01,,Water,0.01,%
S-by volume,A,2026-03-01,,Ash,0.01,%
S-unit,A,2026-03-01,,Sulfur,5,mg/kg
S-unit,A,2026-03-01,,Sulfur,50,mg/kgg
"""


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("measured"))
    lab.configure(SETTINGS)
    lab.write("sulfur.csv", HEADER + SULFUR)
    lab.write(
        "density.csv",
        "sample_id,tested_at,density_15c_kg_m3\nD-1,2026-03-02,900\nD-1,2026-03-03,780\nD-2,2026-03-02,840\n",
    )
    lab.write("api.csv", "sample_id,tested_at,api_gravity\nD-2,2026-03-03,25\n")
    lab.write("water.csv", "sample_id,density_15c_kg_m3,water_mass_pct\nW-1,900,0.2\nW-1,900,0.8\n")
    lab.write("long.csv", LONG)
    lab.summary = lab.run(expect=3).err
    return lab


def verdicts(lab, sample_id):
    return lab.rows("SELECT value, verdict FROM conformance WHERE sample_id = ? ORDER BY value", sample_id)


def conforms(lab, sample_id):
    (answer,) = lab.column("SELECT conforms FROM sample_conformance WHERE sample_id = ?", sample_id)
    return answer


def test_a_retest_on_another_day_is_never_averaged_with_the_failure(judged):
    assert verdicts(judged, "S-retest") == [(6.5, "pass"), (13, "fail")]
    assert verdicts(judged, "D-1") == [(780, "fail"), (900, "fail")]
    assert (conforms(judged, "S-retest"), conforms(judged, "D-1")) == (False, False)


def test_nor_is_one_in_the_long_layout(judged):
    assert verdicts(judged, "S-long") == [(6.5, "pass"), (13, "fail")]


def test_a_retest_in_another_form_is_judged_too(judged):
    assert [verdict for _, verdict in verdicts(judged, "D-2")] == ["pass", "fail"]
    assert conforms(judged, "S-by volume") is not True
    assert "sulfur_mg_l" in judged.column("SELECT property FROM observations WHERE sample_id = 'S-by volume'")


def test_a_mistyped_unit_in_the_long_layout_withholds_the_pass(judged):
    assert verdicts(judged, "S-unit") == [(5, "no verdict")]


def test_each_limit_holds_a_series_to_its_own_r(judged):
    reasons = judged.rows("SELECT specification, reason FROM conformance WHERE sample_id = 'P-strict'")
    assert dict(reasons) == {"precise sulfur": None, "stricter sulfur": "repeatability exceeded"}


def test_a_series_that_exceeds_the_r_of_another_form_has_no_final_value(judged):
    final = "SELECT value, verdict FROM final_values WHERE sample_id = 'W-1' AND property = 'water_mass_pct'"
    assert judged.rows(final) == [(None, "repeatability exceeded")]


def test_the_overview_lists_measured_values_that_exceed_r(judged):
    assert judged.cli("report", "--output", "overview.html").status == 0
    assert "that reproducibility allows" in (judged.folder / "overview.html").read_text("utf-8")


def test_a_value_made_out_of_control_is_not_averaged_with_its_rerun(judged):
    assert verdicts(judged, "S-rerun") == [(8.2, "pass"), (11.2, "fail")]
    assert conforms(judged, "S-rerun") is False
    lapsed = "SELECT sample_id, round(value * 1e4, 6), control_sample_id FROM out_of_control_observations"
    assert judged.rows(lapsed) == [("S-rerun", 8.2, "QC")]
    assert judged.rows("FROM out_of_control_results") == []


def test_measured_values_are_compared_between_labs(judged):
    check = """SELECT kind, quantity, n, round(allowed * 1e4, 2), exceeded FROM precision_checks
        WHERE sample_id = 'P-round'"""
    # ISO 5725-6: R · f(8) / 2.8, with f(8) = 4.3.
    assert judged.rows(check) == [("reproducibility", "sulfur_mass_pct", 8, 4.61, True)]
    assert judged.column("SELECT lab FROM lab_comparisons WHERE exceeds_reproducibility") == ["L4"]
    odd = "SELECT verdict, reason FROM conformance WHERE lab = 'L4'"
    assert judged.rows(odd) == [("no verdict", "reproducibility exceeded")]


def test_a_series_that_exceeds_r_has_no_final_value(judged):
    final = judged.rows("SELECT value, n, verdict FROM final_values WHERE sample_id = 'P-apart'")
    assert final == [(None, 2, "repeatability exceeded")]
    assert conforms(judged, "P-apart") is None


def test_a_row_with_a_cell_too_many_withholds_its_samples_pass(judged):
    assert judged.column("SELECT sample_id FROM rejected_rows WHERE source_file LIKE '%sulfur.csv'") == [
        "S-broken"
    ]
    assert judged.column("SELECT reason FROM conformance WHERE sample_id = 'S-broken'") == ["rejected row"]


def test_a_test_dated_in_the_future_is_not_the_latest_and_is_named(judged):
    latest = judged.rows("SELECT tested_on, conforms FROM sample_conformance WHERE sample_id = 'S-tank'")
    assert latest == [(datetime.date(2026, 3, 26), False)]
    (item,) = judged.column("SELECT message FROM attention WHERE kind = 'odd_date' AND sample_id = 'S-tank'")
    assert "is dated 2062-03-01, which is in the future" in item


def test_a_mean_is_rounded_before_it_is_judged_and_a_single_reading_is_not(judged):
    assert verdicts(judged, "S-a") == [(10.0, "pass")]
    assert verdicts(judged, "S-single") == [(10.04, "fail")]


@pytest.mark.parametrize("name", MEANS)
def test_a_mean_is_the_same_with_a_limit_and_without(judged, name):
    values, mean = MEANS[name]
    final = judged.rows(
        "SELECT value * 1e4, n FROM final_values WHERE sample_id IN (?, ?)", f"S-{name}", f"U-{name}"
    )
    assert final == [(pytest.approx(mean), len(values))] * 2


def test_a_value_below_a_detection_limit_keeps_its_sign(judged):
    for view in ("observations", "final_values"):
        assert judged.rows(f"SELECT qualifier, value, unit FROM {view} WHERE sample_id = 'U-below'") == [
            ("<", 0.0003, "%")
        ]


def test_an_edited_value_is_named_and_stays_in_history(lab):
    lab.configure(SETTINGS)
    lab.write("log.csv", HEADER + "S-1,A,2026-03-02,12.4\nS-2,A,2026-03-02,8\n")
    lab.run()
    before = dict(lab.rows("SELECT sample_id, observation_id FROM observations"))
    lab.write("log.csv", HEADER + "S-1,A,2026-03-02,9.4\nS-2,A,2026-03-02,8\n")
    assert "S-1 (A): sulfur changed from 0.00124 to 0.00094 % in inbox/log.csv row 2" in lab.run().err
    ended = "SELECT observation_id, value, end_reason FROM observation_history WHERE ended_at IS NOT NULL"
    assert lab.rows(ended) == [(before["S-1"], 0.00124, "corrected by inbox/log.csv row 2")]
    assert lab.column("SELECT observation_id FROM observations WHERE sample_id = 'S-2'") == [before["S-2"]]
    assert "changed" not in lab.run().err


def test_an_observation_keeps_its_id_when_its_row_is_corrected_or_comes_to_serve_a_method(lab):
    def ids():
        return dict(lab.rows("SELECT property, observation_id FROM observations"))

    lab.write("log.csv", f"sample_id,{HEAT_INPUTS}\nA,850,0.1,,0.01\n")
    lab.run(expect=3)
    first = ids()
    lab.write("log.csv", f"sample_id,{HEAT_INPUTS}\nA,851,0.1,0.05,0.01\n")
    lab.run()
    kept = {name for name, number in ids().items() if first.get(name) == number}
    assert kept == {"sulfur_mass_pct", "ash_mass_pct"}


def test_an_assembled_result_is_compared_with_that_of_a_complete_row(lab):
    lab.write("whole.csv", f"sample_id,lab,{HEAT_INPUTS}\nA,North,850,0.1,0,0\nB,North,850,0.1,0,0\n")
    lab.write("density.csv", "sample_id,lab,density_15c_kg_m3\nA,South,900\n")
    lab.write("rest.csv", "sample_id,lab,sulfur_mass_pct,water_mass_pct,ash_mass_pct\nA,South,0.1,0,0\n")
    lab.run()
    assert lab.rows("SELECT DISTINCT kind, sample_id, exceeded FROM precision_checks") == [
        ("reproducibility", "A", True)
    ]
