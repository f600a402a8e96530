"""`assayline check`: the same stages on a database in memory, so that it shows what a run would give."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from flows.errors import UsageError
from flows.job import Job, Target, software_version
from flows.stages.find import find_files
from flows.stages.plan.batches import Planner
from flows.stages.plan.date_ranges import DateRange
from flows.stages.prepare import prepare
from flows.stages.settle import settle
from flows.stages.store import store
from flows.summary import Summary
from flows.tasks import Workers
from readers.read import read_files
from schemas.configuration.settings import Config
from warehouse.connections import Connection, open_for_writing
from warehouse.layout.install import bring_up_to_date
from warehouse.queries.tallies import tally
from warehouse.tables.runs import begin_run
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
    job = _in_memory(config)
    explanations: dict[str, list[str]] = {}
    for batch in Planner(job, files, DateRange()).batches(Workers.batch_bytes):
        parsed = read_files(batch.work.sources, config.limits, explain=True)
        explanations |= {
            each.source_file: parsed.explanations.get(each.file_id, []) for each in batch.versions
        }
        batch.prepared = prepare(batch.work, config, parsed)
        store(job, batch)
    settle(job)
    job.summary.tallies = tally(job.run, _MOST_FAULTS_SHOWN)
    return Checked(job.run.connection, job.summary, explanations)


def _in_memory(config: Config) -> Job:
    connection = open_for_writing(None)
    bring_up_to_date(connection, with_comments=False)
    run = begin_run(connection, Attempt("check", str(utc_now())), None, software_version(), None)
    # Nothing is written there: files are only named relative to the database's folder.
    return Job(Target(Path.cwd() / "in memory", config), run, Summary("check", None))
