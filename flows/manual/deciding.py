"""Acknowledging items and approving samples. Neither changes a value or a verdict."""

from flows import tasks
from flows.errors import UsageError
from flows.job import Job, Target, writing
from flows.summary.run import Summary, count
from reporting.documents import NothingToReportError
from reporting.documents.sample.choosing import Form, one_document
from reporting.documents.sample.gathering import Selection
from reporting.documents.sample.subject import SampleDocument
from warehouse.connections import Connection, scalar
from warehouse.memory import atomically
from warehouse.queries.attention import Choice, open_items
from warehouse.tables import items
from warehouse.tables.queue import has_queued
from warehouse.tables.sign_offs import approve_days


def settle_what_is_left(job: Job) -> bool:
    """Only after an interrupted run or an upgrade, so that people decide on what they were shown."""
    is_left = job.run.run_id > job.run.state("base_run_id") + 1 or has_queued(job.run.connection)
    if is_left:
        tasks.settle_samples(job)
    return is_left


def published(job: Job) -> Summary:
    tasks.publish_database(job)
    tasks.write_overview(job)
    return job.summary


def acknowledge(choice: Choice, reason: str, target: Target) -> Summary:
    def check_call(connection: Connection) -> None:
        query = f"SELECT coalesce(list(item_id), []) FROM builtin.attention WHERE {choice.condition}"
        found = set(scalar(connection, query))
        if others := [str(each) for each in choice.ids if each not in found]:
            raise UsageError(f"no open item has the id {', '.join(others)}; `assayline attention` lists them")
        if not found:
            raise UsageError(
                "no open item is of that kind, sample and date; `assayline attention` lists them"
            )

    with writing(target, "acknowledge", check_call) as job:
        done = atomically(job.run.connection, lambda: items.acknowledge(job.run, choice.condition, reason))
        job.summary.decided = f"{count(done, 'item')} acknowledged by {target.decided_by}"
        settle_what_is_left(job)
        return published(job)


def approve(typed: str, selection: Selection, reason: str | None, target: Target) -> Summary:
    found: list[SampleDocument] = []

    def check_call(connection: Connection) -> None:
        if has_queued(connection):
            raise UsageError("the last run or the upgrade is not finished; `assayline run` finishes it")
        try:
            found.append(one_document(connection, typed, selection, Form()))
        except NothingToReportError as error:
            raise UsageError(str(error)) from error

    with writing(target, "approve", check_call) as job:
        connection, sample = job.run.connection, found[0].sample
        atomically(connection, lambda: approve_days(job.run, sample.sample_id, sample.days, reason))
        days = sorted({day for _, day in sample.days if day})
        span = f", with its tests of {len(days):,} days from {days[0]} to {days[-1]}" if days[1:] else ""
        job.summary.decided = f"{sample.sample_id} approved by {target.decided_by}{span}. {found[0].headline}"
        if still_open := open_items(connection, Choice(sample_id=sample.sample_id).condition).total:
            job.summary.notes.append(f"items of {sample.sample_id} that are still open: {still_open:,}")
        return published(job)
