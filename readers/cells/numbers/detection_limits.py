"""Cells below a detection limit that they do not give: `Nil`, `<LOQ`, or a reading just under zero."""

import polars as pl

from readers.advice import each_advised
from readers.cells.text import Parsed, rows_where
from schemas.columns import Column, below_limit
from schemas.fields import shown
from schemas.messages import message

# A limit is about three times the noise, so noise does not reach this many limits below zero.
_MOST_LIMITS_BELOW_ZERO = 3
# Without a limit, this share of the column's range below zero is still worth the advice to set one.
_NEAR_ZERO = 0.0005


def apply_limit(parsed: Parsed, column: Column, words: pl.DataFrame, limit: float | None) -> None:
    """`words` has the `row` and `text` of the cells that give no number."""
    name, values = column.name, parsed.values[column.name]
    if words.is_empty() and not (column.low == 0 and (values < 0).any()):
        return
    floor = -_MOST_LIMITS_BELOW_ZERO * limit if limit else -_NEAR_ZERO * (column.high or 0)
    negative = rows_where(values < 0, value=values).filter(pl.col("value") >= floor, column.low == 0)
    rows = pl.concat([words["row"], negative["row"]]).sort()
    parsed.values[name] = values.clone().scatter(rows, limit)
    parsed.values[below_limit(name)] = parsed.values[below_limit(name)].clone().scatter(rows, bool(limit))
    if limit is None:
        setting = (
            f"set {name} to the limit{f' in {column.unit}' * bool(column.unit)} under [detection_limits], "
            "or under detection_limits in a [[source]] profile"
        )
        lacks_limit = each_advised(message("no_detection_limit", text=pl.col("text")), setting)
        parsed.add_faults(name, words.with_columns(reason=lacks_limit))
        impossible = message(
            "impossible",
            term=column.label,
            value=shown(pl.col("value")) + f" {column.unit}",
            value2=0,
            value3=f"{column.high or 0:,.13g} {column.unit}",
        )
        advice = f"to read it as below the detection limit, {setting}"
        parsed.add_faults(name, negative.with_columns(reason=each_advised(impossible, advice)))
