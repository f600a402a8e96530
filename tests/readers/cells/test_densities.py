import pytest

from tests.readers.support import DENSITY, column, profile, read

OBSERVED, AT = "observed_density_kg_m3", "density_temperature_c"
LONG = "Sample,Property,Value,Unit,Temperature (°C)\n"


def densities(result):
    """Each row's density at 15 °C, its observed density, and the temperature of that."""
    return [tuple(row.get(name) for name in (DENSITY, OBSERVED, AT)) for row in result.rows.values.to_dicts()]


def notes(result):
    return result.rows.notes.sort("row").select("row", "column", "code").rows()


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Density at 20 °C\nA,846.5",
        "Sample,Density 68°F (g/mL)\nA,0.8465",
        "Sample,density_20c_kg_m3\nA,846.5",
        "Sample,Relative density 20/4 °C\nA,0.8465",
        "کد نمونه,دانسیته در ۲۰ درجه\nA,846.5",
        "Sample,Density\nA,846.5 @ 20 °C",
        "Sample,Density\nA,846.5 kg/m3 (68°F)",
        "Sample,Density (g/cm³),Cell Temperature (°C)\nA,0.8465,20.00",
        "Sample,Density,Test temperature\nA,846.5,68 °F",
        "Sample,Density,Density temperature,Temperature (°C)\nA,846.5,20,31",
        "Sample,Observed density,Temperature (°C)\nA,846.5,20",
        "Densities (kg/m3) measured at 20 °C by ASTM D4052\nSample,Density\nA,846.5",
        "Density at:,20 °C\nSample,Density\nA,846.5",
        "Cell temperature: 20 °C\nSample,Density\nA,846.5",
        f"{LONG}A,Density,846.5,kg/m3,20",
        f"{LONG}A,Density,830,kg/m3,50\nA,Density at 20 °C,0.8465,g/mL,",
        "Sample,Test,Result,Condition\nA,Density,846.5,68 °F",
        "Sample,Test,Result\nA,Density,846.5\nA,Density temperature,20 °C",
    ],
)
def test_wherever_the_temperature_is_plainly_given_nothing_is_assumed(text):
    result = read(text)
    assert (densities(result), notes(result), result.faults) == ([(None, 846.5, 20)], [], {})


@pytest.mark.parametrize(("title", "celsius"), [("15.6 °C", 15.6), ("22,5 °C", 22.5), ("150 °C", 150)])
def test_a_title_keeps_its_decimals(title, celsius):
    assert densities(column(f"Density {title}", "850")) == [(None, 850, celsius)]


def test_a_replicate_number_does_not_join_the_temperature():
    assert OBSERVED not in column("Density 1 (20 °C)", "850").rows.values


def test_a_bare_temperature_is_assumed_and_the_named_setting_says_otherwise():
    text = "Sample,Density,Temperature\nA,850,15\nB,960,50\nC,850,59 °F\nD,850,\nE,850,350"
    result = read(text)
    standard = (850, None, None)
    assert densities(result) == [standard, (None, 960, 50), standard, standard, standard]
    assert notes(result) == [
        (row, name, "ASSUMED_INPUT") for row, name in ((1, OBSERVED), (3, DENSITY), (4, DENSITY))
    ]
    assert "column 'Density' is the density at the temperature in 'Temperature'" in result.explanation
    setting = "constants = { density_temperature_c = 15 }"
    assert setting in result.notes.filter(column=OBSERVED)["message"].item()
    settled = read(text, config=profile(setting))
    assert (settled[DENSITY], notes(settled)) == ([850, 960, 850, 850, 850], [])


def test_a_profile_gives_the_temperature_or_its_column():
    constant = profile("constants = { density_temperature_c = 20 }")
    assert densities(column("Density", "846.5", "", config=constant)) == [(None, 846.5, 20), (None,) * 3]
    assert densities(column("Density at 15 °C", "850", config=constant)) == [(850, None, None)]
    named = profile('columns = { density_15c_kg_m3 = "D", density_temperature_c = "T" }')
    assert densities(read("Sample,D,T\nA,846.5,20", config=named)) == [(None, 846.5, 20)]


