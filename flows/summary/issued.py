"""Outdated reports, for a run's summary and for `status`."""

import os
import shlex
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from flows import DEFAULT_DATABASE

_MOST_NAMED = 5


def outdated_lines(reports: Sequence[Mapping[str, Any]], database: Path | None = None) -> Iterator[str]:
    """`reports` are those of `warehouse.queries.issued.outdated_reports`."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    for report in reports[:_MOST_NAMED]:
        options = {
            "--sample": report["sample_id"],
            "--meter": report["meter_id"],
            "--lab": report["chosen_lab"],
            "--since": report["since"],
            "--until": report["until"],
            "--db": database != DEFAULT_DATABASE and database,
        }
        number, revision = report["report_number"], report["revision"]
        chosen = [str(word) for option in options.items() if option[1] for word in option]
        call = join(
            ["assayline", "report", *chosen, "--issue", "--output", f"no{number}_rev{revision + 1}.pdf"]
        )
        yield f"report {number}, revision {revision}, is outdated; revise it with: {call}"
    if more := len(reports[_MOST_NAMED:]):
        yield f"and {more:,} more: see the view `issued_reports`"
