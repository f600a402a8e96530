"""Whatever stops a run, the published database is whole and the next run makes up for it."""

import resource
import shutil
import signal
import subprocess

import psutil
import pytest

from tests.flows.orchestration.nights import copy_of, everything, rows, samples_in, write_eventful_night
from tests.flows.orchestration.processes import RUN, wait_for
from tests.support import thorough

pytestmark = pytest.mark.slow
_SPREAD = 9


def _chosen(moments):
    """Each step that moves the database's files, and points spread evenly over the work between."""
    steps = ("os.rename", "os.chmod", "os.remove:attempt", "shutil.copyfile", "store#")
    spread = moments[len(moments) // _SPREAD // 2 :: len(moments) // _SPREAD]
    return [moment for moment in moments if moment.startswith(steps) or moment in spread]


def _put_back(lab, saved):
    # The folder itself stays, since a process is waiting in it.
    for path in lab.folder.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    shutil.copytree(saved.folder, lab.folder, dirs_exist_ok=True)


@pytest.mark.parametrize("step", [3, *thorough(1)])
def test_a_kill_at_any_point_changes_nothing_in_the_end(loaded, processes, tmp_path_factory, step):
    write_eventful_night(loaded)
    saved, before = copy_of(loaded, tmp_path_factory.mktemp("saved") / "lab"), everything(loaded)
    moments = _chosen(processes.moments())
    undisturbed = everything(loaded)
    assert len(moments) >= 15
    assert undisturbed["history"] != before["history"]

    published = []
    for moment in moments[::-step]:
        _put_back(loaded, saved)
        processes.killed(moment)
        published.append(loaded.database.read_bytes() != saved.database.read_bytes())
        assert not published[-1] or everything(loaded) == undisturbed, moment
        loaded.run()
        assert everything(loaded) == undisturbed, moment
    assert set(published) == {False, True}


def test_the_very_first_run_can_be_killed_again_and_again(lab, processes, tmp_path_factory):
    lab.write("first.csv", rows("A", "B"))
    write_eventful_night(lab)
    undisturbed = copy_of(lab, tmp_path_factory.mktemp("plain") / "lab")
    undisturbed.run()
    for moment in ("open_for_writing#1", "migrate#1", "store#1", "append_batch#2", "finish_run#1"):
        processes.killed(moment)
        assert not lab.database.exists()
    assert "4 loaded" in lab.run().err
    assert everything(lab) == everything(undisturbed)
    assert lab.column("SELECT status FROM runs ORDER BY run_id")[-2:] == ["failed", "completed"]


def test_an_interrupted_backfill_does_not_read_again_what_it_stored(lab, processes):
    for name in "ABCD":
        lab.write(f"{name}.csv", rows(name))
    backfill = ("backfill", "inbox", "--no-prefect")
    interrupted = processes.paused("store#2", *backfill)
    interrupted.process.send_signal(signal.SIGINT)
    outcome = interrupted.finish()
    assert (outcome.status, "the same command goes on from here" in outcome.err) == (1, True)
    opened = {moment for moment in processes.moments(*backfill) if moment.endswith(".csv#1")}
    assert opened == {"open:C.csv#1", "open:D.csv#1"}
    assert samples_in(lab) == list("ABCD")


def test_a_disk_that_fills_at_any_point_loses_nothing(loaded, processes, tmp_path_factory):
    loaded.write("large.csv", rows(*(f"S{number}" for number in range(20_000))))
    saved, before = copy_of(loaded, tmp_path_factory.mktemp("saved") / "lab"), loaded.database.read_bytes()
    loaded.run()
    undisturbed = everything(loaded)
    # While the database is copied, while a batch is logged, and at the last checkpoint.
    for most_bytes in (len(before) // 2, len(before), loaded.database.stat().st_size - 1):
        _put_back(loaded, saved)

        def limit(most_bytes=most_bytes):
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

        outcome = processes.call(*RUN, expect=1, preexec_fn=limit)
        assert "could not finish with lab.duckdb" in outcome.err
        assert "File too large" in outcome.err
        assert loaded.database.read_bytes() == before
        assert "File too large" in loaded.cli("status").out
        loaded.run()
        assert everything(loaded) == undisturbed


def test_with_no_byte_free_status_still_knows_of_the_failure(loaded, processes):
    def no_byte():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    processes.call(*RUN, expect=1, preexec_fn=no_byte, stderr=subprocess.DEVNULL)
    status = loaded.cli("status")
    assert (status.status, "(run, started" in status.out, "disk may be full" in status.out) == (1, True, True)
    loaded.run()
    assert loaded.cli("status").status == 0
    assert loaded.column("SELECT status FROM runs ORDER BY run_id") == ["completed", "failed", "completed"]


def test_a_disk_that_is_full_once_the_data_is_published_shows_in_status(loaded):
    loaded.configure('[publish]\nsnapshots = "away/snapshots"')
    draft = loaded.folder / "lab.duckdb.work/unwritten.new"
    draft.mkdir()  # So the note cannot be written.
    loaded.run()
    assert "the data was published, but then nothing could be written" in loaded.cli("status").out
    (loaded.folder / "away").mkdir()
    loaded.run()
    assert loaded.cli("status").status == 0


def test_ctrl_c_within_a_query_is_an_interruption(loaded, processes):
    endless = "SELECT sum(hash(range)) FROM range(1000000000000000)"
    query = processes.start("sql", endless)
    usage = psutil.Process(query.process.pid).cpu_times
    wait_for(lambda: usage().user > 3, "the query to be under way")
    query.process.send_signal(signal.SIGINT)
    outcome = query.finish()
    assert (outcome.status, outcome.err) == (1, "assayline: interrupted\n")
