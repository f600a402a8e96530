import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reporting.folders import safe_stems
from tests.reporting.pages import pdf_pages
from tests.support import HEAT_INPUTS

NAMES = ["GO-1", "go-1", "../up", "a/b", "a_b", "CON", "nul.txt", "نمونه 417", "end.", "x" * 300, "*"]


@given(st.lists(st.sampled_from(NAMES) | st.text(min_size=1), unique=True))
def test_names_are_safe_and_distinct_on_any_system(ids):
    stems = safe_stems(ids).values()
    assert len({stem.casefold() for stem in stems}) == len(ids)
    for stem in stems:
        assert not re.search(r'[<>:"/\\|?*\s\x00-\x1f]|^[.-]|\.$|^(con|nul)(\.|$)', stem, re.IGNORECASE)
        assert 0 < len(stem.encode()) < 220


def test_an_ordinary_id_is_its_own_name():
    assert safe_stems(["GO-2601", "D2962-4.6"]) == {"GO-2601": "GO-2601", "D2962-4.6": "D2962-4.6"}


def test_a_days_reports_are_issued_in_one_run(lab):
    rows = ["A,2026-03-21,850", "../B,2026-03-21,1004", "C,2026-03-21,850", "LATER,2026-03-22,850"]
    lab.write(
        "log.csv", f"sample_id,tested_at,{HEAT_INPUTS}\n" + "".join(f"{row},0.1,0.05,0.01\n" for row in rows)
    )
    lab.run()
    call = (
        "report",
        "--all-samples",
        "--since",
        "1405/01/01",
        "--until",
        "1405/01/01",
        "--issue",
        "--output",
        "out",
    )
    in_the_way = lab.folder / "out" / "C_no3_rev1.pdf"
    in_the_way.mkdir(parents=True)
    outcome = lab.cli(*call)
    assert outcome.status == 1
    for words in ("Wrote 2 reports to out: 2 new", "a warning: ../B.", "Not written: could not write"):
        assert words in outcome.err
    in_the_way.rmdir()
    assert "2 unchanged, 1 new" in lab.cli(*call).err

    issued = lab.rows("SELECT sample_id, report_number, file FROM issued_reports ORDER BY 2")
    assert [row[:2] for row in issued] == [("../B", 1), ("A", 2), ("C", 3)]
    assert sorted(map(str, (lab.folder / "out").resolve().iterdir())) == sorted(file for *_, file in issued)
    for sample, number, file in issued:
        assert f"Test report {sample} · No. {number}, revision 1" in pdf_pages(file)[0]
    assert lab.column("SELECT command FROM runs ORDER BY run_id") == ["run", "issue", "issue"]


def test_calibration_references_get_no_report(sample_lab, tmp_path):
    call = ("report", "--all-samples", "--lab", "central", "--format", "html", "--language", "fa")
    assert sample_lab.cli(*call, "--output", tmp_path).status == 0
    names = {path.name for path in tmp_path.iterdir()}
    assert "LOT-1_fa.html" in names
    assert not any(name.startswith(("RS", "GO")) for name in names)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--all-samples", "--output", "day.pdf"), "must be a folder"),
        (
            ("--all-samples", "--since", "2040-01-01", "--output", "out"),
            "no sample has tests from 2040-01-01 on",
        ),
        (("--issue", "--output", "overview.pdf"), "an overview has no number"),
        (("--sample", "GO-2601", "--format", "pdf", "--output", "a.html"), "contradicts"),
        (("--sample", "GO-2601", "--output", "a.docx"), "must end in .pdf or .html"),
    ],
)
def test_a_wrong_call(sample_lab, arguments, words):
    outcome = sample_lab.cli("report", *arguments)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
    assert not (sample_lab.folder / arguments[-1]).exists()
