"""Publishing under Windows' rules for files, which are imitated here by raising its errors."""

import errno
import json
import os
import pathlib
import shutil
import stat
from collections import Counter
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

import assayline
from tests.flows.orchestration.nights import rows, samples_in
from warehouse import held_files

_SNAPSHOTS = '[publish]\nsnapshots = "snapshots"\nkeep = 2\n'
_SAMPLES = "SELECT string_agg(DISTINCT sample_id, '' ORDER BY sample_id) AS samples FROM results"


def _error(winerror, words):
    error = PermissionError(errno.EACCES, words)
    error.winerror = winerror
    return error


class Windows:
    """A file that is open or read-only is neither removed nor replaced. A locked one cannot be read."""

    def __init__(self, patch, folder):
        self.open, self.locked, self.refusals = set(), set(), Counter()
        # With this, each step on a file fails twice before it succeeds.
        self.has_scanner = False
        self._folder = folder
        patch.setattr(held_files, "ON_WINDOWS", True)
        patch.setattr(held_files, "_DELAYS", (0, 0, 0))
        for name in ("replace", "unlink", "chmod", "open"):
            patch.setattr(pathlib.Path, name, self._guarded(name, getattr(pathlib.Path, name)))
        patch.setattr(shutil, "copyfile", self._guarded("copy", shutil.copyfile))

    def _guarded(self, step, real):
        def guarded(path, *others, **keywords):
            paths = [Path(each).absolute() for each in (path, *others[: step in ("replace", "copy")])]
            if paths[0].is_relative_to(self._folder) and "inbox" not in paths[0].parts:
                self._check(step, paths)
            return real(path, *others, **keywords)

        return guarded

    def _check(self, step, paths):
        in_use = _error(32, "The process cannot access the file because it is being used by another process")
        if self.has_scanner and paths[0].exists() and (step != "open" or paths[0].suffix == ".duckdb"):
            self.refusals[step, paths[0].name] += 1
            if self.refusals[step, paths[0].name] % 3:
                raise in_use
        if step in ("open", "copy") and paths[0] in self.locked:
            raise PermissionError(errno.EACCES, "Permission denied")  # The C library gives no winerror.
        if step in ("replace", "unlink"):
            if paths[0] in self.open | self.locked:
                raise in_use
            is_read_only = paths[-1].exists() and not paths[-1].stat().st_mode & stat.S_IWUSR
            if is_read_only or paths[-1] in self.open | self.locked:
                raise _error(5, "Access is denied")


@pytest.fixture
def windows(lab, monkeypatch):
    return Windows(monkeypatch, lab.folder)


def night(lab, sample, expect=0):
    """The export is overwritten, so a night that is not stored is lost."""
    lab.write("export.csv", rows(sample))
    return lab.run(expect).err


def snapshots(lab):
    return sorted((lab.folder / "snapshots").iterdir())


def in_file(path):
    with closing(duckdb.connect(path, read_only=True)) as connection:
        return connection.execute(_SAMPLES).fetchall()[0][0]


def is_read_only(path):
    return not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)


def test_a_virus_scanner_that_holds_every_file_for_a_moment_stops_nothing(lab, windows):
    lab.configure(_SNAPSHOTS + '[report]\noverview = "overview.html"')
    night(lab, "A")
    lab.database.chmod(0o644)
    windows.has_scanner = True
    assert "but" not in night(lab, "B")
    assert lab.cli("sql", _SAMPLES, "--output", "samples.csv").status == 0
    assert lab.cli("status").status == 0
    windows.has_scanner = False
    assert in_file(lab.database) == in_file(snapshots(lab)[-1]) == "AB"
    assert {step for step, _ in windows.refusals} == {"replace", "unlink", "chmod", "open", "copy"}
    assert not list(lab.folder.rglob("*.partial"))


