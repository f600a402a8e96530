import pytest

from tests.transforms.methods.coffee.example import FILES, lots, with_column, without_rows, write_example

OVEN, READINGS, METERS = FILES["oven"], FILES["calibration"], FILES["meters"]


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (
            {"oven": without_rows(OVEN, "RS1,Central,2026-03-02,3", "RS2,")},
            "RS1 has 2 of the 3 oven determinations",
        ),
        (
            {"calibration": without_rows(READINGS, "calibration,RS1,8.6", "calibration,RS2,9.5")},
            "RS2 has 2 of the 3 readings",
        ),
        ({"oven": with_column(OVEN, "expires_on", "2026-03-03")}, "RS1 expired on 2026-03-03"),
        (
            {"oven": OVEN.replace("2026-03-02", "2026-03-05")},
            "no oven determination by this lab on or before 2026-03-04",
        ),
        ({"oven": OVEN.replace("Central", "North")}, "no oven determination by this lab"),
        (
            {"calibration": READINGS.replace("2026-03-04,calibration,RS6", "2026-01-04,calibration,RS6")},
            "own calibration_id",
        ),
    ],
)
def test_an_invalid_calibration_says_why_and_is_never_used(lab, changed, words):
    write_example(lab, **changed)
    lab.run()
    ((valid, reason),) = lab.rows("SELECT valid, invalid_reason FROM meter_calibrations")
    assert (valid, words in reason) == (False, True), reason
    assert set(lots(lab).values()) == {None}
    assert lab.rows("FROM meter_corrections") == []


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"oven": without_rows(OVEN, "RS6,")}, "so it is left out"),
        (
            {"calibration": with_column(READINGS, "relative_humidity_pct", 71)},
            "relative humidity 71.0 % is above 70",
        ),
        (
            {"calibration": READINGS.replace("RS1,8.8,27.7", "RS1,8.8,26.6")},
            "RS1: warming step 4.9 °C is below 5",
        ),
        (
            {"oven": with_column(OVEN, "species", lambda row: "Robusta" if "RS3" in row else "Arabica")},
            "arabica, robusta",
        ),
        ({"oven": with_column(OVEN, "prepared_on", "2026-02-28")}, "under 72 hours"),
        ({"oven": OVEN.replace("2026-03-02", "2026-02-01")}, "31 days old"),
        ({"calibration": without_rows(READINGS, ",temperature,")}, "C_T is taken as 0"),
    ],
)
def test_a_departure_is_a_warning_on_a_valid_calibration(lab, changed, words):
    write_example(lab, **changed)
    lab.run()
    ((valid, warnings),) = lab.rows("SELECT valid, warnings FROM meter_calibrations")
    assert (valid, words in warnings) == (True, True), warnings


def test_at_the_limits_there_is_no_further_warning(lab):
    oven = with_column(
        with_column(OVEN.replace("2026-03-02", "2026-02-02"), "prepared_on", "2026-01-30"),
        "expires_on",
        "2026-03-04",
    )
    write_example(
        lab,
        oven=oven,
        calibration=with_column(
            READINGS.replace("RS1,8.8,27.7", "RS1,8.8,26.7"), "relative_humidity_pct", 70
        ),
    )
    lab.run()
    assert lab.column("SELECT count(*) FROM calibration_warnings") == [2]


@pytest.mark.parametrize(
    ("changed", "source", "lot_1", "flagged"),
    [
        # 9.6 + 0.06 + 0.1 × (21.77 − 25)
        ({"meters": with_column(METERS, "temperature_coefficient", 0.1)}, "manufacturer", 9.3, False),
        ({"meters": with_column(METERS, "compensates_temperature", "yes")}, "automatic", 9.7, False),
        ({"calibration": without_rows(READINGS, ",temperature,")}, "none", 9.7, True),
        ({"routine": FILES["routine"].replace("25.0", "")}, "measured", 9.7, True),
    ],
)
def test_4_7_sources_of_the_temperature_correction(lab, changed, source, lot_1, flagged):
    write_example(lab, **changed)
    lab.run()
    assert lab.column("SELECT temperature_source FROM meter_calibrations") == [source]
    assert lots(lab)["LOT-1"] == lot_1
    assert lab.column("SELECT code FROM flags WHERE sample_id = 'LOT-1'") == ["ASSUMED_INPUT"] * flagged
