"""A doubt about a calibration's inputs reaches its certificate and its readings."""

import pytest

from tests.transforms.methods.coffee.example import FILES, lots, with_column, write_example

LOT_1_FLAGS = "SELECT code, message FROM flags WHERE sample_id = 'LOT-1'"


def warnings(lab):
    return "\n".join(lab.column("SELECT message FROM calibration_warnings"))


def test_a_reading_sent_again_with_another_value(lab):
    write_example(lab, calibration=FILES["calibration"].replace("calibration,RS2,9.5", "calibration,RS2,8.5"))
    lab.write("calibration-fixed.csv", FILES["calibration"])
    lab.run()
    ((code, message),) = lab.rows(LOT_1_FLAGS)
    assert code == "POSSIBLE_CORRECTION"
    assert "RS2: inbox/calibration" in message
    assert "RS2: inbox/calibration" in warnings(lab)
    assert lab.cli("retract", "--file", "inbox/calibration.csv", "--reason", "typo").status == 0
    assert (lots(lab)["LOT-1"], lab.rows(LOT_1_FLAGS)) == (9.6, [])


def test_a_weighing_sent_again_with_another_value(lab):
    oven = FILES["oven"].replace("replicate", "dish")
    write_example(lab, oven=oven.replace("78.4986", "78.3986"), oven_fixed=oven)
    lab.run()
    assert [code for code, _ in lab.rows(LOT_1_FLAGS)] == ["POSSIBLE_CORRECTION"]
    assert "RS2: its oven values exceed r" in warnings(lab)


def test_of_two_calibrations_on_one_date_the_higher_id_serves_with_a_warning(lab):
    ninth, tenth = (FILES["calibration"].replace("A-2026-03", name) for name in ("CAL-9", "CAL-10"))
    write_example(lab, calibration=ninth, again=tenth)
    lab.run()
    assert lab.column("SELECT calibration_id FROM results WHERE sample_id = 'LOT-1'") == ["CAL-10"]
    assert "CAL-10 and CAL-9 have the same date" in lab.rows(LOT_1_FLAGS)[0][1]


def test_a_timed_alignment_does_not_end_its_own_untimed_calibration(lab):
    write_example(lab, calibration=FILES["calibration"].replace("-04,alignment", "-04 08:30,alignment"))
    lab.run()
    assert lots(lab)["LOT-1"] == 9.6


@pytest.mark.parametrize(
    ("name", "cell"), [("calibration_id", "A-2026-03"), ("temperature_coefficient", "1")]
)
def test_other_columns_of_a_routine_reading_do_not_change_it(lab, name, cell):
    write_example(lab, routine=with_column(FILES["routine"], name, cell))
    lab.run()
    assert lots(lab)["LOT-1"] == 9.6


def test_calibration_readings_without_an_id_say_what_is_missing(lab):
    lab.write(
        "readings.csv", "meter_id,tested_at,stage,sample_id,reading\nA,2026-03-04,calibration,RS1,8.7\n"
    )
    assert "calibration reading lacks calibration_id" in lab.run(expect=3).err
    assert "lacks calibration_id" in lab.column("SELECT reason FROM rejected_rows")[0]


@pytest.mark.parametrize("reading", ["150", "-3"])
def test_an_impossible_moisture_is_rejected(lab, reading):
    write_example(lab, routine=FILES["routine"].replace("A,9.6,25.0", f"A,{reading},25.0"))
    lab.run(expect=3)
    assert "LOT-1" not in lots(lab)
    assert "impossible moisture" in lab.column("SELECT reason FROM rejected_rows")[0]


def test_a_rejected_resend_of_a_reading_casts_doubt_until_it_is_retracted(lab):
    write_example(lab)
    lab.run()
    header, *lines = FILES["calibration"].splitlines()
    line = next(line for line in lines if "calibration,RS2,9.5" in line)
    lab.write("again.csv", f"{header}\n{line.replace('RS2,9.5', 'RS2,9.x')}\n")
    lab.run(expect=3)
    ((code, message),) = lab.rows(LOT_1_FLAGS)
    assert (code, "inbox/again.csv row 2 gives this test again" in message) == ("POSSIBLE_CORRECTION", True)
    assert "inbox/again.csv" in warnings(lab)
    assert lab.cli("retract", "--file", "inbox/again.csv", "--reason", "garbled").status == 0
    assert lab.rows(LOT_1_FLAGS) == []
