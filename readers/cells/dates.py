"""Dates and times, in the Gregorian and Solar Hijri calendars. A time zone is dropped, not applied."""

import datetime
from collections.abc import Mapping

import polars as pl

from readers.cells.text import BLANKS, Parsed, error_reason, rows_where
from readers.layouts.stacking import Stack
from readers.titles.meanings import Meaning
from schemas.columns import dtype_of
from schemas.spelling import folded

_ISO_FORMATS = {10: "%Y-%m-%d", 16: "%Y-%m-%d{}%H:%M", 19: "%Y-%m-%d{}%H:%M:%S"}
_EARLIEST, _LATEST = datetime.datetime(1900, 1, 1), datetime.datetime(2200, 1, 1)
_TIME = (
    r"(?:[t_]|,? (?:- |at )?)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?"
    r" ?(?<half>[ap]\.?m\.?|[قب]\.ظ\.?)? ?(?:z|utc|gmt|irst|irdt|[a-z]{1,2}[sde]t)?"
    r" ?(?:[+-]\d\d?(?::?\d\d)?)?"
)
_WEEKDAY = r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\pL*[ \u200c]?شنبه|جمعه)\.?[,،]? "
_DAY = r"(?<first>\d{1,4}|\pL+)(?<mark>[ ,./-]+)(?<middle>\d\d?|\pL+)[ ,./-]+(?<last>\d{1,4})\.?"
_PARTS = f"^{_DAY}(?:{_TIME})?$"
# Spreadsheet day numbers for 1982 to 2091. Other numbers are more likely a mistake than a date.
_SERIALS = (30_000, 70_000)
_SERIAL_ZERO = datetime.datetime(1899, 12, 30)
_CENTURY_PIVOT = 70
_SETTING = 'set date_order = "dmy" or "mdy" under [input] or in a [[source]] profile'


def add_dates(
    parsed: Parsed, stack: Stack, inputs: Mapping[int, Meaning], files: pl.Series, order: str | None
) -> None:
    """Read a table's date columns together, since one may show the order of day and month for all.

    The dates of sampling and receipt take that order from the others, but have no say in theirs, and are
    left blank if they cannot be read: no result rests on them.
    """
    vital = {index: meaning for index, meaning in inputs.items() if not meaning.is_added}
    _add_together(parsed, stack, vital, files, order)
    if len(vital) < len(inputs):
        lenient = Parsed()
        _add_together(lenient, stack, inputs, files, order)
        parsed.values = lenient.values | parsed.values


def _add_together(
    parsed: Parsed, stack: Stack, inputs: Mapping[int, Meaning], files: pl.Series, order: str | None
) -> None:
    values = {index: _iso(stack.column(index)) for index in inputs}
    others = [
        rows_where(
            values[index].is_null() & stack.column(index).is_not_null(), text=stack.column(index), file=files
        ).with_columns(column=pl.lit(index), order=pl.lit(meaning.date_order or order, pl.String))
        for index, meaning in inputs.items()
        if values[index].null_count() > stack.column(index).null_count()
    ]
    if others:
        cells, keys = pl.concat(others), ["file", "text", "order"]
        is_persian = any(
            "\u0621" <= letter <= "\u06cc" for index in inputs for letter in stack.headings[index].text
        )
        cells = cells.join(_read(cells.select(keys).unique(), is_persian), on=keys, nulls_equal=True)
        for (index,), column in cells.sort("row").partition_by("column", as_dict=True).items():
            values[index].scatter(column["row"], column["value"])
            parsed.add_faults(inputs[index].quantity, column)
    for index, meaning in inputs.items():
        parsed.values[meaning.quantity] = values[index].cast(dtype_of(meaning.quantity))


def _iso(texts: pl.Series) -> pl.Series:
    """The cells that are ISO dates in the same form as the first cell."""
    first = texts.head(100).drop_nulls().first()
    form = _ISO_FORMATS.get(len(first), "").format(first[10:11].strip("%")) if isinstance(first, str) else ""
    moments = texts.str.to_datetime(form or "%Y-%m-%d", time_unit="us", strict=False)
    return moments.set(~moments.is_between(_EARLIEST, _LATEST).fill_null(True), None)


def _read(cells: pl.DataFrame, is_persian: bool) -> pl.DataFrame:
    plain = pl.col("plain")
    tidied = (
        plain.str.replace(_WEEKDAY, "")
        .str.replace_all(r"[ \u200c]?ماه\b|،? ساعت", "")
        # Right-to-left text puts the time first.
        .str.replace(r"^(\d\d?:\d\d(?::\d\d)?) (?:- )?(\d{4}\D.+)$", "${2} ${1}")
        .str.replace(r"(\d)(?:st|nd|rd|th)\b", "${1}")
        .str.replace(r"^(\d{4})(\d\d)(\d\d)($|[t ])", "${1}-${2}-${3}${4}")
        .str.replace(r"^(\d\d?)([a-z]{3})(\d)", "${1} ${2} ${3}")
    )
    cells = cells.with_columns(plain=folded(pl.col("text")).str.to_lowercase())
    cells = _with_day_month_year(
        cells.with_columns(tidied.str.extract_groups(_PARTS).alias("parts")).unnest("parts"), is_persian
    )
    serial = plain.str.replace(",", ".").cast(pl.Float64, strict=False)
    from_serial = pl.lit(_SERIAL_ZERO) + pl.duration(
        seconds=(serial * 86_400).round().cast(pl.Int64, strict=False)
    )
    cells = cells.with_columns(date=as_date(cells["year"], cells["month"], cells["day"]))
    value = pl.coalesce(
        pl.col("date").cast(pl.Datetime("us")) + _time_of_day(),
        # 040105 is a date without its marks, not a day number.
        pl.when(serial.is_between(*_SERIALS) & ~plain.str.starts_with("0")).then(from_serial),
    )
    unreadable = pl.format(
        "'{}' is not a date that exists; write it like 2026-03-21 or 1405/01/01", plain.str.head(40)
    )
    reason = pl.coalesce(
        error_reason(pl.col("text").str.strip_chars()),
        "doubt",
        pl.when(value.is_null() & ~plain.is_in(BLANKS)).then(unreadable),
    )
    return cells.select("file", "text", "order", value=pl.when(reason.is_null()).then(value), reason=reason)


