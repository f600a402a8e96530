"""Query results on standard output."""

import shutil
import sys
from collections.abc import Sequence

from reporting.exports.text_formats import csv_pieces, for_stdout, json_pieces
from reporting.terminal import plain
from reporting.terminal.column_widths import lay_out
from warehouse.connections import Connection
from warehouse.queries.confined import Relation
from warehouse.queries.streaming import cell_batches, column_names


def print_query(connection: Connection, query: str, style: str) -> None:
    print_result(connection.sql(query), style)


def print_result(relation: Relation, style: str, most_rows: int | None = None) -> None:
    """`most_rows` cuts a table, and never CSV or JSON."""
    if style != "table":
        pieces = csv_pieces(relation) if style == "csv" else json_pieces(relation)
        sys.stdout.writelines(map(for_stdout, pieces))
    elif relation.columns == ["explain_key", "explain_value"]:
        print(*(plain(line) for _, plan in relation.fetchall() for line in plan.splitlines()), sep="\n")
    elif most_rows is None:
        _print_whole(relation)
    else:
        rows = [row for batch in cell_batches(relation.limit(most_rows + 1)) for row in batch.rows()]
        print_table(column_names(relation), rows[:most_rows])
        if len(rows) > most_rows:
            sys.stdout.flush()
            words = f"Only the first {most_rows:,} rows are shown; --output FILE or --format csv gives all."
            print(words, file=sys.stderr)


def print_table(names: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    print("\n".join(lay_out(names, rows, width)))


def _print_whole(relation: Relation) -> None:
    """Each batch has its own heading and widths, so that a long result need not be held."""
    names, is_empty = column_names(relation), True
    for batch in cell_batches(relation):
        if not is_empty:
            print()
        print_table(names, batch.rows())
        is_empty = False
    if is_empty:
        print_table(names, [])
