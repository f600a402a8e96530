from datetime import UTC, datetime

import pytest

from readers.parsed import Source
from readers.read import read_files
from tests.readers.support import column, configured, profile, read

SOLAR = '[input]\ncalendar = "solar_hijri"\n'
SECOND, SIXTEENTH = datetime(2026, 3, 2), datetime(2026, 3, 16)


@pytest.mark.parametrize("title", ["تاریخ آزمون", "Date"])
def test_a_short_year_names_the_calendar_setting(title):
    faults = column(title, "04/12/11", "04/12/25").faults
    assert ['calendar = "solar_hijri"' in reason for reason in faults.values()] == [True, True]


@pytest.mark.parametrize(
    ("title", "cells", "config"),
    [
        ("تاریخ", ["04/12/11", "04/12/25"], SOLAR),
        ("Date", ["۰۴-۱۲-۱۱", "4/12/25"], profile('calendar = "solar_hijri"')),
        ("Date", ["041211", "۲۵ اسفند ۰۴"], SOLAR),
        ("Date", ["11/12/04", "25/12/04"], SOLAR),
        ("Date", ["04/12/11", "04/12/25"], SOLAR + 'date_order = "dmy"'),
        ("Date", ["2026-03-02", "16-Mar-26"], SOLAR),
        ("تاریخ (شمسی)", ["04/12/11", "04/12/25"], ""),
        ("Date", ["404/12/11", "۴۰۴/۱۲/۲۵"], ""),
        ("تاریخ", ["02/03/26", "16/03/26"], '[input]\ncalendar = "gregorian"'),
        ("Date", ["26-03-02", "260316"], '[input]\ndate_order = "ymd"'),
        ("Date (yy/mm/dd)", ["26/03/02", "26/03/16"], ""),
        ("Date", ["02032026", "2026-03-16"], '[input]\ndate_format = "%d%m%Y"'),
        ("Date", ["2026-02-03", "2026-16-03"], '[input]\ndate_format = "%Y-%d-%m"'),
        ("Date", ["Run 7 (26.Mar.02)", "16*3*26"], profile('date_format = ["%* (%y.%b.%d)", "%d*%m*%y"]')),
        ("Date", ["02/03/2026", "03/16/2026", "17/03/2026"], '[input]\ndate_format = "%d/%m/%Y"'),
    ],
)
def test_short_years_and_forms_of_a_labs_own(title, cells, config):
    assert column(title, *cells, config=config)["tested_at"][:2] == [SECOND, SIXTEENTH]


def test_the_solar_century_the_day_first_order_and_a_time():
    assert column("Date", "99/12/30", config=SOLAR)["tested_at"] == [datetime(2021, 3, 20)]
    assert column("Date", "11/12/04", config=SOLAR + 'date_order = "dmy"')["tested_at"] == [SECOND]
    config = '[input]\ndate_format = "%I.%M %p %d.%m.%Y"'
    assert column("Date", "6.30 PM 02.03.2026", config=config)["tested_at"] == [datetime(2026, 3, 2, 18, 30)]


def test_persian_words_for_the_half_of_the_day():
    hours = {"3:30 ب ظ": 15, "3:30 ب.ظ.": 15, "3:30 بعد از ظهر": 15, "3:30 عصر": 15, "12:30 ظهر": 12}
    hours |= {"12:30 ق ظ": 0, "3:30 بامداد": 3, "3:30 صبح": 3}
    cells = [f"11 اسفند 1404 {time}" for time in hours] + ["3:30 ب.ظ 1404/12/11", "2 مارس 2026 3:30 م"]
    expected = [datetime(2026, 3, 2, hour, 30) for hour in (*hours.values(), 15, 15)]
    assert column("Date", *cells)["tested_at"] == expected


def test_a_date_that_cannot_be_read_names_a_setting():
    assert "date_format" in column("Date", "02032026").faults[2, "Date"]
    assert '"gregorian"' in column("Date", "3/20/25", config=SOLAR).faults[2, "Date"]


@pytest.mark.parametrize(
    ("written", "warned"),
    [
        (datetime(2026, 3, 2, 12, tzinfo=UTC), ["next month", "swapped digits"]),
        (datetime(2026, 9, 1, tzinfo=UTC), ["swapped digits"]),
        (datetime(1980, 1, 1, tzinfo=UTC), ["swapped digits"]),
        (None, ["swapped digits"]),
    ],
)
def test_a_test_after_its_file_was_written_is_warned_of(written, warned):
    days = {"today": "2026-03-02", "zone ahead": "2026-03-03 02:00", "next month": "2026-04-02"}
    days |= {"swapped digits": "2062-03-02", "undated": ""}
    text = "Sample,Date,Density\n" + "".join(f"{name},{day},850\n" for name, day in days.items())
    config = configured("")
    source = Source(0, "/a.csv", text.encode(), config.reading_of("/a.csv"), written)
    (rows,) = read_files([source], config.limits).rows
    assert rows.values["sample_id"].gather(rows.notes["row"]).to_list() == warned
    assert set(rows.notes.select("code", "severity").rows()) == {("FUTURE_DATE", "warning")}


def test_a_day_number_takes_the_time_from_its_own_column():
    result = read("Sample,Date,Time,Density\nA,45736,08:20,850\nB,45736,,850\n")
    assert result["tested_at"] == [datetime(2025, 3, 20, 8, 20), datetime(2025, 3, 20)]
