"""Undoing retractions, and what retracting means for copies."""

import gzip

import pytest

from tests.flows.stages.tables import NET, A, B, codes, current, table
from tests.support import HEAT_INPUTS
from tests.warehouse.write_fixture import FORMATS

_HISTORY = """SELECT sample_id, end_reason, restore_reason FROM result_history
    WHERE quantity = 'net_heat' ORDER BY sample_id, ended_at"""
_LOG = "SELECT action, coalesce(source_file, sample_id), reason, run_id FROM retractions"


def change(lab, command, *what, why="why", expect=0):
    outcome = lab.cli(command, *what, "--reason", why)
    assert outcome.status == expect, outcome.err
    return outcome.err


def test_a_restored_file_is_as_it_was_and_the_history_shows_both(lab):
    lab.write("a.csv", table((f"{A},1", 850), columns="sample_id,tested_at,replicate"))
    lab.write("b.csv", table((f"{A},1", 860), (f"{B},1", "x"), columns="sample_id,tested_at,replicate"))
    lab.run(expect=3)
    before = lab.state()
    change(lab, "retract", "--file", "b.csv", why="wrong sheet")
    assert current(lab) == [("A", 1, NET[850])]
    summary = change(lab, "restore", "--file", "b.csv", why="it was right")
    assert "restored: inbox/b.csv" in summary
    assert "2 results restored" in summary
    assert lab.state() == before
    assert ("A", "retracted: wrong sheet", "it was right") in lab.rows(_HISTORY)
    assert lab.column("SELECT count(restored_at) FROM result_history") == [2]
    assert lab.rows(_LOG) == [
        ("retracted", "inbox/b.csv", "wrong sheet", 2),
        ("restored", "inbox/b.csv", "it was right", 3),
    ]

    assert "is not retracted" in change(lab, "restore", "--file", "b.csv", expect=2)
    assert "did you mean" in change(lab, "restore", "--file", "inbox/bb.csv", expect=2)
    assert "is not retracted" in change(lab, "restore", "--sample", "A", expect=2)
    assert lab.cli("status").status == 0
    lab.run()
    assert lab.state() == before
    assert lab.column("SELECT command FROM runs ORDER BY run_id") == ["run", "retract", "restore", "run"]


def test_a_sample_is_restored_lab_by_lab_with_its_verdicts_and_rejected_rows(lab):
    rows = ("A,North,1", 850), ("A,South,1", 870), ("A,South,2", "x"), ("A,South,3", "x")
    lab.write("a.csv", table(*rows, columns="sample_id,lab,replicate"))
    lab.run(expect=3)
    change(lab, "retract", "--sample", "A", why="spilt")
    change(lab, "restore", "--sample", "A", "--lab", "north", why="not ours")
    assert lab.column("SELECT DISTINCT lab FROM results") == ["North"]
    assert lab.rows("FROM rejected_rows") == []
    change(lab, "restore", "--sample", "A", "--lab", "North", expect=2)

    # Reading the file again must not withdraw North's results anew.
    lab.configure('[input]\ndate_order = "dmy"')
    lab.run()
    assert lab.column("SELECT DISTINCT lab FROM results") == ["North"]
    lab.write("a.csv", table(("A,South,2", 870), columns="sample_id,lab,replicate"))
    lab.run()
    change(lab, "restore", "--sample", "A", why="nor theirs")
    assert lab.rows("SELECT DISTINCT lab, exceeds_reproducibility FROM results ORDER BY 1") == [
        ("North", True),
        ("South", True),
    ]
    assert lab.column("SELECT source_row FROM rejected_rows") == [5]
    reasons = "SELECT DISTINCT lab, restore_reason FROM result_history WHERE end_reason = 'retracted: spilt'"
    assert sorted(lab.rows(reasons)) == [("North", "not ours"), ("South", "nor theirs")]


def test_a_result_that_was_retracted_twice_needs_both_restorations(lab):
    lab.write("a.csv", table((A, 850), (B, 860)))
    lab.run()
    change(lab, "retract", "--sample", "A", why="spilt")
    change(lab, "retract", "--file", "a.csv", why="void")
    assert "with inbox/a.csv; give --file" in change(lab, "restore", "--sample", "B", expect=2)
    assert "withdrawn (retracted: spilt)" in change(lab, "restore", "--file", "a.csv", why="not void")
    assert current(lab) == [("B", 1, NET[860])]
    change(lab, "restore", "--sample", "A", why="not spilt")
    assert lab.rows(_HISTORY) == [
        ("A", "retracted: spilt", "not spilt"),
        ("A", None, None),
        ("B", "retracted: void", "not void"),
        ("B", None, None),
    ]


