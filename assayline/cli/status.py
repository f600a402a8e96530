"""`assayline status`."""

import datetime
import json
from argparse import Namespace
from typing import Any

from flows.errors import Exit
from flows.notifying import unsent
from flows.summary.items import describe_counts
from flows.summary.quality import control_lines, specification_lines
from reporting.terminal import plain
from warehouse.connections import is_behind
from warehouse.errors import UnusableDatabaseError, WarehouseError
from warehouse.queries.attention import Items
from warehouse.queries.quality import Quality
from warehouse.queries.status import database_status
from warehouse.workspace import INTERRUPTED, Workspace, utc_now

# Scripts find these keys even when the database cannot be read.
_FACTS = (
    "last_run",
    "last_load_at",
    "results",
    "newest_test",
    "rejected_rows",
    "rejected_files",
    "flags",
    "waiting",
    "outdated_reports",
    "quality",
    "attention",
)


def status(arguments: Namespace) -> Exit:
    workspace = Workspace(arguments.db.resolve())
    attempt = workspace.attempt()
    facts: dict[str, Any] = {"database": str(workspace.database), **dict.fromkeys(_FACTS)}
    problems = []
    if attempt is None or workspace.database.exists():
        try:
            facts |= database_status(arguments.db)
        except UnusableDatabaseError:
            raise
        except WarehouseError as error:
            problems.append(str(error))

    facts["running"] = bool(attempt and not attempt.error and workspace.is_locked() is not False)
    last_run = facts["last_run"]
    # A run that is killed just after publishing leaves its note behind, but did finish.
    if (
        attempt
        and not facts["running"]
        and not (last_run and str(last_run["started_at"]) == attempt.started_at)
    ):
        problems.append(
            f"the last run ({attempt.command}, started {attempt.started_at[:19]} UTC) failed: "
            f"{attempt.error or INTERRUPTED}"
        )
    if not facts["running"]:
        problems += workspace.unwritten().values()
    facts["file_is_behind"] = is_behind(workspace.database)
    loaded_at = facts["last_load_at"]
    age = facts["age_seconds"] = loaded_at and round((utc_now() - loaded_at).total_seconds(), 3)
    if arguments.max_age is not None and (age is None or age > arguments.max_age):
        problems.append(f"no run has finished in the last {_span(arguments.max_age)}")
    if arguments.fail_on_attention and (n := sum((facts["attention"] or {}).values())):
        problems.append(f"items that need attention: {n:,}")
    elif arguments.fail_on_attention and facts["attention"] is None:
        problems.append("it is not known what needs attention, until a run has finished")
    facts |= {"unsent": unsent(workspace), "ok": not problems, "problems": problems}

    if arguments.json:
        print(json.dumps(facts, indent=2, ensure_ascii=False, default=datetime.datetime.isoformat))
    else:
        print(_in_words(facts))
    return Exit.UNFINISHED if problems else Exit.DONE


def _in_words(facts: dict[str, Any]) -> str:
    lines = [("Database", facts["database"]), *(("PROBLEM", problem) for problem in facts["problems"])]
    lines += (("Unsent", note) for note in facts["unsent"])
    if facts["attention"] is not None:
        items = Items(facts["attention"])
        words = f"{items.total:,} open: {describe_counts(items)}" if items.total else "nothing is open"
        lines.append(("Attention", words))
    if facts["running"]:
        lines.append(("Running", "a run is in progress; what follows is the last complete state"))
    if facts["file_is_behind"]:
        lines.append(("Behind", "that file was in use, and lacks the last run; open the newest snapshot"))
    run = facts["last_run"]
    if not run:
        return _aligned(lines)
    ago = "never" if facts["age_seconds"] is None else f"{_span(facts['age_seconds'])} ago"
    newest = f"{facts['newest_test']:%Y-%m-%d}" if facts["newest_test"] else "undated"
    lines += [
        ("Freshness", f"files last looked for {ago}; newest test {newest}"),
        ("Results", f"{facts['results']:,} current"),
        ("Waiting", f"recent samples: {facts['waiting']['recent']:,}; older: {facts['waiting']['older']:,}"),
    ]
    quality = Quality(**facts["quality"])
    for title, texts in (
        ("Verdicts", specification_lines(quality, 10)),
        ("Controls", control_lines(quality)),
    ):
        lines += [("" if place else title, text) for place, text in enumerate(texts)]
    outcome = run["status"].replace("_", " ")
    heading = f"Run {run['run_id']} ({run['command']}) {outcome} at {run['finished_at']:%Y-%m-%d %H:%M} UTC:"
    return f"{_aligned(lines)}\n\n{heading}\n{run['summary']}"


def _aligned(lines: list[tuple[str, str]]) -> str:
    return "\n".join(f"{heading:<10}{plain(text)}" for heading, text in lines)


def _span(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:.0f} s"
