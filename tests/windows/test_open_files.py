"""Publishing, snapshots, locks and kills, with other processes that really hold the files."""

import json
import sys

from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import RUN

_SAMPLES = "SELECT string_agg(DISTINCT sample_id, '' ORDER BY sample_id) FROM results"
_SNAPSHOTS = '[publish]\nsnapshots = "نسخه‌ها"\nkeep = 1\n'
_CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2].startswith("SELECT"))
print(connection.execute(sys.argv[2]).fetchall(), "connected", flush=True)
sys.stdin.read()
"""


def _client(processes, database, query=_SAMPLES):
    started = processes.start(database, query, command=(sys.executable, "-c", _CLIENT))
    return started.wait_until_it_says("connected")


def _night(lab, sample, expect=0):
    """The export is overwritten, so a night that is not stored is lost."""
    lab.write("export.csv", rows(sample))
    return lab.run(expect).err


def _snapshots(lab):
    return sorted((lab.folder / "نسخه‌ها").iterdir())


def test_an_open_client_holds_up_publishing_and_loses_no_work(lab, processes):
    reader = _client(processes, lab.database)
    assert "snapshots under [publish]" in _night(lab, "B", expect=1)
    assert (samples_in(lab), lab.cli("status").status) == (["A"], 1)
    reader.finish()
    _night(lab, "C")
    assert (samples_in(lab), lab.cli("status").status) == (["A", "B", "C"], 0)


def test_with_snapshots_open_clients_hold_up_nothing(lab, processes):
    lab.configure(_SNAPSHOTS)
    lab.run()
    (first,) = _snapshots(lab)
    readers = [_client(processes, path) for path in (lab.database, first)]
    assert "lab.duckdb is in use" in _night(lab, "B")
    held, newest = _snapshots(lab)
    assert (held, _client(processes, newest).finish().out) == (first, "[('AB',)] connected\n")
    assert samples_in(lab) == ["A", "B"]
    assert json.loads(lab.cli("status", "--json").out)["file_is_behind"]
    for reader in readers:
        reader.finish()
    _night(lab, "C")
    assert _client(processes, lab.database).finish().out == "[('ABC',)] connected\n"
    assert len(_snapshots(lab)) == 1


def test_a_client_that_writes_loses_neither_a_night_nor_its_table(lab, processes):
    lab.configure(_SNAPSHOTS)
    lab.run()
    lab.database.chmod(0o644)
    writer = _client(processes, lab.database, "CREATE TABLE notes AS SELECT 'mine' AS note")
    _night(lab, "B")
    assert samples_in(lab) == ["A", "B"]
    writer.kill()  # Its table is now in the write-ahead log alone.
    _night(lab, "C")
    assert (samples_in(lab), lab.column("FROM notes")) == (["A", "B", "C"], ["mine"])


def test_a_second_run_stops_or_waits(lab, processes):
    lab.write("new.csv", rows("B"))
    first = processes.paused("store#1")
    assert json.loads(lab.cli("status", "--json").out)["running"]
    assert "another run (`run`, started" in lab.run(expect=1).err
    lab.write("newer.csv", rows("C"))
    second = processes.paused("open:lock#2", *RUN, "--wait", "10m")  # It has found the lock taken.
    second.resume()
    assert (first.finish().status, second.finish().status) == (0, 0)
    assert samples_in(lab) == ["A", "B", "C"]


def test_a_kill_leaves_the_database_whole_and_no_lock_behind(lab, processes):
    for sample, moment in zip("BCD", ("store#1", "finish_run#1", "os.rename:working.duckdb#1"), strict=True):
        lab.write("export.csv", rows(sample))
        processes.paused(moment).kill()
        assert samples_in(lab) == ["A"]
        assert "stopped before it could finish" in lab.cli("status").out
    _night(lab, "E")
    assert samples_in(lab) == list("ABCDE")
