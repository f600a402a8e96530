import argparse
import datetime

import pytest

from assayline.cli.arguments import build_parser
from assayline.cli.dates import day


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("2026-03-21", "2026-03-21"),
        ("20260321", "2026-03-21"),
        ("2026/3/1", "2026-03-01"),
        ("1405/01/01", "2026-03-21"),
        ("1404-12-29", "2026-03-20"),
        ("1403/12/30", "2025-03-20"),  # A leap year.
        ("\u200f۱۴۰۵/۱/۱", "2026-03-21"),
        ("١٤٠٥.٠٧.٠١", "2026-09-23"),
    ],
)
def test_a_day_in_either_calendar(typed, expected):
    assert day(typed) == datetime.date.fromisoformat(expected)


@pytest.mark.parametrize(
    "typed", ["1404/12/30", "1405/07/31", "1700-01-01", "01/02/1405", "1405111", "05/1/1"]
)
def test_what_is_no_day_is_refused(typed):
    with pytest.raises(argparse.ArgumentTypeError, match="Solar Hijri"):
        day(typed)


@pytest.mark.parametrize("call", [["backfill", "archive"], ["report", "--output", "a.html"]])
def test_every_command_with_dates_takes_solar_hijri(call):
    arguments = build_parser().parse_args([*call, "--since", "1404/12/01", "--until", "1404/12/29"])
    assert (arguments.since, arguments.until) == (datetime.date(2026, 2, 20), datetime.date(2026, 3, 20))
