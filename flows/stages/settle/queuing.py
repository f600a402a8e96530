"""What queues samples, beside new rows and decisions: changed settings, and rows gone from a log."""

import json

import polars as pl

from flows.job import Job
from schemas.configuration.settings import digest
from schemas.configuration.specifications import Samples
from schemas.outcomes import Limits
from transforms.counting.edited_logs import dropped_cells
from transforms.judging.specification_limits import limit_table, limits_of
from transforms.judging.specified import as_regex
from transforms.registry import wanted_for
from warehouse.layout.tables import dtypes_of
from warehouse.tables import edited_logs
from warehouse.tables.facts import layouts
from warehouse.tables.outcomes import note_settled_under, settled_under
from warehouse.tables.queue import queue_everything, queue_incomplete, queue_samples
from warehouse.tables.spanning import replace_table


def follow_settings(job: Job) -> bool:
    """Queue the samples that changed settings bear on at once. Returns whether that is all of them.

    Any other setting reaches a sample when it is next settled, or at `assayline recompute`.
    """
    connection, config, catalogue = job.run.connection, job.config, job.run.catalogue
    defaults, span = config.defaults, config.assembly.max_span_days
    # Which methods run on which samples, where that is not as it is without any configuration.
    opted_in = [
        (each.name, wanted)
        for each in catalogue.calculations.values()
        if (wanted := wanted_for(config, each)) != ([] if each.is_opt_in else [Samples()])
    ]
    of_verdicts = (config.specification, span, config.methods) if config.specification else ()
    fuel_type = defaults.get("fuel_type") if config.specification or opted_in else None
    outliers = config.precision.outliers
    now = {
        "all": digest(
            (of_verdicts, config.control, opted_in, fuel_type, config.properties, catalogue.as_json, outliers)
        ),
        "studied": config.study_patterns,
        "incomplete": digest((sorted(defaults.items()), span)),
    }
    before = json.loads(settled_under(connection) or "{}")
    bears_on_all = before.get("all") != now["all"]
    if bears_on_all:
        queue_everything(connection)
        replace_table(connection, "limits", limit_table(limits_of(config, catalogue)), dtypes_of(Limits))
    else:
        if before["incomplete"] != now["incomplete"]:
            queue_incomplete(connection)
        if changed := {*before.get("studied", ())} ^ {*config.study_patterns}:
            theirs = "SELECT sample_id FROM _store.rows WHERE regexp_matches(sample_id, ?)"
            queue_samples(connection, theirs, as_regex(sorted(changed)))
    if before != now:
        note_settled_under(connection, json.dumps(now))
    return bool(bears_on_all)


def compare_versions(job: Job) -> int:
    """Compare each new version of a file with the one before it. Returns how many rows are newly missing."""
    connection = job.run.connection
    if not edited_logs.has_versions(connection):
        return 0
    known = edited_logs.dropped_or_ended_rows(connection)
    pairs = edited_logs.take_uncompared_pairs(connection)
    if pairs.is_empty():
        return 0
    edited_logs.note_continued(connection, pairs)
    versions = edited_logs.rows_of_changed(connection, pairs, layouts(connection))
    if versions is None:
        return 0
    dropped = dropped_cells(*versions, job.run.catalogue)
    edited_logs.save_dropped(connection, dropped)
    dropped = dropped.filter(pl.col("property") != "")  # A register's row is no measurement.
    return dropped["row_id"].filter(~dropped["row_id"].is_in(known.implode())).n_unique()
