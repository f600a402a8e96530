"""Whatever led to it, a database holds what one fresh load of its files and settings would."""

import random
import shutil

import pytest

from tests.support import HEAT_INPUTS, Lab, thorough

CELLS = {
    "density_15c_kg_m3": ["850.0", "850.0", "852.0", "1020"],
    "sulfur_mass_pct": ["0.10", "0.10", "0.5", "<0.01"],
    "water_mass_pct": ["0.05", "0"],
    "ash_mass_pct": ["0.01", "0.02"],
    "water_vol_pct": ["0.05", "0.1"],
    "t10_c": ["180"],
    "t50_c": ["210", "270"],
    "t90_c": ["290"],
    "flash_point_c": ["41", "60", "61.5", ">110"],
    "gum": ["3", "4", "<1"],
    "product": ["jet", "gas oil"],
}
HEAT = HEAT_INPUTS.split(",")
TABLES = [
    HEAT,
    HEAT,
    HEAT[:3],
    HEAT[:2],
    HEAT[1:2],
    HEAT[2:],
    ["water_vol_pct"],
    [*HEAT, "t10_c", "t50_c", "t90_c"],
    [*HEAT, "flash_point_c", "gum"],
    [HEAT[0], "flash_point_c", "gum"],
    ["product"],
]
SETTINGS = [
    "[defaults]\nash_mass_pct = 0.0\n",
    '[input]\nresent_rows = "correct"\n',
    "[methods.ISO4264]\nenabled = true\n",
    "[[source]]\npath = '*.csv'\nignore = ['ticket']\n",
    '[property.gum]\nunit = "mg/L"\n[property.twice]\nformula = "2 * gum + sulfur_mass_pct"\n',
    """[[specification]]
name = "Made-up jet"
applies_to = { fuel_type = "jet" }
limits = { flash_point_c = { min = 55, r = 1, R = 3 } }
""",
    """[[specification]]
name = "Made-up"
[specification.limits]
net_heat = { min = 42.7 }
density_15c_kg_m3 = { max = 851, r = 0.5, R = 1.5 }
""",
]
# Ids, and the note that a value replaces an earlier one, tell of the way by which a database came about.
# So do the other columns of a test's first row, and which of an assembled result's rows was stored last.
KEPT = "REPLACE (other_columns->>'ticket' AS other_columns)"
VIEWS = {
    "result_details": f"SELECT * EXCLUDE (result_id, run_id, sha256, source_row) {KEPT} FROM result_details",
    "flags": "SELECT * EXCLUDE (result_id) FROM flags WHERE code <> 'AMENDED'",
    "observations": "SELECT * EXCLUDE (observation_id) FROM observations",
    "determinations": f"SELECT * EXCLUDE (determination_id, sha256) {KEPT} FROM determinations",
    "result_inputs": "SELECT * EXCLUDE (result_id, determination_id, sha256) FROM result_inputs",
    "conformance": "SELECT * EXCLUDE (result_ids) FROM conformance",
    "rejected_rows": "SELECT * EXCLUDE (run_id) FROM rejected_rows",
    **{
        view: f"FROM {view}"
        for view in ("final_values", "precision_checks", "lab_comparisons", "waiting_samples", "samples")
    },
}
SITES = 10


def call(lab, *arguments):
    outcome = lab.cli(*arguments)
    assert outcome.status in (0, 3), outcome.err


def views(lab):
    return {name: lab.rows(f"{query} ORDER BY ALL") for name, query in VIEWS.items()}


def fresh_load_of(lab, folder, without=()):
    fresh = Lab(folder)
    shutil.copytree(lab.inbox, fresh.inbox, dirs_exist_ok=True)
    shutil.copy(lab.folder / "assayline.toml", folder)
    for name in without:
        (fresh.inbox / name).unlink()
    call(fresh, "run", "inbox", "--no-prefect")
    return fresh


