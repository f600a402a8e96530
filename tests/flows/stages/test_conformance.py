"""Verdicts against specifications. The fuels are made up."""

import re

import pytest

from tests.support import HEAT_INPUTS, Lab
from tests.warehouse.test_old_client import _FOLDER as OLD_DUCKDB
from tests.warehouse.test_old_client import dump

RULES = ("supplier", "simple", "recipient")
# Densities that give these net heats with no sulfur, water or ash, from eq. 3 in exact arithmetic.
DENSITY_FOR = {
    42.51: 871.3,
    42.52: 870.5,
    42.59: 864.7,
    42.60: 863.9,
    42.61: 863.0,
    42.68: 857.2,
    42.69: 856.3,
}
CONFIGURATION = (
    "".join(
        f"""
        [[specification]]
        name = "{rule}"
        applies_to = {{ sample_id = "H*" }}
        rule = "{rule}"
        limits = {{ net_heat = {{ min = 42.6 }} }}
        """
        for rule in RULES
    )
    + """
    [[specification]]
    name = "O'Brien's; --"
    applies_to = { sample_id = ["go-*", "TANK-?"] }
    [specification.limits]
    net_heat = { min = 10175, unit = "kcal/kg" }
    density_15c_kg_m3 = { min = 820, max = 860, R = 0.5 }

    [[specification]]
    name = "sulfur"
    applies_to = { sample_id = "S-*" }
    limits = { sulfur_mass_pct = { max = 10, unit = "mg/kg", r = 1, R = 2 } }

    [[specification]]
    name = "sulfur at least"
    applies_to = { sample_id = "S-<*" }
    limits = { sulfur_mass_pct = { min = 10, unit = "ppm" } }

    [[specification]]
    name = "other terms"
    applies_to = { sample_id = "U-*" }
    [specification.limits]
    water_mass_pct = { max = 0.1, unit = "% v/v" }
    api_gravity = { min = 30 }
    t10_c = { max = 401, unit = "°F" }

    [[specification]]
    name = "jet"
    applies_to = { fuel_type = "jet*", lab = "abadan" }
    limits = { aviation_net_heat = { min = 43.4 }, net_heat = { max = 43 } }

    [[specification]]
    name = "pitch"
    applies_to = { sample_id = "P-*" }
    limits = { corrected_volume = { min = 1, unit = "m3" }, relative_density = { max = 1.25 } }

    [[specification]]
    name = "fuel oil"
    applies_to = { fuel_type = "fuel oil" }
    limits = { net_heat = { max = 41 }, viscosity_50c_mm2_s = { max = 380 } }

    [[specification]]
    name = "mistyped"
    applies_to = { sample_id = "G0-*" }
    limits = { net_heat = { min = 42 } }

    [[control]]
    sample_id = "QC"
    property = "net_heat"

    [methods.D3338]
    r = 0.02
    R = 0.05
    """
)


def heats(*rows):
    lines = (f"{identity},{DENSITY_FOR.get(value, value)},0,0,0\n" for identity, value in rows)
    return f"sample_id,lab,operator,tested_at,{HEAT_INPUTS}\n" + "".join(lines)


