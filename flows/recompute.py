"""`assayline recompute`."""

from flows import DEFAULT_DATABASE, tasks
from flows.engine import flow
from flows.job import Target, configuration, require_database, writing
from flows.parameters import ConfigFile, Database, WaitSeconds, refuse_urls
from flows.summary.run import Summary
from warehouse.tables.queue import queue_everything


@flow("assayline-recompute", command="recompute")
def recompute(
    database: Database = DEFAULT_DATABASE, config: ConfigFile = None, wait_seconds: WaitSeconds = 0
) -> Summary:
    """Apply today's methods and configuration to the stored inputs."""
    refuse_urls(database, config)
    target = Target(database, configuration(config), wait_seconds)
    require_database(target)
    with writing(target, "recompute") as job:
        queue_everything(job.run.connection)
        tasks.settle_samples(job)
        tasks.publish_database(job)
        tasks.write_overview(job)
    return job.summary
