"""Decide whether a comma, a point or a slash marks decimals or thousands."""

import polars as pl

from readers.advice import each_advised
from readers.cells.text import SETTING_PLACES
from schemas.messages import message


def with_decimal_marks(cells: pl.DataFrame, mark: str | None, is_persian: bool) -> pl.DataFrame:
    """Add each cell's `value`, or a `reason` if it could be either 1.234 or 1234.

    The cells come from `dissect`, with `table`, `column`, `typed`, and the `low` and `high` of what is
    physically possible, `is_witness` for those that speak for other columns too, and `may_group_by_points`
    for a column such as 820, 4.100, 910. The column's other cells decide first, then what is possible, then
    the configured `mark`, then the table's other columns.
    """
    point, comma, slash = pl.col("by_point"), pl.col("by_comma"), pl.col("by_slash")
    is_stored_number = pl.col("typed") & pl.col("has_point")
    point_fits, comma_fits = point.is_between("low", "high"), comma.is_between("low", "high")
    is_open = (point != comma).fill_null(False) & ~is_stored_number
    shows_point = point.is_not_null() & comma.is_null() & ~is_stored_number
    shows_comma = comma.is_not_null() & point.is_null()
    # A relative density of 1,280 shows the table's decimal mark as surely as 1,28 does.
    proves_point = shows_point | (is_open & pl.col("has_point") & point_fits & ~comma_fits)
    proves_comma = shows_comma | (is_open & ~pl.col("has_point") & comma_fits & ~point_fits)
    own_comma = proves_comma.any().over("table", "column")
    proves_point, proves_comma = proves_point & pl.col("is_witness"), proves_comma & pl.col("is_witness")

    def verdict(for_point: pl.Expr, for_comma: pl.Expr, *within: str) -> pl.Expr:
        says_point, says_comma = for_point.any().over(*within), for_comma.any().over(*within)
        return pl.when(says_point != says_comma).then(says_comma)

    # With no comma as a decimal mark in the table, a point is what it seems.
    is_plain = pl.col("has_point") & ~proves_comma.any().over("table") & ~own_comma & (mark != ",")
    is_plain &= ~pl.col("may_group_by_points")
    uses_comma = pl.coalesce(
        pl.when(~is_open).then(shows_comma).when(is_plain).then(False),
        verdict(shows_point, shows_comma, "table", "column"),
        pl.when(point_fits != comma_fits).then(comma_fits),
        verdict(is_open & point_fits & ~comma_fits, is_open & comma_fits & ~point_fits, "table", "column"),
        pl.lit(None if mark is None else mark == ",", pl.Boolean),
        verdict(proves_point, proves_comma, "table"),
    )
    takes_slash = pl.col("text").str.contains("[۰-۹٠-٩]") | is_persian | (mark == "/")
    # Persian also groups thousands with a slash, in a table that marks its decimals another way.
    is_grouped = pl.col("may_be_grouped") & (slash * 1000).is_between("low", "high")
    other_mark = pl.col("text").str.contains(r"\d[.٫]\d").any().over("table")
    only_groups = ~(slash.is_not_null() & ~is_grouped).any().over("table")
    chosen = pl.col("uses_comma")
    text, set_slash = pl.col("text"), f'set decimal_mark = "/" {SETTING_PLACES}'
    by_point, by_comma = (reading.cast(pl.String).str.strip_suffix(".0") for reading in (point, comma))
    either = message("unsure_decimal_mark", text=text, value=by_point, value2=by_comma)
    reason = (
        pl.when(slash.is_not_null() & ~takes_slash)
        .then(
            each_advised(message("not_a_number", text=text), f"if its slash is a decimal mark, {set_slash}")
        )
        .when(is_grouped & other_mark & only_groups & (mark != "/"))
        .then(each_advised(message("unsure_slash", text=text), f"if decimals, {set_slash}"))
        .when(chosen.is_null())
        .then(each_advised(either, f'set decimal_mark = "." or "," {SETTING_PLACES}'))
    )
    return cells.with_columns(uses_comma=uses_comma).with_columns(
        value=pl.coalesce(slash, pl.when(chosen).then(comma).otherwise(point)),
        reason=pl.coalesce("reason", reason),
    )
