"""What struck-through cells mean for their row, which depends on the columns that they are in."""

from collections.abc import Sequence

import polars as pl

from readers.formats.workbooks.cell_text import STRUCK
from readers.titles.column_plan import ColumnPlan
from schemas.columns import COLUMNS

STRUCK_THROUGH = "struck through"
_CELLS = r"^\d+$"


def has_struck_cells(cells: pl.DataFrame) -> bool:
    return any(cells.select(pl.col(_CELLS).eq(STRUCK).any()).row(0))


def why_left_out(name: int | None, values: Sequence[int]) -> pl.Expr:
    """A row is struck if all its values are, or its id and a value. A remark beside them need not be."""
    is_named = pl.lit(False) if name is None else pl.col(str(name)).eq_missing(STRUCK)
    texts = [pl.col(str(index)) for index in values]
    has_struck = pl.any_horizontal(pl.lit(False), *(text.eq_missing(STRUCK) for text in texts))
    has_live = pl.any_horizontal(
        pl.lit(False), *(text.str.contains(r"\d").fill_null(False) for text in texts)
    )
    is_all_struck = pl.all_horizontal(pl.col(_CELLS).eq(STRUCK).fill_null(True))
    is_struck = (has_struck & (is_named | ~has_live)) | (is_named & ~has_live) | is_all_struck
    return pl.when(is_struck & pl.col("problem").is_null()).then(pl.lit(STRUCK_THROUGH))


def with_struck_blank(cells: pl.DataFrame, plan: ColumnPlan, values: Sequence[int]) -> pl.DataFrame:
    """A struck input stays, to be a fault: a blank would call a default in. Free text has no faults."""
    inputs = {index: COLUMNS.get(meaning.quantity) for index, meaning in plan.inputs.items()}
    kept = {
        *values,
        *plan.further,
        *(index for index, column in inputs.items() if not column or column.kind != "text"),
    }
    return cells.with_columns(pl.col(_CELLS).exclude(list(map(str, kept))).replace(STRUCK, None))


def blank_struck_values_of_keys(rows: list[list[str]]) -> bool:
    """In `Lab: | Abadan | Tehran` with Abadan struck, the value is Tehran. Says whether any was struck."""
    keyed = [row for row in rows if STRUCK in row and next(filter(None, row)).rstrip().endswith(":")]
    for row in keyed:
        row[:] = ["" if cell == STRUCK else cell for cell in row]
    return bool(keyed)
