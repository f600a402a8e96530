"""Net heats are 42.71 at 850 kg/m³ with 0.10 % sulfur, and 40.38 at 985 kg/m³ with 1.8 %."""

import datetime
import gzip
import hashlib
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from reporting import issuing
from reporting.documents.revisions import Issue, Revision, amendment
from reporting.documents.sample.gathering import Selection
from reporting.documents.stationery import Stationery
from reporting.period import Period
from schemas.configuration.reports import Laboratory
from tests.reporting.pages import Page, pdf_pages, report
from tests.support import HEAT_INPUTS, Lab

LIGHT, HEAVY = "850,0.10,0.05,0.01", "985,1.8,0.1,0.05"
REGISTER = "SELECT report_number, revision, sample_id, outdated FROM issued_reports ORDER BY 1, 2"
SETTINGS = "[report]\nfirst_number = 501\n[defaults]\nash_mass_pct = "
ISSUE = ("report", "--since", "1405/01/01", "--until", "1405/01/01", "--issue")
ISSUE_ALL = (*ISSUE, "--all-samples", "--output", "out")


def log(lab, **inputs):
    rows = (f"{sample},{lab},2026-03-21,{values}\n" for sample, values in inputs.items())
    return f"sample_id,lab,tested_at,{HEAT_INPUTS}\n{''.join(rows)}"


def text_of(path):
    return " ".join(pdf_pages(path)) if path.suffix == ".pdf" else Page(path.read_text("utf-8")).text


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """A day's reports are issued, against odds. Then most of them change, each in its own way.

    A is corrected, B retracted, C recomputed, D contradicted by another lab, and E's one determination is
    corrected. Another lab confirms F.
    """
    lab = Lab(tmp_path_factory.mktemp("issuing"))
    told, register, save = {}, {}, issuing.write_whole

    def step(name, *call, expect=0):
        outcome = lab.cli(*call)
        assert outcome.status == expect, outcome.err
        told[name], register[name] = outcome.err, lab.rows(REGISTER)

    def interrupted(content, output):
        save(content, output)
        raise KeyboardInterrupt

    north = {"A": LIGHT, "B": LIGHT, "C": "850,0.10,0.05,", "D": LIGHT, "F": LIGHT, "G/10": "1004,0.1,0,0"}
    north["G/9"] = LIGHT
    lab.configure(SETTINGS + "0.01")
    lab.write("log.csv", log("North", **north) + f"LATER,North,2026-03-22,{LIGHT}\n")
    lab.write("sulfur.csv", "sample_id,tested_at,sulfur_mass_pct\nE,2026-03-21,0.10\n")
    lab.run()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(issuing, "write_whole", interrupted)
        step("interrupted", *ISSUE, "--sample", "F", "--output", "f.pdf", expect=1)
    (in_the_way := lab.folder / "out" / "C_no504_rev1.pdf").mkdir(parents=True)
    step("hindered", *ISSUE_ALL, expect=1)
    in_the_way.rmdir()
    step("issued", *ISSUE_ALL)

    lab.write("log.csv", log("North", **north | {"A": HEAVY}) + f"LATER,North,2026-03-22,{LIGHT}\n")
    lab.write("south.csv", log("South", D=HEAVY, F=LIGHT))
    lab.write("sulfur.csv", "sample_id,tested_at,sulfur_mass_pct\nE,2026-03-21,0.12\n")
    step("corrected", "run", "inbox", "--no-prefect")
    step("retracted", "retract", "--sample", "B", "--reason", "wrong bottle")
    lab.configure(SETTINGS + "0.5")
    step("recomputed", "recompute", "--no-prefect")
    overview = report(lab, lab.folder)
    advised = re.search(r"with: assayline (report --sample B .*)", told["retracted"])[1]
    step("withdrawn", *advised.split())
    step("revised", *ISSUE_ALL, "--format", "html")
    return SimpleNamespace(lab=lab, told=told, register=register, overview=overview, out=lab.folder / "out")


def test_a_number_on_a_file_is_not_used_again_after_an_interruption(story):
    assert story.register["interrupted"] == []  # Nothing is published until the next command.
    assert (501, 1, "F", False) in story.register["hindered"]
    assert (story.out / "F_no501_rev1.pdf").read_bytes() == (story.lab.folder / "f.pdf").read_bytes()


def test_a_file_that_cannot_be_written_takes_no_number_and_stops_no_other(story):
    for words in ("Wrote 7 reports to out", "a warning: G/10.", "Not written: could not write"):
        assert words in story.told["hindered"]
    assert [(number, sample) for number, _, sample, _ in story.register["issued"]] == [
        *enumerate(("F", "A", "B", "D", "E", "G/9", "G/10", "C"), 501)
    ]


def test_an_unchanged_report_keeps_its_number_and_its_bytes(story):
    assert "7 unchanged, 1 new" in story.told["issued"]
    assert story.register["issued"][:7] == story.register["hindered"]
    for sample, number, file, sha256 in story.lab.rows(
        "SELECT sample_id, report_number, file, sha256 FROM issued_reports WHERE revision = 1"
    ):
        assert hashlib.sha256(Path(file).read_bytes()).hexdigest() == sha256
        pages = pdf_pages(file)
        for n, page in enumerate(pages, 1):
            assert f"Test report {sample} · No. {number}, revision 1 Page {n} of {len(pages)}" in page


