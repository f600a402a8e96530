"""`assayline retract`."""

import sys
from argparse import Namespace

from flows.errors import Exit, UsageError
from flows.job import Target, configuration
from flows.retract import retract_file, retract_results_of
from reporting.names import as_stored


def retract(arguments: Namespace) -> Exit:
    reason = arguments.reason.strip()
    if not reason:
        raise UsageError("--reason must say why; it is kept with the withdrawn results")
    target = Target(arguments.db, configuration(arguments.config), arguments.wait)
    if arguments.file is None:
        lab = arguments.lab and as_stored(arguments.lab)
        summary = retract_results_of(as_stored(arguments.sample), lab, reason, target)
    elif arguments.lab:
        raise UsageError("--lab goes with --sample")
    else:
        summary = retract_file(arguments.file, reason, target)
    print(summary.text(), file=sys.stderr)
    return summary.exit_status
