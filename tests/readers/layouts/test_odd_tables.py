"""Footers, second tables, replicates side by side and assay sheets. The data are made up."""

import pytest

from tests.readers.support import ASH, DENSITY, SULFUR, WATER, profile, read, xlsx

TWO = "Sample,Date,Density,Sulfur (%)\nA-1,2026-03-02,850,0.1\nA-2,2026-03-02,845,0.3\n"


@pytest.mark.parametrize(
    "footer", ["Max,,850,0.3", "\nMIN.,,845.0,0.10", "n,,2,2", "SD,,3.5,0.14", "Range,,5,"]
)
def test_a_lone_footer_that_holds_its_statistic_is_a_summary(footer):
    assert read(f"{TWO}{footer}\nApproved by: Reza")["sample_id"] == ["A-1", "A-2"]


@pytest.mark.parametrize("rows", ["Max,,850,0.1", "Max,2026-03-02,850,0.3", "Max,,850,0.3\nB,,850,0.3"])
def test_any_other_is_a_sample(rows):
    assert read(TWO + rows)["sample_id"][2] == "Max"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (TWO, "Tank,Filled,Level,KV40\nT1,2026-03-02,860,3\n"),
        ("Sample,Density\nA-1,850\nA-2,845\n", "Tank,Level\nT1,860\n"),
        ("Sample,Density\nDiesel,850\nJet,845\n", "Tank,Level (mm)\nT1,860\n"),
    ],
)
def test_a_second_table_with_no_known_title_is_not_read_under_the_first_header(first, second):
    result = read(first + second + first)
    assert result[DENSITY] == [850, 845, None, None, 850, 845]
    assert "row 4 starts a table" in result.faults[5, None]
    assert read(first + second + first, config=profile('other_tables = "ignore"'))[DENSITY] == [850, 845] * 2


@pytest.mark.parametrize(
    "row", ["Jet,,lost,lost", "Jet,,pending,ND", "Jet,,not enough sample,", "J-1,,foam,leak"]
)
def test_words_in_place_of_values_start_no_table(row):
    assert read(f"{TWO}{row}\nB,,860,0.1\n")[DENSITY] == [850, 845, None, 860]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_profile_has_each_table_read_under_its_own_header(as_workbook):
    text = "Lab: Abadan\nSample,Density\nA,850\n\nOperator: Sara\nSample,Vial,Water (ppm)\nA,7,500\n"
    content = xlsx({"S": [line.split(",") for line in text.split("\n")]}) if as_workbook else text
    first, second = read(content, config=profile('other_tables = "read"')).batch.rows
    assert first.values.select("lab", DENSITY).rows() == [("Abadan", 850)]
    assert second.values.select("lab", "operator", "source_row", WATER).rows() == [
        ("Abadan", "Sara", 7, 0.05)
    ]


@pytest.mark.parametrize(
    "titles",
    [
        "Density 1 (g/mL),Density 2 (g/mL)",
        "Density_1,Density_2",
        "Density (g/cm3) #1,Density (g/cm3) #2",
        "Density rep 1,Density rep 2",
        "Density (1),Density (2)",
        "Density at 15 °C run 1,Density at 15 °C run 2",
        "1st density,2nd density",
        "Density I,Density II",
        "Density,Density 2",
        "Density,Density (repeat)",
        "دانسیته,تکرار دانسیته",
        "دانسیته ۱,دانسیته ۲",
        "دانسیته اول,دانسیته دوم",
        "Density,,Ash (%)\n,1,2,\nX,,,\n#",
    ],
)
def test_replicates_side_by_side(titles):
    header = titles.partition("\nX")[0] if "\n" in titles else f"{titles},Ash (%)"
    result = read(f"Sample,{header}\nA,0.85,0.851,0.01\nB,0.86,,0.02\n")
    assert (result["sample_id"], result[DENSITY], result[ASH]) == (
        list("AAB"),
        [850, 851, 860],
        [0.01, 0.01, 0.02],
    )


