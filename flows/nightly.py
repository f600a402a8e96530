"""`assayline run`, and what `assayline serve` runs each night."""

from pathlib import Path

from flows import DEFAULT_DATABASE, tasks
from flows.engine import ENGINE, flow
from flows.errors import RunError
from flows.job import Target, configuration, writing
from flows.stages.plan.date_ranges import DateRange
from flows.summary.run import Summary


@flow("assayline-nightly", command="run")
def nightly(
    paths: list[Path],
    database: Path = DEFAULT_DATABASE,
    config: Path | None = None,
    wait_seconds: float = 0,
    retries: int = 3,
    retry_delay_seconds: float = 60,
) -> Summary:
    """Load what is new in these files and folders. Faults that may pass are retried, at doubling delays."""

    def attempt() -> Summary:
        _require_shares(paths, database)
        target = Target(database, configuration(config), wait_seconds)
        files = tasks.find_files(paths, target)
        with writing(target, "run") as job:
            with tasks.prepared_batches(job, files, tasks.Workers(), DateRange()) as batches:
                for batch in batches:
                    tasks.store_batch(job, batch)
            tasks.settle_samples(job)
            tasks.publish_database(job)
            tasks.write_overview(job)
        return job.summary

    return ENGINE.get().with_retries(attempt, retries, retry_delay_seconds)


def _require_shares(paths: list[Path], database: Path) -> None:
    """A network share may be away for a while, and must not be replaced by an empty folder."""
    for path in paths:
        if not path.exists():
            raise RunError(f"{path} does not exist")
    if ENGINE.get().is_deployed and not database.parent.exists():
        raise RunError(f"the database's folder, {database.parent}, does not exist")
