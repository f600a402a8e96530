"""The long layout: properties that describe the sample, and those that keep a row of their own."""

import datetime

import pytest

from tests.readers.support import ASH, DENSITY, SULFUR, WATER, profile, read

HEADER = "Sample,Test,Result\n"
WITH_ORIGINS = "Sample,Date,Instrument,Test,Result\n"
TESTS = ("Density,850", "Sulfur (%),0.1", "Water (%),0.05", "Ash (%),0.01")


def day(number):
    return datetime.datetime(2026, 3, number)


def by_input(result):
    """The frames that hold one measured column each."""
    assert result.batch.refusals == []
    found = {}
    for rows in result.batch.rows:
        (name,) = set(rows.values.columns) & {DENSITY, SULFUR, WATER, ASH}
        found[name] = rows
    return found


def test_a_date_fuel_type_instrument_and_operator_given_as_properties():
    result = read(
        f"{HEADER}A,Test date,2026-03-02\nA,Density,850\nB,Density,860\nA,Fuel type,gasoline\n"
        "B,Date of test,2026-03-03\nA,Operator,Sara\nB,Instrument,DM-2\n"
    )
    assert (result["tested_at"], result["fuel_type"]) == ([day(2), day(3)], ["gasoline", None])
    assert (result["operator"], result["instrument"]) == (["Sara", None], [None, "DM-2"])
    assert result["source_row"] == [3, 4]


@pytest.mark.parametrize("place", [0, 1, 2])
def test_each_block_of_a_sample_keeps_its_own_date_wherever_that_stands(place):
    lines = []
    for number in (2, 3):
        block = [f"A,Density,85{number}", f"A,Ash (%),0.0{number}"]
        lines += [*block[:place], f"A,Date,2026-03-0{number}", *block[place:]]
    result = read(HEADER + "\n".join(lines))
    assert (result["tested_at"], result[DENSITY], result[ASH]) == ([day(2), day(3)], [852, 853], [0.02, 0.03])


def test_the_sample_itself_may_be_a_property():
    result = read("Parameter,Value\nSample ID,A\nDensity,850\nAsh (%),1\nSample ID,B\nDensity,860\n")
    assert (result["sample_id"], result[DENSITY], result[ASH]) == (["A", "B"], [850, 860], [1, None])


def test_a_wrong_date_is_reported_on_its_own_row():
    assert list(read(f"{HEADER}A,Density,850\nA,Date,soon\n").faults) == [(3, "Date")]


def test_properties_from_different_instruments_keep_their_dates_and_rows():
    text = WITH_ORIGINS + "".join(f"A,2026-03-0{n},I-{n},{test}\n" for n, test in enumerate(TESTS, 1))
    origins = {
        name: rows.values.select("tested_at", "instrument", "source_row").rows()
        for name, rows in by_input(read(text)).items()
    }
    assert origins == {
        name: [(day(n), f"I-{n}", n + 1)] for n, name in enumerate((DENSITY, SULFUR, WATER, ASH), 1)
    }
    whole = read(text, config=profile("separate_properties = false"))
    assert (whole["tested_at"], whole["instrument"]) == ([day(1)], ["I-1, I-2, I-3, I-4"])


def test_a_whole_measurement_with_only_its_dates_apart_stays_one_row_unless_the_profile_says():
    text = WITH_ORIGINS + "".join(f"A,2026-03-0{n},,{test}\n" for n, test in enumerate(TESTS, 1))
    assert (read(text)["tested_at"], read(text)[ASH]) == ([day(1)], [0.01])
    assert len(by_input(read(text, config=profile("separate_properties = true")))) == 4


def test_a_property_given_more_often_than_the_others_is_passed_on_row_by_row():
    rows = ("A,13/03/2026,,Density,850", "A,02/03/2026,,Ash (%),0.01", "A,02/03/2026,,Ash (%),lost")
    parts = by_input(read(WITH_ORIGINS + "\n".join(rows)))
    assert parts[DENSITY].values[DENSITY].to_list() == [850]
    assert parts[ASH].values.select(ASH, "tested_at").rows() == [(0.01, day(2)), (None, day(2))]
    assert parts[ASH].locate(parts[ASH].faults).select("row", "source_row", "raw_value").rows() == [
        (1, 4, "lost")
    ]


def test_a_certificate_with_two_results_for_some_properties():
    head = "Sample No: C-7\nTest,Result 1,Result 2,Unit\nDensity,850.0,850.2,kg/m3\n"
    paired = read(f"{head}Sulfur,10,12,mg/kg\n")
    assert (paired["sample_id"], paired[DENSITY], paired[SULFUR]) == (
        ["C-7"] * 2,
        [850, 850.2],
        [0.001, 0.0012],
    )
    parts = by_input(read(f"{head}Ash,0.01,-,%\n"))
    assert (parts[DENSITY].values[DENSITY].to_list(), parts[ASH].values[ASH].to_list()) == (
        [850, 850.2],
        [0.01],
    )


def test_properties_that_are_not_known_are_named():
    assert read(f"{HEADER}A,Density,850\nA,Slufur,0.1\n").rows.unknown == ("Slufur",)
