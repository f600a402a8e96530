"""Warn of sample ids that a spreadsheet has taken for a number or a date, and so has changed."""

import polars as pl

from readers.advice import each_advised
from readers.cells.text import Parsed, rows_where
from readers.layouts.stacking import Stack
from schemas.messages import coded, message

_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# These are just as a spreadsheet writes them. `12E3` and `MAR-26` are ids as somebody typed them.
_ROUNDED = r"\d(?:[.,٫/]\d+)?[Ee]\+\d\d\d?"
_SHORT_DATE = rf"{_MONTH}-\d\d|\d\d?-{_MONTH}(?:-\d\d)?"
# A spreadsheet keeps 15 digits of a number.
_LONG, _CUT = r"^[1-9]\d{15,}$", r"^\d{15}0+$"
_ID = pl.col("id")


def note_mangled_ids(parsed: Parsed, stack: Stack) -> None:
    """Add the warning `MANGLED_ID`, which keeps the rows of such an id from counting as replicates."""
    if (ids := parsed.values.get("sample_id")) is None:
        return
    is_of_workbook = any(table.typed and table.sheet for table in stack.tables)
    days = sorted(frozenset[str]().union(*(table.dates.days for table in stack.tables)))
    # Searching all the ids as one text is several times quicker than matching each.
    if not (days or is_of_workbook or ids.str.join("").str.contains(rf"\+|{_MONTH}").item()):
        return
    is_odd = ids.str.contains(f"^(?:{_ROUNDED}|{_SHORT_DATE})$" + f"|{_LONG}" * is_of_workbook)
    if days:
        is_odd |= ids.is_in(days)
    if not is_odd.any():
        return
    cells = rows_where(is_odd.fill_null(False), id=ids, table=stack.cells["table"])
    tables = pl.col("table")
    is_long = _ID.str.contains(_LONG)
    is_rounded = _ID.str.contains(f"^{_ROUNDED}$") | (
        is_long
        & (_ID.str.contains(_CUT) | ~is_long).all().over(tables)
        & pl.lit(pl.Series([bool(table.typed and table.sheet) for table in stack.tables])).gather(tables)
    )
    stored = pl.Series(
        [f"{index} {day}" for index, each in enumerate(stack.tables) for day in each.dates.days]
    )
    is_date = _ID.str.contains(f"^(?:{_SHORT_DATE})$") | pl.format("{} {}", tables, _ID).is_in(
        stored.cast(pl.String).implode()
    )
    # A sample may well be named after its day.
    for name in {"tested_at", "sampled_at"} & parsed.values.keys():
        is_date &= _ID.ne_missing(parsed.values[name].gather(cells["row"]).cast(pl.Date).cast(pl.String))
    cause = pl.coalesce(
        message("id_rounded", text=pl.when(is_rounded).then(_ID)),
        message("id_made_a_date", text=pl.when(is_date).then(_ID)),
    )
    cells = cells.select("row", note=each_advised(cause, coded("keep_ids_as_text")))
    cells = cells.drop_nulls()
    parsed.add_notes("sample_id", cells["row"], "MANGLED_ID", cells["note"])
