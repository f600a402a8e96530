"""What becomes of rejected rows, and of their neighbours, as files and settings change."""

import pytest

from tests.flows.stages.tables import NET, A, B, codes, current, table
from tests.support import HEAT_INPUTS

HEADER = f"sample_id,lab,replicate,{HEAT_INPUTS}\n"
GOOD, NO_ASH = "850,0.10,0.05,0.01\n", "860,0.10,0.05,\n"


@pytest.mark.parametrize("name", ["export.csv", "resent.csv"])
def test_a_rejected_correction_casts_doubt_on_the_result_until_it_is_settled(lab, name):
    lab.write("export.csv", table((A, 850), (B, 850)))
    lab.run()
    lab.write(name, table((A, "86O"), (B, 850)))
    lab.run(expect=3)
    ((sample, code, message),) = lab.rows("SELECT DISTINCT sample_id, code, message FROM flags")
    assert (sample, code) == ("A", "POSSIBLE_CORRECTION")
    assert message.startswith(f"inbox/{name} row 2 gives this test again, but was rejected: '86O' is not")
    lab.write("confirmed.csv", table((A, 850)))
    lab.run()
    assert codes(lab) == set()


def test_a_faulty_replicate_in_a_cumulative_export_casts_no_doubt_on_its_neighbour(lab):
    for rows in ([(A, 850)], [(A, 850), (A, "x")], [(A, 850), (A, "x"), (B, 850)]):
        lab.write("export.csv", table(*rows))
        lab.run(expect=3 * (len(rows) > 1))
    assert codes(lab) == set()
    assert len(lab.rows("FROM rejected_rows")) == 1


@pytest.mark.parametrize(
    ("faulty", "later", "stays"),
    [
        ("S,North,1", "S,north,1", False),
        ("S,North,1", "S,South,1", True),
        ("S,North,1", "S,North,2", True),
        ("S,North,x", "S,North,2", False),
        (",North,1", "OTHER,North,1", True),
        (",North,1", "NEIGHBOUR,North,1", False),
    ],
)
def test_only_a_version_that_has_the_test_again_closes_its_fault(lab, faulty, later, stays):
    lab.write("export.csv", f"{HEADER}NEIGHBOUR,North,1,{GOOD}{faulty},{NO_ASH}")
    lab.run(expect=3)
    lab.write("export.csv", f"{HEADER}{later},{GOOD}")
    lab.run()
    assert bool(lab.rows("FROM rejected_rows")) == stays


def test_a_mended_fault_stays_closed_when_a_copy_has_its_version_read_again(lab):
    faulty = table((A, "x"), (B, 850))
    lab.write("export.csv", faulty)
    lab.run(expect=3)
    lab.write("export.csv", table((A, 850), (B, 850)))
    lab.run()
    lab.configure("[defaults]\nash_mass_pct = 0.01")
    lab.write("backup.csv", faulty)
    lab.cli("run", "inbox", "--no-prefect")
    assert lab.rows("SELECT run_id FROM files WHERE file_id = 1") == [(3,)]
    assert lab.rows("FROM rejected_rows") == []


@pytest.mark.parametrize("earlier", ['operator = "Ali"', ""])
def test_a_new_default_operator_does_not_rewrite_a_file_that_is_read_again(lab, earlier):
    lab.configure(f"[defaults]\n{earlier}")
    lab.write("january.csv", f"{HEADER}A,North,1,{GOOD}B,North,1,{NO_ASH}")
    lab.run(expect=3)
    lab.configure('[defaults]\noperator = "Sara"\nash_mass_pct = 0.01')
    lab.write("february.csv", f"{HEADER}C,North,1,{GOOD}")
    lab.run()
    first = "Ali" if earlier else None
    operators = lab.rows("SELECT DISTINCT sample_id, operator FROM result_history ORDER BY 1")
    assert operators == [("A", first), ("B", first), ("C", "Sara")]


def test_a_retracted_sample_does_not_return_from_rows_that_were_rejected(lab):
    lab.write("a.csv", f"{HEADER}S,North,1,{GOOD}S,North,2,{NO_ASH}T,North,1,{NO_ASH}U,North,1,{NO_ASH}")
    lab.run(expect=3)
    for sample in "ST":
        assert lab.cli("retract", "--sample", sample, "--reason", "spilt").status == 0
    assert lab.column("SELECT sample_id FROM rejected_rows") == ["U"]
    lab.configure("[defaults]\nash_mass_pct = 0.01")
    lab.run()
    assert current(lab) == [("U", 1, NET[860])]


def test_a_corrected_date_order_reaches_rows_that_earlier_versions_gave_too(lab):
    lab.configure('[input]\ndate_order = "mdy"')
    kept, dropped, added = (("S,03/04/2026", 850), ("GONE,01/01/2026", 850), ("T,05/04/2026", 850))
    for rows in ([kept, dropped], [kept, added]):
        lab.write("export.csv", table(*rows))
        lab.run()
    lab.configure('[input]\ndate_order = "dmy"')
    lab.run()
    days = lab.rows("SELECT DISTINCT sample_id, strftime(tested_at, '%d %b') FROM results ORDER BY ALL")
    assert days == [("GONE", "01 Jan"), ("S", "03 Apr"), ("T", "05 Apr")]


def test_a_labs_test_report_leaves_out_another_labs_rejected_rows(lab):
    lab.write("north.csv", f"{HEADER}S,North,1,{GOOD}")
    lab.write("south.csv", f"{HEADER}S,South,1,{NO_ASH}")
    lab.run(expect=3)
    for options, is_listed in ((["--lab", "North"], False), ([], True)):
        assert lab.cli("report", "--sample", "S", *options, "--output", "s.html").status == 0
        assert ("south.csv" in (lab.folder / "s.html").read_text(encoding="utf-8")) == is_listed


def test_trying_a_file_again_leaves_its_stored_rows_and_their_counts_alone(lab):
    lab.configure("[defaults]\nwater_mass_pct = 0.05")
    lab.write("a.csv", f"{HEADER}REPEAT,North,1,{GOOD}")
    lab.write("b.csv", f"{HEADER}REPEAT,North,1,{GOOD}DRY,North,1,850,0.10,,0.01\nLATE,North,1,{NO_ASH}")
    lab.run(expect=3)
    earlier = lab.rows("FROM results ORDER BY ALL")
    lab.configure("[defaults]\nash_mass_pct = 0.01")
    assert "3 read: 2 computed, 1 repeated, 0 rejected" in lab.run().err
    assert lab.rows("FROM results WHERE sample_id <> 'LATE' ORDER BY ALL") == earlier
    assert ("LATE", 1, NET[860]) in current(lab)
