"""A table split by column into files gives what the table gives, however and whenever the files come."""

import random
from itertools import pairwise

import pytest

from flows import tasks
from tests.support import Lab, thorough
from warehouse.tables import facts

COLUMNS = {
    "density_15c_kg_m3": (740, 900, 1),
    "sulfur_mass_pct": (0, 3, 3),
    "water_mass_pct": (0, 1, 3),
    "ash_mass_pct": (0, 0.1, 3),
    "aromatics_vol_pct": (5, 30, 1),
    "t10_c": (150, 180, 0),
    "t50_c": (190, 210, 0),
    "t90_c": (220, 260, 0),
    "measured_gross_heat_mj_kg": (44, 47, 2),
}
_NAMED = "quantity, sample_id, lab"
OUTCOME = (
    f"SELECT {_NAMED}, tested_at, value, in_scope, exceeds_reproducibility FROM results ORDER BY ALL",
    f"SELECT {_NAMED}, code, message FROM flags WHERE code <> 'AMENDED' ORDER BY ALL",
    "SELECT sample_id, lab, property, value, below_limit FROM determinations ORDER BY ALL",
    "SELECT sample_id, lab, method, has, missing FROM waiting_samples ORDER BY ALL",
)


def table(rng):
    def cell(name, low, high, places):
        return (
            "<" * (name.startswith(("sulfur", "ash")) and rng.random() < 0.2)
            + f"{rng.uniform(low, high):.{places}f}"
        )

    tests = [
        f"S{number},{lab},2023-03-{number + 1:02}"
        for number in range(12)
        for lab in "AB"[: rng.randint(1, 2)]
    ]
    return {name: {test: cell(name, *span) for test in tests} for name, span in COLUMNS.items()}


def text(columns, rng):
    tests = list(next(iter(columns.values())))
    rng.shuffle(tests)
    lines = (",".join([test, *(cells[test] for cells in columns.values())]) for test in tests)
    return "\n".join([",".join(["sample_id,lab,tested_at", *columns]), *lines, ""])


def outcome(lab):
    return [lab.rows(query) for query in OUTCOME]


def loaded(folder, files):
    lab = Lab(folder)
    for name, content in files.items():
        lab.write(name, content)
    lab.run()
    return lab


def split(columns, rng):
    names = rng.sample(list(columns), len(columns))
    cuts = [0, *sorted(rng.sample(range(1, len(names)), 4)), len(names)]
    return [{name: columns[name] for name in names[start:end]} for start, end in pairwise(cuts)]


@pytest.mark.parametrize("seed", [0, *thorough(1, 2)])
def test_split_shuffled_and_interrupted_it_gives_the_whole_tables_values(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    columns = table(rng)
    whole = outcome(loaded(tmp_path / "whole", {"all.csv": text(columns, rng)}))
    assert len(whole[0]) >= 48

    monkeypatch.setattr(facts, "_PIECE_ROWS", 60)
    lab, stop = Lab(tmp_path / "split"), ("settle_samples", "publish_database")[seed % 2]
    for number, part in enumerate(split(columns, rng)):
        lab.write(f"{number}.csv", text(part, rng), at=rng.randint(0, 99))
        if number == 2:
            with monkeypatch.context() as patch:
                patch.setattr(tasks, stop, lambda _job: (_ for _ in ()).throw(KeyboardInterrupt))
                lab.run(expect=1)
        elif number in (0, 4) or rng.random() < 0.5:
            lab.run()
    assert outcome(lab) == whole


@pytest.mark.parametrize("seed", [0, *thorough(1)])
def test_a_correction_or_retraction_gives_what_loading_without_the_old_file_gives(tmp_path, seed):
    rng = random.Random(seed)
    parts = split(table(rng), rng)
    files = {f"{number}.csv": text(part, rng) for number, part in enumerate(parts)}
    lab = loaded(tmp_path / "changed", files)

    spans = {name: COLUMNS[name] for name in parts[0]}
    corrected = {
        name: {test: f"{rng.uniform(*spans[name][:2]):.3f}" for test in parts[0][name]} for name in spans
    }
    files["0.csv"] = text(corrected, rng)
    lab.write("0.csv", files["0.csv"])
    lab.run()
    assert outcome(lab) == outcome(loaded(tmp_path / "corrected", files))

    del files["3.csv"]
    assert lab.cli("retract", "--file", "inbox/3.csv", "--reason", "drift").status == 0
    assert outcome(lab) == outcome(loaded(tmp_path / "without", files))
