"""What instruments write: blanks and standards, no header, ids once or in the name. The data are made up."""

import datetime

import pytest

from schemas.configuration.errors import ConfigError
from tests.readers.support import ASH, DENSITY, SULFUR, WATER, configured, profile, read, xlsx

NOT_SAMPLES = (
    *(
        "Blank",
        "BLANK_02",
        "Method blank",
        "blk 1",
        "STD 1000",
        "Std-1",
        "10 ppm std",
        "Standard 0.5%",
        "Cal 3",
    ),
    *("Water check", "AirCheck", "Check standard", "CCV", "Rinse", "Toluene wash 2", "DI water", "Drift"),
    *("شاهد", "نمونه شاهد", "استاندارد ۱۰۰", "شست‌وشو", "آب مقطر", "كاليبراسيون"),
)
SAMPLES = (
    *("QC-DIESEL", "QC std 2", "Control 1", "CRM 2770", "CAL-2601", "BLK-104", "Standard diesel", "Wash oil"),
    *("Blanket-7", "Water", "AIR-2601", "Check-2601", "GO-101 check", "گازوئیل استاندارد"),
)
DAY = datetime.datetime(2026, 3, 2)


def test_blanks_standards_rinses_and_checks_are_known_by_name():
    result = read("Sample,Sulfur (ppm)\n" + "".join(f"{name},5\n" for name in NOT_SAMPLES + SAMPLES))
    assert result["sample_id"] == list(SAMPLES)
    assert result.ignored[2].startswith("a blank")
    assert len(result.ignored) == len(NOT_SAMPLES)


@pytest.mark.parametrize(
    ("title", "rows", "kept"),
    [
        ("Type", "V1,Blank V2,Standard V3,Unknown V4,QC STD-9,Unknown Rinse,Unknown", ["V3", "V4", "STD-9"]),
        ("Sample Type", "QC-DIESEL,Standard V2,Calibration V3,Sample", ["QC-DIESEL", "V3"]),
        ("نوع نمونه", "V1,شاهد V2,استاندارد V3,مجهول", ["V3"]),
        ("Type", "V1,Blank V2,Standard V3,", ["V3"]),
        ("Type", "V1,Standard V2,Urgent V3,Premium", ["V1", "V2", "V3"]),
    ],
)
def test_a_type_column(title, rows, kept):
    assert (
        read(f"Sample,{title},Sulfur (ppm)\n" + "".join(f"{row},5\n" for row in rows.split()))["sample_id"]
        == kept
    )


def test_in_the_long_layout_too():
    result = read(
        "Sample,Type,Analyte,Result,Unit\nV1,Blank,Sulfur,1,ppm\nV1,Blank,N,1,ppm\nA,Unknown,Sulfur,10,ppm\n"
    )
    assert (result["sample_id"], list(result.ignored)) == (["A"], [2, 3])


def test_a_row_that_may_give_a_result_by_itself_and_a_coffee_reference_stay():
    assert read("Sample,Density,Sulfur (%)\nSTD 1,850,0.1\nBlank,,0\nRinse, ,0\nCal 1,-,0")["sample_id"] == [
        "STD 1"
    ]
    assert read("Sample,Meter,Reading\nStandard 1,M,11.2\n")["sample_id"] == ["Standard 1"]


def test_a_profile_says_otherwise():
    settings = 'samples = ["std-*", "Total"]\nnot_samples = ["Tune?", "*(test)"]'
    rows = "STD-7,5\nSTD 8,5\nTUNE1,5\nTune12,5\nA (test),5\nTotal,5\n"
    assert read(f"Sample,Sulfur (ppm)\n{rows}", config=profile(settings))["sample_id"] == [
        "STD-7",
        "Tune12",
        "Total",
    ]


