"""The commands by which a person decides something: `retract`, `restore`, `acknowledge` and `approve`."""

import sys
from argparse import Namespace

from assayline.cli.attention import choice_of
from assayline.cli.deciders import as_text, target_of
from flows.errors import Exit, UsageError
from flows.job import require_database
from flows.manual import deciding
from flows.manual.readings import restore_reading, retract_reading
from flows.manual.restore import restore_file, restore_results_of
from flows.manual.retract import retract_file, retract_results_of
from flows.summary.run import Summary
from reporting.documents.sample.gathering import Selection
from reporting.names import as_stored
from reporting.period import Period
from warehouse.queries.attention import Choice

_CHANGES = {
    "retract": (retract_file, retract_results_of, retract_reading),
    "restore": (restore_file, restore_results_of, restore_reading),
}


def change(arguments: Namespace) -> Exit:
    of_file, of_sample, of_reading = _CHANGES[arguments.command]
    reason = _reason(arguments)
    if arguments.lab and arguments.sample is None:
        raise UsageError("--lab goes with --sample")
    require_database(target := target_of(arguments))
    if arguments.file is not None:
        return _told(of_file(arguments.file, reason, target))
    if arguments.observation is not None:
        return _told(of_reading(arguments.observation, reason, target))
    lab = as_stored(arguments.lab) if arguments.lab else None
    return _told(of_sample(as_stored(arguments.sample), lab, reason, target))


def acknowledge(arguments: Namespace) -> Exit:
    choice, reason = choice_of(arguments), _reason(arguments)
    if (choice == Choice()) != arguments.all:
        raise UsageError(
            "give the items' ids, or choose them with --kind, --sample or --until, or give --all alone"
        )
    require_database(target := target_of(arguments))
    return _told(deciding.acknowledge(choice, reason, target))


def approve(arguments: Namespace) -> Exit:
    require_database(target := target_of(arguments))
    selection = Selection.typed(arguments.lab, Period(arguments.since, arguments.until))
    return _told(
        deciding.approve(arguments.sample, selection, as_text(arguments.reason or "") or None, target)
    )


def _reason(arguments: Namespace) -> str:
    if not (reason := as_text(arguments.reason)):
        raise UsageError("--reason must say why; it is kept in the history")
    return reason


def _told(summary: Summary) -> Exit:
    print(summary.text(), file=sys.stderr)
    return summary.exit_status
