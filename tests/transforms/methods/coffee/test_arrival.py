"""Readings, calibrations, meters and oven data may come in any order, and be corrected."""

import itertools
import shutil

import pytest

from tests.support import Lab
from tests.transforms.methods.coffee.example import FILES, lots, without_rows, write_example

EXAMPLE = {"LOT-1": 9.6, "LOT-2": 12.1, "LOT-3": 15.1, "LOT-4": None}
ROUTINE = "sample_id,lab,tested_at,meter_id,reading,sample_temperature_c\n"


@pytest.fixture(scope="module")
def all_at_once(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("at_once"))
    write_example(lab)
    lab.run()
    assert lots(lab) == EXAMPLE
    return lab.state()


@pytest.mark.thorough
def test_the_views_depend_on_which_files_have_come_and_not_on_their_order(tmp_path, all_at_once):
    """All 24 orders are made of the same 32 steps, each of which adds a file to some set of the others."""
    labs, states = {frozenset(): Lab(tmp_path / "empty")}, {frozenset(FILES): all_at_once}
    for count in range(1, 5):
        for names in map(frozenset, itertools.combinations(FILES, count)):
            for last in sorted(names):
                folder = tmp_path / "-".join([*sorted(names), last])
                lab = labs[names] = Lab(shutil.copytree(labs[names - {last}].folder, folder))
                lab.write(f"{last}.csv", FILES[last], at=count)
                lab.run()
                state = lab.state()
                assert states.setdefault(names, state) == state, (names, last)


def test_a_reading_waits_and_is_told_what_is_missing(lab, all_at_once):
    why = "SELECT message FROM flags WHERE sample_id = 'LOT-1' AND code = 'NO_CALIBRATION'"
    for name, words in (
        ("routine", "none has been loaded"),
        ("calibration", "RS1 has no oven determination"),
        ("oven", "meter A has not been described"),
    ):
        lab.write(f"{name}.csv", FILES[name])
        lab.run()
        assert words in lab.column(why)[0]
    lab.write("meters.csv", FILES["meters"])
    lab.run()
    assert (lots(lab), lab.column(why), lab.state()) == (EXAMPLE, [], all_at_once)


def test_a_corrected_weighing_flows_on_with_history(lab):
    write_example(lab)
    lab.run()
    # 0.0645 g more loss in 10.7405 g raises RS2, the mean of three, by 0.2.
    lab.write("oven.csv", FILES["oven"].replace("78.4986", "78.4341"))
    lab.run()
    assert lots(lab) == EXAMPLE | {"LOT-1": 9.8}
    assert lab.rows(
        "SELECT sample_id, value, end_reason FROM result_history WHERE ended_at IS NOT NULL ORDER BY 1"
    ) == [
        ("LOT-1", 9.6, "the meter's calibration changed"),
        ("RS2", 9.66, "corrected by inbox/oven.csv row 5"),
    ]


def test_a_new_calibration_with_reused_names_leaves_earlier_readings_alone(lab):
    write_example(lab)
    lab.run()
    before = lab.rows("FROM results WHERE method = 'ISO24115' ORDER BY ALL")
    header, *weighings = FILES["oven"].replace("2026-03", "2026-09").splitlines()
    wetter = [
        ",".join([*row[:6], f"{float(row[6]) - float(row[4]) / 100:.6f}"])
        for row in (line.split(",") for line in weighings)
    ]
    lab.write("oven-september.csv", "\n".join([header, *wetter]) + "\n")
    lab.write(
        "oven-elsewhere.csv", FILES["oven"].replace("Central", "North").replace("2026-03-02", "2026-09-03")
    )
    lab.write("september.csv", FILES["calibration"].replace("2026-03", "2026-09"))
    lab.write(
        "lots.csv", ROUTINE + "EVE,Central,2026-09-03,A,12.2,21.8\nDAY,Central,2026-09-04,A,12.2,21.8\n"
    )
    lab.run()
    assert lots(lab) == EXAMPLE | {"EVE": 12.1, "DAY": 13.1}
    assert lab.rows("FROM results WHERE sample_id LIKE 'LOT%' ORDER BY ALL") == before
    assert lab.column("SELECT ended_at::DATE::VARCHAR FROM meter_calibrations ORDER BY calibrated_at") == [
        "2026-09-04",
        None,
    ]


@pytest.mark.parametrize(
    ("dropped", "words"),
    [
        ((",calibration,", ",temperature,"), "was aligned on 2026-03-08"),
        ((",RS1,", ",RS2,"), "A-2026-03b is invalid"),
    ],
)
def test_an_alignment_or_an_invalid_calibration_ends_the_earlier_one(lab, dropped, words):
    later = FILES["calibration"].replace("A-2026-03", "A-2026-03b").replace("2026-03-04", "2026-03-08")
    write_example(
        lab, later=without_rows(later, *dropped), early=ROUTINE + "EARLY,Central,2026-03-07,A,12.2,21.8\n"
    )
    lab.run()
    assert lots(lab) == dict.fromkeys(EXAMPLE) | {"EARLY": 12.1}
    assert words in lab.column("SELECT message FROM flags WHERE sample_id = 'LOT-1'")[0]


def test_times_of_day_order_a_reading_and_a_calibration(lab):
    rows = "".join(
        f"{name},Central,{time},A,12.2,21.8\n"
        for name, time in (
            ("before", "2026-03-04 08:00"),
            ("after", "2026-03-04 15:00"),
            ("untimed", "2026-03-04"),
            ("undated", ""),
        )
    )
    write_example(
        lab,
        calibration=FILES["calibration"].replace("2026-03-04", "2026-03-04 10:00"),
        routine=ROUTINE + rows,
    )
    lab.run()
    assert lots(lab) == {"before": None, "after": 12.1, "untimed": 12.1, "undated": None}


def test_a_meter_described_again_is_always_corrected(lab):
    write_example(lab)
    lab.run()
    lab.write("new-meters.csv", FILES["meters"].replace("0.3", "0.5"))
    lab.run()
    assert lab.column("SELECT uncertainty FROM results WHERE sample_id = 'LOT-1'") == [0.6]


def test_references_are_not_compared_between_labs_once_a_calibration_uses_them(lab):
    lab.write("oven.csv", FILES["oven"])
    lab.write("north.csv", FILES["oven"].replace("Central", "North"))
    lab.run()
    compared = "SELECT count(*) FROM precision_checks WHERE kind = 'reproducibility'"
    assert lab.column(compared) == [5]
    lab.write("calibration.csv", FILES["calibration"])
    lab.run()
    assert lab.column(compared) == [0]
    lab.cli("retract", "--file", "calibration.csv", "--reason", "practice")
    assert (lab.column(compared), lab.rows("FROM meter_calibrations")) == ([5], [])