def test_each_replicate_keeps_its_own_sign_and_the_name_of_its_column():
    result = read("Sample,Sulfur 1,Flag,Sulfur 2,Flag,Unit\nA,10,,5,<,ppm\nB,10,,lost,,ppm\n")
    assert (result[SULFUR], result[f"{SULFUR}_below_limit"][:2]) == (
        [0.001, 0.0005, 0.001, None],
        [False, True],
    )
    assert list(result.faults) == [(3, "Sulfur 2")]


def test_replicates_down_a_transposed_sheet():
    result = read("Sample,A,B\nDensity 1,850,860\nDensity 2,851,lost\nAsh (%),1,2\n")
    assert (result[DENSITY], list(result.faults)) == ([850, 851, 860, None], [(3, "Density 2 (column C)")])


def test_a_mean_is_taken_in_place_of_its_replicates_and_numbered_bystanders_make_none():
    assert read("Sample,Density 1,Density 2,Density mean\nA,850,852,851\n")[DENSITY] == [851]
    assert read("Sample,Ash (%),Temp 1,Temp 2,Volume 1,Volume 2\nA,1,20,21,5,6\n")[ASH] == [1]


CUTS = [
    ["Cut", "Whole", "Naphtha", "Gas oil"],
    ["Density (g/cc)", 0.87, 0.72, 0.85],
    ["Sulphur (% wt)", 0.6, 0.01, 0.1],
]


@pytest.mark.parametrize(
    "above",
    [
        ["Reference:", "BLEND-9"],
        ["Sample ID:", "BLEND-9"],
        ["Sample ID", "BLEND-9", "Origin", "Kharg"],
        ["Sample ID", None, "BLEND-9", "Reference:", "R-7"],
    ],
)
def test_an_assay_sheet_is_refused_with_the_profile_that_reads_it(above):
    book = xlsx({"S": [["Summary report"], *([None, *row] for row in (above, [], *CUTS))]})
    assert 'layout = "transposed" and columns = { sample_id = "Cut" }' in read(book).refusal
    result = read(book, config=profile('layout = "transposed"\ncolumns = { sample_id = "Cut" }'))
    assert (result["sample_id"][:3], result[DENSITY][:3]) == (CUTS[0][1:], [870, 720, 850])


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Sample,Density A,Density B\nC-7,850,851", 'replicates = {density_15c_kg_m3 = ["Density A", 3]}'),
        (
            "C-7,850,851",
            "header_row = 0\ncolumns = {sample_id = 1}\nreplicates = {density_15c_kg_m3 = [2, 3]}",
        ),
        ("Sample,Test,Result,Result\nC-7,Density,850,851", "replicates = {value = [3, 4]}"),
        ("Sample ID:,C-7\nTest,Result,,\n,1,2,Mean\nDensity,850,851,850.5", ""),
        ("Sample ID:,C-7\nTest,Unit,Run 1,Run 2\nDensity,kg/m3,850,851", ""),
    ],
)
def test_replicates_under_other_titles(text, settings):
    result = read(text, config=profile(settings))
    assert (result["sample_id"], result[DENSITY]) == (["C-7"] * 2, [850, 851])


@pytest.mark.parametrize("titles", ["Acid No,Na,Ca", "V40,5% point,CFPP"])
def test_titles_that_resemble_values_start_a_table_too(titles):
    result = read(f"Sample,Date,Density,Ash (%),Water (%)\nA,,850,1,1\nTank,Day,{titles}\nT1,,860,1,1")
    assert result[DENSITY] == [850, None, None]


def test_a_transposed_table_with_no_titles():
    settings = 'layout = "transposed"\ncolumns = {sample_id = 1, density_15c_kg_m3 = 2}\nheader_column = '
    assert "header_column = 0" in read("A,B\n850,860\n", config=profile(settings + "1")).refusal
    result = read("A,B\n850,860\n", config=profile(settings + "0"))
    assert (result["sample_id"], result[DENSITY]) == (["A", "B"], [850, 860])


