"""`assayline check`: the same stages on a temporary database, so that it shows what a run would give."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from flows.errors import UsageError
from flows.job import Job, Target, install_catalogue, software_version
from flows.stages.find import Found, find_files
from flows.stages.plan.batches import Planner
from flows.stages.plan.date_ranges import DateRange
from flows.stages.prepare import prepare
from flows.stages.review import review
from flows.stages.settle import settle
from flows.stages.store import store
from flows.summary.run import Summary
from flows.tasks import Workers
from readers.as_read import Row, first_rows, joined
from readers.parsed import Unknown
from readers.read import read_files
from schemas.configuration.settings import Config
from warehouse.connections import Connection, open_for_writing
from warehouse.layout.blank import write_blank
from warehouse.queries.tallies import tally
from warehouse.tables.runs import begin_run
from warehouse.workspace import Attempt, utc_now

_MOST_FAULTS_SHOWN = 1000
_ROWS_SHOWN = 10


@dataclass(frozen=True)
class Checked:
    connection: Connection
    summary: Summary
    # How each file was understood.
    explanations: dict[str, list[str]]
    unknown: list[Unknown]
    first_rows: dict[str, list[Row]]


@contextmanager
def check(paths: Sequence[Path], config: Config) -> Iterator[Checked]:
    files = find_files(paths, [config.path] if config.path else [])
    if not files:
        raise UsageError(
            f"no files to check in {', '.join(map(str, paths))}; hidden and lock files are passed over"
        )
    with tempfile.TemporaryDirectory(prefix="assayline-", ignore_cleanup_errors=True) as folder:
        write_blank(Path(folder, "check.duckdb"))
        with closing(open_for_writing(Path(folder, "check.duckdb"))) as connection:
            connection.execute("PRAGMA disable_checkpoint_on_shutdown")
            run = begin_run(
                connection,
                Attempt("check", str(utc_now())),
                None,
                software_version(),
                None,
                install_catalogue(connection, config),
            )
            # Nothing is written there: files are only named relative to the database's folder.
            yield _checked(Job(Target(Path.cwd() / "unwritten", config), run, Summary("check", None)), files)


def _checked(job: Job, files: Sequence[Found]) -> Checked:
    config = job.config
    explanations: dict[str, list[str]] = {}
    unknown: list[Unknown] = []
    rows: dict[str, list[Row]] = {}
    for batch in Planner(job, files, DateRange()).batches(Workers.batch_bytes):
        parsed = read_files(batch.work.sources, config.limits, explain=True)
        explanations |= {
            each.source_file: parsed.explanations.get(each.file_id, []) for each in batch.versions
        }
        unknown += parsed.unknown
        first = first_rows(parsed, _ROWS_SHOWN)
        rows |= {each.source_file: joined(first.get(each.file_id, ())) for each in batch.versions}
        batch.prepared = prepare(batch.work, config, [parsed])
        store(job, batch)
    settle(job)
    review(job)
    job.summary.tallies = tally(job.run, _MOST_FAULTS_SHOWN)
    shown = {name: own for name, own in rows.items() if own}
    return Checked(job.run.connection, job.summary, explanations, unknown, shown)
