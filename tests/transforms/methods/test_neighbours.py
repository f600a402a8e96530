"""D3338, ISO 4264 and ISO 8217. The expected values are worked from the published equations."""

import math
from fractions import Fraction as Exact

import pytest
from hypothesis import given, settings

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import parse_config
from tests.transforms.compute import batches, decimals, evaluated, faults, floats, one, reported
from transforms.judging.specification_limits import check_configuration
from transforms.methods.d3338 import AVIATION_HEAT
from transforms.methods.d4868 import HEAT
from transforms.methods.iso4264 import CETANE
from transforms.methods.iso8217 import AROMATICITY, RESIDUAL_ENERGY
from transforms.registry import known_keys, switched_on

DENSITY = "density_15c_kg_m3"
JET = {
    DENSITY: 805,
    "aromatics_vol_pct": 12.5,
    "t10_c": 203,
    "t50_c": 233,
    "t90_c": 245,
    "sulfur_mass_pct": 0.1,
}
GAS_OIL = {DENSITY: 835.0, "t10_c": 210, "t50_c": 265, "t90_c": 330}
RESIDUAL = {DENSITY: 991, "sulfur_mass_pct": 0.5, "water_mass_pct": 0.2, "ash_mass_pct": 0.05}
VISCOUS = {DENSITY: 990, "viscosity_50c_mm2_s": 180}


def test_d3338_example():
    row = one(AVIATION_HEAT, JET)
    assert (round(row["sulfur_free_heat_mj_kg"], 3), row["aviation_net_heat"]) == (43.411, 43.378)
    assert (row["in_scope"], row["flags"]) == (True, set())


def exact_heat(d, a, t):
    per_volume = Exact("5528.73") - Exact("92.6499") * a + Exact("10.1601") * t + Exact("0.314169") * a * t
    rest = Exact("0.0791707") * a - Exact("0.00944893") * t - Exact("0.000292178") * a * t
    return per_volume / d + rest + Exact("35.9936")


@settings(max_examples=5)
@given(batches(decimals(700, 860, 1), decimals(0, 30, 1), decimals(80, 250, 0), decimals(0, 0.4, 3)))
def test_d3338_against_exact_arithmetic(rows):
    names = (DENSITY, "aromatics_vol_pct", "t10_c", "t50_c", "t90_c", "sulfur_mass_pct")
    computed = evaluated(AVIATION_HEAT, floats(names, [(d, a, t - 20, t, t + 20, s) for d, a, t, s in rows]))
    expected = [
        reported(exact_heat(d, a, t) * (1 - s / 100) + Exact("0.10166") * s, 3) for d, a, t, s in rows
    ]
    assert computed.rows["aviation_net_heat"].to_list() == expected


@pytest.mark.parametrize(
    ("heat", "in_scope"), [("40.189", False), ("40.19", True), ("44.73", True), ("44.731", False)]
)
def test_d3338_range_of_heats(heat, in_scope):
    without_density = exact_heat(Exact(10**12), Exact("12.5"), 227)
    density = (exact_heat(1, Exact("12.5"), 227) - without_density) / (Exact(heat) - without_density)
    assert one(AVIATION_HEAT, JET | {DENSITY: float(density)})["in_scope"] is in_scope


def test_api_gravity_and_fahrenheit_are_converted():
    in_other_terms = {"api_gravity": 44, "t10_f": 397.4, "t50_f": 451.4, "t90_f": 473}
    row = one(AVIATION_HEAT, in_other_terms | {"aromatics_vol_pct": 12.5, "sulfur_mass_pct": 0})
    assert row["converted_density_kg_m3"] == 805.9
    assert row["aviation_net_heat"] == reported(exact_heat(Exact("805.9"), Exact("12.5"), 227), 3)


def test_cetane_index_examples():
    row = one(CETANE, GAS_OIL)
    assert (row["cetane_index"], row["in_scope"]) == (52.0, True)
    row = one(CETANE, {DENSITY: 865.0, "t10_c": 278.7, "t50_c": 312.2, "t90_c": 362.1})
    assert (row["cetane_index"], row["in_scope"]) == (54.5, False)
    assert row["messages"] == ["T10 278.7 °C is above 259 (ISO 4264)", "T50 312.2 °C is above 308 (ISO 4264)"]


