from fractions import Fraction as F  # noqa: N817

import pytest
from hypothesis import given, settings

from tests.transforms.compute import batches, decimals, evaluated, faults, floats, one, reported
from transforms.methods.d4868 import HEAT
from transforms.methods.d4868_from_gross import NET_FROM_GROSS

NAMES = ("density_15c_kg_m3", "sulfur_mass_pct", "water_mass_pct", "ash_mass_pct")
FUEL = dict(zip(NAMES, (850, 0.10, 0.05, 0.01), strict=True))
JET = {"density_15c_kg_m3": 805.9, "aromatics_vol_pct": 12, "t10_c": 178, "t50_c": 200, "t90_c": 237}


def exact_heats(d, sulfur, water, ash):
    s, x, y = sulfur / 100, water / 100, ash / 100
    gross = (F("51.916") - F("8.792e-6") * d**2) * (1 - (x + y + s)) + F("9.420") * s
    net = (F("46.423") - F("8.792e-6") * d**2 + F("3.170e-3") * d) * (1 - (x + y + s))
    return gross, net + F("9.420") * s - F("2.449") * x


@pytest.mark.parametrize(
    ("inputs", "gross", "net"),
    [
        ((850, 0.10, 0.05, 0.01), 45.50, 42.71),
        ((985.0, 1.8, 0.1, 0.05), 42.71, 40.38),
        ((1000, 3.5, 1.0, 0.1), 41.47, 39.23),
        ((750, 0, 0, 0), 46.97, 43.86),
    ],
)
def test_equations_2_and_3(inputs, gross, net):
    result = one(HEAT, dict(zip(NAMES, inputs, strict=True)))
    assert (result["gross_heat"], result["net_heat"], result["in_scope"], result["flags"]) == (
        gross,
        net,
        True,
        set(),
    )


def test_the_unrounded_value_is_kept():
    assert one(HEAT, FUEL)["net_heat_unrounded"] == pytest.approx(42.705051, abs=5e-7)


@settings(max_examples=25)
@given(batches(decimals(700, 1050, 1), decimals(0, 5, 3), decimals(0, 2, 2), decimals(0, 1, 3)))
def test_equations_2_and_3_agree_with_exact_arithmetic(rows):
    results = evaluated(HEAT, floats(NAMES, rows)).rows.select("gross_heat", "net_heat").rows()
    assert results == [tuple(reported(heat, 2) for heat in exact_heats(*row)) for row in rows]


@pytest.mark.parametrize(
    ("density", "in_scope"), [(749.9, False), (750, True), (1000, True), (1000.1, False)]
)
def test_2_3_the_density_range_is_inclusive(density, in_scope):
    assert one(HEAT, FUEL | {"density_15c_kg_m3": density})["in_scope"] is in_scope


def test_2_3_the_message_states_value_limit_and_clause():
    result = one(HEAT, FUEL | {"density_15c_kg_m3": 1004})
    assert result["messages"] == ["density 1004.0 kg/m³ is above 1000 (D4868, INSO 19541 §2.3)"]
    assert result["gross_heat"] == reported(exact_heats(F(1004), F("0.1"), F("0.05"), F("0.01"))[0], 2)


@pytest.mark.parametrize(
    "name",
    [
        "Crude Oil NOS",
        "Bitumen Blend",
        "Bio-Petro Fuel Oil",
        "biodiesel",
        "B100",
        "Gasoline",
        "n-heptane",
        "نفت خام",
        "بنزين",
    ],
)
def test_2_excluded_fuels_are_out_of_scope(name):
    assert one(HEAT, FUEL | {"fuel_type": name})["flags"] == {("OUT_OF_SCOPE", "warning")}


@pytest.mark.parametrize(
    "name",
    [
        "Diesel",
        "diesel B5",
        "Diesel, FAME-free",
        "Diesel from oil sand bitumen",
        "Residual Fuel Oil",
        "Distillate Fuel Oil",
        "JET A-1",
        "kerosene",
        "نفت‌گاز",
        "مازوت",
    ],
)
def test_2_covered_fuels_pass(name):
    assert one(HEAT, FUEL | {"fuel_type": name})["flags"] == set()


def test_2_an_unrecognised_fuel_is_a_note():
    result = one(HEAT, FUEL | {"fuel_type": "Blend 7"})
    assert (result["flags"], result["in_scope"]) == ({("UNUSUAL_INPUT", "note")}, True)


def test_2_aromatics_count_only_with_a_configured_limit():
    aromatic = FUEL | {"aromatics_vol_pct": 60}
    assert one(HEAT, aromatic)["in_scope"]
    assert one(HEAT, aromatic, max_aromatics_vol_pct=60)["in_scope"]
    assert not one(HEAT, aromatic, max_aromatics_vol_pct=50)["in_scope"]


