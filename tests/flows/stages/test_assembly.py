"""Results from several files. One load holds a sample for each rule; expected values are worked by hand."""

import json

import pytest

from tests.flows.stages.instruments import DAY, NET, USUAL, WAITING, codes, log, write_usual
from tests.support import HEAT_INPUTS, Lab

LATER = "2023-03-04"
FILES = {
    "meter.csv": f"""
        Instrument: DM-7
        Sample Name,Date,Density (g/cm³),Cell Temperature (°C)
        WARM,{DAY},0.8465,20.00
        SPLIT,{DAY},0.8402,15.00
        HOT,{DAY},0.9600,50.00
        NO-ASH,{DAY},0.8433,15.00
        GO-7,{DAY},0.8380,15.00
        BOTH,{DAY},0.9000,20.00
        BOTH,{DAY},0.8500,15.00
        TRACE,{DAY},0.8500,15.00
        NONE,{DAY},0.8500,15.00
        TOO-LIGHT,{DAY},0.5000,20.00
        NO-FUEL,{DAY},0.8500,15.00
        """,
    "xrf.csv": log(
        "S (mg/kg)",
        *((sample, DAY, value) for sample, values in {
            "WARM": (990, 1010), "SPLIT": (1000, 4000), "HOT": (25000,), "NO-ASH": (800,), "go 07": (750,),
            "BOTH": (1000,), "TRACE": ("<1000", 1500), "NONE": ("<2000", "<2000"), "NO-FUEL": (600000,),
        }.items() for value in values),
    ),
    "titrator.csv": log(
        "Water (mg/kg)",
        *((sample, DAY, 500) for sample in ("WARM", "BOTH", "TRACE", "NONE", "NO-ASH", "GO-7")),
        ("SPLIT", DAY, 120), ("NO-FUEL", DAY, 500000),
    ),
    "still.csv": log("Water (% v/v)", ("HOT", DAY, "0.50"), ("WARM", DAY, "1.0")),
    "ash.csv": log(
        "ash",
        *((sample, LATER, 0.01) for sample in ("WARM", "BOTH", "TRACE", "NONE", "GO-7", "NO-FUEL")),
        ("SPLIT", LATER, 0.004), ("HOT", LATER, 0.060),
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def instruments(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("instruments"))
    for name, content in FILES.items():
        lab.write(name, content)
    lab.summary = lab.run(expect=3).err
    return lab


def test_each_input_is_the_mean_of_its_determinations_in_the_methods_terms(instruments):
    query = f"SELECT sample_id, {HEAT_INPUTS}, gross_heat, net_heat FROM heat_of_combustion"
    assert {sample: figures for sample, *figures in instruments.rows(query)} == {
        "WARM": [850.0, 0.10, 0.05, 0.01, 45.50, 42.71],
        "SPLIT": [840.2, 0.25, 0.012, 0.004, 45.61, 42.79],
        "HOT": [983.8, 2.5, 0.5078, 0.060, 42.31, 40.00],
        "BOTH": [850.0, 0.10, 0.05, 0.01, 45.50, 42.71],
        "TRACE": [850.0, 0.10, 0.05, 0.01, 45.50, 42.71],
        "NONE": [850.0, 0.20, 0.05, 0.01, 45.50, 42.71],
    }


def test_flags(instruments):
    assert codes(instruments) == {
        "WARM": "CONVERTED_INPUT",
        "HOT": "CONVERTED_INPUT",
        "SPLIT": "INPUTS_DISAGREE",
        "TRACE": "BELOW_DETECTION_LIMIT",
        "NONE": "BELOW_DETECTION_LIMIT",
    }
    words = " ".join(instruments.column("SELECT message FROM flags WHERE quantity = 'net_heat'"))
    for figure in ("from 42.74 to 42.84", "846.5 kg/m³ at 20 °C", "0.5 % by volume", "sulfur <0.1 %"):
        assert figure in words


def test_a_result_is_dated_and_placed_as_its_latest_input_and_lists_them_all(instruments):
    (result,) = instruments.records("FROM results WHERE sample_id = 'HOT' AND quantity = 'net_heat'")
    assert (str(result["tested_at"].date()), result["source_file"]) == (LATER, "inbox/ash.csv")
    query = """SELECT property, value, as_measured, instrument, source_file, source_row
        FROM result_inputs WHERE result_id = ? ORDER BY 1"""
    assert instruments.rows(query, result["result_id"]) == [
        ("ash_mass_pct", 0.06, None, None, "inbox/ash.csv", 9),
        ("density_15c_kg_m3", 983.8, "960.0 kg/m³ at 50 °C", "DM-7", "inbox/meter.csv", 5),
        ("sulfur_mass_pct", 2.5, None, None, "inbox/xrf.csv", 6),
        ("water_mass_pct", 0.5078, "0.5 % by volume", None, "inbox/still.csv", 2),
    ]


def test_every_sound_cell_is_a_determination(instruments):
    counts = "SELECT property, count(*) FROM determinations GROUP BY 1"
    assert dict(instruments.rows(counts)) == dict(zip(HEAT_INPUTS.split(","), (10, 13, 10, 8), strict=True))


def test_what_waits_is_named_with_a_near_miss_that_is_never_joined(instruments):
    assert instruments.rows("SELECT sample_id, missing, near_miss FROM waiting_samples ORDER BY 1") == [
        ("GO-7", "sulfur_mass_pct", "go 07"),
        ("NO-ASH", "ash_mass_pct", None),
        ("go 07", "density_15c_kg_m3, water_mass_pct, ash_mass_pct", "GO-7"),
    ]
    assert "3 samples for more inputs" in instruments.summary
    assert json.loads(instruments.cli("status", "--json").out)["waiting"]["recent"] == 3


def test_what_is_impossible_alone_or_together_is_rejected(instruments):
    faults = dict(instruments.rows("SELECT sample_id, concat(raw_value, ': ', reason) FROM rejected_rows"))
    assert faults.keys() == {"TOO-LIGHT", "NO-FUEL"}
    assert faults["TOO-LIGHT"].startswith("0.5000: 500.0 kg/m³ at 20 °C cannot be brought to 15 °C")
    assert "leaves no fuel" in faults["NO-FUEL"]


def test_check_assembles_across_its_files(instruments):
    outcome = instruments.cli("check", "inbox", "--format", "json")
    found = {
        (row["sample_id"], row["value"]) for row in json.loads(outcome.out) if row["quantity"] == "net_heat"
    }
    assert found == set(instruments.rows(NET))
    assert "NO-ASH: D4868 lacks ash_mass_pct" in outcome.err


def test_days_labs_and_operators(lab):
    rows = {name: [] for name in USUAL}

    def tested(sample, day, *names, lab="North", operator="", **values):
        for name in names or USUAL:
            rows[name].append(
                (sample, day and f"2023-03-{day:02}", lab, operator, values.get(name, USUAL[name]))
            )

    tested("WITHIN", 1, "density", "sulfur", "water", operator="Nasrin")
    tested("WITHIN", 15, "ash", operator="NASRIN")
    tested("APART", 1, "density", "sulfur", "water")
    tested("APART", 16, "ash")
    tested("TANK", 1, operator="Reza")
    tested("TANK", 2, "density", "sulfur", density=870, operator="Reza")
    tested("TANK", 2, "water", "ash", operator="Nasrin")
    for day, name in zip((1, 8, 15, 22), USUAL, strict=True):
        tested("CHAIN", day, name)
    tested("UNDATED", 3, "density", "sulfur", "water")
    tested("UNDATED", "", "ash")
    for day, density in ((1, 850), (2, 852)):
        tested("UNDATED TANK", day, "density", "sulfur", "water", density=density)
        tested("UNDATED TANK", "", "ash")
        tested("UNDATED TWICE", day, "density")
        tested("UNDATED TWICE", "", "sulfur", "water", "ash")
    tested("TANK", 3, "ash")
    tested("LABS", 1, "density", "sulfur", "water")
    tested("LABS", 1, "ash", lab="South")
    tested("ROUND", 1)
    tested("ROUND", 1, lab="South", density=870)
    for name, lines in rows.items():
        lab.write(f"{name}.csv", log(name, *lines, names="Sample,Date,Lab,Operator"))
    # Only a test that D4868 does not use names the fuel: near, long before, or in another lab.
    fuels = [("UNDATED", "2023-03-09", "North"), ("WITHIN", "2022-03-09", "North"), ("TANK", DAY, "South")]
    viscosities = ((*row, "crude", 12) for row in fuels)
    lab.write("viscosity.csv", log("viscosity_50c_mm2_s", *viscosities, names="Sample,Date,Lab,Fuel type"))
    lab.run()
    assert lab.column("SELECT DISTINCT sample_id FROM results WHERE NOT in_scope") == ["UNDATED"]
    query = """SELECT sample_id, day(tested_at), operator, value, exceeds_reproducibility FROM results
        WHERE quantity = 'net_heat' ORDER BY ALL"""
    assert lab.rows(query) == [
        ("ROUND", 1, None, 42.47, True),
        ("ROUND", 1, None, 42.71, True),
        ("TANK", 1, "Reza", 42.71, None),
        ("TANK", 2, None, 42.47, None),
        ("UNDATED", 3, None, 42.71, None),
        ("UNDATED TWICE", 2, None, 42.71, None),
        ("WITHIN", 15, "Nasrin", 42.71, None),
    ]
    waiting = "SELECT sample_id, count(*), max(other_lab) FROM waiting_samples GROUP BY 1 ORDER BY 1"
    assert lab.rows(waiting) == [
        ("APART", 2, None),
        ("CHAIN", 3, None),
        ("LABS", 2, "South"),
        ("TANK", 1, None),
        ("UNDATED TANK", 3, None),
    ]
    divided = "SELECT DISTINCT sample_id FROM waiting_samples WHERE note LIKE '%max_span_days' ORDER BY 1"
    assert lab.column(divided) == ["APART", "CHAIN", "TANK", "UNDATED TANK"]

    lab.configure("[assembly]\nmax_span_days = 21")
    lab.run()
    assert {sample for sample, _ in lab.rows(WAITING)} == {"LABS", "TANK", "UNDATED TANK"}


def test_hydrogen_eq_1_and_pitch(lab):
    lab.write("heat.csv", f"sample_id,{HEAT_INPUTS}\nJET,805.9,0.1,0,0\n")
    lab.write("sulfur.csv", "Sample,Sulfur (%)\nJET,3\n")
    lab.write("fia.csv", "Sample,Aromatics (% v/v)\nJET,12\n")
    lab.write("still.csv", "Sample,t10_c,t50_c,t90_c\nJET,178,200,237\n")
    lab.write("bomb.csv", "Sample,Gross heat (MJ/kg)\nJET,46\nOIL,45.5175\n")
    lab.write("chn.csv", "Sample,Hydrogen (%)\nOIL,12.5\n")
    lab.write("trucks.csv", "Sample,Volume (gal),temperature_f\nP,95000,350\nP,1000,60\nQ,5,60\n")
    lab.write("rd.csv", "Sample,Relative density\nP,1.27\nP,1.29\n")
    lab.write("room.csv", "Sample,Relative density,temperature_c\nR,1.2,20\n")
    lab.run()
    query = "SELECT sample_id, quantity, value FROM results WHERE quantity NOT IN ('gross_heat', 'net_heat')"
    assert sorted(lab.rows(query)) == [
        ("JET", "hydrogen", 13.94),
        ("JET", "net_heat_from_gross", 43.04),
        ("OIL", "net_heat_from_gross", 42.86),
        ("P", "corrected_volume", 1000),
        ("P", "corrected_volume", 87_865),
    ]
    # The complete row lends its density to other methods, and is not mixed with the loose sulfur.
    assert lab.column("SELECT sulfur_mass_pct FROM heat_of_combustion WHERE net_heat IS NOT NULL") == [0.1]
    assert lab.rows(WAITING) == [
        ("JET", "density_15c_kg_m3, water_mass_pct, ash_mass_pct"),
        ("Q", "relative_density"),
    ]
    inputs = (
        "SELECT property, i.value FROM result_inputs i JOIN results r USING (result_id) WHERE r.value = 1000"
    )
    assert sorted(lab.rows(inputs)) == [
        ("relative_density", 1.27),
        ("relative_density", 1.29),
        ("temperature_f", 60),
        ("volume", 1000),
    ]


def test_a_measured_value_beats_a_default_for_as_long_as_it_stands(lab):
    lab.configure("[defaults]\nash_mass_pct = 0.5")
    write_usual(lab, "FILES", but=["ash"])
    lab.write(
        "row.csv", log("density_15c_kg_m3,sulfur_mass_pct,water_mass_pct", ("ROW", DAY, 850, 0.1, 0.05))
    )
    lab.run()
    on_the_default = [("FILES", 42.50), ("ROW", 42.50)]
    assert lab.rows(NET) == on_the_default

    lab.write("ash.csv", log("ash", ("FILES", LATER, 0.01), ("ROW", LATER, 0.01)))
    lab.run()
    assert (lab.rows(NET), codes(lab)) == ([("FILES", 42.71), ("ROW", 42.71)], {})
    assert (
        lab.rows(NET.replace("results WHERE", "result_history WHERE ended_at IS NOT NULL AND"))
        == on_the_default
    )
    assert lab.column("SELECT count(*) FROM determinations") == [8]

    assert lab.cli("retract", "--file", "ash.csv", "--reason", "wrong furnace").status == 0
    assert (lab.rows(NET), set(codes(lab).values())) == (on_the_default, {"ASSUMED_INPUT"})
    assert set(lab.column("SELECT end_reason FROM result_history WHERE value = 42.71")) == {
        "retracted: wrong furnace"
    }


def test_a_blank_is_rejected_until_another_file_or_version_fills_it(lab):
    rows = [("A", DAY, 850, 0.1, 0.05, ""), ("B", DAY, 850, 0.1, 0.05, "")]
    lab.write("log.csv", log(HEAT_INPUTS, *rows))
    lab.run(expect=3)
    rejected = "SELECT sample_id FROM rejected_rows ORDER BY 1"
    assert lab.column(rejected) == ["A", "B"]

    lab.write("ash.csv", log("ash", ("A", LATER, 0.01)))
    lab.run()
    assert (lab.rows(NET), lab.column(rejected)) == ([("A", 42.71)], ["B"])
    counts = "SELECT rows_computed, rows_rejected FROM files WHERE source_file = 'inbox/log.csv'"
    assert lab.rows(counts) == [(1, 1)]

    lab.write("log.csv", log(HEAT_INPUTS, rows[0], ("B", DAY, 870, 0.1, 0.05, 0.01)))
    lab.run()
    assert lab.rows(NET) == [("A", 42.71), ("B", 42.47)]
    assert (lab.column(rejected), lab.rows(WAITING), codes(lab)) == ([], [], {})
    assert lab.column("SELECT count(*) FROM determinations") == [8]

    assert lab.cli("retract", "--file", "ash.csv", "--reason", "spilt").status == 0
    assert (lab.rows(NET), lab.column(rejected)) == ([("B", 42.47)], ["A"])


def test_a_row_with_no_value_is_rejected_until_another_gives_that_property(lab):
    names = ("LATER", "OTHER PROPERTY", "RERUN", "WHOLE ROW", "YEAR BEFORE")
    lab.write("xrf.csv", log("sulfur", *((name, DAY, "") for name in names), ("RERUN", DAY, 0.1)))
    lab.write("ash.csv", log("ash", ("OTHER PROPERTY", DAY, 0.01)))
    lab.write("log.csv", log(HEAT_INPUTS, ("WHOLE ROW", DAY, 850, 0.1, 0.05, 0.01)))
    lab.write("again.csv", log("sulfur", ("LATER", LATER, 0.1), ("YEAR BEFORE", "2025-03-02", 0.1)))
    lab.run(expect=3)
    rejected = "SELECT sample_id FROM rejected_rows ORDER BY 1"
    assert lab.column(rejected) == ["OTHER PROPERTY", "YEAR BEFORE"]

    assert lab.cli("retract", "--file", "again.csv", "--reason", "drift").status == 0
    assert lab.column(rejected) == ["LATER", "OTHER PROPERTY", "YEAR BEFORE"]

    assert lab.cli("retract", "--sample", "RERUN", "--reason", "spilt").status == 0
    assert "RERUN" not in lab.column(rejected)


def test_doubts_about_a_determination_reach_the_result_and_a_repeat_changes_nothing(lab):
    write_usual(lab, "REPEATED", "RESENT", "FAULTY")
    lab.run()
    identified = "SELECT result_id FROM results WHERE sample_id = 'REPEATED'"
    before = lab.column(identified)
    lab.write(
        "again.csv", log("density", ("REPEATED", DAY, 850), ("RESENT", DAY, 851), ("FAULTY", DAY, "8x0"))
    )
    lab.run(expect=3)
    assert codes(lab) == {"RESENT": "POSSIBLE_CORRECTION", "FAULTY": "POSSIBLE_CORRECTION"}
    assert lab.column(identified) == before

    state = lab.state()
    assert "nothing" in lab.cli("recompute", "--no-prefect").err
    assert (lab.state(), lab.column(identified)) == (state, before)


def test_a_file_is_told_what_it_lacks_and_one_without_any_input_is_refused(lab):
    lab.write("typo.csv", "Sample,Density,Sulfur (%),Water (%),Ahs (%)\nA,850,0.1,0.05,0.01\n")
    lab.write("blood.csv", "Sample,Haemoglobin,Temperature (°C)\nA,14,37\n")
    err = lab.run(expect=3).err
    assert "lacks ash_mass_pct" in err
    assert "'Ahs (%)'" in err
    (reason,) = lab.column("SELECT reason FROM files WHERE status = 'rejected'")
    assert "none of its columns is a known property" in reason
