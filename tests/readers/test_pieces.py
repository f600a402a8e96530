"""A very large file is read in pieces, and must give what it gives when read whole."""

import random

import polars as pl
import pytest

from flows.stages.plan.batches import Work
from flows.stages.prepare import prepare
from readers import pieces, read
from readers.parsed import Source
from schemas.configuration.settings import Config

HEADER = "Sample;Lab;Date;Density;Sulfur;Water (%);Ash (%)"
# The one cell that decides, for the whole file, how the others are read.
DECIDING = {
    "nothing": (2, "03/04/2026"),
    "day first": (2, "13/04/2026 14:30"),
    "month first": (2, "04/13/2026"),
    "sulfur is not in %": (4, "5.0001"),
    "a unit in a cell": (4, "12 ppm"),
    "a decimal comma": (5, "0,25"),
    "another temperature": (3, "846.5 @ 20 °C"),
}


def lines_of(rng, count=60):
    dates = rng.choice([["03/04/2026", "05/04/2026 09:15"], ["2026-04-03"]])
    return [
        [
            rng.choice(["S-", "S-", " S-"]) + str(rng.choice([place, place, rng.randrange(count)])),
            rng.choice(["North", "NORTH"]),
            rng.choice(dates),
            rng.choice(["850.1", "0.852", "1.002", "x"]),
            rng.choice(["0.1", "1.250", "5.0000", "<0.01"]),
            rng.choice(["0", "1.200", "0.05", ""]),
            "0",
        ]
        for place in range(count)
    ]


def outcome(text):
    config = Config()
    prepared = prepare(Work([Source(1, "/a.csv", text.encode(), config.reading_of("/a.csv"))]), config)
    found = {"rows": [], "accounts": [prepared.accounts]}
    for piece in prepared.pieces:
        lab = pl.lit(piece.testers["lab"]).gather("tester_id")
        found["rows"].append(piece.rows.with_columns(tester_id=lab).drop("row_id", "layout_id"))
    told = {
        name: sorted(
            repr(sorted((k, v) for k, v in row.items() if v)) for frame in frames for row in frame.to_dicts()
        )
        for name, frames in found.items()
    }
    return len(prepared.pieces), told


def in_pieces_and_whole(lines, monkeypatch, header=HEADER):
    text = "\r\n".join([header, *map(";".join, lines), ""])
    _, whole = outcome(text)
    monkeypatch.setattr(read, "LARGEST_WHOLE_BYTES", 0)
    monkeypatch.setattr(pieces, "PIECE_BYTES", len(text) // 3)
    count, divided = outcome(text)
    for name in divided.keys() | whole.keys():
        assert divided.get(name) == whole.get(name)
    return count


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", DECIDING)
def test_one_cell_decides_for_all_pieces(kind, seed, monkeypatch):
    rng = random.Random(f"{kind}{seed}")
    lines, (column, cell) = lines_of(rng), DECIDING[kind]
    lines[-1 if seed else 2][column] = cell
    assert in_pieces_and_whole(lines, monkeypatch) == 3


def test_replicates_are_numbered_and_checked_across_pieces(monkeypatch):
    rng = random.Random(1)
    lines = [[*line, rng.choice(["", "1", "2"])] for line in lines_of(rng)]
    lines[0] = lines[-1] = ["S-1", "North", "2026-04-03", "850", "0.1", "0", "0", "1"]
    assert in_pieces_and_whole(lines, monkeypatch, f"Operator: Sara\r\n{HEADER};Replicate") == 3


@pytest.mark.parametrize(
    "odd",
    [
        ["Max", "", "", "999", "5", "1", "0"],
        ["SD (n=60)", "", "", "1", "1", "0", "0"],
        ["Average", "", "", "850", "1", "0", "0"],
        ["Sample", "Lab", "Date", "Flash point", "Pour point", "Colour", "Cloud point"],
        ["(60 rows)"],
        ["Batch average", "", "", "850", "1", "0", "0"],
        ["Tank", "", "", "10", "20", "30", "40"],
        ["S-9", '"North\r\nand South"', "2026-04-03", "850", "0.1", "0", "0"],
    ],
)
def test_a_line_that_bears_on_others_keeps_the_file_whole(odd, monkeypatch):
    lines = lines_of(random.Random(2))
    lines.insert(20, odd)
    assert in_pieces_and_whole(lines, monkeypatch) == 1


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Type;Density;Sulfur", "Other;;0.1", ["Standard;;0.1", "Sample;850;0.1", "Sample;;0.1"]),
        ("Density;Density temperature (C)", "850;15", ["850;", "850 @ 15 °C;20", "850;20"]),
    ],
)
def test_a_row_that_hides_its_evidence_keeps_the_file_whole(header, usual, odd, monkeypatch):
    cells = dict(zip((2, 50, 55), odd, strict=True))
    lines = [[f"S-{place}", cells.get(place, usual)] for place in range(60)]
    assert in_pieces_and_whole(lines, monkeypatch, f"Sample;{header}") == 1


def test_lines_that_are_left_out_are_told_once_though_replicates_make_up_their_number(monkeypatch):
    lines = [[f"S-{place:02}", "0.1", "    "] for place in range(60)]
    for piece, place in enumerate((10, 30, 50)):
        lines[place : place + 2] = [f"STD{piece}", "0.1", "    "], [f"S-{place}", "0.1", "0.12"]
    assert in_pieces_and_whole(lines, monkeypatch, "Sample;Sulfur 1 (%);Sulfur 2 (%)") == 1