NAMED = "Sample,Sulfur (ppm)\nA-1,820\nA-2,830\n"


@pytest.mark.parametrize(
    "second", ["\n0,12\n100,1250\n", "Spectrum\n2.30,12\n2.31,1250\n", "\nSample,20\nA-1,1250\n"]
)
def test_a_table_of_bare_numbers_is_not_read_under_the_first_header(second):
    result = read(NAMED + second)
    assert [value for value in result[SULFUR] if value] == [0.082, 0.083]
    assert len(result.faults) == len(second.split())
    assert all("starts a table of bare numbers" in reason for reason in result.faults.values())
    assert read(NAMED + second, config=profile('other_tables = "ignore"'))["sample_id"] == ["A-1", "A-2"]


@pytest.mark.parametrize(
    ("text", "config"),
    [
        (f"{NAMED}\n2601,12\n2602,13\n", ""),
        (f"{NAMED}\n1,12\n2,13\n", profile('samples = "*"')),
        (f"{TWO}\n1,2026-03-02,850,0.1\n2,2026-03-02,850,0.1\n", ""),
        ("Sample,Sulfur (ppm)\n1,820\n2,830\n\n3,12\n4,13\n", ""),
        ("Sample,Sulfur (ppm)\nBlank,1\n\n1,820\n2,830\n3,12\n4,13\n", ""),
    ],
)
def test_numbered_samples_after_a_gap_stay(text, config):
    result = read(text, config=config)
    assert (len(result[SULFUR]), result.faults) == (4, {})


@pytest.mark.parametrize(
    "rows",
    [
        "Upper limit,,860,0.5",
        "Max. allowed,,860,0.5\nTarget,,850,0.1",
        "LOD,,,0.001",
        "x̄,,847.5,0.2",
        "\nStatistics\nPassed,2",
        "+-----+-----+",
    ],
)
def test_limits_statistics_and_rules_are_no_samples(rows):
    result = read(f"{TWO}{rows}\n")
    assert (result["sample_id"], result.faults) == (["A-1", "A-2"], {})


CODED = "Sample,Density,Sulfur (%)\nG-1,842.3,0.21\nG-2,851.7,0.35\n"


@pytest.mark.parametrize(
    "second",
    [
        "Tank,10,20\nT1,860,0.3\n",
        "مخزن,۱۰,۲۰\nT1,860,0.3\n",
        ",40 °C,100 °C\nG-1,2.9,1.2\n",
        "Sample,40,\nG-1,2.9,\n",
        "0,0.002,0.1\n10,0.85,0.2\n",
    ],
)
def test_a_table_of_bare_numbers_needs_no_gap_above_it(second):
    result = read(CODED + second + CODED)
    assert result[DENSITY] == [842.3, 851.7, None, None, 842.3, 851.7]
    assert "row 4 starts a table of bare numbers" in result.faults[5, None]
    ignoring = read(CODED + second + CODED, config=profile('other_tables = "ignore"'))
    assert ignoring[DENSITY] == [842.3, 851.7] * 2


@pytest.mark.parametrize(
    "rows", ["HFO,990,3", "HFO,85,1", "HFO,1,", "Sample,850,0.3", "Sample,990,3\nSample,1,3", "0,850,0.1"]
)
def test_a_sample_with_whole_numbers_starts_no_table(rows):
    result = read(f"{CODED}{rows}\nG-3,860,0.1\n")
    assert (result[DENSITY][-1], result.faults) == (860, {})


def test_one_unknown_title_between_words_and_codes_starts_a_table():
    assert read("Sample,Density\nDiesel,850\nTank,Level\nT1,860\n")[DENSITY] == [850, None, None]


