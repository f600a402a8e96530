"""`assayline run`, and what `assayline serve` runs each night."""

from flows import DEFAULT_DATABASE, tasks
from flows.engine import ENGINE, flow
from flows.errors import RunError
from flows.job import Target, configuration, writing
from flows.parameters import ConfigFile, Database, Paths, Retries, RetryDelaySeconds, WaitSeconds, refuse_urls
from flows.stages.plan.date_ranges import DateRange
from flows.summary.run import Summary


@flow("assayline-nightly", command="run")
def nightly(
    paths: Paths,
    database: Database = DEFAULT_DATABASE,
    config: ConfigFile = None,
    wait_seconds: WaitSeconds = 0,
    retries: Retries = 3,
    retry_delay_seconds: RetryDelaySeconds = 60,
) -> Summary:
    """Load what is new in these files and folders. Faults that may pass are retried, at doubling delays."""
    refuse_urls(*paths, database, config)

    def attempt() -> Summary:
        for path in paths:
            if not path.exists():  # A network share may be away for a while.
                raise RunError(f"{path} does not exist")
        tasks.require_database_folder(database)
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
