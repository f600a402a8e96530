"""Untidy files of every kind end in the same views, whether they come at once or night by night."""

import random

import pytest

from tests.support import Lab, thorough

SPANS = {
    "density_15c_kg_m3": (790, 800),
    "Density at 20 °C (kg/m3)": (790, 800),
    "api_gravity": (40, 44),
    "sulfur_mass_pct": (0, 0.4),
    "water_mass_pct": (0, 0.1),
    "Water (% v/v)": (0, 0.1),
    "ash_mass_pct": (0, 0.02),
    "aromatics_vol_pct": (10, 12),
    "t10_c": (170, 172),
    "t50_c": (200, 202),
    "t90_c": (240, 242),
}
NAMES = list(SPANS)
KINDS = [
    [0],
    [1],
    [3],
    [4],
    [5],
    [6],
    [0, 3, 4],
    [0, 3, 4, 6],
    [2, 3, 5, 6],
    [7],
    [8, 9, 10],
    [0, 3, 7, 8, 9, 10],
]
SETTINGS = ["", "[defaults]\nash_mass_pct = 0.005\n[methods.D3338]\nenabled = true"]
VIEWS = {
    "determinations": "determination_id",
    "result_inputs": "result_id, determination_id",
    "waiting_samples": "note",
    "final_results": "result_ids",
    "files": "file_id, run_id, rows_computed, rows_repeated",
}


def untidy_file(rng):
    names = [NAMES[place] for place in rng.choice(KINDS)]

    def cell(name):
        value, chance = f"{rng.choice([*SPANS[name], SPANS[name][1] * 1.001]):g}", rng.random()
        return (
            ""
            if chance < 0.08
            else "?"
            if chance < 0.1
            else "<" * (chance > 0.9 and "sulfur" in name) + value
        )

    lines = [
        [
            f"S{rng.randrange(14)}",
            rng.choice("AAAB"),
            rng.choice(["2023-03-01"] * 4 + ["2023-03-03", "2023-04-01", ""]),
        ]
        + [cell(name) for name in names]
        for _ in range(rng.randint(10, 24))
    ]
    return "".join(",".join(line) + "\n" for line in [["sample_id", "lab", "tested_at", *names], *lines])


def everything(lab):
    others = {
        view: lab.rows(f"SELECT * EXCLUDE ({ids}) FROM {view} ORDER BY ALL") for view, ids in VIEWS.items()
    }
    return lab.state() | others


@pytest.mark.parametrize("seed", [0, *thorough(1)])
def test_at_once_or_in_any_order_and_after_a_retraction_is_undone(tmp_path, seed):
    rng = random.Random(seed)
    files = [(f"{number}.csv", untidy_file(rng), number) for number in range(16)]
    at_once, nightly = Lab(tmp_path / "at once"), Lab(tmp_path / "nightly")
    for lab, order, share in ((at_once, files, 16), (nightly, rng.sample(files, 16), 4)):
        lab.configure(SETTINGS[seed % 2])
        for number, file in enumerate(order, 1):
            lab.write(*file)
            if number % share == 0:
                assert lab.cli("run", "inbox", "--no-prefect").status in (0, 3)
    expected = everything(at_once)
    assert len(expected["result_inputs"]) > 20
    assert everything(nightly) == expected
    assert nightly.rows("FROM files WHERE least(rows_computed, rows_repeated, rows_rejected) < 0") == []

    for command in ("retract", "restore"):
        assert nightly.cli(command, "--file", "inbox/7.csv", "--reason", "doubt").status in (0, 3)
    assert nightly.cli("recompute", "--no-prefect").status in (0, 3)
    assert everything(nightly) == expected
