"""What DuckDB makes of a database's path, and of the files beside it."""

import json

import pytest

from warehouse import database_files


def test_a_name_that_means_something_to_duckdb_is_a_file_like_any_other(lab):
    assert lab.cli("run", "inbox", "--no-prefect", "--db", "~lab.duckdb").status == 0
    assert json.loads(lab.cli("status", "--json", "--db", "~lab.duckdb").out)["ok"]


def test_a_question_mark_in_the_path_is_refused(lab):
    outcome = lab.cli("run", "inbox", "--no-prefect", "--db", "what?/lab.duckdb")
    assert (outcome.status, "the `?` in its path" in outcome.err) == (2, True)
    assert list(lab.folder.iterdir()) == [lab.inbox]


@pytest.mark.parametrize("second_log", [".wal.checkpoint", ".checkpoint.wal"])
def test_every_log_goes_with_its_database(tmp_path, second_log):
    for suffix in ("", ".wal", second_log):
        (tmp_path / f"lab.duckdb{suffix}").write_text(suffix)
    database_files.copy(tmp_path / "lab.duckdb", tmp_path / "copy.duckdb")
    database_files.remove(tmp_path / "lab.duckdb")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        f"copy.duckdb{suffix}": suffix for suffix in ("", ".wal", second_log)
    }
