"""Repeats, corrections and retractions."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from tests.flows.stages.tables import NET, A, B, codes, current, ended, table
from tests.support import HEAT_INPUTS


def test_running_twice_changes_nothing(lab):
    lab.cli("init", ".")
    lab.run()
    before = lab.state(), lab.rows("FROM result_history ORDER BY ALL"), lab.rows("FROM files ORDER BY ALL")
    assert "nothing new" in lab.run().err
    assert (
        lab.state(),
        lab.rows("FROM result_history ORDER BY ALL"),
        lab.rows("FROM files ORDER BY ALL"),
    ) == before


def test_cumulative_exports_count_each_row_once(lab):
    lab.write("monday.csv", table((A, 850), (A, 850)))
    lab.run()
    lab.write("tuesday.csv", table((A, 850), (A, 850), (B, 860)))
    assert "1 computed, 2 repeated" in lab.run().err
    assert current(lab) == [("A", 1, NET[850]), ("A", 2, NET[850]), ("B", 1, NET[860])]
    assert lab.column("SELECT DISTINCT source_file FROM results WHERE sample_id = 'A'") == [
        "inbox/monday.csv"
    ]
    assert codes(lab) == set()


def test_an_overwritten_export_corrects_and_never_deletes(lab):
    lab.write("export.csv", table((A, 850), (B, 850)))
    lab.run()
    lab.write("export.csv", table((A, 860)))
    lab.run()
    assert current(lab) == [("A", 1, NET[860]), ("B", 1, NET[850])]
    assert codes(lab) == {"AMENDED"}
    assert ended(lab) == [(NET[850], "corrected by inbox/export.csv row 2")]


@pytest.mark.parametrize("later_first", [False, True])
@pytest.mark.parametrize(
    ("columns", "identity"), [("sample_id,replicate", "A,1"), ("sample_id,tested_at", "A,2026-03-02 09:30")]
)
def test_with_a_replicate_or_time_the_later_file_wins_in_any_order(lab, columns, identity, later_first):
    files = [("z.csv", 850, 1), ("a.csv", 860, 2)]
    for name, density, at in reversed(files) if later_first else files:
        lab.write(name, table((identity, density), columns=columns), at)
        lab.run()
    assert current(lab) == [("A", 1, NET[860])]
    assert codes(lab) == {"AMENDED"}
    assert ended(lab) == [(NET[850], "corrected by inbox/a.csv row 2")]


def test_at_the_same_time_the_later_path_wins(lab):
    for name, density in (("b.csv", 860), ("a.csv", 850)):
        lab.write(name, table(("A,1", density), columns="sample_id,replicate"), at=5)
        lab.run()
    assert current(lab) == [("A", 1, NET[860])]


@pytest.fixture
def doubtful(lab):
    lab.write("first.csv", table((A, 850)))
    lab.write("second.csv", table((A, 860)))
    lab.run()
    return lab


def test_otherwise_both_stay_as_replicates(doubtful):
    assert current(doubtful) == [("A", 1, NET[850]), ("A", 2, NET[860])]
    assert doubtful.column("SELECT count(*) FROM flags WHERE code = 'POSSIBLE_CORRECTION'") == [4]
    assert set(doubtful.column("SELECT exceeds_repeatability FROM results")) == {True}


def test_the_configuration_settles_a_possible_correction(doubtful):
    doubtful.configure('[input]\nresent_rows = "correct"')
    assert "assayline recompute" in doubtful.run().err
    assert doubtful.cli("recompute", "--no-prefect").status == 0
    assert current(doubtful) == [("A", 1, NET[860])]
    assert codes(doubtful) == {"AMENDED"}


def test_retracting_settles_a_possible_correction_for_good(doubtful):
    assert doubtful.cli("retract", "--file", "inbox/first.csv", "--reason", "typo").status == 0
    doubtful.write("first (copy).csv", table((A, 850)))
    doubtful.configure("[defaults]\nash_mass_pct = 0")
    doubtful.run()
    assert current(doubtful) == [("A", 1, NET[860])]
    assert doubtful.rows("FROM flags") == doubtful.rows("FROM precision_checks") == []
    assert ended(doubtful) == [(NET[850], "retracted: typo")]


def test_retracting_a_correction_brings_back_what_it_replaced(lab):
    lab.write("a.csv", table(("A,1", 850), ("B,1", 870), columns="sample_id,replicate"))
    lab.write("b.csv", table(("A,1", 860), ("B,1", 870), columns="sample_id,replicate"))
    lab.run()
    assert "other files give too" in lab.cli("retract", "--file", "b.csv", "--reason", "wrong sheet").err
    assert current(lab) == [("A", 1, NET[850]), ("B", 1, NET[870])]
    assert codes(lab) == set()


def test_a_mended_file_loads_whole_after_its_retraction(lab):
    lab.write("a.csv", table((A, 850), (B, 870)))
    lab.run()
    lab.cli("retract", "--file", "inbox/a.csv", "--reason", "one row is wrong")
    assert current(lab) == []
    lab.write("a.csv", table((A, 850), (B, 860)))
    lab.run()
    assert current(lab) == [("A", 1, NET[850]), ("B", 1, NET[860])]


def test_a_retracted_sample_stays_out_of_cumulative_exports_but_a_retest_loads(lab):
    lab.write("export.csv", table((A, 850), (B, 860)))
    lab.run()
    assert lab.cli("retract", "--sample", "A", "--reason", "contaminated").status == 0
    lab.write("export.csv", table((A, 850), (B, 860), ("A,2026-03-09", 870)))
    assert "stay withdrawn" in lab.run().err
    assert current(lab) == [("A", 1, NET[870]), ("B", 1, NET[860])]


def test_retracting_one_labs_result_changes_the_verdict_of_the_other(lab):
    lab.write("a.csv", table(("A,North", 850), ("A,South", 870), columns="sample_id,lab"))
    lab.run()
    lab.cli("retract", "--sample", "A", "--lab", "south", "--reason", "wrong bottle")
    assert lab.rows("SELECT DISTINCT lab, exceeds_reproducibility FROM results") == [("North", None)]


@pytest.mark.parametrize("what", [("--file", "frist.csv"), ("--sample", "Z")])
def test_retracting_what_is_not_there_is_a_wrong_call(doubtful, what):
    assert doubtful.cli("retract", *what, "--reason", "x").status == 2
    assert doubtful.cli("status").status == 0


def test_a_replicate_given_twice_rejects_the_later_row(lab):
    lab.write(
        "a.csv", table(("A,1", 850), ("A,2", 850), ("A,1", 860), ("A,", 870), columns="sample_id,replicate")
    )
    lab.run(expect=3)
    assert current(lab) == [("A", 1, NET[850]), ("A", 2, NET[850]), ("A", 3, NET[870])]
    assert lab.rows("SELECT source_row, reason FROM rejected_rows") == [
        (4, "replicate 1 of A is already given in row 2")
    ]


def test_a_rejected_row_keeps_its_replicate_number(lab):
    lab.write("a.csv", table((A, "oops"), (A, 860)))
    lab.run(expect=3)
    lab.write("a.csv", table((A, 850), (A, 860)))
    lab.run()
    assert current(lab) == [("A", 1, NET[850]), ("A", 2, NET[860])]
    assert codes(lab) == set()


def test_a_late_copy_of_old_content_changes_nothing(lab):
    old = table(("A,1", 850), columns="sample_id,replicate")
    lab.write("a.csv", old)
    lab.write("b.csv", table(("A,1", 860), columns="sample_id,replicate"))
    lab.run()
    before = lab.state()
    lab.write("copy.csv", old)
    lab.write("packed.gz", gzip.compress(old.encode()))
    lab.write("a.csv", old)
    lab.run()
    assert lab.state() == before
    assert lab.column("SELECT status FROM files ORDER BY file_id") == [
        "loaded",
        "loaded",
        "duplicate",
        "duplicate",
    ]


def test_going_back_to_earlier_content_is_a_correction_even_with_the_old_time(lab):
    for density, at in ((850, 1), (860, 2), (850, 1)):
        lab.write("a.csv", table((A, density)), at)
        lab.run()
    assert current(lab) == [("A", 1, NET[850])]
    assert [value for value, _ in ended(lab)] == [NET[850], NET[860]]


def test_a_file_caught_half_written_leaves_no_trace_in_the_results(lab):
    whole = f"{HEAT_INPUTS},sample_id\n850,0.10,0.05,0.01,A\n860,0.10,0.05,0.01,B-123\n"
    lab.write("a.csv", whole[:-3])
    lab.run()
    lab.write("a.csv", whole)
    lab.run()
    assert current(lab) == [("A", 1, NET[850]), ("B-123", 1, NET[860])]
    assert lab.column("SELECT status FROM files ORDER BY file_id") == ["unfinished", "loaded"]


def test_a_corrected_remark_reaches_the_result(lab):
    for remark in ("cloudy", "clear"):
        lab.write("a.csv", table((f"A,{remark}", 850), columns="sample_id,remarks"))
        lab.run()
    assert lab.column("SELECT remarks FROM heat_of_combustion") == ["clear"]


def test_letter_case_does_not_make_two_labs(lab):
    lab.write("a.csv", table(("A,ABADAN", 850), ("A,abadan", 850), columns="sample_id,lab"))
    lab.write("b.csv", table(("A,Abadan", 850), columns="sample_id,lab"))
    lab.write("sulfur.csv", "sample_id,lab,sulfur_mass_pct\nS,EAST,0.1\n")
    lab.run()
    assert lab.rows("SELECT lab, replicate FROM heat_of_combustion ORDER BY 2") == [
        ("Abadan", 1),
        ("Abadan", 2),
    ]
    assert lab.column("SELECT DISTINCT kind FROM precision_checks") == ["repeatability"]

    # The views take the better spelling when it comes, which changes nothing that a report states.
    assert lab.cli("report", "--sample", "S", "--issue", "--output", "s.html").status == 0
    lab.write("ash.csv", "sample_id,lab,ash_mass_pct\nT,East,0.01\n")
    lab.run()
    assert lab.column("SELECT outdated FROM issued_reports") == [False]


def test_members_of_a_zip_are_files_of_their_own(lab):
    with zipfile.ZipFile(lab.inbox / "year.zip", "w") as archive:
        for name, density, day in (("z.csv", 850, 1), ("a.csv", 860, 2)):
            archive.writestr(
                zipfile.ZipInfo(name, (2020, 1, day, 0, 0, 0)),
                table(("A,1", density), columns="sample_id,replicate"),
            )
    lab.run()
    assert lab.rows("SELECT source_file, net_heat FROM heat_of_combustion") == [
        ("inbox/year.zip/a.csv", NET[860])
    ]
    lab.cli("retract", "--file", "inbox/year.zip", "--reason", "not ours")
    assert current(lab) == []


def test_what_a_date_range_leaves_out_can_be_loaded_later(lab):
    lab.write(
        "a.csv", table(("A,2024-12-31", 850), ("B,2025-01-01", 850), ("C,2026-01-01", 850), ("D,", 850))
    )

    def samples(*dates):
        assert lab.cli("backfill", "inbox", "--no-prefect", *dates).status == 0
        return "".join(sample for sample, _, _ in current(lab))

    assert samples("--since", "2025-01-01", "--until", "2025-12-31") == "B"
    assert lab.rows("SELECT rows_computed, rows_left_out FROM files") == [(1, 3)]
    assert samples("--until", "2024-12-31") == "AB"
    assert samples() == "ABCD"
    assert lab.rows("SELECT rows_computed, rows_repeated, rows_left_out FROM files") == [(4, 0, 0)]
    assert ended(lab) == []


def test_replicates_are_numbered_in_sheet_order_whatever_else_is_in_the_batch(lab):
    def workbook(*sheets):
        book, content = openpyxl.Workbook(), io.BytesIO()
        for name, extra, sample in sheets:
            sheet = book.create_sheet(name)
            sheet.append(["sample_id", *HEAT_INPUTS.split(","), *extra])
            sheet.append([sample, 850, 0.1, 0, 0, *extra])
        book.save(content)
        return content.getvalue()

    lab.write("earlier.xlsx", workbook(("Only", ["ticket"], "Other")))
    lab.write("later.xlsx", workbook(("Morning", [], "S"), ("Afternoon", ["ticket"], "S")))
    lab.run()
    numbers = lab.rows("SELECT DISTINCT replicate, sheet FROM results WHERE sample_id = 'S' ORDER BY 1")
    assert numbers == [(1, "Morning"), (2, "Afternoon")]


def test_a_sample_is_retracted_however_its_id_is_typed(lab):
    lab.write("a.csv", f"sample_id,lab,{HEAT_INPUTS}\n417,کرج,850,0.1,0,0\n")
    lab.run()
    assert lab.cli("retract", "--sample", " ۴۱۷", "--lab", "كرج", "--reason", "spilt").status == 0
    assert lab.rows("FROM results") == []


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_an_input_that_the_result_does_not_use_leaves_a_repeat_a_repeat(lab, order):
    files = [
        f"sample_id,{HEAT_INPUTS}\nA,850,0.1,0.05,0.01\n",
        f"sample_id,{HEAT_INPUTS},api_gravity,aromatics_vol_pct\nA,850,0.1,0.05,0.01,34.9,20\n",
    ]
    for number in order:
        lab.write(f"{number}.csv", files[number])
        lab.run()
    assert lab.rows("SELECT net_heat, aromatics_vol_pct FROM heat_of_combustion") == [(42.71, 20)]
    assert lab.rows("FROM flags") == []
    assert lab.cli("retract", "--file", "1.csv", "--reason", "draft").status == 0
    assert lab.rows("SELECT net_heat, aromatics_vol_pct FROM heat_of_combustion") == [(42.71, None)]
