"""Names that are Persian, reserved or too long for Windows."""

import re
from pathlib import Path

import pytest

from tests.flows.orchestration.nights import rows, samples_in


def _write_whatever_the_name(lab, name, sample):
    """As a file server or a program on another system can."""
    Path(f"\\\\?\\{lab.inbox}\\{name}").write_text(rows(sample))


def test_persian_names_from_the_inbox_to_the_report(lab):
    lab.write("آبادان/نتایج ۱۴۰۵.csv", rows("نمونه-۱"))
    database = ("--db", "پایگاه.duckdb")
    assert lab.cli("run", "inbox", "--no-prefect", *database).status == 0
    assert "inbox/آبادان/نتایج ۱۴۰۵.csv" in lab.cli("sql", "SELECT source_file FROM files", *database).out
    for call in (
        ("sql", "FROM results", "--output", "نتایج.xlsx"),
        ("sql", "FROM results", "--output", "نتایج.parquet"),
        ("report", "--all-samples", "--issue", "--language", "fa", "--output", "گزارش‌ها"),
        ("retract", "--file", "inbox\\آبادان\\نتایج ۱۴۰۵.csv", "--reason", "اشتباه"),
    ):
        outcome = lab.cli(*call, *database)
        assert outcome.status == 0, outcome.err
    assert [path.read_bytes()[:4] for path in (lab.folder / "گزارش‌ها").glob("*.pdf")] == [b"%PDF"] * 2


@pytest.mark.parametrize("name", ["NUL", "aux.csv", "COM1.csv", "dot.csv.", "space.csv ", "x" * 240 + ".csv"])
def test_a_file_that_windows_cannot_name_is_loaded_or_rejected_and_never_skipped(lab, name):
    """Which of the two depends on the version of Windows."""
    _write_whatever_the_name(lab, name, "B")
    outcome = lab.cli("run", "inbox", "--no-prefect")
    if outcome.status == 0:
        assert samples_in(lab) == ["A", "B"]
    else:
        assert outcome.status == 3, outcome.err
        assert re.search(rf"inbox/{re.escape(name)}: .*(rename it|shorten its name)", outcome.err), (
            outcome.err
        )


def test_samples_with_reserved_names_each_get_a_report(lab):
    samples = ("CON", "nul", "aux.1", "B:1", "B?1", "b.", "B")
    lab.write("odd.csv", rows(*samples))
    lab.run()
    outcome = lab.cli("report", "--all-samples", "--format", "html", "--output", "reports")
    assert outcome.status == 0, outcome.err
    assert len([path for path in (lab.folder / "reports").iterdir() if path.stat().st_size]) == 1 + len(
        samples
    )


def test_a_path_in_other_capitals_is_the_same_file(lab):
    assert "1 found; nothing new" in lab.cli("run", "INBOX", "--no-prefect", "--db", "LAB.duckdb").err
