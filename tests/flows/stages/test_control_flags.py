"""Control charts through a run, and the results that they put in doubt. The figures are made up."""

import pytest

from tests.support import HEAT_INPUTS, Lab

CONFIGURATION = """
    [[control]]
    sample_id = "QC-S"
    property = "sulfur_mass_pct"
    unit = "mg/kg"
    centre = 1000
    sigma = 20
    rules = "beyond_3_sigma"

    [[control]]
    sample_id = "QC-FULL"
    property = "net_heat"
    centre = 42.71
    sigma = 0.01
    rules = "beyond_3_sigma"

    [[specification]]
    name = "all"
    limits = { net_heat = { min = 42.7 } }
    """
SULFUR = "sample_id,lab,instrument,tested_at,sulfur_mass_pct\n"
COMPLETE = f"sample_id,lab,instrument,tested_at,{HEAT_INPUTS}\n"


def rows(header, text):
    return header + "".join(
        line.strip().replace("@", "2026-03-") + "\n" for line in text.strip().splitlines()
    )


FILES = {
    "early.csv": rows(
        SULFUR, "QC-S,A,XRF,@02 08:00,0.100\nQC-S,A,XRF,@04 08:00,0.107\nQC-S,F,,@02,0.101\nQC-S,F,,@02,0.102"
    ),
    "middle.csv": rows(SULFUR, "QC-S,A,XRF,@03 08:00,0.106"),
    "late.csv": rows(SULFUR, "QC-S,A,XRF,@05 08:00,0.099\nQC-S,F,,@02,0.098"),
    "customers.csv": rows(
        COMPLETE,
        """
        before,A,XRF,@03 07:59,850,0.1,0.05,0.01
        with last good,A,XRF,@03 08:00,850,0.1,0.05,0.01
        just after,A,xrf,@03 08:01,850,0.1,0.05,0.01
        that day,A,XRF,@04,850,0.1,0.05,0.01
        day of last good,A,XRF,@03,850,0.1,0.05,0.01
        day of next good,A,XRF,@05,850,0.1,0.05,0.01
        day before,A,XRF,@02,850,0.1,0.05,0.01
        just before,A,XRF,@05 07:59,850,0.1,0.05,0.01
        with next good,A,XRF,@05 08:00,850,0.1,0.05,0.01
        other instrument,A,other,@04 09:00,850,0.1,0.05,0.01
        other lab,B,XRF,@04 09:00,850,0.1,0.05,0.01
        undated,A,XRF,,850,0.1,0.05,0.01
        by result,C,,@09,850,0.1,0.05,0.01
        QC-S,A,other,@04 08:00,,0.100,,
        QC-FULL,C,,@07,850,0.1,0.05,0.01
        QC-FULL,C,,@08,850,0.1,0.05,0.01
        QC-FULL,C,,@08,870,0.1,0.05,0.01
        QC-FULL,D,,@08,850,0.1,0.05,0.01
        """,
    ),
    "untimed.csv": rows(
        COMPLETE,
        """
        QC-S,E,,@02,,0.100,,
        qc-s,E,,@03,,0.107,,
        QC-S,E,,@04,,0.100,,
        QC-S,E,,@06,,0.107,,
        QC-S,E,,@06 08:00,,0.100,,
        untimed with last good,E,,@02,850,0.1,0.05,0.01
        timed on a good day,E,,@02 10:00,850,0.1,0.05,0.01
        timed on a bad day,E,,@06 10:00,850,0.1,0.05,0.01
        timed later,E,,@07 10:00,850,0.1,0.05,0.01
        """,
    ),
    "sulfur.csv": rows(SULFUR, "assembled,A,XRF,@04 09:00,0.1\nassembled then,A,XRF,@02 09:00,0.1"),
    "others.csv": rows(
        "sample_id,lab,instrument,tested_at,density_15c_kg_m3,water_mass_pct,ash_mass_pct\n",
        "assembled,A,bench,@09 09:00,850,0.05,0.01\nassembled then,A,XRF,@04 09:00,850,0.05,0.01",
    ),
    "hydrogen.csv": rows(
        "sample_id,lab,instrument,tested_at,density_15c_kg_m3,aromatics_vol_pct,t10_c,t50_c,t90_c\n",
        "needs no sulfur,A,XRF,@04 09:00,805.9,12,178,200,237",
    ),
}
OF_UNKNOWN_ORDER = ("day of last good", "day of next good", "timed on a good day", "timed on a bad day")
BY_SULFUR = ("assembled", "just after", "just before", "that day", *OF_UNKNOWN_ORDER)
FLAGGED = "SELECT sample_id, quantity, message FROM flags WHERE code = 'OUT_OF_CONTROL' ORDER BY ALL"
POINTS = "SELECT * EXCLUDE (source_file, source_row) FROM control_points ORDER BY ALL"


