"""What stands beside a value is understood, or it is a fault. All data is made up."""

import pytest

from tests.readers.support import SULFUR, column, profile, read

LONG = "Sample,Test,Result,Unit"
VISCOSITY = "viscosity_40c_mm2_s"


def sulfur(text, config=""):
    """The first row's sulfur as it would be written, or else its fault."""
    result = read(text, config=config)
    if result[SULFUR][0] is None:
        return " ".join(result.faults.values())
    return f"{'<' * result[f'{SULFUR}_below_limit'][0]}{result[SULFUR][0]:g}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sample,Sulfur (%)\nA,Detected but < 0.001", "<0.001"),
        # A sign goes to the column that its title names.
        ("Sample,Sulfur (%),Gum sign,Gum\nA,2,<,1", "2"),
        ("Sample,Sulfur (%),Gum min,Gum max\nA,2,<,1", "2"),
        ("Sample,Sulfur (%),,Gum\nA,2,<,1", "2"),
        ("Sample,Sulfur (%),Ash (%),SulfurFlag\nA,2,1,Less than", "<2"),
        ("Sample,Sulfur (%),Modifier\nA,2,<", "<2"),
        ("Sample,Sulfur (%),Unit,Flag,Ash (%),Unit,Flag\nA,2,%,<,1,%,", "<2"),
        ("Sample,Test,Q,Result,Unit\nA,Sulfur,<,2,%", "<2"),
        (f"{LONG},Flag,Lab qualifier\nA,Sulfur,2,%,OK,U", "<2"),
        # A detection limit keeps its own unit.
        ("Sample,Sulfur (%),LOD (mg/kg)\nA,ND,3", "<0.0003"),
        ("Sample,Sulfur LOD unit,Sulfur LOD,Ash (%),Sulfur (%)\nA,ppm,3,1,<LOD", "<0.0003"),
        (f"{LONG},LOD (mg/kg)\nA,Sulfur,ND,%,3", "<0.0003"),
        (f"{LONG},LOD,Unit\nA,Sulfur,ND,%,3,mg/kg", "<0.0003"),
        ("Sample,Test,Result,ResultUnitCode\nA,Sulfur,2,mg/kg", "0.0002"),
        ("Sample,S,S unit\nA,2,ppm", "0.0002"),
    ],
)
def test_a_companion_is_read_with_the_value_that_it_belongs_to(text, expected):
    assert sulfur(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Sample,Sulfur (%),Sign,Gum\nA,2,<,1", "either neighbour"),
        ("Sample,Sulfur (%),Gum\nA,2,<", "either neighbour"),
        (f"{LONG},Op,Limit\nA,Sulfur,2,%,<,0.5", "either neighbour"),
        (f"{LONG},Flag,Qualifier\nA,Sulfur,2,%,<,>", "not a number"),
        ("Sample,Sulfur (%),LOD (mmol/kg)\nA,ND,3", "in a unit that fits"),
        ("Sample,Test,Result,Unit\nA,Sulfur (%),2,mg/kg", "in a unit that fits"),
        ("Sample,Units,S\nA,,2", "has no unit"),
    ],
)
def test_one_in_doubt_is_a_fault(text, cause):
    assert cause in sulfur(text)


def test_the_code_of_a_qualifier_leaves_a_value_with_the_same_digit_alone():
    config = profile('qualifiers = { sulfur_mass_pct = "Code" }\nread_as = { "2" = "<", "1" = "" }')
    assert sulfur("Sample,Sulfur (%),Code\nA,1,2", config) == "<1"
    assert sulfur(f"{LONG},Code\nA,Sulfur,2,%,1", config) == "2"
    assert sulfur("Sample,Sulfur (%),Flag\nA,1,1", profile('read_as = { "1" = "=" }')) == "1"


@pytest.mark.parametrize(
    "title",
    [
        *("Water (µg)", "Water temperature", "Water LOD", "Water max", "Water error", "Water 1", "Remarks"),
        *("Viscosity index", "Dynamic viscosity at 40 °C", "Visual stability"),
    ],
)
def test_a_column_that_plainly_holds_no_other_test_casts_no_doubt(title):
    assert read(f"Sample,Water (ppm),{title}\nA,100,5").further_faults == {}


@pytest.mark.parametrize(
    ("text", "is_read"),
    [
        ("Sample,Viscosity at 40 C (cSt),Temperature (°C)\nA,2.9,50", False),
        ("Sample,Viscosity at 40 C (cSt),Temperature (°F)\nA,2.9,104", True),
        ("Sample,Ash (%),Viscosity at 40 C (cSt),Temperature (°C)\nA,1,2.9,23", True),
        ("Sample,Ash (%),Viscosity at 40 C (cSt),Viscosity temperature (°C)\nA,1,2.9,20", False),
        ("Sample,Density,Viscosity at 40 C (cSt),Temperature (°C)\nA,850,2.9,50", True),
        (f"{LONG},Temperature\nA,Viscosity at 40 C,2.9,cSt,50", False),
        (f"{LONG},Temperature\nA,Viscosity at 40 C,2.9,cSt,313.15 K", True),
    ],
)
def test_a_viscosity_beside_another_temperature_than_its_titles_is_a_fault(text, is_read):
    result = read(text)
    assert result.further == [("A", VISCOSITY, 2.9)] * is_read
    assert ["at 40 °C" in reason for reason in result.further_faults.values()] == [True] * (not is_read)


def test_kelvin_is_converted_and_is_not_the_k_of_kg():
    result = read("Sample,T10 (K),Flash point,Density at 293.15 K\nA,450,333.15 K,850")
    assert (result["t10_c"], result["density_temperature_c"]) == ([176.85], [20])
    assert result.further == [("A", "flash_point_c", 60)]
    assert column("Density 15 kg/L", "0.85")["density_15c_kg_m3"] == [850]


def test_a_bare_vapour_pressure_that_may_be_in_psi_is_a_fault():
    assert '"psi"' in column("RVP", "9.5").further_faults["S0", "vapour_pressure_kpa"]
    assert column("RVP", "62").further == [("S0", "vapour_pressure_kpa", 62)]


def test_aromatics_are_flagged_unless_a_unit_or_method_gives_their_basis():
    rows = ["A,Aromatics,20,%,", "B,Aromatics,20,% v/v,", "C,Aromatics,20,%,D1319", "D,Aromatics,20,%,D6379"]
    result = read("\n".join([f"{LONG},Method", *rows]))
    assert result.notes.select("row", "code").rows() == [(0, "ASSUMED_UNIT")]
    assert result.further == [("D", "aromatics_mass_pct", 20)]


@pytest.mark.parametrize(
    "title",
    ["Viscosity at 0/5 °C", "Viscosity index", "Sulfur (mmol/kg)", "Water % v/v (ABC)", "Desnity 20 C"],
)
def test_nobody_is_told_to_name_a_column_whose_title_says_that_it_is_something_else(title):
    (hint,) = column(title, "1").rows.hints.values()
    assert "columns = {" not in hint
