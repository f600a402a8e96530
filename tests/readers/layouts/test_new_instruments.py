"""Exports as density meters, titrators and LIMS write them. The data are made up."""

import pytest

from tests.readers.support import DENSITY, SULFUR, WATER, profile, read

OBSERVED, AT = "observed_density_kg_m3", "density_temperature_c"
DENSITIES = "Sample;Density (kg/m3)\nFO-1;960.0\n"


def warnings(result):
    return result.rows.notes["code"].to_list()


@pytest.mark.parametrize(
    "line",
    [
        "Measuring temperature;50.00;°C",
        "Cell temperature:;122;°F",
        "Cell temperature;[°F];122",
        "Operator;Ali;Temperature of measurement;50;C",
        "Density at;50;°C",
    ],
)
def test_a_temperature_above_the_header_may_have_its_scale_in_another_cell(line):
    result = read(f"{line}\n\n{DENSITIES}")
    assert (result[OBSERVED], result[AT], warnings(result)) == ([960.0], [50.0], [])


def test_a_meter_s_cell_temperature_is_the_density_s():
    result = read("Sample,Density (g/cm3),T(cell) (°C)\nFO-1,0.9600,50.00\n")
    assert (result[OBSERVED], result[AT]) == ([960.0], [50.0])


def test_an_unknown_temperature_casts_doubt_on_a_density_until_a_profile_decides():
    text = "Sample,Density,Peltier temp (°F)\nFO-1,960.0,122\nFO-2,950.0,59\n"
    assert (read(text)[DENSITY], warnings(read(text))) == ([960.0, 950.0], ["ASSUMED_INPUT"])
    named = read(text, config=profile(f'columns = {{ {AT} = "Peltier temp (°F)" }}'))
    assert (named[OBSERVED], named[AT], warnings(named)) == ([960.0, None], [50.0, None], [])


@pytest.mark.parametrize("titles", ["Air temp,X", "Furnace temp,Ash (%)", "Template,X"])
def test_the_temperature_of_something_else_casts_none(titles):
    assert warnings(read(f"Sample,Density,{titles}\nFO-1,960.0,22,0.1\n")) == []


@pytest.mark.parametrize("note", ["All densities measured at 50 °C", "Cell temperature: 50 °C"])
def test_a_temperature_below_the_table_casts_doubt_on_its_own_file(note):
    result = read(DENSITIES, f"{DENSITIES}\n{note}\n", f"{DENSITIES}\n{note.replace('50', '15')}\n")
    assert (result.rows.notes["row"].to_list(), warnings(result)) == ([1], ["ASSUMED_INPUT"])
    settled = read(f"{DENSITIES}\n{note}\n", config=profile(f"constants = {{ {AT} = 50 }}"))
    assert (settled[OBSERVED], settled[AT], warnings(settled)) == ([960.0], [50.0], [])


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Method,Density\nA,Fuel oil 50C,0.9600\n",
        "Sample,Density,Condition,Ash (%)\nA,0.9600,50 °C,0.01\n",
        "Sample,Density,at °F\nA,0.9600,122\n",
        "Sample,Parameter,Result,Bath temp\nA,Density,960.0,50\n",
        "Sample,Parameter,Result\nA,Density,960.0\n\nAll densities measured at 50 °C\n",
    ],
)
def test_so_does_one_in_another_column_or_in_a_long_table(text):
    (message,) = read(text).notes["message"]
    assert "is 50.0 °C" in message
    assert warnings(read(text.replace("50", "15").replace("122", "59"))) == []


def test_a_unit_follows_its_value_under_any_title_of_units_or_none():
    rows = "A,512,ppm,0.1,%\nB,0.048,%,8,ppm\n"
    for header, start in (("", "header_row = 0"), ("Ident,R1.Value,R1.Unit,R2.Value,R2.Unit\n", "")):
        config = profile(f"{start}\ncolumns = {{ sample_id = 1, {WATER} = 2, {SULFUR} = 4 }}")
        result = read(header + rows, config=config)
        assert (result[WATER], result[SULFUR], warnings(result)) == ([0.0512, 0.048], [0.1, 0.0008], [])


def test_a_unit_before_its_value_is_not_given_to_the_one_on_its_left():
    config = profile(f"header_row = 0\ncolumns = {{ sample_id = 1, {WATER} = 3, {SULFUR} = 5 }}")
    assert "has no unit" in read("A,ppm,512,%,0.1\n", config=config).faults[1, "untitled 3"]


def test_the_advice_on_a_header_s_unknown_second_line_works():
    text = "Seq,Ident,Meas. date,S,S,S\n,,,Conc,Unit,Iraw\n1,A1,,8,ppm,0.12\n2,B2,,0.5,%,12.5\n"
    named = f'header_row = 1\ncolumns = {{ sample_id = "Ident", {SULFUR} = 4 }}'
    assert "header_row = 1 and first_row = 3 in" in read(text, config=profile(named)).faults[3, None]
    assert read(text, config=profile(f"{named}\nfirst_row = 3"))[SULFUR] == [0.0008, 0.5]


