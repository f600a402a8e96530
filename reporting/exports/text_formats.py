"""A result as CSV or JSON, piece by piece."""

import os
import sys
from collections.abc import Iterator

import polars as pl

from reporting.terminal import plain
from warehouse.queries.confined import Relation
from warehouse.queries.streaming import cell_batches, column_names, json_batches

_STARTS_AS_FORMULA = r"^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])"
_NEGATIVE_NUMBER = r"^-[0-9]+(?:\.[0-9]+)?$"


def csv_pieces(relation: Relation, line_end: str = "\n") -> Iterator[str]:
    # The header waits for the first rows, so that a query that fails at once prints nothing.
    header = csv_text(pl.DataFrame([column_names(relation)], orient="row"), line_end)
    for batch in cell_batches(relation):
        yield header + csv_text(batch, line_end)
        header = ""
    yield header


def json_pieces(relation: Relation) -> Iterator[str]:
    """One array, with an object to a line."""
    before = "[\n"
    for objects in json_batches(relation):
        if len(objects):
            yield before + objects.str.join(",\n").item()
            before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def for_stdout(piece: str) -> str:
    """A terminal would obey a cell's escape codes, so there they are shown as text."""
    # On Windows the stream makes CR LF of each LF, also of one that follows a CR within a cell.
    text = piece.replace(os.linesep, "\n") if os.linesep != "\n" else piece
    return "\n".join(map(plain, text.split("\n"))) if sys.stdout.isatty() else text


def csv_text(rows: pl.DataFrame, line_end: str) -> str:
    text = pl.col(pl.String)
    is_formula = text.str.contains(_STARTS_AS_FORMULA) & ~text.str.contains(_NEGATIVE_NUMBER)
    # After an apostrophe, a spreadsheet evaluates nothing.
    guarded = rows.with_columns(pl.when(is_formula).then("'" + text).otherwise(text).name.keep())
    return guarded.write_csv(
        include_header=False, line_terminator=line_end, datetime_format="%Y-%m-%d %H:%M:%S%.f"
    )
