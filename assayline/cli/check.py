"""`assayline check`."""

import sys
from argparse import Namespace

from assayline.cli.property_blocks import property_blocks
from assayline.cli.suggest_profile import print_suggestions
from flows.errors import Exit
from flows.job import configuration
from flows.manual.check import check as check_files
from flows.summary.quality import describe_limit
from readers.as_read import Row
from reporting.tables import print_query
from reporting.terminal import plain
from transforms.lab_catalogue import catalogue_of
from warehouse.queries.quality import limits_not_passed

_WITH_FLAGS = """FROM result_details LEFT JOIN (
    SELECT result_id, string_agg(DISTINCT code, ' ' ORDER BY code) AS flags,
        string_agg(message, '; ' ORDER BY code, message) AS messages
    FROM flags GROUP BY result_id
) USING (result_id) ORDER BY source_file, sheet, source_row, method DESC, result_id"""
_FOR_PROGRAMS = f"""SELECT method, quantity, sample_id, lab, operator, tested_at, replicate, value, unit,
    uncertainty, in_scope, exceeds_repeatability, exceeds_reproducibility, flags, messages,
    source_file, sheet, source_row {_WITH_FLAGS}"""
_FOR_PEOPLE = f"""source_row AS row, sample_id, lab, method, quantity,
    printf('%.' || decimals || 'f', value) || coalesce(' ± ' || uncertainty, '') AS value, unit, flags
    {_WITH_FLAGS}"""
# A message that holds for just one of a row's results names it.
_MESSAGES = """SELECT source_file, sheet, source_row, f.sample_id, code,
        CASE WHEN count(*) < max(siblings) THEN string_agg(DISTINCT f.quantity, ', ') || ': ' ELSE '' END
        || message
    FROM flags f JOIN (
        SELECT *, count(*) OVER (PARTITION BY result_id // 10) AS siblings FROM results
    ) USING (result_id)
    GROUP BY source_file, sheet, source_row, f.sample_id, code, message ORDER BY ALL"""


def check(arguments: Namespace) -> Exit:
    config = configuration(arguments.config)
    if arguments.suggest_profile:
        return print_suggestions(arguments.files, config)
    with check_files(arguments.files, config) as checked:
        connection = checked.connection
        for name, lines in checked.explanations.items():
            print("\n  ".join(map(plain, [name, *lines])), file=sys.stderr)
        for name, rows in checked.first_rows.items() if arguments.format == "table" else ():
            of_file = f" from {name}" * (checked.summary.files_found > 1)
            print("\n  ".join(map(plain, [f"First rows as read{of_file}", *map(_in_words, rows)])) + "\n")
        if arguments.format != "table":
            print_query(connection, _FOR_PROGRAMS, arguments.format)
        elif checked.summary.tallies.measurements:
            file_name = "parse_filename(source_file) AS file, " * (checked.summary.files_found > 1)
            print_query(connection, f"SELECT {file_name}{_FOR_PEOPLE}", "table")
            for file, sheet, row, sample, code, message in connection.execute(_MESSAGES).fetchall():
                place = f"{file} sheet '{sheet}'" if sheet else file
                print(plain(f"{place} row {row}, {sample}: {code}: {message}"))
        for limit in limits_not_passed(connection) if arguments.format == "table" else ():
            print(plain(describe_limit(limit)))
    sys.stdout.flush()
    print("\n" + checked.summary.text(), file=sys.stderr)
    if blocks := property_blocks(checked.unknown, catalogue_of(config)):
        print("\n" + blocks, file=sys.stderr)
    return checked.summary.exit_status


def _in_words(row: Row) -> str:
    # A register keeps all its columns with the sample.
    kept = (
        {} if row.values or row.faulty else {repr(title): text for title, text in sorted(row.others.items())}
    )
    cells = "; ".join(f"{name} {text}" for name, text in (row.cells() | kept).items())
    return f"{row.sample_id or '(no id)'}: {cells or 'no values'}"
