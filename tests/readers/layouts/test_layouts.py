import datetime

import pytest

from tests.readers.support import ASH, DENSITY, SULFUR, WATER, profile, read, xlsx

HEADER = "Sample,Density,Sulfur (%)\n"
LONG = "Sample,Parameter,Qualifier,Result,Unit\n"


def test_titles_facts_units_and_footers():
    result = read(
        "Fuel report, March\nLab: Abadan\nOperator:,Sara\nPrinted: today\n\n"
        "Sample,,Density,Sulfur\n,,ASTM D4052,D4294\n,,g/mL,mg/kg\nA,,0.85,10\n\n  \nB,,0.86,20\n"
        "Average,,0.855,15\nSD,,0.007,7\nRSD %,,0.8,47\n\nApproved by: Reza\n"
    )
    assert (result["sample_id"], result["source_row"]) == (["A", "B"], [9, 12])
    assert (result[DENSITY], result[SULFUR]) == ([850, 860], [0.001, 0.002])
    assert (result["lab"], result["operator"]) == (["Abadan"] * 2, ["Sara"] * 2)
    assert result.faults == {}
    assert "ignored row 13: a summary" in result.explanation
    assert "line 'Lab: Abadan' above the header is lab" in result.explanation


def test_a_column_beats_a_line_above_the_header():
    assert read("Lab: Abadan\nSample,Lab,Density\nA,Tehran,850\n")["lab"] == ["Tehran"]


def test_a_repeated_header_is_skipped_and_a_restated_fact_holds_from_there():
    block = "Lab: {}\nSample,Density\n,kg/m3\n{},850\n\n"
    result = read(block.format("Abadan", "A") + block.format("Tehran", "B"))
    assert (result["sample_id"], result["lab"]) == (["A", "B"], ["Abadan", "Tehran"])


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("GO-2", "GO-2"),
        ("GO-12,", "GO-12"),
        ("Sample JET-7", "JET-7"),
        ("نمونه GO-2", "GO-2"),
        ("Notes: x", "GO-1"),
    ],
)
@pytest.mark.parametrize(
    ("header", "rows"),
    [("Density,Sulfur (%)\n", "{},0.1\n"), ("Parameter,Result\n", "Density,{}\nSulfur (%),0.1\n")],
)
def test_the_next_sample_may_be_named_without_a_colon(line, name, header, rows):
    page = f"Sample: GO-1\n{header}{rows.format(850)}\n{line}\n{header}{rows.format(870)}"
    # Beside a file whose id has another form, as in a batch.
    result = read(f"Sample: T7\n{header}{rows.format(900)}", page)
    assert (result.of_file(1, "sample_id"), result.of_file(1, DENSITY)) == (["GO-1", name], [850, 870])


@pytest.mark.parametrize("second", ["Sample,Sulfur (%),Density", "Sample,Density,Sulfur (ppm)", ",g/mL,ppm"])
def test_rows_under_a_different_header_are_not_read_by_the_first(second):
    result = read(f"{HEADER}A,850,1\n{second}\nB,2,3\n")
    assert result[SULFUR] == [1, None, None]
    assert "row 3 starts a table" in result.faults[4, None]


def test_a_header_of_two_lines():
    result = read("Sample,Density,Distillation (°C),,\n,,10%,50%,90%\nA,800,178,200,237\n")
    assert [result[name] for name in (DENSITY, "t10_c", "t50_c", "t90_c")] == [[800], [178], [200], [237]]


def test_a_unit_in_a_groups_name_is_not_overlooked():
    assert (
        "no unit of its own" in read(",,Traces (mg/kg),\nSample,Density,Nickel,Sulfur\nA,850,1,2\n").refusal
    )


def test_samples_that_only_look_like_footers_or_notes_stay():
    result = read(f"{HEADER}SD,850,1\nTotal-1,850,1\nMAX,850,1\nB,,\n,850,1\n")
    assert result["sample_id"] == ["SD", "Total-1", "MAX", "B", None]


def test_unknown_columns_are_kept_with_the_row():
    assert read("Sample,Density,Odour,Tank\nA,850,red,\nB,850,,\n")["other_columns"] == [
        '{"Odour":"red"}',
        None,
    ]


def test_two_columns_for_one_input_are_both_named():
    reason = read("Sample,Sulfur (%),Sulphur (mg/kg)\nA,1,2\n").refusal
    assert "'Sulfur (%)'" in reason
    assert "'Sulphur (mg/kg)'" in reason


def test_bystanders_do_not_spoil_a_fuel_file():
    result = read("ID,Sample No.,Sulfur (%),Water (%),Moisture,Temp,Temperature\n1,A,1,0.1,40,20,21\n")
    assert (result["sample_id"], result[WATER], result.faults) == (["A"], [0.1], {})


def test_beside_a_meter_moisture_is_its_reading():
    result = read("Lot,Meter,Moisture (%),Temp (°F)\nL1,A,11.2,77\n")
    assert (result["reading"], result["sample_temperature_c"]) == ([11.2], [25])


@pytest.mark.parametrize(
    "table",
    [
        "Sample,Density,,Sulfur (%)\nA,850,<,0.1\nB,850,,0.2",
        "Sample,Density,Q,Sulfur (%)\nA,850,<,0.1\nB,850,,0.2",
        "Sample,Sulfur (%),Flag,Water (%),Flag\nA,0.1,<,1,\nB,0.2,,1,<",
        "Sample,Sulfur qualifier,Density,Sulfur (%)\nA,U,850,0.1\nB,,850,0.2",
        "Sample,Density,Sulfur (%),\nA,850,<,0.1\nB,850,,0.2",
        "Sample,Sulfur (%),Sulfur LOD\nA,ND,0.1\nB,0.2,0.1",
    ],
)
def test_a_sign_or_limit_in_its_own_column(table):
    result = read(table)
    assert (result[SULFUR], result["sulfur_mass_pct_below_limit"]) == ([0.1, 0.2], [True, False])


