"""`assayline check`: the whole pipeline on a database in memory, so that it shows what a run would give."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from flows.batches import Planner
from flows.discovery import find_files
from flows.errors import UsageError
from flows.pipeline import store
from flows.preparing import prepare
from flows.reading import parse_sources
from flows.session import software_version
from flows.settling import settle
from flows.steps import Steps
from flows.summary import Summary
from flows.versions import Versions
from flows.windows import Window
from schemas.config import Config
from warehouse.connections import Connection, open_for_writing
from warehouse.layout import bring_up_to_date
from warehouse.runs import begin_run
from warehouse.tallies import tally
from warehouse.workspace import Attempt, utc_now

_MOST_FAULTS_SHOWN = 1000


@dataclass(frozen=True)
class Checked:
    connection: Connection
    summary: Summary
    # How each file was understood.
    explanations: dict[str, list[str]]


def check(paths: Sequence[Path], config: Config) -> Checked:
    files = find_files(paths, [config.path] if config.path else [])
    if not files:
        raise UsageError(
            f"no files to check in {', '.join(map(str, paths))}; hidden and lock files are passed over"
        )
    connection = open_for_writing(None)
    bring_up_to_date(connection, with_comments=False)
    run = begin_run(connection, Attempt("check", str(utc_now())), None, software_version(), None)
    planner = Planner(Versions([], Path.cwd().resolve(), config, Window(), ""), {}, config.reading.limits)
    explanations: dict[str, list[str]] = {}
    for batch in planner.batches(files, Steps.batch_bytes):
        parsed = parse_sources(batch.work.sources, config.reading, explain=True)
        explanations |= {
            each.source_file: parsed.explanations.get(each.file_id, []) for each in batch.versions
        }
        store(run, batch, prepare(batch.work, config, parsed))
    summary = Summary("check", None, len(files), planner.still_being_written)
    settle(run, config, summary.changes)
    summary.tallies = tally(run, _MOST_FAULTS_SHOWN)
    return Checked(connection, summary, explanations)
