"""`assayline backfill`."""

from importlib.util import find_spec

from flows import DEFAULT_DATABASE, tasks
from flows.engine import flow
from flows.errors import UsageError
from flows.job import Target, configuration, writing
from flows.parameters import (
    ConfigFile,
    Dask,
    Database,
    Paths,
    Since,
    Until,
    WaitSeconds,
    date_range,
    refuse_urls,
)
from flows.summary.run import Summary


@flow("assayline-backfill", command="backfill")
def backfill(
    paths: Paths,
    database: Database = DEFAULT_DATABASE,
    config: ConfigFile = None,
    wait_seconds: WaitSeconds = 0,
    since: Since = None,
    until: Until = None,
    dask: Dask = None,
) -> Summary:
    """Load an archive in resumable batches."""
    refuse_urls(*paths, database, config)
    dates = date_range(since, until)
    tasks.require_database_folder(database)
    workers, target = _workers(dask), Target(database, configuration(config), wait_seconds)
    files = tasks.find_files(paths, target)
    with writing(target, "backfill") as job:
        with tasks.prepared_batches(job, files, workers, dates) as batches:
            for batch in batches:
                tasks.store_batch(job, batch)
        tasks.settle_samples(job)
        tasks.publish_database(job)
        tasks.write_overview(job)
    return job.summary


def check_dask(address: str) -> None:
    if not find_spec("prefect_dask"):
        raise UsageError(
            '--dask needs the "dask" extra: in Assayline\'s source folder, pip install ".[dask]"'
        )
    from flows.orchestration.dask_cluster import check_address

    check_address(address)


def _workers(dask: str | None) -> tasks.Workers:
    if not dask:
        return tasks.Workers()
    check_dask(dask)
    from flows.orchestration.dask_batches import DaskWorkers

    return DaskWorkers(dask)
