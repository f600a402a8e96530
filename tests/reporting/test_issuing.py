"""Net heats are 42.71 at 850 kg/m³ with 0.10 % sulfur, and 40.38 at 985 kg/m³ with 1.8 %."""

import gzip
import hashlib
from pathlib import Path

import pytest

from flows.issued import outdated_lines
from reporting import issuing
from tests.reporting.pages import Page, pdf_pages, report
from tests.support import HEAT_INPUTS, Lab
from warehouse.connections import open_published
from warehouse.queries.issued import outdated_reports

LIGHT, HEAVY = "850,0.10,0.05,0.01", "985,1.8,0.1,0.05"
REGISTER = "SELECT report_number, revision, sample_id, outdated FROM issued_reports ORDER BY 1, 2"


def log(*rows):
    return f"sample_id,lab,tested_at,{HEAT_INPUTS}\n" + "".join(f"{row}\n" for row in rows)


def issue(lab, sample, output, *more, expect=0):
    outcome = lab.cli("report", "--sample", sample, "--issue", "--output", output, *more)
    assert outcome.status == expect, outcome.err
    return outcome.err


def text_of(lab, name):
    return Page((lab.folder / name).read_text("utf-8")).text


@pytest.fixture
def loaded(lab):
    lab.write("log.csv", log(f"A,North,2026-03-02,{LIGHT}", f"B,North,2026-03-02,{LIGHT}"))
    lab.run()
    return lab


def test_the_life_of_a_report(loaded):
    lab = loaded
    before = lab.database.read_bytes()
    report(lab, lab.folder, "--sample", "A")
    assert lab.database.read_bytes() == before

    assert "Issued as report 1, revision 1" in issue(lab, "A", "a.pdf")
    assert "Unchanged: report 1, revision 1" in issue(lab, "A", "again.pdf", "--since", "2026-03-02")
    issue(lab, "A", "a-fa.html", "--language", "fa")
    issue(lab, "B", "b.html")
    assert lab.rows(REGISTER) == [(1, 1, "A", False), (2, 1, "B", False)]
    hashes = [
        hashlib.sha256((lab.folder / name).read_bytes()).hexdigest()
        for name in ("a.pdf", "again.pdf", "a-fa.html")
    ]
    assert lab.rows("SELECT lab, sha256 FROM issued_reports WHERE sample_id = 'A'") == [("North", hashes[0])]
    assert lab.column("SELECT sha256 FROM issued_files WHERE report_number = 1 ORDER BY written_at") == hashes
    pages = pdf_pages(lab.folder / "a.pdf")
    assert [f"No. 1, revision 1 Page {n} of 2" in page for n, page in enumerate(pages, 1)] == [True, True]

    lab.write("log.csv", log(f"A,North,2026-03-02,{HEAVY}", f"B,North,2026-03-02,{LIGHT}"))
    lab.run()
    assert lab.rows(REGISTER) == [(1, 1, "A", True), (2, 1, "B", False)]
    overview = report(lab, lab.folder)
    assert "1 Outdated reports" in overview.text
    assert overview.starting("1")[0][:3] == ["1", "A", "North"]

    assert "report 1, revision 2" in issue(lab, "A", "a2.html")
    for words in (
        "replaces No. 1, revision 1",
        "Net heat of combustion (eq. 3): was 42.71 MJ/kg (not compared), and is now 40.38 MJ/kg",
        "Reason: corrected by inbox/log.csv row 2",
    ):
        assert words in text_of(lab, "a2.html")
    issue(lab, "A", "a2-again.html")
    assert (lab.folder / "a2-again.html").read_bytes() == (lab.folder / "a2.html").read_bytes()
    assert lab.rows(REGISTER) == [(1, 1, "A", True), (1, 2, "A", False), (2, 1, "B", False)]
    assert "Outdated" not in report(lab, lab.folder).text


def test_a_retracted_report_is_withdrawn_by_the_command_that_is_advised(loaded):
    lab = loaded
    issue(lab, "B", "b.html", "--lab", "NORTH", "--until", "1404/12/11")
    assert lab.cli("retract", "--sample", "B", "--reason", "wrong bottle").status == 0
    with open_published(lab.database) as connection:
        (line,) = outdated_lines(outdated_reports(connection))
    assert lab.cli(*line.partition("with: assayline ")[2].split()).status == 0
    text = " ".join(pdf_pages(lab.folder / "no1_rev2.pdf"))
    for words in (
        "Every result of this report has been withdrawn",
        "(not compared) is withdrawn",
        "wrong bottle",
    ):
        assert words in text
    assert lab.rows(REGISTER) == [(1, 1, "B", True), (1, 2, "B", False)]


def test_a_recomputed_result_or_a_new_verdict_outdates_a_report(lab):
    lab.configure("[defaults]\nash_mass_pct = 0.01")
    lab.write(
        "a.csv",
        log("A,North,2026-03-02,850,0.10,0.05,", *(f"{name},North,2026-03-02,{LIGHT}" for name in "BC")),
    )
    lab.run()
    assert lab.cli("report", "--all-samples", "--issue", "--format", "html", "--output", "out").status == 0
    lab.configure("[defaults]\nash_mass_pct = 0.5")
    assert lab.cli("recompute", "--no-prefect").status == 0
    lab.write("south.csv", log(f"B,South,2026-03-03,{HEAVY}", f"C,South,2026-03-03,{LIGHT}"))
    lab.run()
    assert lab.rows(REGISTER) == [(1, 1, "A", True), (2, 1, "B", True), (3, 1, "C", False)]