@pytest.mark.parametrize(
    "table", ["Sample,Ash (%)\n{},1\n{},2\n", "Sample,Test,Result\n{},Ash (%),1\n{},Ash (%),2"]
)
def test_the_id_is_taken_out_of_a_longer_text_and_one_that_does_not_match_stays(table):
    result = read(table.format("GO-۲۶۰۱_rep2", "Jet 7"), config=profile(r"sample_id_pattern = '^(GO-\d+)_'"))
    assert result["sample_id"] == ["GO-2601", "Jet 7"]
    assert "sample_id_pattern does not match them: Jet 7" in result.explanation


NUMBERED = "columns = {tested_at = 1, sample_id = 2, density_15c_kg_m3 = 3}\n"
NO_HEADER = [["2026-03-02", "A", "850,5", "x"], ["2026-03-02", "B", "860,5", "y"]]


@pytest.mark.parametrize("above", [[], [["Density meter"], [], ["Lab: Abadan"]]])
@pytest.mark.parametrize("delimiter", ["\t", ";", None])
def test_no_header(above, delimiter):
    rows = above + NO_HEADER
    content = "\n".join(map(delimiter.join, rows)) if delimiter else xlsx({"S": rows})
    result = read(content, config=profile(f"{NUMBERED}header_row = 0"))
    assert (result["sample_id"], result[DENSITY], result["tested_at"]) == (
        ["A", "B"],
        [850.5, 860.5],
        [DAY] * 2,
    )


@pytest.mark.parametrize("settings", ["header_row = 1", ""])
@pytest.mark.parametrize("value", ["850", "ND"])
def test_a_row_of_data_is_not_dropped_as_the_header(settings, value):
    columns = "columns = {sample_id = 1, density_15c_kg_m3 = 4}\n"
    result = read(f"A,diesel,Sara,{value}\nB,diesel,Sara,860\n", config=profile(columns + settings))
    assert "header_row = 0" in result.refusal


def test_first_row_says_where_the_data_start():
    text = "1;2;3;4\nup;to;no;good\n" + "\n".join(map(";".join, NO_HEADER))
    for header_row in (0, 1):
        result = read(text, config=profile(f"{NUMBERED}header_row = {header_row}\nfirst_row = 3"))
        assert (result["sample_id"], result.ignored[2]) == (["A", "B"], "before the first row")


def test_a_long_table_with_no_header_and_each_id_written_once():
    settings = """
        header_row = 0
        columns = {sample_id = 1, property = 2, value = 3, unit = 4}
        fill_down = ["sample_id"]
        drop = {5 = "void"}
    """
    text = "A,Density,850,kg/m3,\n,Ash,9,%,void\n,Ash,0.01,%,\nB,Density,860,kg/m3,\n,Ash,0.02,%,\n"
    result = read(text, config=profile(settings))
    assert (result["sample_id"], result[DENSITY], result[ASH]) == (["A", "B"], [850, 860], [0.01, 0.02])


@pytest.mark.parametrize(
    "text",
    [
        ",Density\nA,850\nB,860",
        "Density\nA,850\nB,860",
        "Date,Density\nA,2026-03-02,850\nB,2026-03-02,860",
        ",Test,Result\nA,Density,850\nB,Density,860",
    ],
)
def test_no_title_over_the_ids(text):
    assert (read(text)["sample_id"], read(text)[DENSITY]) == (["A", "B"], [850, 860])


def test_untitled_numbers_may_count_the_rows_so_a_profile_must_name_them():
    text = ",Density\n1,850\n2,860"
    counted, serial = read(text, ",Density\n2601,850\n2602,860").batch.without_ids
    assert ("sample_id = 1" in counted.reason, "sample_id = 1" in serial.reason) == (False, True)
    assert read(text, config=profile("columns = {sample_id = 1}"))["sample_id"] == ["1", "2"]