def test_the_advice_on_a_form_whose_lines_end_early_works():
    text = "Sample ID:,FO-1\nDate:,2026-03-14\nDensity:,0.9600,g/cm3\nCell temperature:,50.00,°C\n"
    assert 'short_rows = "fill"' in read(text).refusal
    assert read(text, config=profile('short_rows = "fill"'))[OBSERVED] == [960.0]


def test_a_lone_unit_or_value_in_aligned_text_stays_under_its_title():
    text = "Sample    Sulfur    Vial\n          ppm\nA         3.0       1\n          40 ppm\n"
    text += "B         2.0       2\n"
    result = read(text, config=profile('fill_down = ["sample_id"]'))
    assert (result["sample_id"], result[SULFUR]) == (["A", "A", "B"], [0.0003, 0.004, 0.0002])


def test_a_long_row_s_method_gives_a_bare_density_its_temperature():
    result = read(
        "Sample,Parameter,Method,Result,Unit\nA,Density,ASTM D4052 @ 50°C,0.9600,g/mL\n"
        "B,Density at 15 °C,D4052 (20 C),0.8500,g/mL\nC,Density,IP 365 C,0.8600,g/mL\n"
    )
    assert (result[DENSITY], result[OBSERVED]) == ([None, 850.0, 860.0], [960.0, None, None])
    assert result[AT] == [50.0, None, None]


@pytest.mark.parametrize("ids", ["Sample No", "Our ref"])
def test_the_unknown_title_over_one_sample_s_values_is_not_its_id(ids):
    text = f"{ids},Parameter,Entry\nGO-1,Density,850.0\nGO-1,Sulfur (%),0.10\n"
    assert "value = 3 } in a [[source]] profile, which gives GO-1: " in read(text).refusal
    named = read(text, config=profile(f'columns = {{ sample_id = "{ids}", value = "Entry" }}'))
    assert (named["sample_id"], named[DENSITY], named[SULFUR]) == (["GO-1"], [850.0], [0.1])


def test_runs_over_repeated_titles_are_replicates():
    result = read(
        ",Run 1,,Run 2,,\nSample,Density,Sulfur (%),Density,Sulfur (%),Water (%)\n"
        "A,850.0,0.10,850.2,0.11,0.05\nB,860.0,0.20,,,0.06\nC,870.0,0.30,x,0.31,0.07\n"
    )
    assert result["sample_id"] == ["A", "A", "B", "C", "C"]
    assert result[DENSITY] == [850.0, 850.2, 860.0, 870.0, None]
    assert (result[SULFUR], result[WATER]) == ([0.1, 0.11, 0.2, 0.3, 0.31], [0.05, 0.05, 0.06, 0.07, 0.07])
    assert list(result.faults) == [(5, "Run 2 Density")]


@pytest.mark.parametrize("groups", ["Tank 1,Tank 2", "Run 1,Run 3"])
def test_other_groups_over_repeated_titles_are_not(groups):
    assert "both give the density" in read(f",{groups}\nSample,Density,Density\nA,850.0,860.0\n").refusal


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Water (ppm),Determination start\nA,512,2026-03-14 09:12:01 UTC+1\n",
        "Sample,Parameter,Result,Determination start\nA,Water (ppm),512,14.03.26\n",
    ],
)
def test_dates_under_an_unknown_title_are_not_passed_over_in_silence(text):
    setting = 'columns = { tested_at = "Determination start" }'
    assert setting in read(text).batch.notes[0][0]
    dated = read(text, config=profile(f'{setting}\ndate_order = "dmy"'))
    assert (str(dated["tested_at"][0].date()), dated.batch.notes) == ("2026-03-14", {})
    assert read(text, config=profile('ignore = ["Determination start"]')).batch.notes == {}


def test_versions_codes_and_other_dates_are():
    text = "Sample,Water (ppm),Firmware,Job,Last calibration\nA,512,1.2.3,26-03-101,2026-01-05\n"
    assert read(text).batch.notes == {}


@pytest.mark.parametrize("title", ["Sample size (g)", "Sample Volume (µL)", "Sample type"])
def test_another_title_that_starts_with_sample_is_not_offered_as_the_id(title):
    assert "sample_id" not in read(f"No,{title},Water (ppm)\n1,1.02,512\n").explanation


def test_advice_to_name_a_column_says_at_which_temperature_it_must_be():
    said = read("Sample,Density vac 20C,Viscosity (cSt),Ash (%)\nA,846.5,180,0.01\n").explanation
    assert f"at another temperature it is {OBSERVED}" in said
    assert 'at 50 °C, set columns = { viscosity_50c_mm2_s = "Viscosity (cSt)" }' in said


def test_columns_beside_replicates_are_not_joined_if_their_units_differ():
    text = ",Run 1,,Run 2,\nSample,Density,Sulfur,Density,Sulfur\n,kg/m3,ppm,kg/m3,%\nA,850,10,851,0.001\n"
    assert "both give the sulfur" in read(text).refusal


def test_no_second_column_is_offered_for_an_input_that_has_one():
    assert "not used: 'Water (µg)'" in read("Sample,Water (ppm),Water (µg)\nA,512,524\n").explanation


def test_an_error_beside_a_unit_is_quoted_as_read_as_needs_it():
    (reason,) = read("Sample,Water,Unit\nA,#DIV/0!,ppm\n").faults.values()
    assert 'read_as = { "#DIV/0!" = "" }' in reason
