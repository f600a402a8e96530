"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path

from assayline.cli.dates import day
from flows import DEFAULT_CONFIG, DEFAULT_DATABASE
from reporting.locales import LANGUAGES

_FORMATS = ("table", "csv", "json")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_EPILOG = """\
To try it:  assayline init demo && cd demo && assayline run inbox

exit status: 0 all loaded (flags are findings, not failures); 1 could not finish;
2 wrong call or configuration; 3 finished, but some rows or files were rejected"""


def build_parser() -> argparse.ArgumentParser:
    """Each command's `handler` is "module:function" in `assayline.cli`."""
    parser = argparse.ArgumentParser(
        prog="assayline",
        description="Laboratory result files in; validated, computed and flagged results in DuckDB.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(name: str, handler: str, summary: str, *, writes: bool = False) -> argparse.ArgumentParser:
        # Abbreviated options would stop working whenever a new one was added.
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(handler=handler)
        shared = sub.add_argument_group("options of every command")
        add = shared.add_argument
        add(
            "--db",
            type=Path,
            default=DEFAULT_DATABASE,
            metavar="FILE",
            help="the database (default: %(default)s)",
        )
        add(
            "--config",
            type=Path,
            metavar="FILE",
            help=f"the configuration (default: {DEFAULT_CONFIG}, if present)",
        )
        if writes:
            words = "wait this long for another run to finish, instead of stopping"
            sub.add_argument("--wait", type=_duration, default=0, metavar="SECONDS", help=words)
        if name in ("run", "backfill", "recompute"):
            sub.add_argument(
                "--no-prefect", action="store_true", help="the same steps, with no Prefect server"
            )
        if name in ("run", "backfill", "serve"):
            sub.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files, folders or zips")
        return sub

    init = command("init", "init:init", "write a sample inbox and a commented configuration")
    init.add_argument("directory", type=Path, metavar="DIR")

    command("run", "load:run", "load what is new in these files and folders", writes=True)

    check = command("check", "check:check", "read, validate, compute and print results; store nothing")
    check.add_argument("files", nargs="+", type=Path, metavar="FILE")
    check.add_argument("--format", choices=_FORMATS, default="table")
    words = "print a commented [[source]] block to start from, for a file that is not understood"
    check.add_argument("--suggest-profile", action="store_true", help=words)

    words = "list the properties that can be read and limited, with the lab's own"
    properties = command("properties", "properties:properties", words)
    words = "a name, a title or a test method, or a part of one: show the details of those that match"
    properties.add_argument("name", nargs="?", metavar="TEXT", help=words)
    properties.add_argument("--format", choices=_FORMATS, default="table")

    backfill = command("backfill", "load:backfill", "load an archive in resumable batches", writes=True)
    _add_dates(backfill)
    words = "read and compute on a Dask cluster: its scheduler's address, or 'local'"
    backfill.add_argument("--dask", metavar="ADDRESS", help=words)

    serve = command("serve", "load:serve", "run nightly under Prefect", writes=True)
    serve.add_argument(
        "--cron", default="0 2 * * *", metavar="EXPR", help="when to run (default: '%(default)s')"
    )
    serve.add_argument("--timezone", metavar="TZ", help="such as Asia/Tehran (default: this machine's)")
    words = "the port of Prefect's UI; a free one is taken if it is in use (default: %(default)s)"
    serve.add_argument("--port", type=_port, default=4200, help=words)
    words = "require this file's USER:PASSWORD, or password, of whoever uses the server or its UI"
    serve.add_argument("--password-file", type=Path, metavar="FILE", help=words)

    words = "recompute from stored inputs, and say what changed"
    command("recompute", "load:recompute", words, writes=True)

    attention = command("attention", "attention:attention", "list what needs a person, the newest first")
    _add_choice_of_items(attention)
    attention.add_argument("--format", choices=_FORMATS, default="table")

    show = command("show", "show:show", "one sample: its values with their ids, verdicts, flags and history")
    show.add_argument("sample", metavar="ID")
    _add_choice_of_tests(show)

    _add_decisions(command)

    status = command("status", "status:status", "the last run, its findings, and how fresh the data is")
    status.add_argument("--json", action="store_true", help="print JSON")
    words = "exit with status 1 if the last run is older: 90m, 26h, 7d; a bare number is hours"
    status.add_argument("--max-age", type=_age, metavar="AGE", help=words)

    words = "exit with status 1 while any item needs attention"
    status.add_argument("--fail-on-attention", action="store_true", help=words)

    sql = command("sql", "sql:sql", "read-only SQL; with no query, list the views")
    sql.add_argument("query", nargs="?", metavar="QUERY")
    sql.add_argument("--format", choices=_FORMATS, help="(default: table)")
    sql.add_argument(
        "--output", type=Path, metavar="FILE", help="write to a .csv, .xlsx, .parquet or .json file"
    )

    words = "write certificates, test reports or an overview, as PDF or HTML"
    _add_report_options(command("report", "report:report", words, writes=True))
    return parser


def _add_decisions(command: Callable[..., argparse.ArgumentParser]) -> None:
    for name, summary in (
        ("retract", "withdraw a file, a sample or one reading, keeping the history"),
        ("restore", "undo a retraction, keeping both in the history"),
    ):
        change = command(name, "decide:change", summary, writes=True)
        what = change.add_mutually_exclusive_group(required=True)
        what.add_argument("--file", metavar="F", help="every version of this file")
        what.add_argument("--sample", metavar="ID", help="every stored result of this sample")
        what.add_argument(
            "--observation", type=_id, metavar="ID", help="one reading, by the id that show prints"
        )
        change.add_argument("--lab", help="with --sample: only this lab's results")
        _add_decider(change, needs_reason=True)

    words = "close items that have been dealt with; no value or verdict changes"
    acknowledge = command("acknowledge", "decide:acknowledge", words, writes=True)
    acknowledge.add_argument("items", nargs="*", type=_id, metavar="ITEM", help="ids that attention prints")
    _add_choice_of_items(acknowledge)
    acknowledge.add_argument("--all", action="store_true", help="every open item")
    _add_decider(acknowledge, needs_reason=True)

    words = "approve a sample's results as they stand; the approval lapses if they change"
    approve = command("approve", "decide:approve", words, writes=True)
    approve.add_argument("--sample", required=True, metavar="ID")
    _add_choice_of_tests(approve)
    _add_decider(approve, needs_reason=False)


def _add_decider(command: argparse.ArgumentParser, *, needs_reason: bool) -> None:
    command.add_argument("--reason", required=needs_reason, metavar="TEXT", help="kept in the view decisions")
    command.add_argument("--by", metavar="NAME", help="who decides (default: your login name)")


def _add_choice_of_items(command: argparse.ArgumentParser) -> None:
    words = "only items of this kind, such as overdue; it may be given again"
    command.add_argument("--kind", action="append", help=words)
    command.add_argument("--sample", metavar="ID", help="only this sample's items")
    words = "only items on tests up to this day; one without a test counts from the day it was opened"
    command.add_argument("--until", type=day, metavar="D", help=words)


def _add_choice_of_tests(command: argparse.ArgumentParser) -> None:
    command.add_argument("--lab", help="only this lab's tests")
    _add_dates(command)


def _add_report_options(report: argparse.ArgumentParser) -> None:
    subject = report.add_mutually_exclusive_group()
    subject.add_argument("--sample", metavar="ID", help="the test report of this sample")
    words = "a test report for each sample that --since, --until and --lab choose, into the folder --output"
    subject.add_argument("--all-samples", action="store_true", help=words)
    subject.add_argument("--meter", metavar="ID", help="the calibration certificate of this meter")
    subject.add_argument("--study", metavar="NAME", help="the report of this interlaboratory study")
    words = "a one-page certificate of analysis, in place of the test report"
    report.add_argument("--certificate", action="store_true", help=words)
    words = "with --certificate: the specification to certify, if the sample has several"
    report.add_argument("--specification", metavar="NAME", help=words)
    words = "with --certificate: add the annex, which tells how the results were obtained"
    report.add_argument("--annex", action="store_true", help=words)
    report.add_argument(
        "--lab", help="only this lab's results; with --study, name this lab and code the others"
    )
    _add_dates(report)
    words = "number it and record it in the view issued_reports; one that has changed becomes a revision"
    report.add_argument("--issue", action="store_true", help=words)
    report.add_argument("--by", metavar="NAME", help="with --issue: who issues (default: your login name)")
    report.add_argument("--language", choices=LANGUAGES, help="(default: language in [report], or else en)")
    report.add_argument("--format", choices=("pdf", "html"), help="for --all-samples (default: pdf)")
    words = "FILE.pdf or FILE.html; a folder for --all-samples"
    report.add_argument("--output", type=Path, required=True, metavar="PATH", help=words)


def _add_dates(command: argparse.ArgumentParser) -> None:
    words = "only tests on or after this day: 2026-03-21, or Solar Hijri 1405/01/01"
    command.add_argument("--since", type=day, metavar="D", help=words)
    command.add_argument("--until", type=day, metavar="D", help="only tests on or before this day")


def _id(text: str) -> int:
    """As it is printed, with or without its brackets."""
    digits = text.strip("[],")
    if not digits.isdecimal() or len(digits) > 18:
        raise argparse.ArgumentTypeError(f"{text!r} is not an id, which is a whole number")
    return int(digits)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65_535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port, from 0 to 65535")
    return int(text)


def _duration(text: str, bare_unit: str = "s") -> float:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd]?)", text.strip().lower())
    if not match or not math.isfinite(float(match[1])):
        raise argparse.ArgumentTypeError(f"{text!r} is not a length of time such as 30s, 90m, 26h or 7d")
    return float(match[1]) * _SECONDS[match[2] or bare_unit]


def _age(text: str) -> float:
    return _duration(text, "h")