def test_an_id_written_once_is_filled_down_on_request_and_never_past_a_broken_row():
    text = "Sample,Date,Density\nA,2026-03-02,850\n,,851\nMean,,850.5\n//,,852\nB,2026-03-03,860,5\n,,861\n"
    assert "fill_down" in read(text).faults[3, "Sample"]
    result = read(text, config=profile('fill_down = ["sample_id", "Date"]'))
    assert result["sample_id"] == ["A", "A", "A", "B", None]
    assert result["tested_at"] == [DAY, DAY, DAY, DAY.replace(day=3), None]


@pytest.mark.parametrize(
    "text", ["Ash (%)\n0.01\n", "Test,Result\nAsh (%),0.01\n", "Ash,0.01,%\nColour,red,\n"]
)
def test_the_id_and_the_date_from_the_name_of_the_file(text):
    settings = profile(r"from_file_name = {sample_id = '^(.+?)_', tested_at = '_(\d{8})'}")
    result = read(text, config=settings, name="GO-7_20260302.csv")
    assert (result["sample_id"], result["tested_at"], result[ASH]) == (["GO-7"], [DAY], [0.01])
    assert "from_file_name" in read(text, config=settings, name="GO-7.csv").refusal


def test_a_transposed_table_of_one_property():
    assert read("Sample,A,B\nWater (%),0.1,0.2\n")[WATER] == [0.1, 0.2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("sample_id_pattern = 'GO-.*'", "one group"),
        ("sample_id_pattern = '(a)(b)'", "one group"),
        ("sample_id_pattern = '(a'", "one group"),
        ("first_row = 3", "needs a header_row"),
        ("from_file_name = {ash_mass_pct = '(.*)'}", "unknown key"),
        ("from_file_name = {lab = '(.*)'}\ncolumns = {lab = 1}", "keep one"),
    ],
)
def test_wrong_settings_are_named(settings, message):
    with pytest.raises(ConfigError, match=message):
        configured(profile(settings))


def test_sections():
    head = "Sample,Sulfur (%)\n"
    result = read(
        f"[Data]\n{head}A,0.1\n[Batch 2]\nB,0.2\nShift,night\n[Statistics]\nCount,2\nDrift,0.3\n{head}C,0.4"
    )
    assert (result["sample_id"], result[SULFUR], result.faults) == (["A", "B", "C"], [0.1, 0.2, 0.4], {})
    assert result.ignored[8] == "in the section [Statistics]"


def test_a_decorated_heading_and_a_second_export_after_the_end_of_the_first():
    head = "Sample,Date,Sulfur (%)\n"
    result = read(f"{head}A,,0.1\n*** Statistics ***\nRuns made,1\n[End]\n{head}B,,0.2\n")
    assert (result["sample_id"], result.faults) == (["A", "B"], {})


def test_an_id_on_a_line_of_its_own_is_filled_down_even_if_it_reads_like_a_note():
    settings = profile('fill_down = "sample_id"')
    result = read(
        "Sample,Density\nA\n,850\n,851\nTank: B,\n,852\nSample:,C\n,853\nSigned: Reza\n", config=settings
    )
    assert result["sample_id"] == ["A", "A", "Tank: B", None, None]
    assert result[DENSITY] == [850, 851, 852, None, 853]


def test_with_no_header_a_first_sample_without_a_value_is_no_caption():
    settings = profile("header_row = 0\ncolumns = {sample_id = 1, density_15c_kg_m3 = 2}")
    assert read("A,\nB,850\n", config=settings)["sample_id"] == ["A", "B"]


def test_a_type_column_is_not_called_unknown():
    assert read("Sample,Type,Vial,Sulfur (ppm)\nV1,Blank,1,5\nV2,Unknown,2,5\n").rows.unknown == ("Vial",)


def test_a_run_is_told_which_names_were_left_out():
    header = "Sample,Sulfur (ppm)\n"
    result = read(f"{header}STD 10,10\nBlank,0\nA,5\nBlank,0\n", f"{header}B,5\n")
    assert result.batch.notes == {0: ["Left out, as blanks, standards or checks: 'Blank', 'STD 10'"]}