FILES = {
    "boundaries.csv": heats(*((f"H{heat:.2f},A,,2026-03-02", heat) for heat in DENSITY_FOR)),
    "occasions.csv": heats(
        *(("H-tie,A,,2026-03-02", heat) for heat in (42.59, 42.60)),
        *(("H-apart,A,,2026-03-02", heat) for heat in (42.60, 42.69)),
        ("H-labs,A,,2026-03-02", 42.51),
        ("H-labs,B,,2026-03-02", 42.69),
        ("H-heavy,A,,2026-03-02", 1001),
        ("H-operators,A,one,2026-03-02", 42.51),
        ("H-operators,A,two,2026-03-02", 42.69),
        ("GO-retested,A,,2026-03-02", 42.51),
        ("GO-retested,A,,2026-03-03", 42.69),
        ("GO-reused,A,,2025-03-02", 42.51),
        ("GO-reused,A,,2026-03-02", 42.69),
        ("TANK-1,A,,2026-03-01", 42.51),
        ("TANK-1,A,,2026-03-11", 42.51),
        ("TANK-1,A,,2026-03-21", 42.69),
        ("GO-undated,,,", 42.69),
        ("J-1,Abadan,,2026-03-02", 805),
    ),
    "densities.csv": """
        sample_id,lab,tested_at,density_15c_kg_m3
        GO-mean,A,2026-03-02,859.0
        GO-mean,A,2026-03-02,860.2
        GO-heavy,A,2026-03-02,860.3
        U-mass,A,2026-03-02,875.7
        """,
    "api.csv": "sample_id,lab,tested_at,api_gravity\nGO-api,A,2026-03-02,30\nGO-mean,A,2026-03-02,33\n",
    "sulfur.csv": """
        sample_id,lab,tested_at,sulfur (mg/kg)
        S-10,A,2026-03-02,10
        S-10.1,A,2026-03-02,10.1
        S-<9,A,2026-03-02,<9
        S-<10,A,2026-03-02,<10
        S-<11,A,2026-03-02,<11
        S-mixed,A,2026-03-02,<10
        S-mixed,A,2026-03-02,10.6
        S-within r,A,2026-03-02,4
        S-within r,A,2026-03-02,5
        S-beyond r,A,2026-03-02,4
        S-beyond r,A,2026-03-02,5.1
        """,
    "by volume.csv": """
        sample_id,lab,tested_at,density_15c_kg_m3,sulfur_mass_pct,water_vol_pct,ash_mass_pct,t10_c
        U-volume,A,2026-03-02,984.4,1,0.1,0,205
        """,
    "water.csv": "sample_id,lab,water_mass_pct\nU-mass,A,0.115\nU-alone,A,0.1\n",
    "jet.csv": """
        sample_id,lab,tested_at,fuel_type,density_15c_kg_m3,aromatics_vol_pct,t10_c,t50_c,t90_c,sulfur_mass_pct
        J-1,Abadan,2026-03-03,Jet A-1,805,12.5,203,233,245,0
        J-1,Abadan,2026-03-03,Jet A-1,805,12.5,204,232,245,0
        J-2,Tehran,2026-03-03,Jet A-1,805,12.5,203,233,245,0
        J-3,Abadan,2026-03-03,kerosine,805,12.5,203,233,245,0
        """,
    "refilled.csv": f"""
        sample_id,lab,tested_at,fuel_type,{HEAT_INPUTS}
        REFILLED,Tabriz,2026-03-02,gas oil,850,0.1,0.05,0.01
        REFILLED,Tabriz,2026-03-04,fuel oil,985,1.8,0.1,0.05
        """,
    # By eq. 3 these give 42.84 with 0.1 % sulfur, 42.74 with 0.4, 42.57 with 0.9, 42.87 with 0, 42.54 with 1.
    "open.csv": """
        sample_id,lab,tested_at,density_15c_kg_m3,sulfur_mass_pct,water_mass_pct,ash_mass_pct
        H-under 1,A,2026-03-02,840,<1,0.01,0.01
        H-under 0.4,A,2026-03-02,840,<0.4,0.01,0.01
        """,
    "disagreeing.csv": """
        sample_id,lab,tested_at,density_15c_kg_m3,sulfur_mass_pct,water_mass_pct
        H-across,A,2026-03-02,840,0.1,0.01
        H-across,A,2026-03-02,840,0.9,0.01
        H-above,A,2026-03-02,840,0.1,0.01
        H-above,A,2026-03-02,840,0.4,0.01
        """,
    "ash.csv": "sample_id,lab,ash_mass_pct\nH-across,A,0.01\nH-above,A,0.01\n",
    "viscosity.csv": "sample_id,lab,tested_at,viscosity_50c_mm2_s\nREFILLED,Tabriz,2026-03-02,3\n",
    "rejected sulfur.csv": """
        sample_id,lab,tested_at,sulfur (mg/kg),water (mg/kg)
        S-and over,A,2026-03-02,8,
        S-and over,a,2026-03-02,>500,
        S-only over,A,2026-03-02,>500,
        S-misdated,A,2026-03-02,8,
        S-misdated,A,2026-02-31,80,
        S-fails anyway,A,2026-03-02,80,
        S-fails anyway,A,2026-03-02,>500,
        S-bad water,A,2026-03-02,8,wet
        S-reused,A,2025-03-02,>500,
        S-reused,A,2026-03-02,8,
        S-bad ash,A,2026-03-02,8,
        GO-bad input,A,2026-03-02,0,0
        GO-bad input,A,2026-03-02,>500,
        """,
    "rejected rows.csv": f"""
        sample_id,lab,tested_at,{HEAT_INPUTS}
        S-bad ash,A,2026-03-02,850,0.1,0,high
        GO-and unread,A,2026-03-02,850,0,0,0
        GO-and unread,A,2026-03-02,87O,0,0,0
        GO-only unread,A,2026-03-02,850,??,0,0
        GO-and blank,A,2026-03-02,850,0,0,0
        GO-and blank,A,2026-03-02,850,,0,0
        """,
    "rest.csv": "sample_id,lab,tested_at,density_15c_kg_m3,ash_mass_pct\nGO-bad input,A,2026-03-02,850,0\n",
    "pitch.csv": """
        sample_id,tested_at,relative_density,volume,volume_unit,temperature_f
        P-litres,2026-03-02,1.200,1000,L,40
        P-gallons,2026-03-02,1.200,264,gal,60
        P-beyond,2026-03-02,1.400,1000,L,60
        """,
}


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("conformance"))
    lab.configure(CONFIGURATION)
    for name, content in FILES.items():
        lab.write(name, content)
    lab.summary = lab.run(expect=3).err
    lab.conformance = lab.records("FROM conformance ORDER BY tested_on, lab, limit_no, value")
    lab.samples = lab.records("FROM sample_conformance")
    return lab


