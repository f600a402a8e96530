"""Comparing each new version of a file with the one before it."""

from flows.job import Job
from transforms.judging.edited_logs import missing_rows
from warehouse.frames import registered
from warehouse.memory import atomically
from warehouse.tables.edited_logs import Versions, flagged_missing, new_versions, save_missing


def flag_missing_rows(job: Job) -> None:
    """Repeats must have been merged. What is flagged, or no longer so, has to be judged again."""
    connection = job.run.connection

    def compare() -> int:
        known = flagged_missing(connection)
        pairs = new_versions(connection)
        if pairs.is_empty():
            return 0
        with registered(connection, "pairs", pairs):
            versions = Versions(connection, pairs)
            versions.clear_returned()
            pairs = pairs.filter(pairs["path"].is_in(versions.that_drop_rows().implode()))
        if pairs.is_empty():
            return 0
        with registered(connection, "pairs", pairs):
            versions = Versions(connection, pairs)
            old = versions.rows("old")
            missing = missing_rows(old, versions.rows("new"), versions.rejected())
        save_missing(connection, missing)
        # One that has ended is flagged too, in case it comes back, but is no news.
        no_news = known.append(old.filter("has_ended")["measurement_id"])
        ids = missing["measurement_id"]
        return ids.filter(~ids.is_in(no_news.implode())).n_unique()

    job.summary.changes.missing_from_source += atomically(connection, compare)
