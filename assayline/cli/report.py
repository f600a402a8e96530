"""`assayline report`."""

import sys
from argparse import Namespace

from assayline.cli.outputs import check_output
from flows.errors import Exit, UsageError
from reporting.pages import write_report
from reporting.period import Period
from reporting.rendering import NothingToReportError
from reporting.terminal import plain
from warehouse.connections import database_errors


def report(arguments: Namespace) -> Exit:
    check_output(arguments.output, arguments.db, (".html", ".htm"))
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
