"""Runs, analysts and their own tables in one database."""

import json
import os
import stat
import sys
from contextlib import closing, contextmanager

import duckdb
import pytest

from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import PERMISSIONS_BIND, RUN

pytestmark = pytest.mark.slow
_COUNT = "SELECT count(DISTINCT sample_id) FROM results"
_CLIENT = """
import duckdb, sys
connection = duckdb.connect("lab.duckdb", read_only=sys.argv[1] == "reader")
print(connection.execute(sys.argv[2]).fetchall(), "connected", flush=True)
sys.stdin.read()
print(connection.execute(sys.argv[2]).fetchall())
"""


def _client(processes, role, query):
    started = processes.start(role, query, command=(sys.executable, "-c", _CLIENT))
    return started.wait_until_it_says("connected")


@contextmanager
def _writing_to(lab):
    lab.database.chmod(0o644)
    with closing(duckdb.connect(lab.database)) as connection:
        yield connection


def test_a_reader_left_open_neither_stops_a_run_nor_loses_its_view(loaded, processes):
    reader = _client(processes, "reader", _COUNT)
    loaded.write("new.csv", rows("C"))
    loaded.run()
    assert samples_in(loaded) == ["A", "B", "C"]
    assert reader.finish().out == "[(2,)] connected\n[(2,)]\n"


def test_during_a_run_queries_see_the_last_state_and_a_second_run_stops_or_waits(loaded, processes):
    loaded.write("new.csv", rows("C"))
    first = processes.paused("store#1")
    assert samples_in(loaded) == ["A", "B"]
    status = loaded.cli("status", "--json")
    assert (status.status, json.loads(status.out)["running"]) == (0, True)
    refusal = loaded.run(expect=1).err
    assert "another run (`run`, started" in refusal
    assert "--wait" in refusal

    loaded.write("newer.csv", rows("D"))
    second = processes.paused("open:lock#2", *RUN, "--wait", "10m")  # It has found the lock taken.
    second.resume()
    assert (first.finish().status, second.finish().status) == (0, 0)
    assert samples_in(loaded) == ["A", "B", "C", "D"]
    assert loaded.column("SELECT status FROM runs") == ["completed"] * 3


def test_work_that_a_writer_holds_up_is_kept_and_published_later(loaded, processes):
    loaded.database.chmod(0o644)
    writer = _client(processes, "writer", "CREATE OR REPLACE TABLE notes AS SELECT 'mine' AS note")
    loaded.write("export.csv", rows("C"))
    message = loaded.run(expect=1).err
    assert "open for writing" in message
    assert f"PID {writer.process.pid}" in message
    assert "the next run will publish it" in message
    status = loaded.cli("status", "--json")
    assert (status.status, "the last run" in json.loads(status.out)["problems"][-1]) == (1, True)
    loaded.write("export.csv", rows("D"))
    loaded.run(expect=1)

    writer.kill()  # Its table is now in the write-ahead log alone.
    loaded.write("export.csv", rows("E"))
    loaded.run()
    assert samples_in(loaded) == ["A", "B", "C", "D", "E"]
    assert loaded.column("FROM notes") == ["mine"]
    assert not loaded.database.with_name("lab.duckdb.wal").exists()


@pytest.mark.skipif(not PERMISSIONS_BIND, reason="root can replace any file")
def test_work_is_kept_when_the_file_cannot_be_replaced(loaded, processes):
    export = loaded.write("export.csv", rows("C"))
    loaded.folder.chmod(0o555)
    message = processes.call(*RUN, expect=1).err
    loaded.folder.chmod(0o755)
    assert "lab.duckdb cannot be replaced" in message
    export.unlink()
    processes.call(*RUN)
    assert samples_in(loaded) == ["A", "B", "C"]


