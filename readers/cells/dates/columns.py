"""Dates and times, in the Gregorian and Solar Hijri calendars. A time zone is dropped, not applied."""

import datetime
from collections.abc import Mapping, Sequence

import polars as pl

from readers.advice import each_advised
from readers.cells.dates.calendars import as_date
from readers.cells.dates.orders import with_day_month_year
from readers.cells.text import BLANKS, SETTING_PLACES, Parsed, error_reason, rows_where
from readers.layouts.stacking import Stack
from readers.titles.meanings import Meaning
from schemas.columns import dtype_of
from schemas.configuration.conventions import Notation, date_pattern
from schemas.messages import message
from schemas.spelling import folded

_ISO_FORMATS = {10: "%Y-%m-%d", 16: "%Y-%m-%d{}%H:%M", 19: "%Y-%m-%d{}%H:%M:%S"}
_EARLIEST, _LATEST = datetime.datetime(1900, 1, 1), datetime.datetime(2200, 1, 1)
_AFTERNOON = r"p\.?m|ب[. \u200c]*ظ|بعد[ \u200c]?از[ \u200c]?ظهر|ظهر|عصر|م"
_MORNING = r"a\.?m|ق[. \u200c]*ظ|(?:قبل|پیش)[ \u200c]?از[ \u200c]?ظهر|صبح|بامداد|ص"
_TIME = (
    r"(?:[t_]|,? (?:- |at )?)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?"
    rf" ?(?:(?<half>{_AFTERNOON}|{_MORNING})\.?)?"
    r" ?(?:z|utc|gmt|irst|irdt|[a-z]{1,2}[sde]t)?"
    r" ?(?:[+-]\d\d?(?::?\d\d)?)?"
)
_WEEKDAY = r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\pL*[ \u200c]?شنبه|جمعه)\.?[,،]? "
_DAY = r"(?<first>\d{1,4}|\pL+)(?<mark>[ ,./-]+)(?<middle>\d\d?|\pL+)[ ,./-]+(?<last>\d{1,4})\.?"
# A day number has a time after it when that comes from a column of its own.
_PARTS = rf"^(?:{_DAY}|(?<serial>\d{{5}}))(?:{_TIME})?$"
# Spreadsheet day numbers for 1982 to 2091. Other numbers are more likely a mistake than a date.
_SERIALS = (30_000, 70_000)
_SERIAL_ZERO, _DAYS_TO_1904 = datetime.datetime(1899, 12, 30), 1462
_KEYS = ["file", "text", "order", "calendar", "from_1904"]
_IF_GREGORIAN = 'if it is not Solar Hijri, set calendar = "gregorian" in a [[source]] profile'
_IF_OTHER_FORM = f'for a form of its own, set date_format = "%d.%m.%Y" or the like {SETTING_PLACES}'


def add_dates(
    parsed: Parsed,
    stack: Stack,
    inputs: Mapping[int, Meaning],
    files: pl.Series,
    conventions: Notation,
    *,
    all_count: bool,
) -> None:
    """Read a table's date columns together, since one may show the order of day and month for all.

    The dates of sampling and receipt take that order from the others, but have no say in theirs, and are
    left blank if they cannot be read: no result rests on them. In a register they `all_count`.
    """
    vital = {index: meaning for index, meaning in inputs.items() if all_count or not meaning.is_added}
    _add_together(parsed, stack, vital, files, conventions)
    if len(vital) < len(inputs):
        lenient = Parsed()
        _add_together(lenient, stack, inputs, files, conventions)
        parsed.values = lenient.values | parsed.values


def _add_together(
    parsed: Parsed, stack: Stack, inputs: Mapping[int, Meaning], files: pl.Series, conventions: Notation
) -> None:
    swaps_iso = any("%Y-%d" in each for each in conventions.date_format)
    values = {
        index: _iso(stack.column(index).clear(len(files)) if swaps_iso else stack.column(index))
        for index in inputs
    }
    others = [
        rows_where(
            values[index].is_null() & stack.column(index).is_not_null(),
            text=stack.column(index),
            file=files,
            table=stack.cells["table"],
        ).with_columns(
            from_1904=pl.lit(pl.Series([table.dates.from_1904 for table in stack.tables])).gather("table"),
            column=pl.lit(index),
            order=pl.lit(meaning.date_order or conventions.date_order, pl.String),
            calendar=pl.lit(meaning.calendar or conventions.calendar, pl.String),
        )
        for index, meaning in inputs.items()
        if values[index].null_count() > stack.column(index).null_count()
    ]
    if others:
        cells = pl.concat(others)
        is_persian = any(
            "\u0621" <= letter <= "\u06cc" for index in inputs for letter in stack.headings[index].text
        )
        cells = cells.join(
            _read(cells.select(_KEYS).unique(), conventions.date_format, is_persian),
            on=_KEYS,
            nulls_equal=True,
        )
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


