"""The order and batching of files must not show in results or verdicts."""

import random
import tempfile
from pathlib import Path

import pytest

from flows.tasks import Workers
from tests.support import HEAT_INPUTS, Lab
from warehouse.layout import parts
from warehouse.tables import measurements


def random_files(rng):
    """Few samples and values, so that repeats and corrections are common. Some paths have versions."""
    files = []
    for number in range(6):
        numbered = rng.random() < 0.4
        rows = {
            (
                rng.choice("AB"),
                rng.choice(["North", "NORTH", "South"]),
                rng.choice(["2026-03-02"] * 3 + ["2026-03-02 09:30", ""]),
                rng.choice("12"),
            )
            for _ in range(rng.randint(2, 7))
        }
        unique = {(sample, lab.lower(), day, replicate): lab for sample, lab, day, replicate in sorted(rows)}
        lines = [
            f"{sample},{lab},{day},{replicate * numbered},{rng.choice(['', '', 'hazy'])},{number},"
            f"{rng.choice([850, 850, 852, 870])},0.1,0,0\n"
            for (sample, _, day, replicate), lab in unique.items()
        ]
        header = f"sample_id,lab,tested_at,replicate,remarks,ticket,{HEAT_INPUTS}\n"
        files.append(
            (rng.choice(["export.csv", "export.csv", f"{number}.csv"]), header + "".join(lines), number)
        )
    return files


def loaded(files, rng):
    with tempfile.TemporaryDirectory() as folder:
        lab, waiting = Lab(Path(folder)), set()
        for name, content, at in files:
            if name in waiting or (waiting and rng.random() < 0.4):
                lab.run()
                waiting.clear()
            lab.write(name, content, at)
            waiting.add(name)
        lab.run()
        assert lab.column("SELECT sum(rows_read - rows_computed - rows_repeated) FROM files") == [0]
        return lab.state()


@pytest.mark.parametrize("seed", range(6))
def test_any_order_and_batching_ends_in_the_same_state(seed, monkeypatch):
    rng = random.Random(seed)
    files = random_files(rng)
    expected = loaded(files, rng)
    assert {flag[4] for flag in expected["flags"]} & {"AMENDED", "POSSIBLE_CORRECTION"}
    assert loaded(files[::-1], rng) == expected
    monkeypatch.setattr(Workers, "batch_bytes", 1)
    monkeypatch.setattr(measurements, "_PIECE_ROWS", 3)
    monkeypatch.setattr(parts, "_LEAST_ROWS_FOR_A_PART", 1)
    assert loaded(rng.sample(files, len(files)), rng) == expected
