"""A few rows that stand for all of a table's cells in whatever is decided over a whole table.

The order of day and month, the decimal mark and a missing unit each turn on whether any cell is of some kind,
or lies beyond some bound. So the lowest and the highest cell of each kind decide what all the cells would.
"""

import polars as pl

from readers.titles.column_plan import ColumnPlan
from schemas.columns import dtype_of
from schemas.units import is_measured

_FEW = 50
_TEXT = pl.col("text")
_BUT_FOR_DECIMALS = pl.concat_str(_TEXT.str.replace(r"([.,])\d+(\D*)$", "${1}${2}"), _TEXT.str.len_bytes())
_BUT_FOR_TIME = _TEXT.str.replace(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?|^\d{5}[.,]\d+$", ":")


def witnesses_among(cells: pl.DataFrame, joined: pl.DataFrame, plan: ColumnPlan) -> pl.DataFrame:
    """Some of `cells`, each with the `kind` and `text` that it stands for. `joined` has their companions."""
    found = []
    for index in range(len(plan.headings)):
        column, meaning = joined[str(index)], plan.inputs.get(index) or plan.numbers().get(index)
        if meaning is None:
            # All that tells of such a column is whether it is filled, and with what if with few things.
            kind = _TEXT if column.n_unique() <= _FEW else _TEXT.is_null()
        elif is_measured(meaning.quantity):
            kind = _BUT_FOR_DECIMALS
        elif dtype_of(meaning.quantity).is_temporal():
            kind = _BUT_FOR_TIME
        else:
            continue
        firsts = column.arg_unique()
        distinct = pl.DataFrame({"place": firsts, "text": column.gather(firsts)})
        chosen = extremes(distinct.with_columns(kind=kind.hash(index)))
        found.append(cells[chosen["place"]].hstack(chosen.drop("place")))
    return pl.concat(found)


def extremes(witnesses: pl.DataFrame) -> pl.DataFrame:
    kind = pl.col("kind")
    ordered = witnesses.unique(["kind", "text"], keep="first").sort("kind", "text")
    return ordered.filter(kind.is_first_distinct() | kind.is_last_distinct())
