"""`--since` and `--until`."""

import argparse
import datetime

from flows.days import typed_day
from flows.errors import UsageError


def day(text: str) -> datetime.date:
    """A Gregorian or Solar Hijri day.

    >>> day("۱۴۰۵/۱/۱")
    datetime.date(2026, 3, 21)
    """
    try:
        return typed_day(text)
    except UsageError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
