"""The ranges of test dates that `--since` and `--until` select."""

import datetime
import json
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Window:
    """Both ends are included. Without either, every row is selected, undated ones too."""

    since: datetime.date | None = None
    until: datetime.date | None = None

    def added_to(self, windows: str | None) -> str | None:
        """Stored windows are JSON pairs of dates, and None stands for every row."""
        if windows is None or self == Window():
            return None
        own = [str(self.since or datetime.date.min), str(self.until or datetime.date.max)]
        earlier = json.loads(windows)
        is_covered = any(since <= own[0] and own[1] <= until for since, until in earlier)
        return windows if is_covered else json.dumps([*earlier, own])


NO_WINDOWS = "[]"


def is_within(day: pl.Expr, windows: str) -> pl.Expr:
    ranges = (map(datetime.date.fromisoformat, pair) for pair in json.loads(windows))
    return pl.any_horizontal(day.is_between(since, until) for since, until in ranges).fill_null(False)