def picked(rows, columns, **where):
    chosen = (row for row in rows if all(row[name] == value for name, value in where.items()))
    return [tuple(row[name] for name in columns.split()) for row in chosen]


@pytest.mark.parametrize(
    ("heat", "verdict", "accepted_by"),
    [
        (42.69, "pass", RULES),
        (42.68, "marginal pass", RULES[1:]),
        (42.60, "marginal pass", RULES[1:]),
        (42.59, "marginal fail", RULES[2:]),
        (42.52, "marginal fail", RULES[2:]),
        (42.51, "fail", ()),
    ],
)
def test_guard_band_under_each_rule(judged, heat, verdict, accepted_by):
    rows = picked(judged.conformance, "specification value margin verdict conforms", sample_id=f"H{heat:.2f}")
    assert set(rows) == {(rule, heat, 0.0885, verdict, rule in accepted_by) for rule in RULES}


def test_a_mean_of_two_is_rounded_to_even_and_has_a_narrower_margin(judged):
    rows = picked(judged.conformance, "value n verdict margin", sample_id="H-tie", rule="simple")
    assert rows == [(42.60, 2, "marginal pass", pytest.approx(0.59 * (0.15**2 - 0.05**2 / 2) ** 0.5))]


@pytest.mark.parametrize(
    ("sample_id", "limited", "reason"),
    [
        ("H-apart", "net_heat", "repeatability exceeded"),
        ("H-labs", "net_heat", "reproducibility exceeded"),
        ("H-heavy", "net_heat", "out of scope"),
        ("H-across", "net_heat", "inputs disagree"),
        ("H-under 1", "net_heat", "below detection limit"),
        ("GO-mean", "net_heat", "not measured"),
        ("S-mixed", "sulfur_mass_pct", "below detection limit"),
        ("S-beyond r", "sulfur_mass_pct", "repeatability exceeded"),
        ("U-alone", "water_vol_pct", "no density"),
        ("S-and over", "sulfur_mass_pct", "rejected row"),
        ("S-only over", "sulfur_mass_pct", "rejected row"),
        ("S-misdated", "sulfur_mass_pct", "rejected row"),
        ("S-bad ash", "sulfur_mass_pct", "rejected row"),
        ("GO-and unread", "density_15c_kg_m3", "rejected row"),
        ("GO-and unread", "net_heat", "rejected row"),
        ("GO-only unread", "net_heat", "rejected row"),
        ("GO-bad input", "net_heat", "rejected row"),
    ],
)
def test_a_limit_that_cannot_be_judged_says_why_and_is_no_pass(judged, sample_id, limited, reason):
    rows = picked(judged.conformance, "verdict conforms reason", sample_id=sample_id, property=limited)
    assert set(rows) == {("no verdict", None, reason)}
    assert set(picked(judged.samples, "conforms verdict", sample_id=sample_id)) == {(None, "no verdict")}


