"""What a run did, in a few lines."""

import os
import shlex
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from flows import DEFAULT_DATABASE
from flows.errors import Exit
from flows.summary.changes import Changes, Named
from flows.summary.issued import outdated_lines
from flows.summary.quality import control_lines, specification_lines
from reporting.terminal import plain
from warehouse.queries.quality import Quality
from warehouse.queries.registered import Registered
from warehouse.queries.tallies import Record, Tallies
from warehouse.queries.waiting import WaitingSamples

_READ_NO_FILES = ("recompute", "retract", "restore", "issue")


@dataclass
class Summary:
    command: str
    database: Path | None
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
            "Files": self._files(),
            "Rows": self._rows(),
            "Results": self._new_results(),
            "Flagged": (f"{code}: {count(n, 'measurement')}" for code, n in self.tallies.flagged.items()),
            "Samples": describe_registered(self.tallies.registered),
            "Waiting": describe_waiting(self.tallies.waiting),
            "Verdicts": specification_lines(self.quality),
            "Controls": control_lines(self.quality),
            "Changed": self._changed(),
            "Outdated": outdated_lines(self.tallies.outdated_reports),
            "Rejected": self._rejected(),
            "Note": self._notes(),
            "Next": self._next(),
        }
        return "\n".join(
            f"{'' if place else heading:<10}{plain(line)}"
            for heading, lines in sections.items()
            for place, line in enumerate(lines)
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
        for name, n in self.tallies.measurements.items():
            calculation = self.tallies.calculations[name]
            figures = count(n, "row")
            if calculation.quantities:
                figures = f"{count(self._results(name), 'result')} from {count(n, 'measurement')}"
            if (assembled := self.tallies.assembled[name]) and not calculation.is_opt_in:
                figures += f", {assembled:,} of them assembled" if assembled < n else ", assembled"
            yield f"{calculation.method} {calculation.title}: {figures}"
        if n := self.changes.singles:
            yield f"{count(n, 'determination')} from rows that hold part of a method's inputs"
        if n := self.changes.further_values:
            yield f"{count(n, 'measured value')} of further properties"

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
        lines += _named(changes.values, describe_change, "measured value", "observation_history")
        yield from lines or ["nothing"] * (self.command in _READ_NO_FILES and self.command != "issue")

    def _rejected(self) -> Iterator[str]:
        tallies = self.tallies
        yield from (f"{file['source_file']}: {file['reason']}" for file in tallies.first_refusals)
        if more := tallies.refused_files - len(tallies.first_refusals):
            yield f"and {count(more, 'more file')}: see the view `files`"
        yield from map(describe_fault, tallies.first_faults)
        if more := tallies.faults - len(tallies.first_faults):
            yield f"and {count(more, 'more fault')}: see the view `rejected_rows`"
        if n := self.changes.measurements_rejected:
            yield f"{count(n, 'stored measurement')} cannot be computed: see the view `rejected_rows`"
            yield from map(describe_fault, tallies.first_faults_of_results[:n])

    def _notes(self) -> Iterator[str]:
        tallies = self.tallies
        for note in tallies.notes:
            others = f" and {count(note['files'] - 1, 'other file')}" if note["files"] > 1 else ""
            yield f"{note['source_file']}{others}: {note['notes']}"
        yield from (
            f"{name} is still being written; the next run will load it" for name in self.still_being_written
        )
        yield from _named(self.changes.future_rows, describe_future_row, "row", "observations")
        if n := self.changes.repeats_of_retracted:
            yield f"retracted measurements came again, and stay withdrawn: {n:,}"
        if n := self.kept_by_other_files:
            yield f"measurements that other files give too are not withdrawn: {n:,}"
        if n := tallies.earlier_rejections:
            yield f"files with rejections from earlier runs: {n:,}; see the views `files` and `rejected_rows`"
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
        for wanted, query in (
            (tallies.measurements, "SELECT sample_id, lab, quantity, value, unit FROM results"),
            (tallies.flagged or changes.missing_from_source, "SELECT sample_id, code, message FROM flags"),
            (
                any(code.startswith("EXCEEDS") for code in tallies.flagged),
                "SELECT * FROM precision_checks WHERE exceeded",
            ),
            (changes.missing_from_source, "SELECT * FROM determinations WHERE is_missing_from_source"),
            (changes.further_values, "SELECT * FROM final_values"),
            (tallies.registered.untested, "SELECT * FROM samples"),
            (tallies.waiting.recent, "SELECT * FROM waiting_samples"),
            (self.quality.specifications, "SELECT * FROM sample_conformance"),
            (self.quality.results_out_of_control, "SELECT * FROM out_of_control_results"),
            (self.quality.observations_out_of_control, "SELECT * FROM out_of_control_observations"),
            (changes.values.count, "SELECT * FROM observation_history WHERE ended_at IS NOT NULL"),
            (tallies.faults, "SELECT * FROM rejected_rows"),
            (
                changes.results_ended or changes.results_recomputed,
                "SELECT sample_id, value, end_reason FROM result_history WHERE ended_at IS NOT NULL",
            ),
        ):
            if wanted:
                yield f'assayline sql "{query}"{where}'
        if self.command == "restore":
            yield f'assayline sql "SELECT * FROM builtin.retractions"{where}'
        if tallies.measurements:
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


def describe_fault(fault: Record) -> str:
    sheet = f" sheet '{fault['sheet']}'" if fault["sheet"] else ""
    cell = f", {fault['column_name']}" if fault["column_name"] else ""
    raw = f" '{fault['raw_value']}'" if fault["raw_value"] else ""
    return f"{fault['source_file']}{sheet} row {fault['source_row']}{cell}{raw}: {fault['reason']}"


def _named(named: Named, describe: Callable[[Record], str], noun: str, view: str) -> list[str]:
    more = named.count - len(named.first)
    return [
        *map(describe, named.first),
        *[f"and {count(more, f'more {noun}')}: see the view `{view}`"] * bool(more),
    ]


def describe_change(change: Record) -> str:
    figures = f"from {change['value']} to {change['new_value']} {change['unit']}".rstrip()
    place = f"{change['source_file']} row {change['source_row']}"
    return f"{change['sample_id']}: {change['label']} changed {figures} in {place}"


def describe_future_row(row: Record) -> str:
    return (
        f"{row['source_file']} row {row['source_row']}: {row['sample_id']} is dated "
        f"{row['tested_at']:%Y-%m-%d}, which is in the future; check the date"
    )
