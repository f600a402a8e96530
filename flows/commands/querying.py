"""`assayline sql` and `assayline report`."""

import sys
from argparse import Namespace
from collections.abc import Collection
from pathlib import Path

from flows.errors import Exit, UsageError
from reporting.drafts import drafted
from reporting.exports import WRITERS
from reporting.period import Period
from reporting.tables import print_result
from reporting.terminal import plain
from warehouse.catalogue import VIEWS
from warehouse.connections import database_errors
from warehouse.querying import QueryError, confined, interruptibly, query_errors, reading

_MOST_ROWS_ON_A_TERMINAL = 1000
_NEXT = """
Rows:     assayline sql "SELECT sample_id, lab, quantity, value, verdict FROM final_results"
Columns:  assayline sql "DESCRIBE final_results\""""


def sql(arguments: Namespace) -> Exit:
    query = VIEWS if arguments.query is None else arguments.query
    try:
        with query_errors():
            if arguments.output:
                _export(query, arguments)
            else:
                _show(query, arguments)
    except QueryError as error:
        raise UsageError(str(error)) from error
    return Exit.DONE


def report(arguments: Namespace) -> Exit:
    from reporting.pages import write_report
    from reporting.rendering import NothingToReportError

    _check_output(arguments.output, arguments.db, (".html", ".htm"))
    if arguments.since and arguments.until and arguments.since > arguments.until:
        raise UsageError(f"--since {arguments.since} is after --until {arguments.until}")
    if arguments.lab is not None and arguments.sample is None:
        raise UsageError("--lab goes with --sample")
    period = Period(arguments.since, arguments.until)
    try:
        with database_errors("make the report"):
            headline = write_report(
                arguments.db, arguments.output, period, arguments.sample, arguments.lab, arguments.meter
            )
    except NothingToReportError as error:
        raise UsageError(str(error)) from error
    print(plain(f"Wrote {arguments.output}. {headline}"), file=sys.stderr)
    return Exit.DONE


def _show(query: str, arguments: Namespace) -> None:
    style = arguments.format or "table"
    with confined(arguments.db) as connection:
        most_rows = _MOST_ROWS_ON_A_TERMINAL if sys.stdout.isatty() else None
        interruptibly(connection, lambda: print_result(reading(connection, query), style, most_rows))
    if arguments.query is None and style == "table":
        sys.stdout.flush()
        print(_NEXT, file=sys.stderr)


def _export(query: str, arguments: Namespace) -> None:
    output, suffix = arguments.output, arguments.output.suffix.lower()
    _check_output(output, arguments.db, WRITERS)
    if arguments.format and f".{arguments.format}" != suffix:
        raise UsageError(f"--format {arguments.format} contradicts --output {output}; leave --format out")
    with drafted(output) as draft, confined(arguments.db, may_write=draft) as connection:
        interruptibly(connection, lambda: WRITERS[suffix](reading(connection, query), draft))
    print(plain(f"Wrote {output}"), file=sys.stderr)


def _check_output(output: Path, database: Path, suffixes: Collection[str]) -> None:
    if output.exists() and database.exists() and output.samefile(database):
        raise UsageError(f"--output {output} is the database itself")
    if output.suffix.lower() not in suffixes:
        raise UsageError(f"--output {output} must end in {' or '.join(suffixes)}")
