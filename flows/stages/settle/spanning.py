"""The two things that span samples: derived tables, such as meters' calibrations, and control charts."""

import polars as pl

from flows.job import Job
from transforms.judging.control_charts import chart, lapses
from warehouse.tables import spanning


def renew_derived_tables(job: Job) -> None:
    connection = job.run.connection
    for derivation in job.run.catalogue.derivations:
        if not spanning.has_results(connection, derivation.sources):
            continue
        sources = {each.name: spanning.current_results(connection, each) for each in derivation.sources}
        fresh = derivation.derive(sources, derivation.dependent.options_from(job.config.options))
        changed: set[str] = set()
        for table in derivation.tables:
            rows = table.conformed(fresh[table.name])
            if derivation.key in rows.columns:
                changed.update(_in_just_one(rows, spanning.derived(connection, table))[derivation.key])
            spanning.save_derived(connection, table, rows)
        spanning.queue_dependents(connection, derivation, changed)


def renew_charts(job: Job) -> None:
    connection = job.run.connection
    if not job.config.control and not spanning.has_charts(connection):
        return
    points = chart(spanning.control_tests(connection), job.config.control)
    before, now = spanning.stored_lapses(connection), lapses(points)
    spanning.save_charts(connection, points, now)
    spanning.queue_tested_during(connection, _in_just_one(before, now))


def _in_just_one(rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    both = pl.concat([rows.unique(), others.select(rows.columns).cast(rows.schema).unique()])
    return both.filter(both.is_unique())
