"""Settle: work out the outcomes of the queued samples with `transforms.settle`, and store them.

Each step is a transaction, and the queue is in the database, so an interrupted run goes on from there.
"""

from functools import partial

from flows.job import Job
from flows.stages.plan.upgrading import note_unchecked_files
from flows.stages.settle.queuing import compare_versions, follow_settings
from flows.stages.settle.samples import settle_queued
from flows.stages.settle.spanning import Sources, renew_charts, renew_derived_tables
from flows.stages.settle.studies import renew_studies
from warehouse.memory import atomically
from warehouse.queries.quality import quality_of, with_idle_ones
from warehouse.tables.outcomes import count_rows_of_files
from warehouse.tables.queue import empty_queue, has_queued, queued_among
from warehouse.tables.sign_offs import review_sign_offs


def settle(job: Job) -> None:
    connection, summary = job.run.connection, job.summary

    @summary.changes.undone_on_error()
    def one_pass(last_sources: Sources) -> Sources:
        settle_queued(job)
        review_sign_offs(connection, queued_among(connection, "sign_offs"))
        empty_queue(connection)
        # What spans samples follows from their outcomes, and queues the samples that it affects.
        sources = renew_derived_tables(job, last_sources)
        renew_charts(job)
        count_rows_of_files(connection)
        return sources

    has_new_limits = atomically(connection, partial(follow_settings, job))
    summary.changes.missing_from_source += atomically(connection, partial(compare_versions, job))
    sources: Sources = {}
    while has_queued(connection):
        sources = atomically(connection, partial(one_pass, sources))
    atomically(connection, partial(renew_studies, job))
    note_unchecked_files(job)

    # A decision is answered with the verdicts on all samples, and a load with those on its own.
    after_run = 0 if summary.command in ("retract", "restore") else job.run.state("base_run_id")
    summary.quality = atomically(connection, partial(quality_of, connection, after_run))
    if summary.command != "check":
        summary.quality = with_idle_ones(
            summary.quality, connection, job.config, of_specifications=has_new_limits
        )
