"""Rows that are stored already take a short cut, which must end where settling them would."""

import random

from tests.support import Lab
from warehouse.tables.loading import appending

HEADER = "sample_id,lab,tested_at,remarks,Density,Sulfur,water_mass_pct,ash_mass_pct\n"
PROFILES = ("units = { sulfur_mass_pct = '%' }", "drop = { sample_id = ['C2', 'C3', 'C6', 'C7'] }")
ALSO = {
    "files": "FROM files",
    "history": "SELECT * EXCLUDE (ended_at) FROM result_history",
    "inputs": "FROM result_inputs",
    "waiting": "FROM waiting_samples",
}


def line(rng, site):
    cells = (
        rng.choice("ABCDEFGH") + str(site),
        rng.choice(["North", "North", "NORTH", "South"]),
        "2026-03-02",
        rng.choice(["", "", "", "hazy"]),
        rng.choice(["850", "850", "852", "x"]),
        rng.choice(["0.1", "0.1", "<0.01"]),
        rng.choice(["0", "0", ""]),
        "0",
    )
    return ",".join(cells) + "\n"


def nights(lab):
    """At each site an export grows, is edited, comes under other names and times, and gets a profile."""
    rng = random.Random(1)
    logs = {site: [line(rng, site) for _ in range(14)] for site in range(8)}
    water = "".join(f"{name}{site},North,2026-03-03,0.2\n" for name in "ABCD" for site in logs)
    lab.write("water.csv", f"sample_id,lab,tested_at,water_mass_pct\n{water}", at=0)
    for night, name in enumerate(["export.csv", "export.csv", "renamed.csv", "export.csv"]):
        for site, lines in logs.items():
            lines[rng.randrange(len(lines))] = line(rng, site)
            lines.append(line(rng, site))
            is_older = night == 2 and site % 2
            lab.write(f"{site}/{name}", HEADER + "".join(lines), at=0 if is_older else night + 1)
        if night == 3:
            lab.configure(
                "".join(f"[[source]]\npath = '{site}/*'\n{PROFILES[site // 2 % 2]}\n" for site in logs)
            )
        lab.run(expect=3)
    return lab.state() | {name: lab.rows(f"{query} ORDER BY ALL") for name, query in ALSO.items()}


def test_the_short_cut_changes_nothing(tmp_path, monkeypatch):
    known = Lab(tmp_path / "known")
    found = nights(known)
    assert known.column("SELECT count(*) FROM _store.repeats")[0] > 100
    monkeypatch.setattr(appending, "without_known_rows", lambda _connection, rows: rows)
    assert found == nights(Lab(tmp_path / "settled"))


def test_a_new_reading_takes_away_its_faults_doubt_and_counts_its_repeats(lab):
    lab.write("a.csv", "sample_id,density_15c_kg_m3,sulfur_mass_pct\nS,850,0.1\n")
    lab.write("water.csv", "sample_id,water_mass_pct\nS,0.05\n")
    lab.write("b.csv", "sample_id,state,water_mass_pct,ash_mass_pct\nS,void,x,\nS,ok,,0.01\n")
    lab.write("c.csv", "sample_id,water_mass_pct\nS_1,0.05\n")
    lab.run(expect=3)
    assert set(lab.column("SELECT code FROM flags")) == {"POSSIBLE_CORRECTION"}
    lab.configure("[[source]]\npath = 'b.csv'\ndrop = { state = 'void' }")
    lab.run()
    assert lab.rows("FROM flags") == []
    lab.configure(
        "[[source]]\npath = 'b.csv'\ndrop = { state = 'void' }\n"
        "[[source]]\npath = 'c.csv'\nsample_id_pattern = '^(S)'"
    )
    lab.run()
    assert lab.rows("SELECT rows_computed, rows_repeated FROM files WHERE source_file LIKE '%c.csv'") == [
        (0, 1)
    ]