def _read(cells: pl.DataFrame, formats: Sequence[str], is_persian: bool) -> pl.DataFrame:
    plain = pl.col("plain")
    formatted = pl.coalesce(pl.lit(None, pl.String), *(_by_format(plain, each) for each in formats))
    # 041211 is a date only to a lab that says how it writes short years.
    has_short_years = (pl.col("calendar") == "solar_hijri") | (pl.col("order") == "ymd")
    unmarked = pl.when(has_short_years).then(plain.str.replace(r"^(\d\d)(\d\d)(\d\d)$", "${1}/${2}/${3}"))
    tidied = (
        pl.coalesce(formatted, unmarked, plain)
        .str.replace(_WEEKDAY, "")
        .str.replace_all(r"[ \u200c]?ماه\b|،? ساعت", "")
        # Right-to-left text puts the time first.
        .str.replace(
            rf"^(\d\d?:\d\d(?::\d\d)?(?: (?:{_AFTERNOON}|{_MORNING})\.?)?) (?:- )?(\d{{4}}\D.+)$", "${2} ${1}"
        )
        .str.replace(r"(\d)(?:st|nd|rd|th)\b", "${1}")
        .str.replace(r"^(\d{4})(\d\d)(\d\d)($|[t ])", "${1}-${2}-${3}${4}")
        .str.replace(r"^(\d\d?)([a-z]{3})(\d)", "${1} ${2} ${3}")
    )
    cells = cells.with_columns(plain=folded(pl.col("text")).str.to_lowercase())
    cells = cells.with_columns(parts=tidied.str.extract_groups(_PARTS), is_formatted=formatted.is_not_null())
    cells = with_day_month_year(cells.unnest("parts"), is_persian)
    serial = pl.coalesce("serial", plain).str.replace(",", ".").cast(pl.Float64, strict=False)
    serial += pl.col("from_1904") * _DAYS_TO_1904
    from_serial = pl.lit(_SERIAL_ZERO) + pl.duration(
        seconds=(serial * 86_400).round().cast(pl.Int64, strict=False)
    )
    cells = cells.with_columns(date=as_date(cells["year"], cells["month"], cells["day"]))
    value = pl.coalesce(
        pl.col("date").cast(pl.Datetime("us")) + _time_of_day(),
        # 040105 is a date without its marks, not a day number.
        pl.when(serial.is_between(*_SERIALS) & ~plain.str.starts_with("0")).then(
            from_serial + _time_of_day()
        ),
    )
    is_solar = pl.col("is_short") & (pl.col("calendar") == "solar_hijri")
    advice = pl.when(is_solar).then(pl.lit(_IF_GREGORIAN)).otherwise(pl.lit(_IF_OTHER_FORM))
    unreadable = pl.when(pl.col("value").is_null() & ~plain.is_in(BLANKS)).then(plain.str.head(40))
    reason = pl.coalesce(
        error_reason(pl.col("text").str.strip_chars()),
        "doubt",
        each_advised(message("no_such_date", text=unreadable), advice),
    )
    cells = cells.with_columns(value=value).with_columns(reason=reason)
    return cells.select(*_KEYS, "reason", value=pl.when(pl.col("reason").is_null()).then("value"))


def _by_format(plain: pl.Expr, date_format: str) -> pl.Expr:
    """The cells that are in this form, written year first."""
    pattern = date_pattern(date_format)
    parts = {"<hour>": " ${hour}:${minute}", "<second>": ":${second}", "<half>": " ${half}"}
    time = "".join(part for group, part in parts.items() if group in pattern and "<hour>" in pattern)
    return pl.when(plain.str.contains(pattern)).then(
        plain.str.replace(pattern, "${year}/${month}/${day}" + time)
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
        .otherwise(hour % 12 + 12 * half.str.contains(f"^(?:{_AFTERNOON})$"))
    )
    time = pl.duration(hours=hours, minutes=minute, seconds=second, microseconds=microsecond)
    return pl.when((hour < 24) & (minute < 60) & (second < 60)).then(time)
