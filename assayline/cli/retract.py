"""`assayline retract` and `assayline restore`."""

import sys
from argparse import Namespace
from collections.abc import Callable

from flows.errors import Exit, UsageError
from flows.job import Target, configuration, require_database
from flows.manual.restore import restore_file, restore_results_of
from flows.manual.retract import retract_file, retract_results_of
from flows.summary.run import Summary
from reporting.names import as_stored


def retract(arguments: Namespace) -> Exit:
    return _change(arguments, retract_file, retract_results_of)


def restore(arguments: Namespace) -> Exit:
    return _change(arguments, restore_file, restore_results_of)


def _change(
    arguments: Namespace,
    of_file: Callable[[str, str, Target], Summary],
    of_sample: Callable[[str, str | None, str, Target], Summary],
) -> Exit:
    # A terminal in another encoding can hand over bytes that are no text.
    reason = arguments.reason.strip().encode(errors="backslashreplace").decode()
    if not reason:
        raise UsageError("--reason must say why; it is kept in the history")
    if arguments.lab and arguments.file is not None:
        raise UsageError("--lab goes with --sample")
    target = Target(arguments.db, configuration(arguments.config), arguments.wait)
    require_database(target)
    if arguments.file is None:
        lab = as_stored(arguments.lab) if arguments.lab else None
        summary = of_sample(as_stored(arguments.sample), lab, reason, target)
    else:
        summary = of_file(arguments.file, reason, target)
    print(summary.text(), file=sys.stderr)
    return summary.exit_status
