"""Verdicts as files and settings change. The fuels are made up."""

import pytest

from tests.flows.stages.instruments import DAY, log, write_usual
from tests.flows.stages.test_conformance import picked
from tests.support import HEAT_INPUTS


def test_coffee_has_its_uncertainty_for_a_margin_and_changes_need_no_reloading(lab):
    assert lab.cli("init", "samples").status == 0
    for path in (lab.folder / "samples/inbox/coffee").iterdir():
        lab.write(path.name, path.read_bytes())
    lab.run()
    # The standard's own example is 9.6 ± 0.4, and its first weighings are at the level where R is 0.48.
    verdicts = {10.0: "pass", 9.9: "marginal pass", 9.6: "marginal pass", 9.5: "marginal fail"}
    verdicts |= {9.2: "marginal fail", 9.1: "fail"}
    limits = [f"moisture = {{ max = {most} }}" for most in verdicts] + ["oven_moisture = { max = 9 }"]
    lab.configure("".join(f'[[specification]]\nname = "{each}"\nlimits = {{ {each} }}\n' for each in limits))
    assert "nothing new" in lab.run().err
    rows = lab.records("FROM conformance")
    assert set(picked(rows, "max verdict margin", sample_id="LOT-1", property="moisture")) == {
        (most, verdict, 0.4) for most, verdict in verdicts.items()
    }
    assert set(picked(rows, "reason", sample_id="LOT-4", property="moisture")) == {("no calibration",)}
    assert picked(rows, "value margin", sample_id="RS1", property="oven_moisture") == [
        (8.88, pytest.approx(0.59 * (0.48**2 - 0.39**2 * 2 / 3) ** 0.5))
    ]

    lab.configure("")
    lab.run()
    assert lab.rows("FROM conformance") == lab.rows("FROM flags WHERE code = 'OUT_OF_SPECIFICATION'") == []


def test_verdicts_follow_edits_and_retractions_and_a_method_follows_its_limit(lab):
    header = "sample_id,lab,tested_at,density_15c_kg_m3,viscosity_50c_mm2_s\n"
    log = "R-0,A,2026-03-01,990,180\nR-1,A,{},{},180\nX-2,A,2026-03-09,990,180\n"
    limits = "limits = { ccai = { max = 860 }, density_15c_kg_m3 = { max = 991 } }"
    query = "SELECT value, conforms FROM conformance WHERE sample_id = 'R-1' ORDER BY limit_no"
    lab.configure(f'[[specification]]\nname = "A"\napplies_to = {{ sample_id = "R-*" }}\n{limits}')
    lab.write("log.csv", header + log.format("2026-03-02", 999))
    lab.run()
    assert lab.rows(query) == [(868, False), (999, False)]

    # A test with another date is another test, but the file no longer vouches for the first.
    lab.write("log.csv", header + log.format("2026-03-03", 990))
    lab.configure(f'[[specification]]\nname = "A"\napplies_to = {{ sample_id = ["R-1", "X-*"] }}\n{limits}')
    lab.run()
    assert lab.rows(query) == [(859, True), (990, True)]
    assert lab.column("SELECT DISTINCT sample_id FROM results ORDER BY 1") == ["R-1", "X-2"]

    assert lab.cli("retract", "--sample", "R-1", "--reason", "wrong bottle").status == 0
    assert lab.column("SELECT sample_id FROM sample_conformance") == ["X-2"]


def test_a_test_that_left_its_log_passes_nothing_and_a_mended_date_leaves_no_trace(lab):
    lab.configure("""
        [[specification]]
        name = "A"
        limits = { net_heat = { min = 42.6 }, sulfur_mass_pct = { max = 0.2 } }
        """)
    write_usual(lab, "deleted", "far", "stretched", but=["sulfur"])
    first, last = ("first", DAY, 0.1), ("last", DAY, 0.1)
    # The second would make a chain of 15 days, which is a standing name's.
    mistyped = [("far", "2023-04-03", 0.11), ("stretched", "2023-03-17", 0.1), ("deleted", DAY, 0.1)]
    mended = [("far", "2023-03-03", 0.11), ("stretched", "2023-03-07", 0.1)]
    for rows in (mistyped, mended):
        lab.write("sulfur.csv", log("sulfur", first, *rows, last))
        summary = lab.run().err
    query = "SELECT sample_id, value, reason FROM conformance WHERE sample_id NOT LIKE '%st' ORDER BY ALL"
    assert lab.rows(query) == [
        ("deleted", 0.1, "missing from source"),
        ("deleted", 42.71, "missing from source"),
        ("far", 0.11, None),
        ("far", 42.70, None),
        ("stretched", 0.1, None),
        ("stretched", 42.71, None),
    ]
    assert "measurements now MISSING_FROM_SOURCE" in summary


def test_a_default_fuel_type_counts_where_no_file_gives_one(lab):
    lab.configure("""
        [defaults]
        fuel_type = "fuel oil"
        [[specification]]
        name = "A"
        applies_to = { fuel_type = "fuel oil" }
        limits = { net_heat = { min = 43 }, ccai = { max = 870 } }
        """)
    heavy = [(name, DAY, 990, 0.5, 0.2, 0.05) for name in ("untyped", "typed")]
    lab.write("heat.csv", log(HEAT_INPUTS, *heavy))
    viscosities = [("untyped", DAY, 180, ""), ("typed", DAY, 180, "diesel")]
    lab.write("viscosity.csv", log("viscosity_50c_mm2_s,fuel_type", *viscosities))
    lab.write(
        "pitch.csv", log("relative_density,volume,volume_unit,temperature_f", ("P", DAY, 1.2, 9, "L", 40))
    )
    lab.run()
    assert lab.rows("SELECT sample_id, property, verdict FROM conformance ORDER BY ALL") == [
        ("untyped", "ccai", "pass"),
        ("untyped", "net_heat", "fail"),
    ]
    assert lab.column("SELECT sample_id FROM flags WHERE code = 'OUT_OF_SPECIFICATION'") == ["untyped"]
    assert lab.rows("SELECT sample_id, value FROM results WHERE quantity = 'ccai'") == [("untyped", 859)]
