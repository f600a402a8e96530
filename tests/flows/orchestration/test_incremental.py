"""Which files a run opens, and what it does to them."""

import os

import pytest

from flows.stages.find import find_files
from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import PERMISSIONS_BIND, RUN
from warehouse import held_files

pytestmark = pytest.mark.slow


def test_unchanged_files_are_not_opened_and_an_old_file_that_comes_late_is(loaded, processes):
    loaded.run()
    loaded.write("2019/old.csv", rows("OLD"), at=-3_000_000)
    assert [moment for moment in processes.moments() if moment.endswith(".csv#1")] == ["open:old.csv#1"]
    assert samples_in(loaded) == ["A", "B", "OLD"]


def test_a_change_that_keeps_the_size_and_time_is_found(loaded):
    loaded.run()
    loaded.write("first.csv", rows("A", "B", density=860), at=0)
    loaded.run()
    assert loaded.column("SELECT DISTINCT density_15c_kg_m3 FROM heat_of_combustion") == [860]


def test_a_file_that_grows_while_it_is_read_waits_for_the_next_run(loaded, processes):
    whole = rows("C", "D")
    growing = loaded.write("growing.csv", whole[:-2])  # Its ash of 0.01 reads as 0.0.
    run = processes.paused("open:growing.csv#1")
    with growing.open("a") as file:
        file.write(whole[-2:])
    outcome = run.finish()
    assert (outcome.status, "growing.csv is still being written" in outcome.err) == (0, True)
    assert samples_in(loaded) == ["A", "B"]
    loaded.run()
    assert loaded.column("SELECT ash_mass_pct FROM heat_of_combustion") == [0.01] * 4


def test_source_files_are_left_as_they_are(lab):
    def inbox():
        stats = {path: path.stat() for path in lab.inbox.rglob("*")}
        return {
            path: (status.st_mtime_ns, status.st_ctime_ns, status.st_size) for path, status in stats.items()
        }

    lab.cli("init", ".")
    lab.write("broken.xlsx", b"PK\x03\x04 cut short")
    before = inbox()
    lab.run(expect=3)
    assert lab.cli("retract", "--file", "deliveries.csv", "--reason", "wrong tank").status == 0
    assert inbox() == before


@pytest.mark.skipif(not PERMISSIONS_BIND, reason="root can read any file")
def test_what_cannot_be_read_is_named_stops_nothing_and_is_loaded_later(lab, processes):
    lab.write("good.csv", rows("A"))
    closed = [lab.write("closed.csv", rows("B")), lab.write("shelf/inside.csv", rows("C")).parent]
    for path in closed:
        path.chmod(0)
    closed.append(lab.write("listed/only.csv", rows("D")).parent)
    closed[-1].chmod(0o400)  # Its names can be listed, but no stat of them succeeds.
    message = processes.call(*RUN, expect=3).err
    for path in closed:
        path.chmod(0o700)
    assert "inbox/closed.csv: it cannot be read: Permission denied" in message
    assert "inbox/shelf: it cannot be read: Permission denied" in message
    assert "inbox/listed/only.csv: it cannot be read: Permission denied" in message
    assert samples_in(lab) == ["A"]
    lab.run()
    assert samples_in(lab) == ["A", "B", "C", "D"]
    assert lab.column("SELECT status FROM files") == ["loaded"] * 4


def test_a_path_too_long_for_windows_is_rejected_and_a_file_that_has_just_gone_is_not(lab, monkeypatch):
    """Windows' answer is imitated, since Wine has no such limit."""
    long, gone, stat = lab.write("x" * 250, rows("A")), lab.write("gone.csv", rows("B")), os.stat

    def as_on_windows(path, **options):
        if path == str(gone):
            gone.unlink()
        return stat("no such file" if str(path) == str(long) else path, **options)

    monkeypatch.setattr(held_files, "ON_WINDOWS", True)
    monkeypatch.setattr(os, "stat", as_on_windows)
    monkeypatch.setattr(os, "lstat", as_on_windows)
    (found,) = find_files([lab.inbox])
    assert (found.path, f"its path has {len(str(long))} characters" in found.problem) == (str(long), True)


def test_a_pipe_and_a_loop_of_links_do_not_hang_a_run(loaded):
    os.mkfifo(loaded.inbox / "pipe.csv")
    (loaded.inbox / "again").symlink_to(loaded.inbox)
    assert "1 found; nothing new" in loaded.run().err
