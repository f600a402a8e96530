"""The order and batching of files must not show in results or verdicts."""

import random
from itertools import zip_longest

import pytest

from flows.tasks import Workers
from tests.support import HEAT_INPUTS, Lab, thorough
from warehouse.layout import parts
from warehouse.tables import facts


def random_files(rng, site):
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
            f"{sample}{site},{lab},{day},{replicate * numbered},{rng.choice(['', '', 'hazy'])},{number},"
            f"{rng.choice([850, 850, 852, 870])},0.1,0,0\n"
            for (sample, _, day, replicate), lab in unique.items()
        ]
        header = f"sample_id,lab,tested_at,replicate,remarks,ticket,{HEAT_INPUTS}\n"
        files.append(
            (
                f"{site}/" + rng.choice(["export.csv", "export.csv", f"{number}.csv"]),
                header + "".join(lines),
                number,
            )
        )
    return files


def nights_of(files, rng):
    """A night has at most one version of a path."""
    nights = [{}]
    for name, content, at in files:
        if name in nights[-1] or (nights[-1] and rng.random() < 0.4):
            nights.append({})
        nights[-1][name] = (name, content, at)
    return nights


def loaded(folder, sites, rng):
    lab = Lab(folder)
    for night in zip_longest(*(nights_of(files, rng) for files in sites), fillvalue={}):
        for files in night:
            for file in files.values():
                lab.write(*file)
        lab.run()
    assert lab.column("SELECT sum(rows_read - rows_computed - rows_repeated) FROM files") == [0]
    return lab.state()


@pytest.mark.parametrize("order", ["shuffled", *thorough("reversed")])
def test_any_order_and_batching_ends_in_the_same_state(tmp_path, monkeypatch, order):
    """Each site has samples of its own, and is a case of its own."""
    rng = random.Random(0)
    sites = [random_files(random.Random(site), site) for site in range(8)]
    expected = loaded(tmp_path / "in order", sites, rng)
    for site in range(8):
        codes = {flag[4] for flag in expected["flags"] if flag[2].endswith(str(site))}
        assert codes & {"AMENDED", "POSSIBLE_CORRECTION"}
    if order == "reversed":
        assert loaded(tmp_path / order, [files[::-1] for files in sites], rng) == expected
        return
    monkeypatch.setattr(Workers, "batch_bytes", 1)
    monkeypatch.setattr(facts, "_PIECE_ROWS", 40)
    monkeypatch.setattr(parts, "_LEAST_ROWS_FOR_A_PART", 1)
    assert loaded(tmp_path / "shuffled", [rng.sample(files, 6) for files in sites], rng) == expected
