import pytest

from schemas.configuration.errors import ConfigError
from tests.readers.support import DENSITY, SULFUR, WATER, column, configured, profile, read

LIMIT = "[detection_limits]\nwater_mass_pct = 0.1\n"
WORDS = (
    "Nil",
    "Trace",
    "traces",
    "<LOQ",
    "< L.O.D.",
    "N.D.",
    "below detection limit",
    "ناچيز",
    "کمتر از حد تشخیص",
)


def contents(result, name=WATER):
    return list(zip(result[name], result[f"{name}_below_limit"], strict=True))


def test_words_and_readings_just_under_zero_name_the_setting_and_then_take_its_limit():
    cells = (*WORDS, "-0.0002")
    faults = column("Water (%)", *cells).faults
    assert ["[detection_limits]" in reason for reason in faults.values()] == [True] * len(cells)
    result = column("Water (%)", *cells, "<0.05", "0", "-5", config=LIMIT)
    assert contents(result) == [(0.1, True)] * len(cells) + [(0.05, True), (0, False), (-5, False)]
    assert result.faults == {}


def test_a_limit_is_in_the_unit_of_the_input_unless_it_has_its_own_and_a_profile_comes_first():
    assert column("Water (mg/kg)", "ND", config=LIMIT)[WATER] == [0.1]
    config = LIMIT + profile('detection_limits = { sulfur_mass_pct = "3 mg/kg" }')
    result = read("Sample,Test,Result,Unit\nA,Sulfur,ND,ppm\nA,Water,Nil,%", config=config)
    assert (result[SULFUR], result[WATER]) == ([0.0003], [0.1])
    assert "water_vol_pct" in column("Water (% v/v)", "Trace", config=LIMIT).faults[2, "Water (% v/v)"]


def test_a_changed_limit_has_files_read_again():
    configs = [configured(text) for text in ("", LIMIT, LIMIT.replace("0.1", "0.2"))]
    assert len({each.reading_digest("/a.csv") for each in configs}) == 3
    assert len({each.fingerprint() for each in configs}) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[detection_limits]\ndensity_15c_kg_m3 = 1", "unknown key"),
        ("[detection_limits]\nash_mass_pct = 0", "above 0"),
        ('[detection_limits]\nwater_mass_pct = "1 mg/L"', "above 0 in %"),
        ('[input]\ndate_format = "%d/%m"', "a year, month and day"),
        ('[input]\nmarks = ["5"]', "follow a number"),
        ("[input]\nread_as = { x = 1 }", "text in quotes"),
        ("[defaults]\ndensity_temperature_c = 20", "under constants"),
    ],
)
def test_wrong_settings_are_refused(text, cause):
    with pytest.raises(ConfigError, match=cause):
        configured(text)


def test_a_marked_number_is_read_and_its_mark_is_kept_in_a_note():
    cells = [
        "850.0*",
        "850.0 **",
        "850.0 ± 0.5",
        "850,0 +/- 0,5",
        "850.0 (±0.5)",
        "850.0¹",
        "850.0 (a)",
        "~850",
    ]
    cells += ["850.0(5)", "850.0 J", "0.85 ± 0.001 g/mL", "850 kg/m³ †", "۸۵۰٫۰*", "850 ± 0.1 %"]
    result = column("Density (kg/m3)", *cells, "850")
    assert (result[DENSITY], result.faults) == ([850] * (len(cells) + 1), {})
    notes = result.notes
    assert notes.select("column", "code", "severity").unique().rows() == [(DENSITY, "MARKED_INPUT", "note")]
    assert [cell in message for cell, message in zip(cells, notes["message"], strict=True)] == [True] * len(
        cells
    )
    assert column("Density 20 °C", "846.5*").rows.notes["column"].to_list() == ["observed_density_kg_m3"]


def test_u_after_a_number_means_below_it():
    result = column("Water (%)", "0.1 U", "0.1U", "0.1 UJ", "1000 mg/kg U", "U 0.1", "1000 ug/g", "0.1 J")
    assert contents(result) == [(0.1, True)] * 5 + [(0.1, False)] * 2


def test_a_unit_column_serves_cells_that_go_on_after_their_number():
    cells = ("3*", "3 U", "ND (3)", "3 ± 5%", "3 ± 1", "0.0003 %")
    rows = "".join(f"S{number},Sulfur,{cell},ppm\n" for number, cell in enumerate(cells))
    assert read(f"Sample,Test,Result,Unit\n{rows}")[SULFUR] == [0.0003] * len(cells)


def test_a_power_of_ten_is_no_footnote():
    assert column("Volume (L)", "10³", "2×10³")["volume"] == [None, None]


@pytest.mark.parametrize(
    ("text", "setting", "name", "value"),
    [
        ("Sample,Density\nA,pending", 'read_as = { "pending" = "" }', DENSITY, None),
        ("Sample,Density\nA,#N/A", 'read_as = { "#N/A" = "" }', DENSITY, None),
        ("Meter,Readout,Resolution\nM,D,0.1", 'read_as = { "D" = "direct" }', "readout", "direct"),
        ("Sample,Density\nA,850 H", 'marks = ["H"]', DENSITY, 850),
        ("Sample,Ash (%),Flag,Sulfur (%)\nA,1,<,2", 'qualifiers = { sulfur_mass_pct = "Flag" }', SULFUR, 2),
        ("Sample,Sulfer (%)\nA,2", 'columns = { sulfur_mass_pct = "Sulfer (%)" }', SULFUR, 2),
    ],
)
def test_the_setting_that_a_message_names_works(text, setting, name, value):
    before = read(text)
    assert setting in " ".join([*before.faults.values(), *before.rows.hints.values()])
    after = read(text, config=profile(setting))
    assert (after[name], after.faults) == ([value], {})


def test_a_lab_says_what_its_own_words_and_codes_mean():
    config = f'{LIMIT}[input]\nread_as = {{ Spuren = "ND", "-999" = "" }}'
    assert column("Water (%)", " spuren", "-999", config=config)[WATER] == [0.1, None]
    long = "Sample,Test,Result,Unit\nA,Water,Spuren,ppm\nB,Water,-999,ppm"
    assert read(long, config=config)[WATER] == [0.1, None]


def test_a_point_among_whole_hundreds_may_group_thousands():
    def sulfur(*cells, mark=""):
        return column("Sulfur (mg/kg)", *cells, config=mark and f'[input]\ndecimal_mark = "{mark}"')

    doubted = sulfur("820", "4.100")
    assert doubted[SULFUR] == [0.082, None]
    assert "could be 4.1 or 4100; set decimal_mark" in doubted.faults[3, "Sulfur (mg/kg)"]
    assert sulfur("820", "4.100", mark=",")[SULFUR] == [0.082, 0.41]
    assert sulfur("820", "4.100", mark=".")[SULFUR] == [0.082, 0.00041]
    assert sulfur("820", "4.100", "8.2")[SULFUR] == [0.082, 0.00041, 0.00082]
    assert sulfur("8", "4.100")[SULFUR] == [0.0008, 0.00041]
    assert read("Sample,Sulfur (ppm),Density\nA,820,850.0\nB,4.100,850.0\n")[SULFUR] == [0.082, 0.00041]