def test_without_snapshots_an_open_file_holds_up_the_work_and_the_way_round_is_named(lab, windows):
    night(lab, "A")
    windows.open.add(lab.database)
    assert "snapshots under [publish]" in night(lab, "B", expect=1)
    assert (samples_in(lab), is_read_only(lab.database)) == (["A"], True)
    lab.configure(_SNAPSHOTS)
    night(lab, "C")
    assert in_file(snapshots(lab)[-1]) == "ABC"


def test_with_snapshots_no_night_is_lost_and_our_readers_have_the_newest(lab, windows):
    lab.configure(_SNAPSHOTS)
    night(lab, "A")
    (first,) = snapshots(lab)
    windows.open |= {lab.database, first}
    assert "lab.duckdb is in use" in night(lab, "B")
    windows.open |= set(lab.folder.glob("*.work/ahead-*"))  # As by a notebook.
    summary = night(lab, "C")
    assert "1 read: 1 computed" in summary
    assert str(snapshots(lab)[-1]) in summary
    assert [in_file(path) for path in (lab.database, *snapshots(lab))] == ["A", "A", "AB", "ABC"]
    assert all(map(is_read_only, (lab.database, *snapshots(lab))))

    assert lab.cli("sql", _SAMPLES, "--format", "csv").out == "samples\nABC\n"
    status = json.loads(lab.cli("status", "--json").out)
    assert (status["ok"], status["results"], status["file_is_behind"]) == (True, 6, True)
    assert lab.cli("report", "--sample", "C", "--output", "c.html").status == 0
    with closing(assayline.connect(lab.database)) as connection:
        assert connection.execute(_SAMPLES).fetchall() == [("ABC",)]

    windows.open -= {lab.database, first}
    assert lab.cli("retract", "--sample", "B", "--reason", "spilt").status == 0
    assert [in_file(path) for path in (lab.database, *snapshots(lab))] == ["AC", "ABC", "AC"]
    assert lab.column("SELECT status FROM runs") == ["completed"] * 4
    windows.locked.add(lab.database)
    assert samples_in(lab) == ["A", "C"]  # And not the state that the notebook still holds.


def test_a_client_that_locks_the_file_for_writing_loses_neither_a_night_nor_its_table(lab, windows):
    lab.configure(_SNAPSHOTS)
    night(lab, "A")
    lab.database.chmod(0o644)
    windows.locked.add(lab.database)
    night(lab, "B")
    with closing(duckdb.connect(lab.database)) as connection:
        connection.execute("CREATE TABLE notes AS SELECT 'mine' AS note")
    assert samples_in(lab) == ["A", "B"]
    windows.locked.clear()
    night(lab, "C")
    assert (in_file(lab.database), lab.column("FROM notes")) == ("ABC", ["mine"])
    assert not list(lab.folder.glob("*.work/*.duckdb"))


def test_a_backup_that_is_put_in_the_files_place_ends_the_state_that_was_ahead(lab, windows):
    lab.configure(_SNAPSHOTS)
    night(lab, "A")
    backup = lab.database.read_bytes()
    night(lab, "B")
    windows.open.add(lab.database)
    night(lab, "C")
    os.remove(lab.database)  # noqa: PTH107  (past the imitation)
    lab.database.write_bytes(backup)
    assert samples_in(lab) == ["A"]


def test_what_could_not_be_written_after_publishing_is_in_status_until_it_is(lab, windows):
    lab.configure('[publish]\nsnapshots = "share/snapshots"\n[report]\noverview = "overview.html"')
    page = lab.folder / "overview.html"
    page.write_text("yesterday's")
    windows.open.add(page)
    summary = night(lab, "A")
    status = lab.cli("status", "--json")
    snapshot, overview = json.loads(status.out)["problems"]
    assert (status.status, snapshot in summary, overview in summary) == (1, True, True)
    assert "no snapshot was written" in snapshot
    assert f"the overview {page} was not renewed" in overview
    assert page.read_text() == "yesterday's"

    windows.open.clear()
    (lab.folder / "share").mkdir()
    lab.run()
    assert lab.cli("status").status == 0