def test_an_observed_density_without_its_temperature_is_a_fault():
    result = read("Sample,Density,Cell temperature (°C)\nA,846.5,20\nB,846.5,\nC,846.5,2O\nD,,")
    assert densities(result)[1:] == [(None,) * 3] * 3
    assert list(result.faults) == [(3, "Density"), (4, "Density")]
    assert "is blank" in result.faults[3, "Density"]
    assert "cannot be read" in result.faults[4, "Density"]
    assert "has no temperature" in column("Observed density", "846.5").faults[2, "Observed density"]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Density,Test temperature\nA,850,",
        "Sample,Density,Tank temperature (°C)\nA,850,40",
        "Temperature: 23 °C\nSample,Density,Ash (%)\nA,850,0.01",
        f"{LONG}A,Density,850,,\nB,Density,846,,20",
    ],
)
def test_a_doubt_leaves_the_density_at_15_degrees_with_a_warning(text):
    result = read(text)
    assert (densities(result)[0], notes(result)) == ((850, None, None), [(0, DENSITY, "ASSUMED_INPUT")])


def test_each_row_takes_the_nearest_of_several_densities_and_faults_name_their_own_cell():
    result = read("Sample,Density 50 °C,Density 15 °C,Density 20 °C\nA,826,850,846.5\nB,960,,\nC,x,,")
    assert densities(result) == [(850, 846.5, 20), (None, 960, 50), (None, None, 50)]
    assert list(result.faults) == [(4, "Density 50 °C")]
    assert densities(read("Sample,Density,Temp (°C),Density 15 °C\nA,846.5,20,850")) == [(850, 846.5, 20)]


@pytest.mark.parametrize("title", ["Temperature (°C)", "Test temperature (°C)"])
def test_pitch_keeps_its_temperature_and_its_relative_density(title):
    result = read(f"Sample,Relative density,Volume (L),{title}\nP,1.28,1000,140")
    assert (result["relative_density"], result["temperature_c"]) == ([1.28], [140])
    assert OBSERVED not in result.rows.values


def test_other_forms_do_not_upset_the_replicates_of_a_long_table():
    twice = "A,Density,850,,15\nA,Density,851,,15\nA,Water,0.1,%,\nA,Water,0.2,%,\n"
    result = read(f"{LONG}{twice}A,Density,846,,20\nA,Water,0.1,% v/v,\nA,Viscosity,180,cSt,50")
    assert (result[DENSITY], result["water_mass_pct"], result.faults) == ([850, 851], [0.1, 0.2], {})
    assert result.further == [("A", "viscosity_50c_mm2_s", 180)]
    both = read(f"{LONG}A,Viscosity,30,cSt,100\nA,Viscosity,180,cSt,50")
    assert (both["viscosity_50c_mm2_s"], both.further) == ([180], [("A", "viscosity_100c_mm2_s", 30)])


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Density,T (°C)\nA,960,50",
        "Temperature: 50 °C\nSample,Density,Ash (%)\nA,960,0.01",
        "کد نمونه,دانسیته,دما\nA,960,50",
    ],
)
def test_other_temperatures_are_assumed_to_be_the_densitys(text):
    result = read(text)
    assert (densities(result), result.faults) == ([(None, 960, 50)], {})
    assert notes(result) == [(0, OBSERVED, "ASSUMED_INPUT")]


def test_a_meters_bare_gravity_gives_way_to_its_observed_density():
    rows = "Cell temperature (°C)\nA,0.8465,0.848,20\nB,,0.851,20"
    bare = read(f"Sample,Density,SG,{rows}")
    assert (bare["relative_density"], notes(bare)) == (
        [None, 0.851],
        [(1, "relative_density", "ASSUMED_INPUT")],
    )
    assert read(f"Sample,Density,SG 60/60,{rows}")["relative_density"] == [0.848, 0.851]