@pytest.mark.parametrize("what", [("--file", "density.csv"), ("--sample", "A")], ids=["file", "sample"])
def test_an_assembled_result_follows_its_determinations(lab, what):
    lab.write("density.csv", "sample_id,tested_at,density_15c_kg_m3\nA,2026-03-02,850\n")
    lab.write(
        "rest.csv",
        "sample_id,tested_at,sulfur_mass_pct,water_mass_pct,ash_mass_pct\nA,2026-03-03,0.1,0.05,0.01\n",
    )
    lab.run()
    change(lab, "retract", *what, why="drift")
    assert current(lab) == []
    assert "2 results restored" in change(lab, "restore", *what, why="no drift")
    assert current(lab) == [("A", 1, NET[850])]
    assert lab.rows(_HISTORY) == [("A", "retracted: drift", "no drift"), ("A", None, None)]


def test_a_copy_is_retracted_alone_and_an_original_with_its_copies(lab):
    for name in ("a.csv", "copy.csv", "spare.csv"):
        lab.write(name, table((A, 850)))
    lab.run()
    (lab.folder / "desktop.csv").write_text(table((A, 850)))
    statuses = "SELECT status FROM files ORDER BY source_file"
    assert "inbox/a.csv, which has the same" in change(lab, "retract", "--file", "desktop.csv", expect=2)
    assert "its original, inbox/a.csv, still count" in change(lab, "retract", "--file", "copy.csv")
    assert current(lab) == [("A", 1, NET[850])]
    assert lab.column(statuses) == ["loaded", "retracted", "duplicate"]
    assert "retracted: inbox/a.csv, inbox/spare.csv" in change(lab, "retract", "--file", "a.csv")
    assert current(lab) == []
    assert "restored: inbox/a.csv, inbox/spare.csv" in change(lab, "restore", "--file", "spare.csv")
    assert current(lab) == [("A", 1, NET[850])]
    assert lab.column(statuses) == ["loaded", "retracted", "duplicate"]


def test_retracting_an_export_leaves_the_archive_that_had_its_content_first(lab):
    lab.write("export.csv", table((B, 860)))
    lab.run()
    for name in ("archive.csv", "export.csv"):
        lab.write(name, table((A, 850)))
    lab.run()
    change(lab, "retract", "--file", "export.csv")
    assert current(lab) == [("A", 1, NET[850])]


def test_content_that_overwrote_a_path_while_it_was_retracted_corrects_it_once_restored(lab):
    lab.write("a.csv", table((A, 850)))
    lab.write("export.csv", table((A, 860)))
    lab.run()
    change(lab, "retract", "--file", "a.csv")
    lab.write("export.csv", table((A, 850)))
    lab.run()
    assert "restore inbox/a.csv" in change(lab, "restore", "--file", "export.csv", expect=2)
    change(lab, "restore", "--file", "a.csv")
    lab.run()
    assert (current(lab), codes(lab)) == ([("A", 1, NET[850])], {"AMENDED"})


@pytest.mark.parametrize("is_whole_first", [True, False])
def test_a_line_that_was_cut_short_is_not_restored(lab, is_whole_first):
    whole = f"{HEAT_INPUTS},sample_id\n850,0.10,0.05,0.01,GO-2601\n"
    lab.write("a.csv", whole[:-3])
    lab.run()
    if not is_whole_first:
        change(lab, "retract", "--file", "a.csv")
    lab.write("a.csv", whole)
    lab.run()
    if is_whole_first:
        change(lab, "retract", "--file", "a.csv")
    change(lab, "restore", "--file", "a.csv")
    assert current(lab) == [("GO-2601", 1, NET[850])]


def test_a_retraction_of_the_first_release_is_undone_before_any_run_has_upgraded_it(lab):
    lab.database.write_bytes(gzip.decompress((FORMATS / "1.duckdb.gz").read_bytes()))
    lab.configure("[defaults]\nash_mass_pct = 0.02")
    before = lab.database.read_bytes()
    change(lab, "retract", "--sample", "NOBODY", expect=2)
    assert lab.database.read_bytes() == before
    change(lab, "restore", "--sample", "WITHDRAWN", why="it was not")
    assert ("WITHDRAWN", 1, NET[860]) in current(lab)
    assert ("WITHDRAWN", "retracted: spilt", "it was not") in lab.rows(_HISTORY)
    assert lab.rows(_LOG) == [
        ("retracted", "WITHDRAWN", "spilt", 3),
        ("restored", "WITHDRAWN", "it was not", 5),
    ]
