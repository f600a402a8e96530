"""Every filled line is part of the header, of a row, or ignored with a reason. The data are made up."""

import random
from collections import Counter

import pytest

from readers.layouts import shaping
from tests.readers.support import DENSITY, SULFUR, profile, read, xlsx

HEADER = "Sample,Date,Density (kg/m3),Sulfur (%)"
ABOVE = ("Daily report", "Lab: Abadan", "Voltage,30", "", "[Data]", "Slope,1.002,0.998", " , ")
LITTER = (
    *("", ",,,", "-,-,-,-", "-----", "Approved by: Reza", "Lab: Shiraz", "Average,,850,0.1", "SD,,1,0.01"),
    *(
        "Blank,2026-03-02,,0.0",
        "X,1",
        "X,2026-03-02,1,2,3,4",
        "[Statistics]",
        "[Batch 2]",
        "Count,3",
        "Max,,899,0.1",
    ),
    *("Tank,When,Level,Height", ",,g/mL,ppm", ",,860,0.1", "Y,,lost,lost", "* made up", "Z-1 850.1 0.2"),
)
SHAPES = {
    "wide": (HEADER, "{},2026-03-02,{},0.1"),
    "narrow": ("Sample,Density", "{},{}"),
    "across": ("Sample,Density 1,Density 2,Sulfur (%)", "{0},{1},{1},0.1"),
    "long": (
        "Sample,Test,Result,Unit",
        "{0},Density,{1},kg/m3\n{0},Colour,red,\n{0},Date,2026-03-02,\n{0},Ash,,%",
    ),
}


def messy_file(seed):
    """Its lines, and the density on each line that is a sample's."""
    chance = random.Random(seed)
    header, row = SHAPES[chance.choice(sorted(SHAPES))]
    lines, densities = [*chance.sample(ABOVE, chance.randrange(3)), header], {}
    for number in range(chance.randrange(1, 8)):
        densities[len(lines) + 1] = 800 + number
        lines += row.format(f"S-{number}", 800 + number).split("\n")
        lines += chance.sample((*LITTER, header), chance.randrange(3))
    return lines, densities


@pytest.mark.parametrize("settings", ["", 'other_tables = "read"\nfill_down = "sample_id"'])
def test_each_filled_line_is_accounted_for_once(settings):
    files = [messy_file(seed) for seed in range(40)]
    contents = [
        "\n".join(lines) if number % 4 else xlsx({"S": [line.split(",") for line in lines]})
        for number, (lines, _) in enumerate(files)
    ]
    batch = read(*contents, config=profile(settings)).batch
    assert batch.refusals == []
    for file_id, (lines, densities) in enumerate(files):
        accounts = batch.lines[file_id]
        ignored = {number: why for each in accounts for number, why in each.ignored.iter_rows()}
        used = {number for each in accounts for number in each.used}
        counted = Counter(
            n for each in accounts for n in (*each.header, *each.used, *each.ignored["source_row"])
        )
        filled = {number for number, line in enumerate(lines, 1) if line.strip(" ,")}
        assert counted == Counter(filled), lines
        rows = [row for each in batch.rows for row in each.values.filter(file_id=file_id).to_dicts()]
        numbers = {row["source_row"] for row in rows}
        assert numbers == used or ("Test" in "".join(lines) and numbers < used), lines
        for number, density in densities.items():
            if number in ignored:
                assert ignored[number].startswith(("in the section [Statistics]", "in another table")), lines
            else:
                assert {row[DENSITY] for row in rows if row["source_row"] == number} in ({density}, {None})


def test_check_lists_the_ignored_lines_and_the_counts():
    lines = read(
        f"Report\n{HEADER}\nA,,850,0.1\n\nAverage,,850,0.1\n" + "---,,,\n" * 6
    ).explanation.splitlines()
    assert lines[-4:] == [
        "ignored row 1: above the header",
        "ignored row 5: a summary",
        "ignored 6 rows (6, 7, 8, 9, 10, 11): only dashes",
        "filled rows: 10 = 1 of the header + 1 of data + 8 ignored",
    ]