def test_what_users_add_before_or_during_a_run_survives(loaded, processes):
    with _writing_to(loaded) as connection:
        connection.execute("CREATE SCHEMA mine; CREATE TABLE mine.prices AS SELECT 7 AS price")
    loaded.write("new.csv", rows("C"))
    run = processes.paused("store#1")
    with _writing_to(loaded) as connection:
        connection.execute(f"INSERT INTO mine.prices VALUES (8); CREATE VIEW tally AS {_COUNT}")
    assert run.finish().status == 0
    loaded.run()
    assert loaded.column("FROM mine.prices") == [7, 8]
    assert loaded.column("FROM tally") == [3]


@pytest.mark.parametrize("kind", ["table", "view"])
def test_a_users_object_with_the_name_of_our_view_is_named_and_survives(loaded, kind):
    with _writing_to(loaded) as connection:
        connection.execute(f"DROP VIEW flags; CREATE {kind} Flags AS SELECT 'red' AS colour")
        connection.execute(f"COMMENT ON {kind} flags IS 'mine'")
    before = loaded.database.read_bytes()
    loaded.write("new.csv", rows("C"))
    message = loaded.run(expect=1).err
    assert f"a {kind} named flags" in message
    assert loaded.database.read_bytes() == before
    assert loaded.cli("status").status == 1
    with _writing_to(loaded) as connection:
        connection.execute(message.split("`")[1])
    loaded.run()
    assert loaded.column("FROM my_flags") == ["red"]
    assert loaded.column("SELECT code FROM flags") == []
    assert samples_in(loaded) == ["A", "B", "C"]


def test_a_dropped_view_comes_back_and_every_view_is_known_as_ours(loaded):
    with _writing_to(loaded) as connection:
        connection.execute("DROP VIEW results")
    loaded.run()
    views = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
    assert set(loaded.column(views)) == set(
        loaded.column("SELECT name FROM _store.own_views WHERE '.' NOT IN name")
    )
    assert samples_in(loaded) == ["A", "B"]


def test_the_published_file_is_read_only_and_keeps_who_may_read_it(loaded):
    group = 4321 if os.geteuid() == 0 else max(os.getgroups(), default=os.getegid())
    os.chown(loaded.database, -1, group)
    loaded.database.chmod(0o660)
    loaded.run()
    status = loaded.database.stat()
    assert (stat.S_IMODE(status.st_mode), status.st_gid) == (0o440, group)


@pytest.mark.parametrize("kind", ["text", "empty", "duckdb", "newer", "truncated"])
def test_a_file_that_is_not_ours_is_refused_untouched(loaded, kind):
    other = loaded.folder / "other.duckdb"
    ours = loaded.database.read_bytes()
    if kind != "duckdb":
        other.write_bytes(
            {"text": b"a,b\n1,2\n", "empty": b"", "newer": ours, "truncated": ours[:9000]}[kind]
        )
    if kind in ("duckdb", "newer"):
        with closing(duckdb.connect(other)) as connection:
            newer = "UPDATE _store.state SET format_version = 99"
            connection.execute(newer if kind == "newer" else "CREATE TABLE results (n INT)")
    before = other.read_bytes()
    for call in (RUN, ("recompute", "--no-prefect"), ("serve", "inbox"), ("status",)):
        outcome = loaded.cli(*call, "--db", other)
        assert (outcome.status, "left untouched" in outcome.err) == (2, True), outcome.err
        assert ("upgrade Assayline" in outcome.err) == (kind == "newer")
    assert other.read_bytes() == before
    assert list(loaded.folder.glob("other*")) == [other]


def test_a_restored_backup_catches_up_and_is_not_overwritten_by_older_work(loaded, processes):
    backup = loaded.database.read_bytes()
    loaded.write("new.csv", rows("C"))
    loaded.run()
    loaded.cli("retract", "--sample", "A", "--reason", "by mistake")
    run = processes.paused("finish_run#1")
    loaded.database.unlink()
    loaded.database.write_bytes(backup)
    assert "was replaced during the run" in run.finish().err
    loaded.run()
    assert samples_in(loaded) == ["A", "B", "C"]
