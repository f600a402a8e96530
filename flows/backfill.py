"""`assayline backfill`."""

import datetime
from pathlib import Path

from flows import DEFAULT_DATABASE, tasks
from flows.engine import flow
from flows.job import Target, configuration, writing
from flows.stages.plan.date_ranges import DateRange
from flows.summary.run import Summary


@flow("assayline-backfill", command="backfill")
def backfill(
    paths: list[Path],
    database: Path = DEFAULT_DATABASE,
    config: Path | None = None,
    wait_seconds: float = 0,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    dask: str | None = None,
) -> Summary:
    """Load an archive in resumable batches. `dask` is a scheduler's address, or "local"."""
    workers, target = _workers(dask), Target(database, configuration(config), wait_seconds)
    files = tasks.find_files(paths, target)
    with writing(target, "backfill") as job:
        with tasks.prepared_batches(job, files, workers, DateRange(since, until)) as batches:
            for batch in batches:
                tasks.store_batch(job, batch)
        tasks.settle_samples(job)
        tasks.publish_database(job)
        tasks.write_overview(job)
    return job.summary


def _workers(dask: str | None) -> tasks.Workers:
    if not dask:
        return tasks.Workers()
    from flows.orchestration.dask_batches import DaskWorkers

    return DaskWorkers(dask)
