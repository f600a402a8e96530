"""`assayline sql`."""

import sys
from argparse import Namespace

from assayline.cli.outputs import check_output
from flows.errors import Exit, UsageError
from reporting.drafts import drafted
from reporting.exports import WRITERS
from reporting.tables import print_result
from reporting.terminal import plain
from warehouse.queries.catalogue import VIEWS
from warehouse.queries.confined import QueryError, confined, interruptibly, query_errors, reading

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
    check_output(output, arguments.db, WRITERS)
    if arguments.format and f".{arguments.format}" != suffix:
        raise UsageError(f"--format {arguments.format} contradicts --output {output}; leave --format out")
    with drafted(output) as draft, confined(arguments.db, may_write=draft) as connection:
        interruptibly(connection, lambda: WRITERS[suffix](reading(connection, query), draft))
    print(plain(f"Wrote {output}"), file=sys.stderr)