@pytest.mark.parametrize("sample_id", ["H-above", "H-under 0.4"])
def test_a_result_that_is_open_on_one_side_of_the_limit_is_judged(judged, sample_id):
    assert judged.column("SELECT DISTINCT severity FROM flags WHERE sample_id = ?", sample_id) == ["warning"]
    assert set(picked(judged.conformance, "verdict", sample_id=sample_id)) == {("pass",)}


@pytest.mark.parametrize(
    ("sample_id", "conforms"),
    [("S-fails anyway", False), ("S-bad water", True), ("S-reused", True), ("GO-and blank", True)],
)
def test_a_rejection_lifts_no_failure_and_bears_only_on_its_property_and_material(
    judged, sample_id, conforms
):
    assert picked(judged.samples, "conforms", sample_id=sample_id) == [(conforms,)]


def test_a_failure_outweighs_a_limit_without_verdict(judged):
    rows = picked(judged.samples, "conforms verdict failed not_judged", sample_id="GO-heavy")
    assert rows == [(False, "fail", "density_15c_kg_m3", "net_heat")]


@pytest.mark.parametrize(
    ("sample_id", "against_maximum", "against_minimum"),
    [("S-<9", "pass", "fail"), ("S-<10", "pass", "fail"), ("S-<11", "no verdict", "no verdict")],
)
def test_below_a_detection_limit(judged, sample_id, against_maximum, against_minimum):
    verdicts = dict(picked(judged.conformance, "specification verdict", sample_id=sample_id))
    assert verdicts == {"sulfur": against_maximum, "sulfur at least": against_minimum}


@pytest.mark.parametrize(
    ("sample_id", "limited", "expected"),
    [
        ("S-10", "sulfur_mass_pct", (10, "mg/kg", 1, "marginal pass")),
        ("S-10.1", "sulfur_mass_pct", (10.1, "mg/kg", 1, "marginal fail")),
        ("S-within r", "sulfur_mass_pct", (4.5, "mg/kg", 2, "pass")),
        ("GO-mean", "density_15c_kg_m3", (859.6, "kg/m³", 2, "pass")),
        ("GO-api", "density_15c_kg_m3", (875.7, "kg/m³", 1, "fail")),
        ("GO-undated", "net_heat", (pytest.approx(42.69 / 0.0041868), "kcal/kg", 1, "pass")),
        ("U-mass", "api_gravity", (30.0, "°API", 1, "pass")),
        ("U-mass", "water_vol_pct", (0.1008, "% v/v", 1, "fail")),
        ("U-volume", "water_vol_pct", (0.1, "% v/v", 1, "pass")),
        ("U-volume", "t10_f", (401, "°F", 1, "pass")),
        ("P-litres", "corrected_volume", (1.0064, "m³", 1, "pass")),
        ("P-gallons", "corrected_volume", (pytest.approx(0.99934871), "m³", 1, "fail")),
        ("P-beyond", "corrected_volume", (None, "m³", 1, "no verdict")),
        ("P-beyond", "relative_density", (1.4, "", 1, "fail")),
    ],
)
def test_the_value_is_judged_in_the_terms_of_the_limit(judged, sample_id, limited, expected):
    assert picked(judged.conformance, "value unit n verdict", sample_id=sample_id, property=limited) == [
        expected
    ]