class Site:
    """Three samples, and logs that grow and have their values edited. An edit never breaks a cell."""

    def __init__(self, number, rng):
        self.number, self.rng, self.logs = number, rng, {}

    def line(self, columns, lines):
        choose = self.rng.choice
        cells = [choose(["", "x", *CELLS[name] * 6]) for name in columns]
        # Each log has a time of day of its own, since an overwritten value lives on in any file that
        # repeats it.
        hour = 8 + [*self.logs.values()].index((columns, lines))
        when = f"2026-03-0{choose('223')} {hour:02}:30"
        return [f"{choose('ABC')}{self.number}", choose(["North", "North", "South"]), when, "T-1", *cells]

    def change(self, lab):
        rng = self.rng
        if not self.logs or rng.random() < 0.4:
            name = f"{self.number}/{len(self.logs)}.csv"
            self.logs[name] = (rng.choice(TABLES), [])
        else:
            name = rng.choice(sorted(self.logs))
        columns, lines = self.logs[name]
        if lines and rng.random() < 0.5:
            place = rng.randrange(len(columns))
            rng.choice(lines)[4 + place] = rng.choice(CELLS[columns[place]])
        else:
            lines.extend([self.line(columns, lines) for _ in range(rng.randint(1, 3))])
        header = ["sample_id", "lab", "tested_at", "ticket", *columns]
        lab.write(name, "".join(",".join(line) + "\n" for line in [header, *lines]))


@pytest.mark.parametrize("seed", [0, *thorough(1)])
def test_files_edits_decisions_and_settings_end_as_one_fresh_load(tmp_path, seed):
    rng, lab = random.Random(seed), Lab(tmp_path / "nightly")
    sites, retracted = [Site(number, rng) for number in range(SITES)], []
    for night in range(4):
        lab.configure("".join(each for each in SETTINGS if rng.random() < 0.6))
        for site in sites * 2:
            site.change(lab)
        call(lab, "run", "inbox", "--no-prefect")
        if night == 1:
            call(
                lab,
                "retract",
                "--sample",
                lab.column("SELECT min(sample_id) FROM results")[0],
                "--reason",
                "doubt",
            )
            retracted = [f"{sites.pop().number}/0.csv" for _ in range(2)]
            for name in retracted:
                call(lab, "retract", "--file", f"inbox/{name}", "--reason", "doubt")
    (sample,) = lab.column("SELECT sample_id FROM retractions WHERE sample_id IS NOT NULL")
    call(lab, "restore", "--sample", sample, "--reason", "sound")
    call(lab, "restore", "--file", f"inbox/{retracted.pop()}", "--reason", "sound")
    call(lab, "recompute", "--no-prefect")

    expected = views(fresh_load_of(lab, tmp_path / "fresh", without=retracted))
    assert len(expected["result_inputs"]) > 10
    assert lab.column("SELECT count(*) FROM observation_history WHERE end_reason LIKE 'corrected%'")[0] > 2
    for name, rows in views(lab).items():
        assert rows == expected[name], name


def test_a_default_that_comes_later_serves_a_row_with_a_faulty_cell(tmp_path):
    lab = Lab(tmp_path / "later")
    lab.write("a.csv", "sample_id,density_15c_kg_m3,sulfur_mass_pct,water_mass_pct\nA,850,x,0\nB,850,0.1,0\n")
    lab.run(expect=3)
    lab.configure("[defaults]\nash_mass_pct = 0.0")
    lab.run(expect=3)
    assert lab.column("SELECT DISTINCT sample_id FROM results") == ["B"]
    assert views(lab) == views(fresh_load_of(lab, tmp_path / "fresh"))


def test_a_column_that_is_no_longer_ignored_shows_as_in_a_fresh_load(tmp_path):
    lab = Lab(tmp_path / "later")
    lab.configure("[[source]]\npath = 'a.csv'\nignore = ['remarks']")
    lab.write("a.csv", f"sample_id,remarks,{HEAT_INPUTS}\nA,hazy,850,0.1,0,0\n")
    lab.run()
    lab.configure("")
    lab.run()
    assert lab.rows("SELECT DISTINCT remarks, other_columns FROM result_details") == [("hazy", None)]
    assert views(lab) == views(fresh_load_of(lab, tmp_path / "fresh"))