def test_each_day_of_a_tank_and_each_lab_has_its_own_number(lab):
    lab.configure("[report]\nfirst_number = 500")
    rows = [f"T,North,2026-03-02,{LIGHT}", f"T,North,2026-03-03,{LIGHT}", f"T,South,2026-03-03,{LIGHT}"]
    lab.write("log.csv", log(*rows))
    lab.run()
    for chosen in (
        ("--until", "2026-03-02"),
        ("--since", "2026-03-03", "--lab", "North"),
        ("--lab", "South"),
        (),
    ):
        issue(lab, "T", "t.html", *chosen)
    assert lab.rows("SELECT report_number, revision, lab FROM issued_reports ORDER BY 1") == [
        (500, 1, "North"),
        (501, 1, "North"),
        (502, 1, "South"),
        (503, 1, None),
    ]


def test_a_retest_after_a_correction_revises_the_report_of_the_first_day(loaded):
    lab = loaded
    issue(lab, "A", "a.html", "--until", "2026-03-02")
    lab.write(
        "log.csv", log(*(f"A,North,2026-03-0{day},{HEAVY}" for day in "24"), f"B,North,2026-03-02,{LIGHT}")
    )
    lab.run()
    assert "report 1, revision 2" in issue(lab, "A", "a.html")
    assert "2026-03-04: 40.38 MJ/kg (not compared) is added" in text_of(lab, "a.html")


def test_a_new_letterhead_is_a_revision(loaded):
    issue(loaded, "A", "a.html")
    loaded.configure('[laboratory]\nname = "Example Laboratory"')
    assert "revision 2" in issue(loaded, "A", "a.html")
    assert "The laboratory’s details have changed" in text_of(loaded, "a.html")


def test_a_file_that_cannot_be_written_takes_no_number(loaded):
    lab = loaded
    (lab.folder / "taken.pdf").mkdir()
    assert "could not write taken.pdf" in issue(lab, "A", "taken.pdf", expect=1)
    assert "no sample 'Z'" in issue(lab, "Z", "z.pdf", expect=2)
    assert lab.rows(REGISTER) == []
    assert lab.cli("status").status == 0
    assert "report 1, revision 1" in issue(lab, "B", "b.html")


def test_a_number_on_a_file_is_not_used_again_after_an_interruption(loaded, monkeypatch):
    lab, save = loaded, issuing.save

    def interrupted(document, output):
        save(document, output)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(issuing, "save", interrupted)
        issue(lab, "A", "a.html", expect=1)
    written = (lab.folder / "a.html").read_bytes()
    issue(lab, "B", "b.html")
    assert lab.rows(REGISTER) == [(2, 1, "B", False)]
    issue(lab, "A", "a.html")
    assert lab.rows(REGISTER) == [(1, 1, "A", False), (2, 1, "B", False)]
    assert (lab.folder / "a.html").read_bytes() == written


def test_a_certificate_is_numbered_and_revised(tmp_path):
    lab = Lab(tmp_path)
    assert lab.cli("init", ".").status == 0
    lab.run()
    call = ("report", "--meter", "A", "--issue", "--output", "c.html")
    assert "Issued as report 1, revision 1" in lab.cli(*call).err
    assert "Unchanged" in lab.cli(*call).err
    meters = lab.inbox / "coffee" / "meters.csv"
    lab.write("coffee/meters.csv", meters.read_text("utf-8").replace("0.3", "0.6"), at=10**7)
    lab.run()
    assert lab.rows("SELECT meter_id, calibration_id, outdated FROM issued_reports") == [
        ("A", "A-2026-03", True)
    ]
    assert "revision 2" in lab.cli(*call).err
    # The accuracy's share doubles from 0.173: 2 × √(0.346² + 0.18² − 0.173²) is 0.70.
    assert "RS1: was 0.22 ± 0.36 %, and is now 0.22 ± 0.70 %" in text_of(lab, "c.html")


def test_a_database_of_format_1_gives_every_document_and_can_issue(lab):
    fixture = Path(__file__).parents[1] / "warehouse" / "formats" / "1.duckdb.gz"
    lab.database.write_bytes(before := gzip.decompress(fixture.read_bytes()))
    assert "42.70 MJ/kg" in report(lab, lab.folder, "--sample", "GO-2601").text
    assert "Correction table" in report(lab, lab.folder, "--meter", "A").text
    assert "Needs attention" in report(lab, lab.folder).text
    assert lab.cli("report", "--all-samples", "--format", "html", "--output", "out").status == 0
    assert lab.database.read_bytes() == before
    results = lab.rows("FROM results ORDER BY ALL")
    issue(lab, "GO-2601", "a.html")
    assert lab.rows(REGISTER) == [(1, 1, "GO-2601", False)]
    assert lab.rows("FROM results ORDER BY ALL") == results