@pytest.fixture(scope="module")
def charted(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("controls"))
    lab.configure(CONFIGURATION)
    for name, content in FILES.items():
        lab.write(name, content)
    lab.summary = lab.run().err
    return lab


def test_points(charted):
    query = "SELECT instrument, value, in_control FROM control_points WHERE lab = 'A' ORDER BY 1, point_no"
    assert charted.rows(query) == [
        ("XRF", 1000, True),
        ("XRF", 1060, True),
        ("XRF", 1070, False),
        ("XRF", 990, True),
        ("other", 1000, True),
    ]


def test_points_of_one_day_without_times_are_in_the_order_of_files_and_rows(charted):
    query = "SELECT value FROM control_points WHERE lab = 'F' ORDER BY point_no"
    assert charted.column(query) == [1010, 1020, 980]


def test_an_id_typed_in_another_case_stays_on_its_chart(charted):
    assert charted.column("SELECT point_no FROM control_points WHERE sample_id = 'qc-s'") == [2]


def test_the_flag_is_on_what_was_measured_between_the_points_in_control(charted):
    flagged = charted.rows(FLAGGED)
    expected = [(name, heat) for name in BY_SULFUR for heat in ("gross_heat", "net_heat")]
    assert [row[:2] for row in flagged] == sorted([*expected, ("by result", "net_heat")])
    assert flagged[0][2] == (
        "sulfur_mass_pct on XRF was out of control: point 3 of QC-S (2026-03-04 08:00, 1070.0 mg/kg "
        "against a centre of 1000.0) breaks the rule: beyond 3σ"
    )


def test_determinations_made_then_are_listed_for_the_test_report(charted):
    listed = charted.rows("SELECT sample_id, property FROM out_of_control_observations ORDER BY 1")
    assert listed == [(name, "sulfur_mass_pct") for name in sorted(BY_SULFUR)]


def test_a_control_sample_is_not_compared_awaited_or_held_to_a_specification(charted):
    for view in ("precision_checks", "waiting_samples", "conformance", "flags", "rejected_rows"):
        assert charted.rows(f"FROM {view} WHERE sample_id LIKE 'QC%'") == [], view


def test_the_summary_status_and_check_count_the_chart_that_is_out_of_control(charted):
    status = charted.cli("status").out.partition("Run 1")[0]
    for text in (charted.summary, status, charted.cli("check", "inbox").err):
        assert "charts: 5 in control, 1 out of control" in text
    items = charted.column("SELECT message FROM attention WHERE sample_id = 'QC-FULL'")
    assert any("is out of control at its last point, 2026-03-08" in each for each in items)


def test_late_and_corrected_files_and_a_late_configuration_give_the_same(charted, lab):
    for name in FILES.keys() - {"middle.csv", "early.csv"}:
        lab.write(name, FILES[name])
    lab.run(expect=3)  # Until it is named, the control's row lacks three inputs.
    lab.configure(CONFIGURATION)
    lab.write("early.csv", FILES["early.csv"].replace("0.100", "0.200"))
    lab.run()
    assert lab.rows(FLAGGED) != charted.rows(FLAGGED)
    for name in ("middle.csv", "early.csv"):
        lab.write(name, FILES[name])
    lab.run()
    for query in (POINTS, FLAGGED, "FROM precision_checks ORDER BY ALL", "FROM rejected_rows"):
        assert lab.rows(query) == charted.rows(query)


def test_a_standard_that_is_charted_later_gets_its_earlier_tests(lab):
    lab.write("xrf.csv", rows(SULFUR, "STD 1000,A,XRF,@02,0.101\nGO-1,A,XRF,@02,0.2"))
    lab.run()
    assert lab.column("SELECT sample_id FROM determinations") == ["GO-1"]
    lab.configure("[[control]]\nsample_id = 'STD 1000'\nproperty = 'sulfur_mass_pct'")
    lab.run()
    assert lab.rows("SELECT sample_id, value FROM control_points") == [("STD 1000", 0.101)]
