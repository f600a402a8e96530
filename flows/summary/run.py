"""What a run did, in a few lines."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from flows import DEFAULT_DATABASE
from flows.errors import Exit
from flows.summary.changes import Changes
from flows.summary.items import describe_counts, describe_item, numbered
from flows.summary.quality import control_lines, specification_lines
from reporting.terminal import plain
from warehouse.queries.quality import Quality
from warehouse.queries.registered import Registered
from warehouse.queries.tallies import Tallies
from warehouse.queries.waiting import WaitingSamples

_READ_NO_FILES = ("recompute", "retract", "restore", "issue", "acknowledge", "approve")
# `check` prints verdicts and scope by itself, and sees too little of a lab to tell what is late.
_NOT_FOR_CHECK = ("does_not_conform", "withheld", "out_of_scope", "overdue", "calibration")
# So that a summary fits one screen.
_MOST_ITEMS, _MOST_LINES = 7, 3


@dataclass
class Summary:
    command: str
    database: Path | None
    run_id: int = 0
    files_found: int = 0
    still_being_written: list[str] = field(default_factory=list)
    changes: Changes = field(default_factory=Changes)
    tallies: Tallies = field(default_factory=Tallies)
    quality: Quality = field(default_factory=Quality)
    settings_differ: bool = False
    read_again_after_upgrade: int = 0
    converted_after_upgrade: int = 0
    unchecked_after_upgrade: list[str] = field(default_factory=list)
    retracted_files: list[str] = field(default_factory=list)
    restored_files: list[str] = field(default_factory=list)
    results_restored: int = 0
    kept_by_other_files: int = 0
    # What a person decided in this run, in a sentence.
    decided: str | None = None
    # Whole sentences, from retracting and publishing.
    notes: list[str] = field(default_factory=list)

    @property
    def exit_status(self) -> Exit:
        rejections = self.tallies.faults or self.tallies.refused_files or self.changes.measurements_rejected
        return Exit.REJECTIONS if rejections else Exit.DONE

    def record(self) -> dict[str, object]:
        """The run's row in the database."""
        files, rows = self.tallies.files, self.tallies.rows
        return {
            "status": "completed" if self.exit_status == Exit.DONE else "completed_with_rejections",
            "files_loaded": files.get("loaded", 0) + files.get("partial", 0),
            "files_rejected": files.get("rejected", 0),
            **{f"rows_{kind}": rows[kind] for kind in ("read", "computed", "repeated", "rejected")},
            "results": sum(map(self._results, self.tallies.measurements)),
            "summary": self.text(),
        }

    def text(self) -> str:
        sections = {
            "Attention": self._attention(),
            "Decided": filter(None, [self.decided]),
            "Files": self._files(),
            "Rows": self._rows(),
            "Rejected": self._rejected(),
            "Results": self._new_results(),
            "Warnings": self._warnings(),
            "Samples": describe_registered(self.tallies.registered),
            "Waiting": describe_waiting(self.tallies.waiting),
            "Verdicts": specification_lines(self.quality, _MOST_LINES),
            "Controls": control_lines(self.quality),
            "Changed": self._changed(),
            "Note": self._notes(),
            "Next": self._next(),
        }
        return "\n".join(
            f"{'' if place else heading:<10}{plain(line)}"
            for heading, lines in sections.items()
            for place, line in enumerate(lines)
        )

    @property
    def new_items(self) -> dict[str, tuple[int, list[str]]]:
        """By kind: how many items this run has opened, and what the first few of them say."""
        items = self.tallies.new_items
        return {kind: (n, [*map(numbered, items.of_kind(kind))]) for kind, n in items.counts.items()}

    def _attention(self) -> Iterator[str]:
        new, in_all = self.tallies.new_items, self.tallies.open_items
        if self.command == "check":
            yield from (describe_item(item) for item in new.newest if item["kind"] not in _NOT_FOR_CHECK)
        elif new.total:
            earlier = f"; {in_all - new.total:,} more from before" if in_all > new.total else ""
            yield f"{count(new.total, 'new item')}: {describe_counts(new)}{earlier}"
            yield from map(numbered, new.some(_MOST_ITEMS))
        else:
            yield "nothing new" + (
                f"; {count(in_all, 'item')} still open" if in_all else ", and nothing is open"
            )

    def _results(self, name: str) -> int:
        return self.tallies.measurements[name] * self.tallies.calculations[name].quantities

    def _files(self) -> Iterator[str]:
        for done, changed in (("retracted", self.retracted_files), ("restored", self.restored_files)):
            if changed:
                yield f"{done}: {some(changed, 10)}"
        if self.command in _READ_NO_FILES:
            return
        names = {
            "loaded": "loaded",
            "partial": "partly loaded",
            "rejected": "rejected",
            "duplicate": "copies of known files",
        }
        files = self.tallies.files
        if self.command == "check":
            names |= {"loaded": "sound", "partial": "partly sound"}
        parts = [f"{files[status]:,} {words}" for status, words in names.items() if status in files]
        yield f"{self.files_found:,} found; " + (", ".join(parts) or "nothing new")

    def _rows(self) -> Iterator[str]:
        rows = self.tallies.rows
        if rows["read"]:
            left_out = f", {rows['left_out']:,} outside the dates asked for" if rows["left_out"] else ""
            yield (
                f"{rows['read']:,} read: {rows['computed']:,} computed, {rows['repeated']:,} repeated, "
                f"{rows['rejected']:,} rejected{left_out}"
            )

    def _new_results(self) -> Iterator[str]:
        measurements, calculations = self.tallies.measurements, self.tallies.calculations
        if len(measurements) > _MOST_LINES and self.command != "check":
            methods = dict.fromkeys(calculations[name].method for name in measurements)
            yield f"{count(sum(map(self._results, measurements)), 'result')} by {some([*methods], 5)}"
        else:
            yield from map(self._describe_results, measurements)
        values = []
        if n := self.changes.singles:
            values.append(f"{count(n, 'determination')} from rows that hold part of a method's inputs")
        if n := self.changes.further_values:
            values.append(f"{count(n, 'measured value')} of further properties")
        yield from filter(None, ["; ".join(values)])

    def _describe_results(self, name: str) -> str:
        calculation, n = self.tallies.calculations[name], self.tallies.measurements[name]
        figures = count(n, "row")
        if calculation.quantities:
            figures = f"{count(self._results(name), 'result')} from {count(n, 'measurement')}"
        if (assembled := self.tallies.assembled[name]) and not calculation.is_opt_in:
            figures += f", {assembled:,} of them assembled" if assembled < n else ", assembled"
        return f"{calculation.method} {calculation.title}: {figures}"

    def _warnings(self) -> Iterator[str]:
        if warned := self.tallies.warned:
            yield ", ".join(f"{code} on {count(n, 'sample')}" for code, n in warned.items())

    def _changed(self) -> Iterator[str]:
        changes = self.changes
        ended = "withdrawn" if self.command == "retract" else "superseded or withdrawn"
        lines = [
            words.format(count(n, noun))
            for n, noun, words in (
                (self.results_restored, "result", "{} restored"),
                (changes.results_ended, "result", f"{{}} {ended}, and kept in result_history"),
                (changes.results_recomputed, "earlier result", "{} recomputed, and kept in result_history"),
                (changes.missing_from_source, "measurement", "{} now MISSING_FROM_SOURCE"),
                (changes.verdicts, "verdict", "{} on earlier results"),
            )
            if n
        ]
        yield from lines or ["nothing"] * (self.command in _READ_NO_FILES and not self.decided)

    def _rejected(self) -> Iterator[str]:
        """Why the exit status is 3. Each is an item too, but perhaps not a new one."""
        counts = (
            (self.tallies.refused_files, "file", "{}, in whole or in part (see the view `files`)"),
            (self.tallies.faults, "fault", "{} in rows (see the view `rejected_rows`)"),
            (self.changes.measurements_rejected, "stored measurement", "{} cannot be computed"),
        )
        yield from filter(None, ["; ".join(words.format(count(n, noun)) for n, noun, words in counts if n)])

    def _notes(self) -> Iterator[str]:
        tallies = self.tallies
        for note in tallies.notes:
            others = f" and {count(note['files'] - 1, 'other file')}" if note["files"] > 1 else ""
            yield f"{note['source_file']}{others}: {note['notes']}"
        yield from (
            f"{name} is still being written; the next run will load it" for name in self.still_being_written
        )
        if n := self.changes.repeats_of_retracted:
            yield f"retracted measurements came again, and stay withdrawn: {n:,}"
        if n := self.kept_by_other_files:
            yield f"measurements that other files give too are not withdrawn: {n:,}"
        if names := tallies.dismissed:
            yield (
                f"still unreadable, and retracted before: {some(names)}. "
                "To stop reading a path for good, list it in ignore_paths under [input]"
            )
        if n := self.read_again_after_upgrade:
            yield f"{count(n, 'file')} that fitted no method before this release: read again"
        if n := self.converted_after_upgrade:
            yield f"{count(n, 'file')} with densities at another temperature than 15 °C: read again"
        if names := self.unchecked_after_upgrade:
            yield (
                "before this release a bare `Density` was taken as at 15 °C, even beside a temperature. "
                f"{count(len(names), 'file')} could not be checked for that, being gone or overwritten: "
                f"{some(names, 10)}. Put a copy in the inbox, or retract what is wrong"
            )
        yield from self.notes
        if self.settings_differ:
            yield "earlier results follow other settings or software; `assayline recompute` renews them"

    def _next(self) -> Iterator[str]:
        if self.database is None:
            return
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        where = "" if self.database == DEFAULT_DATABASE else " " + join(["--db", str(self.database)])
        tallies, changes = self.tallies, self.changes
        if tallies.open_items:
            yield f"assayline attention{where}"
        if tallies.measurements or changes.singles or changes.further_values:
            yield f"assayline report --output overview.html{where}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def some(names: list[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def describe_registered(registered: Registered) -> Iterator[str]:
    if registered.untested:
        yield (
            f"{registered.untested:,} registered and not tested yet: {', '.join(registered.first)}"
            + ", …" * (registered.untested > len(registered.first))
        )
    for tested, near in registered.near_misses:
        yield f"{tested} is tested and not registered; is it the registered {near}? Ids are never joined"


def describe_waiting(waiting: WaitingSamples) -> Iterator[str]:
    if waiting.recent:
        older = f", and {waiting.older:,} from longer ago" if waiting.older else ""
        yield f"{count(waiting.recent, 'sample')} for more inputs{older}"
    for each in waiting.first:
        lab, note = (
            words.format(each[key]) if each[key] else ""
            for key, words in (("lab", " ({})"), ("note", "; {}"))
        )
        yield f"{each['sample_id']}{lab}: {each['method']} lacks {each['missing']}{note}"
