"""Settle: decide what the stored rows mean together. The outcome depends on the files, not their order.

Only the samples that new rows touch are looked at, together with everything stored of them. Each step is a
transaction, and leaves in the database what the next has to do, so an interrupted run goes on from there.
"""

from functools import partial

from flows.job import Job
from flows.stages.plan.upgrading import note_unchecked_files
from flows.stages.settle.assembling import assemble_samples, follow_settings
from flows.stages.settle.edited_logs import flag_missing_rows
from flows.stages.settle.judging import judge_samples
from flows.stages.settle.quality import judge_quality
from warehouse.memory import atomically
from warehouse.tables.edited_logs import note_outdone
from warehouse.tables.loading.faults import close_empty_rows


def settle(job: Job) -> None:
    connection = job.run.connection
    atomically(connection, partial(follow_settings, job))
    if job.run.state("settled_below") == job.run.state("next_id"):
        # There are no repeats to merge, and a restored log's dropped rows must not come back meanwhile.
        flag_missing_rows(job)
    judge_samples(job, derive_anyway=True)
    flag_missing_rows(job)
    note_unchecked_files(job)
    judge_samples(job)
    # Assembled results are judged like any other, and may replace rows that rested on a default.
    while assemble_samples(job) and judge_samples(job):
        pass
    # An interrupted retraction leaves no new ids to tell of it.
    is_plain_run = job.summary.command == "run" and job.run.run_id == job.run.state("base_run_id") + 1
    if not is_plain_run or job.run.state("next_id") > job.run.state("base_next_id"):
        atomically(connection, partial(note_outdone, connection))
    atomically(connection, partial(close_empty_rows, connection, job.config.assembly.max_span_days))
    judge_quality(job)
