"""`assayline run`, `backfill`, `serve` and `recompute`."""

import sys
from argparse import Namespace

from flows import pipeline
from flows.configuring import configuration
from flows.errors import Exit, UsageError
from flows.session import Target
from flows.steps import Steps
from flows.summary import Summary
from flows.windows import Window


def run(arguments: Namespace) -> Exit:
    return _told(pipeline.load(arguments.paths, _target(arguments), Steps()))


def backfill(arguments: Namespace) -> Exit:
    if arguments.since and arguments.until and arguments.since > arguments.until:
        raise UsageError(f"--since {arguments.since} is after --until {arguments.until}")
    window = Window(arguments.since, arguments.until)
    return _told(pipeline.load(arguments.paths, _target(arguments), Steps(), "backfill", window))


def recompute(arguments: Namespace) -> Exit:
    summary = pipeline.recompute(_target(arguments), Steps())
    if summary.changes.listed:
        from reporting.tables import print_table

        print_table(
            ("method", "quantity", "sample_id", "lab", "change", "before", "after"), summary.changes.listed
        )
        if (
            unlisted := summary.changes.results_recomputed
            + summary.changes.verdicts
            - len(summary.changes.listed)
        ):
            print(f"and {unlisted:,} more changes", file=sys.stderr)
    return _told(summary)


def _target(arguments: Namespace) -> Target:
    return Target(arguments.db, configuration(arguments.config), arguments.wait)


def _told(summary: Summary) -> Exit:
    print(summary.text(), file=sys.stderr)
    return summary.exit_status
