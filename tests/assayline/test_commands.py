import csv
import io
import json

import pytest

from tests.support import HEAT_INPUTS

CODES = {
    *("OUT_OF_SCOPE", "REDUCED_ACCURACY", "EXCEEDS_REPEATABILITY", "EXCEEDS_REPRODUCIBILITY"),
    *("BELOW_DETECTION_LIMIT", "ASSUMED_INPUT", "ASSUMED_UNIT", "UNUSUAL_INPUT", "ESTIMATED_HYDROGEN"),
    *("AMENDED", "POSSIBLE_CORRECTION", "NO_CALIBRATION"),
    *("CONVERTED_INPUT", "INPUTS_DISAGREE", "OUT_OF_SPECIFICATION", "OUT_OF_CONTROL"),
}


def test_the_sample_inbox_shows_every_flag_and_the_standards_examples(sample_lab):
    assert set(sample_lab.column("SELECT code FROM flags")) == CODES
    examples = "SELECT sample_id, value FROM results WHERE sample_id SIMILAR TO 'D[0-9]{4}-.*|LOT-1'"
    assert dict(sample_lab.rows(examples)) == {
        "D3343-5.1": 13.93,
        "D3343-5.2": 13.94,
        "D2962-4.6": 87865,
        "LOT-1": 9.6,
    }


def test_the_sample_inbox_shows_each_product_from_its_register_to_its_verdict(sample_lab):
    assert sample_lab.rows(
        "SELECT sample_id, state, conforms FROM samples WHERE is_registered ORDER BY 1"
    ) == [
        ("DSL-2801", "complete", True),
        ("DSL-2802", "complete", True),
        ("DSL-2803", "complete", False),
        ("DSL-2804", "complete", True),
        ("DSL-2805", "registered", None),
        ("JA-2811", "complete", True),
        ("JA-2812", "complete", False),
        ("RMG-2821", "complete", True),
        ("RMG-2822", "testing", None),
    ]
    assert sample_lab.column("SELECT failed FROM sample_conformance WHERE sample_id = 'JA-2812'") == [
        "freezing_point_c"
    ]
    assert sample_lab.column("SELECT sample_id FROM waiting_samples WHERE is_needed") == ["GO-2702"]
    # 100 × (57.7830 − 57.7739) / 20.14
    ash = "SELECT value FROM results WHERE sample_id = 'RMG-2821' AND quantity = 'ash_mass_pct'"
    assert sample_lab.column(ash) == [0.045]
    checks = "SELECT exceeded FROM precision_checks WHERE quantity LIKE 'viscosity%' AND sample_id <> 'PT-41'"
    assert sample_lab.column(checks) == [False]


def test_init_overwrites_nothing(lab):
    lab.configure("# mine")
    assert "kept" in lab.cli("init", ".").err
    assert (lab.folder / "assayline.toml").read_text() == "# mine"


def test_every_commented_setting_of_the_sample_configuration_is_real(lab):
    lab.cli("init", ".")
    lines = (lab.folder / "assayline.toml").read_text(encoding="utf-8").splitlines()
    is_setting = [line.startswith("# [[") or line.split()[2:3] == ["="] for line in lines]
    assert sum(is_setting) > 15
    lab.configure(
        "\n".join(line[2:] if setting else line for line, setting in zip(lines, is_setting, strict=True))
    )
    assert lab.cli("check", "inbox/pitch").status == 0


def test_check_prints_what_a_run_would_store_and_stores_nothing(lab):
    lab.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,850,0.10,0.05,0.01\nA,870,0.10,0.05,0.01\nB,x,0,0,0\n")
    as_json = lab.cli("check", "inbox/a.csv", "--format", "json")
    assert as_json.status == 3
    assert "row 4, density_15c_kg_m3 'x'" in as_json.err
    assert [
        (row["value"], row["flags"]) for row in json.loads(as_json.out) if row["quantity"] == "net_heat"
    ] == [
        (42.71, "EXCEEDS_REPEATABILITY"),
        (42.47, "EXCEEDS_REPEATABILITY"),
    ]
    assert len(list(csv.DictReader(io.StringIO(lab.cli("check", "inbox", "--format", "csv").out)))) == 4
    assert "45.50" in lab.cli("check", "inbox").out
    assert [path.name for path in lab.folder.iterdir()] == ["inbox"]


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[defaults]\nash_mas_pct = 0", "did you mean 'ash_mass_pct'"),
        ("[default]\nlab = 'A'", "did you mean 'defaults'"),
        ("[defaults]\nash_mass_pct = -1", "from 0 to 100"),
        ("[defaults]\nash_mass_pct = 'none'", "must be a number"),
        ("[defaults]\nsample_id = 'A'", "each row must give its own"),
        ("[input]\ndate_order = 'ydm'", '"dmy"'),
        ("[methods.D4868]\nr = 0.2", "no greater than R"),
        ("[methods.D2962]\nr = 1", "the choices are applies_to, enabled"),
        ("[defaults", "assayline.toml"),
    ],
)
def test_a_wrong_configuration_names_the_cause(lab, toml, words):
    lab.configure(toml)
    outcome = lab.cli("run", "inbox", "--no-prefect")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
    assert not lab.database.exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_configuration_saved_by_notepad_is_read(lab, encoding):
    (lab.folder / "assayline.toml").write_text(
        '[defaults]\r\nlab = "آبادان"\r\n', encoding=encoding, newline=""
    )
    lab.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,850,0,0,0\n")
    lab.run()
    assert set(lab.column("SELECT lab FROM results")) == {"آبادان"}


@pytest.mark.parametrize(
    "call",
    [
        ("run", "missing", "--no-prefect"),
        ("run", "inbox", "--no-prefect", "--config", "missing.toml"),
        ("backfill", "inbox", "--no-prefect", "--since", "1403-13-01"),
        ("recompute", "--no-prefect"),
        ("check", "inbox"),
        ("status",),
        (),
    ],
)
def test_wrong_calls_exit_with_2(lab, call):
    assert lab.cli(*call).status == 2


def test_a_run_on_its_own_folder_passes_over_its_own_files(lab):
    lab.cli("init", ".")
    for _ in range(2):
        assert lab.cli("run", ".", "--no-prefect").status == 0


def test_escape_sequences_in_a_file_stay_text_in_the_summary(lab):
    lab.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,850,0,0,0\nB,850,\x1b[2J,0,0\n")
    assert "\x1b" not in lab.run(expect=3).err