@pytest.mark.parametrize(
    ("name", "usual"), [("sulfur_mass_pct", 5), ("water_mass_pct", 2), ("ash_mass_pct", 1)]
)
def test_what_may_be_mg_per_kg_is_a_warning(name, usual):
    assert one(HEAT, FUEL | {name: usual})["flags"] == set()
    assert one(HEAT, FUEL | {name: usual + 0.01})["flags"] == {("UNUSUAL_INPUT", "warning")}


@pytest.mark.parametrize(("api", "density"), [(44, 805.9), (30, 875.7), (10, 999.4), (60, 738.7)])
def test_d1250_density_from_api_gravity_or_relative_density(api, density):
    for given_as in ({"api_gravity": api}, {"relative_density": 141.5 / (api + 131.5)}):
        result = one(HEAT, FUEL | {"density_15c_kg_m3": None} | given_as)
        assert round(result["converted_density_kg_m3"], 1) == density
        assert result["in_scope"] is (density >= 750)


def test_a_given_density_makes_an_impossible_api_gravity_irrelevant():
    assert one(HEAT, FUEL | {"api_gravity": 9999})["gross_heat"] == 45.50


@pytest.mark.parametrize(
    ("change", "column", "words"),
    [
        ({"density_15c_kg_m3": 0.85}, "density_15c_kg_m3", "density 0.85 kg/m³ is impossible"),
        ({"density_15c_kg_m3": float("nan")}, "density_15c_kg_m3", "impossible"),
        ({"sulfur_mass_pct": -0.1}, "sulfur_mass_pct", "from 0 to 100 %"),
        ({"water_mass_pct": 101}, "water_mass_pct", "from 0 to 100 %"),
        ({"ash_mass_pct": None}, "ash_mass_pct", "a blank is not zero"),
        (
            {"sulfur_mass_pct": 33.3, "water_mass_pct": 33.3, "ash_mass_pct": 33.4},
            "sulfur_mass_pct",
            "100.0 %",
        ),
    ],
)
def test_impossible_inputs_reject_the_row(change, column, words):
    found = faults(HEAT, FUEL | change)
    assert list(found) == [column]
    assert words in found[column]


def test_a_default_fills_only_blanks_and_is_flagged():
    defaults = {"ash_mass_pct": 0.01}
    filled = one(HEAT, FUEL | {"ash_mass_pct": None}, defaults)
    assert (filled["net_heat"], filled["flags"]) == (42.71, {("ASSUMED_INPUT", "note")})
    assert one(HEAT, FUEL, {"ash_mass_pct": 0.9})["flags"] == set()


@pytest.mark.parametrize(("limit", "severity"), [("0.1", "note"), ("0.2", "warning")])
def test_below_the_detection_limit_counts_as_half(limit, severity):
    result = one(HEAT, FUEL | {"water_mass_pct": float(limit), "water_mass_pct_below_limit": True})

    def gross(water):
        return exact_heats(F(850), F("0.1"), water, F("0.01"))[0]

    assert result["gross_heat"] == reported(gross(F(limit) / 2), 2)
    assert result["flags"] == {("BELOW_DETECTION_LIMIT", severity)}
    assert f"moves by {reported(gross(F(0)) - gross(F(limit)), 4)} MJ/kg" in result["messages"][0]


def test_4_2_net_from_gross_with_measured_hydrogen():
    result = one(NET_FROM_GROSS, {"measured_gross_heat_mj_kg": 45.5175, "hydrogen_mass_pct": 12.5})
    assert (result["net_heat_from_gross"], result["flags"]) == (42.86, set())


@settings(max_examples=25)
@given(batches(decimals(38, 48, 4), decimals(9, 16, 2)))
def test_equation_1_agrees_with_exact_arithmetic(rows):
    results = evaluated(NET_FROM_GROSS, floats(("measured_gross_heat_mj_kg", "hydrogen_mass_pct"), rows)).rows
    assert results["net_heat_from_gross"].to_list() == [
        reported(gross - F("0.2122") * h, 2) for gross, h in rows
    ]


def test_4_2_without_measured_hydrogen_the_estimate_serves_with_its_scope():
    row = JET | {"measured_gross_heat_mj_kg": 46.2}
    result = one(NET_FROM_GROSS, row)
    assert result["net_heat_from_gross"] == 43.24  # 46.2 − 0.2122 × 13.94
    assert result["flags"] == {("ESTIMATED_HYDROGEN", "note")}
    heavy = row | {"density_15c_kg_m3": 900}
    assert not one(NET_FROM_GROSS, heavy)["in_scope"]
    assert one(NET_FROM_GROSS, heavy | {"hydrogen_mass_pct": 12.5, "t10_c": 999})["flags"] == set()


def test_4_2_needs_hydrogen_one_way_or_the_other():
    assert list(faults(NET_FROM_GROSS, {"measured_gross_heat_mj_kg": 46.2})) == ["hydrogen_mass_pct"]
