"""The names of months, and days of the Gregorian and Solar Hijri calendars."""

import datetime

import polars as pl

_ENGLISH = "january february march april may june july august september october november december"
_SOLAR = "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند"
_SOLAR_IN_LATIN = "farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand"
_IN_PERSIAN = "ژانویه فوریه مارس آوریل مه ژوئن ژوئیه اوت سپتامبر اکتبر نوامبر دسامبر"

# Solar Hijri months are numbered from 101.
MONTHS = {
    "sept": 9,
    **{name: month for month, name in enumerate(_IN_PERSIAN.split(), 1)},
    # Other spellings. Windows itself writes the first.
    "امرداد": 105,
    "amordad": 105,
    "ابان": 108,
    "اذر": 109,
    "می": 5,
    "جولای": 7,
    "آگوست": 8,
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
