"""DuckDB's memory limit keeps a run small, and must never be what stops it."""

from contextlib import closing

import duckdb
import pytest

from benchmarks.archives import write_archive
from flows.summary.changes import Changes
from tests.support import Lab
from warehouse import memory
from warehouse.connections import open_for_writing, scalar
from warehouse.frames import fetch, stream
from warehouse.tables import facts

# The first rows are handed over before the list is needed, which takes 80 MB.
HUNGRY_AT_THE_END = """SELECT 0 AS n FROM range(3000000)
    UNION ALL SELECT len(list(i)) FROM range(10000000) AS numbers(i)"""


@pytest.fixture
def connection(tmp_path, monkeypatch):
    monkeypatch.setitem(memory.SETTINGS, "memory_limit", "40MB")
    with closing(open_for_writing(tmp_path / "a.duckdb")) as connection:
        connection.execute("CREATE TABLE attempts (n INTEGER)")
        yield connection


def test_threads_do_not_follow_the_number_of_cores(tmp_path, monkeypatch):
    connect = duckdb.connect
    monkeypatch.setattr(
        duckdb, "connect", lambda path, config: connect(path, config={"threads": 64} | config)
    )
    with closing(open_for_writing(tmp_path / "a.duckdb")) as connection:
        assert scalar(connection, "SELECT current_setting('threads')") == 2


@pytest.mark.parametrize(
    "read", [fetch, lambda connection, query: list(stream(connection, query, 100_000))[-1]]
)
def test_work_that_runs_out_of_memory_is_done_again_and_counts_once(connection, read):
    attempts = []

    def work():
        attempts.append(len(attempts) + 1)
        connection.execute("INSERT INTO attempts VALUES (?)", [attempts[-1]])
        return read(connection, HUNGRY_AT_THE_END)["n"].max()

    assert memory.atomically(connection, work) == 10_000_000
    assert len(attempts) > 1
    assert connection.execute("FROM attempts").fetchall() == [(attempts[-1],)]


def test_the_doubling_has_an_end(connection, monkeypatch):
    monkeypatch.setattr(memory, "_MOST_DOUBLINGS", 1)
    with pytest.raises(duckdb.OutOfMemoryException):
        memory.atomically(connection, lambda: fetch(connection, HUNGRY_AT_THE_END))
    connection.rollback()
    assert scalar(connection, "SELECT current_setting('memory_limit')").startswith("76.")  # MiB: twice 40 MB


def test_an_attempt_that_was_rolled_back_is_not_in_the_summary(connection):
    changes = Changes(verdicts=5)

    @changes.undone_on_error()
    def work():
        changes.verdicts += 1
        changes.listed.append(("D4868",))
        fetch(connection, HUNGRY_AT_THE_END)

    memory.atomically(connection, work)
    assert changes == Changes(verdicts=6, listed=[("D4868",)])


def two_nights(lab, rows):
    """The second night's file has many of the first one's samples: some repeated, some with other values."""
    write_archive(lab.inbox, files=1, rows=rows)
    lab.run(expect=3)
    header, *lines = next(lab.inbox.iterdir()).read_text().splitlines(keepends=True)
    changed = [line if number % 3 else line.replace("\n", "1\n") for number, line in enumerate(lines)]
    lab.write("cumulative.csv", "".join([header, *changed]))
    return lab.cli("run", "inbox", "--no-prefect")


@pytest.mark.slow
@pytest.mark.thorough
def test_a_run_with_too_little_memory_ends_as_one_with_enough(tmp_path, monkeypatch):
    ample, tight, stuck = (Lab(tmp_path / name) for name in ("ample", "tight", "stuck"))
    expected = two_nights(ample, 20_000)
    monkeypatch.setitem(memory.SETTINGS, "memory_limit", "6MB")
    assert two_nights(tight, 20_000) == expected
    assert tight.state() == ample.state()

    monkeypatch.setattr(memory, "_MOST_DOUBLINGS", 0)
    write_archive(stuck.inbox, files=1, rows=20_000)
    outcome = stuck.cli("run", "inbox", "--no-prefect")
    assert (outcome.status, "Out of Memory" in outcome.err) == (1, True)


@pytest.mark.slow
def test_the_size_of_the_pieces_changes_nothing(tmp_path, monkeypatch):
    whole, in_pieces = Lab(tmp_path / "whole"), Lab(tmp_path / "pieces")
    expected = two_nights(whole, 600)
    monkeypatch.setattr(facts, "_PIECE_ROWS", 250)
    assert two_nights(in_pieces, 600) == expected
    assert in_pieces.state() == whole.state()
