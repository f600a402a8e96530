"""Comparing each new version of a file with the one before it."""

from flows.job import Job
from transforms.judging.edited_logs import missing_rows
from warehouse.frames import registered
from warehouse.memory import atomically
from warehouse.tables.edited_logs import Versions, new_versions, save_missing


def flag_missing_rows(job: Job) -> None:
    """Repeats must have been merged. What is flagged, or no longer so, has to be judged again."""
    connection = job.run.connection

    def compare() -> int:
        pairs = new_versions(connection)
        if pairs.is_empty():
            return 0
        with registered(connection, "pairs", pairs):
            versions = Versions(connection, pairs)
            cleared = versions.clear_returned()
            pairs = pairs.filter(pairs["path"].is_in(versions.that_drop_rows().implode()))
        if pairs.is_empty():
            return 0
        with registered(connection, "pairs", pairs), registered(connection, "cleared", cleared):
            versions = Versions(connection, pairs)
            missing = missing_rows(versions.rows("old"), versions.rows("new"), versions.rejected())
        save_missing(connection, missing)
        return missing.height

    job.summary.changes.missing_from_source += atomically(connection, compare)