def _with_day_month_year(cells: pl.DataFrame, is_persian: bool) -> pl.DataFrame:
    """Also adds `doubt`, the reason why the order of the parts cannot be told."""
    first, middle, last = (pl.col(name).cast(pl.Int32, strict=False) for name in ("first", "middle", "last"))
    named_first, named_middle = (
        pl.col(name).replace_strict(MONTHS, default=None, return_dtype=pl.Int32)
        for name in ("first", "middle")
    )
    year_first = first.is_not_null() & (pl.col("first").str.len_chars() == 4)
    short_year = ~year_first & (pl.col("last").str.len_chars() == 2)
    named = pl.coalesce(named_first, named_middle)
    # Solar Hijri dates are never written month first.
    is_numeric = ~year_first & first.is_not_null() & middle.is_not_null() & ~last.is_between(1300, 1499)
    shows_dmy = is_numeric & first.is_between(13, 31) & (middle <= 12)
    shows_mdy = is_numeric & middle.is_between(13, 31) & (first <= 12)
    file_dmy, file_mdy = shows_dmy.any().over("file"), shows_mdy.any().over("file")
    month_first = pl.coalesce(
        pl.when(named_first.is_not_null() | shows_mdy).then(True),
        pl.when(~is_numeric | (first > 12) | (first == middle)).then(False),
        pl.when(file_dmy != file_mdy).then(file_mdy),
        pl.when(~file_dmy).then(pl.col("order") == "mdy"),
    )
    may_be_solar = pl.col("text").str.contains("[\u0621-\u06f9]") | is_persian
    may_be_year_first = is_numeric & (pl.col("mark") == "-") & pl.col("order").is_null()
    doubt = (
        pl.when(short_year & (may_be_solar | may_be_year_first))
        .then(
            pl.format("'{}' does not show which part is the year; write the year with four digits", "plain")
        )
        .when(is_numeric & month_first.is_null() & file_dmy)
        .then(
            pl.format(
                "'{}' is in a file with both day-first and month-first dates; write it like 2026-03-21",
                "plain",
            )
        )
        .when(is_numeric & month_first.is_null())
        .then(pl.format(f"'{{}}' could be day first or month first; {_SETTING}", "plain"))
    )
    full_year = last + pl.when(~short_year).then(0).when(last < _CENTURY_PIVOT).then(2000).otherwise(1900)
    year = pl.when(year_first).then(first).otherwise(full_year)
    # A month's name must belong to the year's calendar.
    named_month = pl.when((named > 100) == (year < 1500)).then(named % 100)
    return cells.with_columns(
        doubt=doubt,
        year=year,
        month=pl.when(named.is_not_null()).then(named_month).when(month_first).then(first).otherwise(middle),
        day=pl.when(year_first).then(last).when(month_first).then(middle).otherwise(first),
    )


def _time_of_day() -> pl.Expr:
    hour, minute, second = (
        pl.col(name).cast(pl.Int64, strict=False).fill_null(0) for name in ("hour", "minute", "second")
    )
    microsecond = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64, strict=False).fill_null(0)
    half = pl.col("half")
    hours = (
        pl.when(half.is_null() | (hour > 12))
        .then(hour)
        .otherwise(hour % 12 + 12 * half.str.contains("^[pب]"))
    )
    time = pl.duration(hours=hours, minutes=minute, seconds=second, microseconds=microsecond)
    return pl.when((hour < 24) & (minute < 60) & (second < 60)).then(time)


_ENGLISH = "january february march april may june july august september october november december"
_SOLAR = "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند"
_SOLAR_IN_LATIN = "farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand"

# Solar Hijri months are numbered from 101.
MONTHS = {
    "sept": 9,
    **{name[:length]: month for month, name in enumerate(_ENGLISH.split(), 1) for length in (3, None)},
    **{name: month for names in (_SOLAR, _SOLAR_IN_LATIN) for month, name in enumerate(names.split(), 101)},
}

# 1921 to 2051. Later years are left out because they are today's years of the lunar calendar.
_SOLAR_YEARS = (1300, 1429)
_GREGORIAN_YEARS = (1900, 2199)


def as_date(year: pl.Series, month: pl.Series, day: pl.Series) -> pl.Series:
    """Null where there is no such date."""
    parts = pl.DataFrame({"year": year, "month": month, "day": day})
    written = pl.format("{}-{}-{}", "year", "month", "day")
    date: pl.Expr = pl.when(pl.col("year").is_between(*_GREGORIAN_YEARS)).then(
        written.str.to_date("%Y-%m-%d", strict=False)
    )
    solar = parts.filter(pl.col("year").is_between(*_SOLAR_YEARS)).drop_nulls().unique()
    if solar.height:
        converted = pl.Series(
            [_from_solar(*distinct) for distinct in zip(*solar, strict=True)], dtype=pl.Date
        )
        date = date.fill_null(
            written.replace_strict(solar.select(written).to_series(), converted, default=None)
        )
    return parts.select(date).to_series()


def _from_solar(year: int, month: int, day: int) -> datetime.date | None:
    import jdatetime

    try:
        gregorian: datetime.date = jdatetime.date(year, month, day).togregorian()
    except ValueError:
        return None
    return gregorian
