"""The ranges of test dates that `--since` and `--until` select."""

import datetime
import json
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class DateRange:
    """Both ends are included. Without either, every row is selected, undated ones too."""

    since: datetime.date | None = None
    until: datetime.date | None = None

    def added_to(self, ranges: str | None) -> str | None:
        """Stored ranges are JSON pairs of dates, and None stands for every row."""
        if ranges is None or self == DateRange():
            return None
        own = [str(self.since or datetime.date.min), str(self.until or datetime.date.max)]
        earlier = json.loads(ranges)
        is_covered = any(since <= own[0] and own[1] <= until for since, until in earlier)
        return ranges if is_covered else json.dumps([*earlier, own])


NO_RANGES = "[]"


def is_within(day: pl.Expr, ranges: str) -> pl.Expr:
    pairs = (map(datetime.date.fromisoformat, pair) for pair in json.loads(ranges))
    return pl.any_horizontal(day.is_between(since, until) for since, until in pairs).fill_null(False)