@pytest.mark.parametrize(
    ("footer", "is_summary"),
    [
        ("Batch average,847.0,0.28", True),
        ("میانگین فروردین,۸۴۷,۰٫۲۸", True),
        ("Low,842.3,0.21\nHigh,851.7,0.35", True),
        ("بیشترین مقدار,851.7,0.35", True),
        ("EN 590 limit,845,0.001\nNo. of samples,2,2\nحداکثر مجاز,860,1", True),
        ("Slope,0.998,1.001\nIntercept,0.002,0.001", True),
        ("Slope,910.0,0.9", False),
        ("Tank average,847.0,0.31", False),
        ("Low,820,0.01\nHigh,900,1.0", False),
    ],
)
def test_a_label_that_may_be_a_samples_name_counts_if_it_is_true(footer, is_summary):
    names = [line.split(",")[0] for line in footer.split("\n")]
    assert read(CODED + footer)["sample_id"] == ["G-1", "G-2", *([] if is_summary else names)]


def test_a_lone_footer_of_the_long_layout_is_held_to_its_own_property():
    rows = "A,Density,842\nA,Ash (%),0.2\nB,Density,851\nB,Ash (%),0.1\nMax,Density,851\nMax,Ash (%),0.2"
    assert read(f"Sample,Test,Result\n{rows}")["sample_id"] == ["A", "B"]


def test_a_summary_is_not_filled_down_into_the_sample_above_it():
    config = profile('fill_down = "sample_id"')
    wide = read("Sample,Run,Ash (%)\nA,1,0.4\nB,1,0.1\n,2,0.3\n,SD,0.14\nMean,,0.27\n,,0.15", config=config)
    assert (wide[ASH], list(wide.faults)) == ([0.4, 0.1, 0.3, None], [(7, None)])
    long = read("Sample,Test,Result\nA,Density,842\nMean,Density,842\n,Ash (%),0.2", config=config)
    assert (long[DENSITY], long.ignored) == ([842], {3: "a summary", 4: "a summary"})


def test_listed_replicates_must_have_one_unit():
    config = profile("replicates = { sulfur_mass_pct = [2, 3] }")
    assert "units differ" in read("Sample,Sulfur 1 (%),Sulfur 2 (ppm)\nA,0.002,21", config=config).refusal


def test_a_column_without_a_number_is_taken_in_place_of_a_whole_set():
    assert read("Sample,Density 1,Density 2,Density\nA,850,852,851\n")[DENSITY] == [851]


def test_cuts_with_no_names_are_not_their_crude():
    assert "line of a form" in read("Sample,CR-9,\nYield (%),5,12\nDensity,720,800\nAsh (%),0,0\n").refusal


@pytest.mark.parametrize(
    ("title", "names"), [("Cut", ("15-150", "150-230")), ("Stream", ("Naphtha", "Kero"))]
)
def test_rows_with_names_of_their_own_are_not_replicates_of_the_sample_above_the_header(title, names):
    text = f"Sample: CR-9\n{title},Density\n{names[0]},720\n{names[1]},800\n"
    own, same = f'columns = {{ sample_id = "{title}" }}', f'ignore = ["{title}"]'
    refusal = read(text).refusal
    assert (own in refusal, same in refusal) == (True, False)
    assert read(text, config=profile(own))["sample_id"] == list(names)
    assert read(text, config=profile(same))["sample_id"] == ["CR-9"] * 2


@pytest.mark.parametrize("names", [("Run 1", "Run 2"), ("first", "second"), ("A", "B"), ("Valid", "Valid")])
def test_numbered_rows_are(names):
    assert read(f"Sample: C-9\nWhich,Density\n{names[0]},720\n{names[1]},721\n")["sample_id"] == ["C-9"] * 2


@pytest.mark.parametrize("word", ["ditto", "همان", "”"])
def test_a_word_for_ditto_is_no_sample_id(word):
    text = f"Sample,Density\nA,850\n{word},851\n"
    assert "fill_down" in read(text).faults[3, "Sample"]
    assert read(text, config=profile('fill_down = "sample_id"'))["sample_id"] == ["A", "A"]