@pytest.mark.parametrize(
    ("name", "label", "low", "high"),
    [
        (DENSITY, "density", 805, 895),
        ("t10_c", "T10", 171, 259),
        ("t50_c", "T50", 212, 308),
        ("t90_c", "T90", 251, 363),
    ],
)
def test_cetane_ranges_of_inputs(name, label, low, high):
    fuel = GAS_OIL | ({"t50_c": 240} if name == "t90_c" else {})
    found = evaluated(CETANE, [fuel | {name: value} for value in (low - 0.1, low, high, high + 0.1)])
    assert found.faults.is_empty()
    assert [row for row, text in found.flags["row", "message"].rows() if text.startswith(label)] == [0, 3]


@pytest.mark.parametrize(("index", "in_scope"), [(32.4, False), (32.5, True), (56.5, True), (56.6, False)])
def test_cetane_range_of_the_index(index, in_scope):
    # With each point at its centre the index is 45.2 + 107 B + 60 B².
    b = (math.sqrt(107**2 + 240 * (index - 45.2)) - 107) / 120
    row = one(CETANE, {DENSITY: 850 - math.log(1 + b) / 0.0035, "t10_c": 215, "t50_c": 260, "t90_c": 310})
    assert row["cetane_index"] == index
    assert row["in_scope"] is in_scope


def test_iso_8217_examples():
    row = one(RESIDUAL_ENERGY, RESIDUAL)
    assert (row["residual_gross_energy"], row["residual_net_energy"]) == (43.27, 40.93)
    assert one(HEAT, RESIDUAL)["net_heat"] == 40.67
    assert one(AROMATICITY, VISCOUS)["ccai"] == 859


def test_impossible_inputs_reject_the_row():
    assert "viscosity_50c_mm2_s" in faults(AROMATICITY, VISCOUS | {"viscosity_50c_mm2_s": 0})
    assert "t10_c" in faults(CETANE, GAS_OIL | {"t10_c": 266})
    assert "sulfur_mass_pct" in faults(AVIATION_HEAT, JET | {"sulfur_mass_pct": None})


FUELS = ("Jet A-1", "avgas", "kerosine", "gas oil", "DMA", "مازوت", "RMG 380", "crude", "biodiesel", None)


@pytest.mark.parametrize(
    ("calculation", "row", "covered"),
    [
        (AVIATION_HEAT, JET, ["Jet A-1", "avgas", "kerosine", None]),
        (CETANE, GAS_OIL, ["kerosine", "gas oil", "DMA", None]),
        (RESIDUAL_ENERGY, RESIDUAL, ["مازوت", "RMG 380", None]),
        (AROMATICITY, VISCOUS, ["مازوت", "RMG 380", None]),
    ],
)
def test_fuels_covered(calculation, row, covered):
    rows = evaluated(calculation, [row | {"fuel_type": name} for name in FUELS]).rows
    assert rows.filter("in_scope")["fuel_type"].to_list() == covered


@pytest.mark.parametrize(
    ("fuel_type", "density", "named"),
    [
        ("avgas", 760, "D3338"),
        ("Jet B", 745, "D3338"),
        ("RMK 700", 1005, "ISO8217"),
        ("bunker", 1005, "ISO8217"),
        ("crude", 1005, None),
        (None, 740, None),
    ],
)
def test_d4868_names_the_method_that_fits(fuel_type, density, named):
    row = one(HEAT, RESIDUAL | {"fuel_type": fuel_type, DENSITY: density})
    assert not row["in_scope"]
    advice = {text.partition("[methods.")[2].rstrip("]") for text in row["messages"] if "[methods." in text}
    assert advice == {named} - {None}


@pytest.mark.parametrize(
    ("document", "names"),
    [
        ({}, []),
        ({"methods": {"D3338": {"enabled": False, "r": 0.02, "R": 0.05}}}, []),
        ({"methods": {"ISO8217": {"enabled": True}}}, ["residual_energy", "aromaticity"]),
        ({"specification": [{"name": "A", "limits": {"ccai": {"max": 870}}}]}, ["aromaticity"]),
        ({"control": [{"sample_id": "QC", "property": "cetane_index"}]}, ["cetane"]),
    ],
)
def test_they_run_only_when_enabled_or_needed(document, names):
    assert [
        each.name for each in switched_on(parse_config(document, known_keys())) if each.is_opt_in
    ] == names


def test_r_and_big_r_come_together():
    with pytest.raises(ConfigError, match=r"\[methods.D3338\] must give both r and R"):
        check_configuration(parse_config({"methods": {"D3338": {"R": 0.05}}}, known_keys()))
