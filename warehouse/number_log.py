"""The issued numbers, in a small file beside the database that is only ever added to.

A backup that is restored knows nothing of the reports that were issued after it was made. This file does,
so their numbers are not given out again. It has one JSON object on each line.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from warehouse.connections import Connection
from warehouse.memory import atomically
from warehouse.tables import issued

SUFFIX = ".issued"
# Columns of `_store.issues` and of `_store.issue_files`.
_OF_REVISION = (
    *("report_number", "revision", "document", "sample_id", "lab", "specification", "meter_id"),
    *("calibration_id", "chosen_lab", "since", "until", "issued_at"),
)
_OF_FILE = ("language", "file", "sha256")


class NumberLog:
    def __init__(self, database: Path) -> None:
        self.path = database.with_name(database.name + SUFFIX)

    def note_issued(self, row: Mapping[str, object]) -> None:
        self._append({name: row[name] for name in (*_OF_REVISION, *_OF_FILE) if row.get(name) is not None})

    def note_unused(self, number: int, revision: int) -> None:
        """Give back a number whose file could not be written. If this fails too, the number is skipped."""
        with suppress(OSError):
            self._append({"report_number": number, "revision": revision, "unused": True})

    def _append(self, entry: Mapping[str, object]) -> None:
        with self.path.open("a+b") as file:
            # A power cut may have left half a line, which must not swallow this one.
            file.seek(max(file.tell() - 1, 0))
            start = b"" if file.read(1) in (b"", b"\n") else b"\n"
            file.write(start + json.dumps(entry, ensure_ascii=False, default=str).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())

    def _entries(self) -> dict[tuple[int, int], issued.Record]:
        entries: dict[tuple[int, int], issued.Record] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                entries[entry["report_number"], entry["revision"]] = entry
        return {key: entry for key, entry in entries.items() if not entry.get("unused")}

    def catch_up(self, connection: Connection, run_id: int) -> int:
        """Add to the database the revisions that only this file has, and return how many.

        What they stated is not known, so they count as outdated.
        """
        if not (entries := self._entries()):
            return 0
        known = set(connection.execute("SELECT report_number, revision FROM _store.issues").fetchall())
        lost = {key: entry for key, entry in entries.items() if key not in known}

        def add() -> None:
            for key, entry in lost.items():
                unknown = {"statements": "[]", "reasons": [], "tests": [], "result_ids": [], "run_id": run_id}
                issued.add_revision(connection, {name: entry.get(name) for name in _OF_REVISION} | unknown)
                issued.note_file(connection, key, *(entry[name] for name in _OF_FILE))

        atomically(connection, add)
        return len(lost)
