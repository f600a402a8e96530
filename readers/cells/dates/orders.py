"""Tell which of a date's three parts is the year, the month and the day, or why that cannot be told."""

import polars as pl

from readers.advice import each_advised
from readers.cells.dates.calendars import MONTHS
from readers.cells.text import SETTING_PLACES
from schemas.messages import message

# Two-digit years from these on belong to the last century.
_GREGORIAN_PIVOT, _SOLAR_PIVOT = 70, 30
# As Solar Hijri years these are far off, so in a short date they are days.
_UNLIKELY_SOLAR_YEARS = (19, 31)

_FIRST, _MIDDLE, _LAST = (pl.col(name).cast(pl.Int32, strict=False) for name in ("first", "middle", "last"))
_ORDER, _CALENDAR = pl.col("order"), pl.col("calendar")


def with_day_month_year(cells: pl.DataFrame, is_persian: bool) -> pl.DataFrame:
    """Add `year`, `month` and `day`, whether the year `is_short`, and the `doubt` that hides their order.

    The cells have their parts as `first`, `middle` and `last`, and the `order` and `calendar` that are set.
    """
    named_first, named_middle = (
        pl.col(name).replace_strict(MONTHS, default=None, return_dtype=pl.Int32)
        for name in ("first", "middle")
    )
    parts = _with_year(cells.lazy().with_columns(named=pl.coalesce(named_first, named_middle)))
    named, year_first, is_short = pl.col("named"), pl.col("year_first"), pl.col("is_short")
    # Solar Hijri dates are never written month first.
    is_numeric = (
        ~year_first & _FIRST.is_not_null() & _MIDDLE.is_not_null() & ~pl.col("year").is_between(1300, 1499)
    )
    shows_dmy = is_numeric & _FIRST.is_between(13, 31) & (_MIDDLE <= 12)
    shows_mdy = is_numeric & _MIDDLE.is_between(13, 31) & (_FIRST <= 12)
    file_dmy, file_mdy = shows_dmy.any().over("file"), shows_mdy.any().over("file")
    month_first = pl.coalesce(
        pl.when(named_first.is_not_null() | shows_mdy).then(True),
        pl.when(~is_numeric | (_FIRST > 12) | (_FIRST == _MIDDLE)).then(False),
        pl.when(file_dmy != file_mdy).then(file_mdy),
        pl.when(~file_dmy & (_ORDER != "ymd")).then(_ORDER == "mdy"),
    )
    parts = parts.with_columns(month_first=month_first, is_numeric=is_numeric, file_dmy=file_dmy)
    month_first, is_numeric, file_dmy = map(pl.col, ("month_first", "is_numeric", "file_dmy"))
    may_be_solar = (pl.col("text").str.contains("[\u0621-\u06f9]") | is_persian) & _CALENDAR.is_null()
    may_be_year_first = is_numeric & (pl.col("mark") == "-") & _ORDER.is_null()
    orders = 'set date_order = "dmy", "mdy" or "ymd"'
    solar = 'calendar = "solar_hijri"'
    one_order = 'to read those that show neither in one order, set date_format = "%d/%m/%Y" or the like'
    is_open = is_numeric & month_first.is_null()
    doubt = pl.coalesce(
        _doubt(
            is_short & may_be_solar & (named.is_null() | (named > 100)),
            "unsure_calendar",
            f'set {solar} or "gregorian"',
        ),
        _doubt(
            is_short & (may_be_year_first | (is_open & ~file_dmy)),
            "unsure_date_parts",
            f"{orders}, or {solar},",
        ),
        _doubt(is_open & file_dmy, "both_date_orders", one_order),
        _doubt(is_open, "unsure_date_order", 'set date_order = "dmy" or "mdy"'),
    )
    # A month's name must belong to the year's calendar.
    named_month = pl.when((named > 100) == (pl.col("year") < 1500)).then(named % 100)
    return parts.with_columns(
        doubt=doubt,
        month=pl.when(named.is_not_null())
        .then(named_month)
        .when(month_first)
        .then(_FIRST)
        .otherwise(_MIDDLE),
        day=pl.when(year_first).then(_LAST).when(month_first).then(_MIDDLE).otherwise(_FIRST),
    ).collect()


def _doubt(applies: pl.Expr, code: str, advice: str) -> pl.Expr:
    # A message around the condition would be built for every cell, and a null parameter costs little.
    text = pl.when(applies).then("plain")
    return each_advised(message(code, text=text), f"{advice} {SETTING_PLACES}")


def _with_year(cells: pl.LazyFrame) -> pl.LazyFrame:
    named, first_length = pl.col("named"), pl.when(_FIRST.is_not_null()).then(pl.col("first").str.len_chars())
    # 404 is how Persian shortens 1404 when it keeps the calendar plain.
    is_clipped = (first_length == 3) & _FIRST.is_between(400, 400 + _SOLAR_PIVOT - 1)
    is_full_first = ((first_length == 4) | is_clipped).fill_null(False)
    is_short = ~is_full_first & (pl.col("last").str.len_chars() <= 2)
    is_solar = is_short & _CALENDAR.eq_missing("solar_hijri") & (named > 100).fill_null(True)
    in_figures = is_short & named.is_null()

    def shows_year(year: pl.Expr, day: pl.Expr) -> pl.Expr:
        shows = (year == 0) | (year > 31) | day.is_between(*_UNLIKELY_SOLAR_YEARS)
        return (is_solar & in_figures & shows).any().over("file")

    shows_first, shows_last = shows_year(_FIRST, _LAST), shows_year(_LAST, _FIRST)
    solar_first = pl.when(shows_first != shows_last).then(shows_first).otherwise(_ORDER.ne_missing("dmy"))
    year_first = (
        is_full_first
        | pl.col("is_formatted")
        | (in_figures & (_ORDER.eq_missing("ymd") | (is_solar & solar_first)))
    )
    cells = cells.with_columns(is_short=is_short, is_solar=is_solar, year_first=year_first)
    written = pl.when("year_first").then(_FIRST).otherwise(_LAST)
    digits = pl.when("year_first").then("first").otherwise("last").str.len_chars()
    century = (
        pl.when("is_solar")
        .then(pl.when(written < _SOLAR_PIVOT).then(1400).otherwise(1300))
        .when(pl.col("is_short") & (digits == 2))
        .then(pl.when(written < _GREGORIAN_PIVOT).then(2000).otherwise(1900))
        .when(is_clipped)
        .then(1000)
        .otherwise(0)
    )
    return cells.with_columns(year=written + century)