@pytest.mark.parametrize(
    "text", [HEADER, f"Report no. 7\nVoltage,30\n{HEADER}\n,,kg/m3,%\nApproved by: Reza\n"]
)
def test_a_header_with_no_rows_is_sound(text):
    batch = read(text).batch
    assert (batch.rows, batch.refusals) == ([], [])


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (f"A,2026-03-02,850,0.1\n{HEADER}\n", 1),
        ("Density: 850.0\nSample,Sulfur\n", 1),
        (f"{HEADER}\nAverage,,850,0.1\n", 2),
        (f"{HEADER}\n[Summary]\nA,2026-03-02,850,0.1\n", 3),
    ],
)
def test_but_not_if_another_line_looks_like_data(text, number):
    assert f"row {number} looks like data" in read(text).refusal


@pytest.mark.parametrize(
    "text",
    [
        "Element,Oxide,Share,Unit\nNa,Na2O,2.1,%\nH,H2O,7.8,%\n",
        "Sample ID,D-101,Density,850.0,Colour,red\n",
        "Diesel,Water,0.05 %,0.01 %\n",
    ],
)
def test_measured_values_are_never_a_header(text):
    assert "no column is recognised" in read(text).refusal


def test_a_last_row_that_is_only_somewhat_like_a_header_is_no_empty_table():
    assert "no sample follows row 3" in read("Element,Oxide,Share\nFe,Fe2O3,ND\nH,H2O,ND\n").refusal


def test_measured_values_are_never_a_units_row_or_a_note():
    result = read("Sample,Density,Sulfur\nDiesel,850 @15°C,10 ppm\nD-2 851.0 kg/m3 and 12 ppm S\n")
    assert (result[DENSITY], result[SULFUR], list(result.faults)) == ([850, None], [0.001, None], [(3, None)])


@pytest.mark.parametrize("setting", ["Voltage,30", "Oven,105 °C"])
def test_a_setting_above_the_header_is_no_part_of_its_titles(setting):
    assert read(f"{setting}\nSample,Date,Density\nA,,850\n")[DENSITY] == [850]


def test_a_sample_above_the_header_is_rejected_unless_the_profile_passes_over_it():
    text = f"A,2026-03-02,850,0.1\n{HEADER}\nB,2026-03-02,860,0.1\n"
    assert "other_tables" in read(text).faults[1, None]
    assert read(text, config=profile('other_tables = "ignore"'))["sample_id"] == ["B"]


@pytest.mark.parametrize(
    ("line", "is_sample"), [("Gas oil,850,0.1", True), ("2601,850,0.1", True), ("Slope,1.002,0.998", False)]
)
def test_a_sample_above_the_header_needs_no_date_or_code(line, is_sample):
    assert ((1, None) in read(f"{line}\nSample,Density,Sulfur (%)\nB,860,0.1\n").faults) == is_sample


@pytest.mark.parametrize(
    "second", [[["B", 860.5, 0.2]], [["B-2", 860]], [["Sample", "Dnesity"], ["B", 860.5]]]
)
def test_a_sheet_of_values_that_cannot_be_read_is_reported_beside_one_that_can(second):
    cover = [["Contact", "Telephone"], ["Room 12", 5550100], ["Version", 2.1]]
    book = xlsx({"One": [["Sample", "Density"], ["A", 850]], "Two": second, "Cover": cover})
    batch = read(book).batch
    assert [(each.sheet, "under sheet" in each.reason) for each in batch.refusals] == [("Two", True)]
    assert batch.rows[0].values["sample_id"].to_list() == ["A"]
    assert read(book, config=profile('sheet = "One"'))["sample_id"] == ["A"]


def test_a_table_whose_only_known_title_cannot_be_used_says_why():
    assert "by volume, not by mass" in read("Bottle,Ash (% v/v)\nA,20\nB,21,1\n").refusal


def test_an_internal_error_is_called_ours(monkeypatch):
    monkeypatch.setattr(shaping, "typed_rows", None)
    assert "the fault is ours" in read("Sample,Density\nA,850\n").refusal
