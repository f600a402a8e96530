"""The days that a report covers."""

import datetime
from dataclasses import dataclass


@dataclass(frozen=True)
class Period:
    since: datetime.date | None = None
    until: datetime.date | None = None

    def __bool__(self) -> bool:
        return bool(self.since or self.until)

    def __str__(self) -> str:
        if self.since and self.until:
            return f"from {self.since} to {self.until}"
        if self.since:
            return f"from {self.since} on"
        return f"up to {self.until}" if self.until else "of any date"

    def holds(self, day: datetime.date | None) -> bool:
        return not self if day is None else (self.since or day) <= day <= (self.until or day)

    def meets(self, first: datetime.date | None, last: datetime.date | None) -> bool:
        """Whether it holds any of the days from `first` to `last`."""
        if first is None or last is None:
            return not self
        return (self.since or last) <= last and first <= (self.until or first)

    def covers(self, column: str) -> str:
        """An SQL condition. A period with an end holds nothing undated."""
        bounds = ((">=", self.since), ("<=", self.until))
        return " AND ".join(f"{column}::DATE {sign} DATE '{day}'" for sign, day in bounds if day) or "true"

    def may_cover(self, column: str) -> str:
        return f"({column} IS NULL OR {self.covers(column)})"
