"""Query results on standard output."""

import csv
import json
import sys
from collections.abc import Sequence

from reporting.terminal import plain
from warehouse.connections import Connection


def print_query(connection: Connection, query: str, style: str) -> None:
    result = connection.execute(query)
    names, rows = [column[0] for column in result.description], result.fetchall()
    if style == "json":
        print(
            json.dumps([dict(zip(names, row, strict=True)) for row in rows], default=str, ensure_ascii=False)
        )
    elif style == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows([names, *rows])
    else:
        print_table(names, rows)


def print_table(names: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [["" if cell is None else plain(str(cell)) for cell in row] for row in [names, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