def test_a_qualifier_between_two_candidates_is_not_guessed():
    result = read("Sample,Sulfur (%),Flag,Water (%)\nA,0.1,<,0.2\nB,0.1,,0.2")
    assert set(result.faults) == {(2, "Sulfur (%)"), (2, "Water (%)")}


def test_a_unit_column_serves_its_neighbour():
    assert read("Sample,Sulfur,Unit\nA,10,ppm\nB,1,%\n")[SULFUR] == [0.001, 1]
    assert read("Sample,Sulfur (%),Unit\nA,1,CDU-2\n")[SULFUR] == [1]


def test_long_layout():
    result = read(
        f"{LONG}A,Viscosity,,3,cSt\nA,Density,,0.85,g/mL\nB,Sulphur,,x,%\nA,Sulfur,<,10,mg/kg\n"
        "B,Density,,860,kg/m3\nC,Odour,,2,\nA,Water,,0.1,% v/v\n"
    )
    assert (result["sample_id"], result["source_row"]) == (["A", "B", "C"], [3, 4, 7])
    assert (result[DENSITY], result[SULFUR]) == ([850, 860, None], [0.001, None, None])
    assert result["sulfur_mass_pct_below_limit"] == [True, False, False]
    assert list(result.faults) == [(4, "Sulphur")]
    assert result["water_vol_pct"] == [0.1, None, None]


def test_long_layout_takes_density_only_at_15_degrees():
    rows = "A,Density,0.86,g/mL,0°C\nA,Density,0.85,g/mL,15°C\nA,Sulfur,1,%,N/A\n"
    assert read("Sample,Property,Value,Unit,Temperature\n" + rows)[DENSITY] == [850]


def test_long_layout_pairs_replicates_but_does_not_choose_between_rivals():
    rows = ["A,Density,,850,", "A,Density,,851,", "A,Ash,,1,%", "A,Ash,,2,%"]
    paired = read(LONG + "\n".join(rows))
    assert (paired[DENSITY], paired[ASH]) == ([850, 851], [1, 2])
    rivals = read(LONG + "\n".join([*rows[1:3], "A,Total ash,,2,%"]))
    assert (rivals[DENSITY], rivals[ASH]) == ([851], [None])
    assert "rows 3, 4" in rivals.faults[3, "Ash"]


def test_long_layout_joins_tests_made_on_different_days():
    rows = "A,2026-03-01,Density,850\nA,2026-03-02,Ash (%),1\nA,2026-03-02,Water (%),1\n"
    result = read("Sample,Date,Test,Result\n" + rows)
    assert (result["tested_at"], result[ASH]) == ([datetime.datetime(2026, 3, 1)], [1])


def test_long_layout_with_the_sample_above_the_header_and_a_short_row():
    result = read("Sample ID: A\nTest,Result,Unit\nDensity,850,kg/m3\nAsh,1\n")
    assert (result["sample_id"], result[DENSITY]) == (["A", "A"], [850, None])
    assert list(result.faults) == [(4, None)]


def test_long_layout_without_a_known_property_is_refused():
    assert "'Odour'" in read(LONG + "A,Odour,,2,\n").refusal


@pytest.mark.parametrize("corner", ["Sample ID", "Parameter"])
@pytest.mark.parametrize("as_workbook", [False, True])
def test_transposed_layout(corner, as_workbook):
    rows = [
        ["Lab:", "Abadan"],
        [corner, "Unit", "A", "B", "Mean"],
        ["Density", "g/mL", "0.85", "0.86", "0.855"],
    ]
    rows += [["Sulfur", "ppm", "10", "lost", "10"]]
    result = read(xlsx({"Data": rows}) if as_workbook else "\n".join(map(";".join, rows)))
    assert (result["sample_id"], result["source_row"], result["lab"]) == (["A", "B"], [3, 4], ["Abadan"] * 2)
    assert (result[DENSITY], result[SULFUR]) == ([850, 860], [0.001, None])
    assert list(result.faults) == [(4, "Sulfur ppm (column D)")]


def test_a_transposed_row_of_the_wrong_width_is_refused():
    assert "row 2 has 4 cells" in read("Sample,A,B\nDensity,850,5,860\nSulfur (%),1,2\n").refusal


def test_a_transposed_sheet_by_row_numbers():
    rows = [["", "Code", 501, 502, 503], ["Bulk", "d", 0.85, None, 0.87], ["", "d", 0.9, 0.9, 0.9]]
    settings = 'layout = "transposed"\nheader_column = 2\ncolumns = {sample_id = 1, density_15c_kg_m3 = 2}'
    result = read(xlsx({"Data": rows}), config=profile(settings))
    assert (result["sample_id"], result[DENSITY]) == (["501", "502", "503"], [850, None, 870])


def test_a_row_of_dashes_is_no_sample():
    result = read("Sample,Density,Sulfur (%)\n,-,-\nA,850,0.1\n---,---,---\nB,-,-\n")
    assert (result["sample_id"], result["source_row"]) == (["A", "B"], [3, 5])
