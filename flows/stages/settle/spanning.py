"""The two things that span samples: derived tables, such as meters' calibrations, and control charts."""

import polars as pl

from flows.job import Job
from transforms.judging.control_charts import chart, lapses
from warehouse.tables import spanning

Sources = dict[str, pl.DataFrame]


def renew_derived_tables(job: Job, last_sources: Sources) -> Sources:
    """Returns what they now rest on. Tables that rest on the same as in the last pass are left alone.

    Otherwise the passes might never end: a sum's last digit depends on how polars' threads share it.
    """
    connection = job.run.connection
    all_sources: Sources = {}
    for derivation in job.run.catalogue.derivations:
        if not spanning.has_results(connection, derivation.sources):
            continue
        sources = {each.name: spanning.current_results(connection, each) for each in derivation.sources}
        all_sources |= sources
        if all(name in last_sources and rows.equals(last_sources[name]) for name, rows in sources.items()):
            continue
        fresh = derivation.derive(sources, derivation.dependent.options_from(job.config.options))
        changed: set[str] = set()
        for table in derivation.tables:
            rows = table.conformed(fresh[table.name])
            if derivation.key in rows.columns:
                changed.update(_in_just_one(rows, spanning.derived(connection, table))[derivation.key])
            spanning.save_derived(connection, table, rows)
        spanning.queue_dependents(connection, derivation, changed)
    return all_sources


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
    return both.filter(both.with_columns(pl.col(pl.Float64).round_sig_figs(10)).is_unique())