@pytest.mark.parametrize(
    ("sample_id", "densities", "conforms"),
    [
        ("GO-retested", [(871.3, True), (856.3, True)], False),
        ("GO-reused", [(871.3, False), (856.3, True)], True),
        ("TANK-1", [(871.3, False), (871.3, False), (856.3, True)], True),
    ],
)
def test_a_failure_stands_until_the_name_is_used_for_other_material(judged, sample_id, densities, conforms):
    rows = picked(judged.conformance, "value is_latest", sample_id=sample_id, property="density_15c_kg_m3")
    assert rows == densities
    assert picked(judged.samples, "conforms", sample_id=sample_id) == [(conforms,)]


def test_every_final_result_counts(judged):
    where = {"sample_id": "H-operators", "rule": "simple"}
    assert picked(judged.conformance, "verdict", **where) == [("fail",), ("pass",)]
    assert picked(judged.samples, "conforms", **where) == [(False,)]


def test_every_pattern_must_match_and_any_file_may_give_the_fuel_type(judged):
    assert picked(judged.conformance, "sample_id property value verdict", specification="jet") == [
        ("J-1", "net_heat", 43.28, "fail"),
        ("J-1", "aviation_net_heat", 43.411, "marginal pass"),
    ]


def test_r_and_big_r_from_the_configuration_give_a_new_method_its_checks_and_margin(judged):
    query = "SELECT n, allowed FROM precision_checks WHERE method = 'D3338'"
    assert judged.rows(query) == [(2, 0.02)]
    margins = picked(judged.conformance, "margin", property="aviation_net_heat")
    assert margins == [(pytest.approx(0.59 * (0.05**2 - 0.02**2 / 2) ** 0.5),)]


def test_a_method_that_a_limit_needs_runs_on_those_samples_alone(judged):
    assert judged.column("SELECT DISTINCT sample_id FROM aviation_heat") == ["J-1"]


def test_a_tank_that_holds_another_fuel_borrows_nothing_from_the_last(judged):
    assert picked(judged.conformance, "value reason", sample_id="REFILLED") == [
        (40.38, None),
        (None, "not measured"),
    ]


def test_judged_values_are_the_final_results(judged):
    ours = {
        (tuple(row["result_ids"]), row["value"], row["n"])
        for row in judged.conformance
        if row["specification"] == "simple"
    }
    query = (
        "SELECT result_ids, value, n FROM final_results WHERE sample_id LIKE 'H%' AND quantity = 'net_heat'"
    )
    assert ours == {(tuple(ids), value, n) for ids, value, n in judged.rows(query)}


def test_flags_are_on_the_results_that_do_not_conform(judged):
    failing = [
        each for row in judged.conformance if row["conforms"] is False for each in row["result_ids"] or ()
    ]
    flags = judged.rows("SELECT result_id, sample_id, message FROM flags WHERE code = 'OUT_OF_SPECIFICATION'")
    assert sorted(row[0] for row in flags) == sorted(failing)
    assert {row[1:] for row in flags} >= {
        ("H42.51", "42.51 MJ/kg is below the minimum 42.6 of 'simple' (fail, under the rule simple)"),
        (
            "H42.68",
            "42.68 MJ/kg is within the margin 0.0885 of the minimum 42.6 of 'supplier' "
            "(marginal pass, under the rule supplier)",
        ),
        ("J-1", "43.28 MJ/kg is above the maximum 43 of 'jet' (fail, under the rule simple)"),
    }


def test_the_verdicts_are_the_same_in_duckdb_1_1(judged, missing):
    if not (OLD_DUCKDB / "duckdb").is_dir():
        missing(f"DuckDB 1.1 is not in {OLD_DUCKDB}; `make test` installs it")
    assert dump(judged.database, OLD_DUCKDB.resolve())[1] == dump(judged.database)[1]


def test_the_summary_and_status_count_the_samples(judged):
    assert re.search(r"Verdicts  .*\d+ failing", judged.summary)
    assert "QC, net_heat: no test so far" in judged.summary
    assert re.search(r"Verdicts  .*\d+ failing", judged.cli("status").out.partition("Run 1")[0])