@pytest.mark.parametrize(
    ("step", "outdated"),
    [("issued", ""), ("corrected", "ADE"), ("retracted", "ABDE"), ("recomputed", "ABCDE")],
)
def test_what_outdates_a_report_is_told_by_the_run(story, step, outdated):
    numbers = {sample: number for number, _, sample, is_outdated in story.register[step] if is_outdated}
    assert sorted(numbers) == [*outdated]
    told = "".join(story.told[each] for each in ("corrected", "retracted", "recomputed"))
    assert all(told.count(f"report {number}, revision 1, is outdated") == 1 for number in numbers.values())


def test_the_overview_lists_outdated_reports(story):
    assert "5 Outdated reports" in story.overview.text
    assert "A North – report 502, revision 1, is outdated" in story.overview.text


def test_a_revision_names_what_it_replaces_and_what_changed(story):
    text = text_of(story.out / "A_no502_rev2.html")
    for words in (
        "replaces No. 502, revision 1",
        "Net heat of combustion (eq. 3): was 42.71 MJ/kg (not compared), and is now 40.38 MJ/kg",
        "Reason: corrected by inbox/log.csv row 2",
    ):
        assert words in text
    assert "was 0.10 % (measured), and is now 0.12 %" in text_of(story.out / "E_no505_rev2.html")
    assert "South: 42.71 MJ/kg (accepted) is added" in text_of(story.out / "F_no501_rev2.html")
    assert "5 revised, 2 unchanged" in story.told["revised"]
    assert story.lab.column("SELECT outdated FROM issued_reports WHERE is_latest") == [False] * 8
    assert story.lab.column("SELECT outdated FROM issued_reports WHERE NOT is_latest") == [True] * 6


def test_a_retracted_report_is_withdrawn_by_the_command_that_is_advised(story):
    text = text_of(story.lab.folder / "no503_rev2.pdf")
    for words in ("Every result of this report has been withdrawn", "compared) is withdrawn", "wrong bottle"):
        assert words in text


def march(day):
    return datetime.date(2026, 3, day)


@pytest.mark.parametrize(
    ("selection", "tests", "is_changed", "continues"),
    [
        (Selection(None, Period(until=march(2))), [("North", 1), ("North", 2)], False, True),
        (Selection("north"), [("North", 2)], False, True),
        (Selection(None, Period(since=march(3))), [("North", 3)], True, False),
        (Selection("south"), [("South", 2)], True, False),
        (Selection(), [("North", 2), ("North", 4)], False, False),
        (Selection(), [("North", 2), ("North", 4)], True, True),
    ],
)
def test_each_day_of_a_tank_and_each_lab_has_its_own_number(selection, tests, is_changed, continues):
    """The earlier report was asked for up to 2 March, and holds North's test of that day."""
    earlier = {"report_number": 1, "chosen_lab": None, "since": None, "until": march(2)}
    earlier |= {"is_changed": is_changed, "tests": [{"lab": "North", "day": march(2)}]}
    days = {(lab, march(day)) for lab, day in tests}
    assert issuing.continued(selection, days, [earlier]) == [earlier] * continues


def test_a_new_letterhead_is_a_change():
    before, after = (Stationery(laboratory=Laboratory(name=name)).statement() for name in ("Old", "New"))
    now = datetime.datetime.now(datetime.UTC)
    *_, changes = amendment(Issue(1, 2, now, Revision(1, now, [before])), [after])
    assert [*map(str, changes.texts)] == ["The laboratory’s details have changed."]


def test_a_certificate_is_numbered_and_revised(sample_lab, tmp_path):
    lab = Lab(shutil.copytree(sample_lab.folder, tmp_path / "lab"))
    call = ("report", "--meter", "A", "--issue", "--output", "c.html")
    assert "Issued as report 1, revision 1" in lab.cli(*call).err
    meters = lab.inbox / "coffee" / "meters.csv"
    lab.write("coffee/meters.csv", meters.read_text("utf-8").replace("0.3", "0.6"), at=10**7)
    assert "revise it with: assayline report --meter A" in lab.run().err
    assert "revision 2" in lab.cli(*call).err
    # The accuracy's share doubles from 0.173: 2 × √(0.346² + 0.18² − 0.173²) is 0.70.
    assert "RS1: was 0.22 ± 0.36 %, and is now 0.22 ± 0.70 %" in text_of(lab.folder / "c.html")


def test_a_database_of_format_1_gives_every_document_and_can_issue(lab):
    fixture = Path(__file__).parents[1] / "warehouse" / "formats" / "1.duckdb.gz"
    lab.database.write_bytes(before := gzip.decompress(fixture.read_bytes()))
    assert "42.70 MJ/kg" in report(lab, lab.folder, "--sample", "GO-2601").text
    assert "Correction table" in report(lab, lab.folder, "--meter", "A").text
    assert "Needs attention" in report(lab, lab.folder, "--until", "2026-02-01").text
    assert lab.database.read_bytes() == before
    results = lab.rows("FROM results ORDER BY ALL")
    assert lab.cli("report", "--sample", "GO-2601", "--issue", "--output", "a.html").status == 0
    assert lab.rows(REGISTER) == [(1, 1, "GO-2601", False)]
    assert lab.rows("FROM results ORDER BY ALL") == results
