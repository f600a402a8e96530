import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reporting.folders import safe_stems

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
