"""`assayline report`."""

import sys
from argparse import Namespace

from assayline.cli.deciders import target_of
from assayline.cli.outputs import check_folder, check_output
from flows.errors import Exit, UsageError
from flows.job import Target
from reporting.documents import NothingToReportError
from reporting.documents.sample.choosing import Form, customers_samples
from reporting.documents.sample.gathering import Selection
from reporting.documents.stationery import Stationery
from reporting.folders import Batch, Folder
from reporting.pages import SUFFIXES, write_report
from reporting.period import Period
from reporting.terminal import plain
from warehouse.connections import database_errors
from warehouse.queries.confined import confined

_MOST_NAMED = 10


def report(arguments: Namespace) -> Exit:
    _check(arguments)
    target = target_of(arguments)
    stationery = Stationery.of(target.config, arguments.language)
    selection = Selection.typed(arguments.lab, Period(arguments.since, arguments.until))
    try:
        with database_errors("make the report"):
            if arguments.all_samples:
                folder = Folder(
                    arguments.output, f".{arguments.format or 'pdf'}", selection, stationery, _form(arguments)
                )
                return _tell(_fill(folder, target, is_issued=arguments.issue), folder)
            _say(f"Wrote {arguments.output}. {_write_one(arguments, selection, stationery, target)}")
    except NothingToReportError as error:
        raise UsageError(str(error)) from error
    return Exit.DONE


def _form(arguments: Namespace) -> Form:
    return Form(arguments.certificate, arguments.specification, arguments.annex)


def _check(arguments: Namespace) -> None:
    if arguments.all_samples:
        check_folder(arguments.output, SUFFIXES)
    else:
        check_output(arguments.output, arguments.db, SUFFIXES)
        if arguments.format and not f".{arguments.format}".startswith(arguments.output.suffix.lower()):
            raise UsageError(
                f"--format {arguments.format} contradicts --output {arguments.output}; leave --format out"
            )
    if arguments.since and arguments.until and arguments.since > arguments.until:
        raise UsageError(f"--since {arguments.since} is after --until {arguments.until}")
    of_samples = arguments.sample is not None or arguments.all_samples
    if arguments.lab is not None and not of_samples and arguments.study is None:
        raise UsageError("--lab goes with --sample, --all-samples or --study")
    if arguments.study is not None and (arguments.issue or arguments.since or arguments.until):
        raise UsageError(
            "--study takes no --issue, --since or --until: its report has all of the study, and no number"
        )
    if arguments.certificate and not of_samples:
        raise UsageError("--certificate goes with --sample or --all-samples; --meter needs none")
    if (arguments.specification is not None or arguments.annex) and not arguments.certificate:
        raise UsageError("--specification and --annex go with --certificate; a test report has all of both")
    if arguments.by is not None and not arguments.issue:
        raise UsageError("--by goes with --issue")
    if arguments.issue and not of_samples and arguments.meter is None:
        raise UsageError("--issue goes with --sample, --all-samples or --meter; an overview has no number")


def _write_one(arguments: Namespace, selection: Selection, stationery: Stationery, target: Target) -> str:
    sample, meter, output, period = arguments.sample, arguments.meter, arguments.output, selection.period
    form = _form(arguments)
    if not arguments.issue:
        return write_report(
            target.database, output, period, sample, arguments.lab, meter, stationery, form, arguments.study
        )
    from flows.manual.issue import issue_calibration, issue_report

    if meter is None:
        done = issue_report(sample, selection, form, output, stationery, target)
    else:
        done = issue_calibration(meter, period, output, stationery, target)
    words = {
        "new": "Issued as {}.",
        "revised": "Issued as {}, replacing the one before.",
        "unchanged": "Unchanged: {}.",
    }
    name = f"report {done.issue.number}, revision {done.issue.revision}"
    return f"{words[done.kind].format(name)} {done.headline}"


def _fill(folder: Folder, target: Target, *, is_issued: bool) -> Batch:
    if is_issued:
        from flows.manual.issue import issue_all

        return issue_all(folder, target)
    with confined(target.database) as connection:
        return folder.fill(connection, customers_samples(connection, folder.selection))


def _tell(batch: Batch, folder: Folder) -> Exit:
    total, kinds = batch.done.total(), ", ".join(f"{n:,} {kind}" for kind, n in batch.done.items())
    _say(f"Wrote {total:,} report{'s' * (total != 1)} to {folder.path}{f': {kinds}' if kinds else ''}.")
    if names := batch.for_attention:
        more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
        _say(f"Read before signing, for a failure or a warning: {', '.join(names[:_MOST_NAMED])}{more}.")
    for failure in batch.failures[:_MOST_NAMED]:
        _say(f"Not written: {failure}")
    if batch.failures[_MOST_NAMED:]:
        _say(f"Not written: {len(batch.failures) - _MOST_NAMED:,} more")
    return Exit.UNFINISHED if batch.failures else Exit.DONE


def _say(words: str) -> None:
    print(plain(words), file=sys.stderr)
