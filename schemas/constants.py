"""Input values that the configuration supplies in place of cells."""

import datetime
import math

from schemas.columns import COLUMNS
from schemas.settings import ConfigError, Section

Constant = float | int | str | bool | datetime.date

# One value for these would give unrelated rows one identity.
_PER_ROW = ("sample_id", "replicate")


def parse_constants(section: Section) -> dict[str, Constant]:
    """The table's values by input column, each checked as a cell of that column would be."""
    return {name: value for name in section.table if (value := _constant(section, name)) is not None}


def _constant(section: Section, name: str) -> Constant | None:
    column = COLUMNS[name]
    if name in _PER_ROW:
        raise ConfigError(f"{name} cannot be set in {section.name}: each row must give its own")
    if column.kind == "number":
        low = -math.inf if column.low is None else column.low
        return section.number(name, low, math.inf if column.high is None else column.high)
    if column.kind == "boolean":
        return section.boolean(name)
    if column.kind in ("date", "timestamp"):
        value = section.table[name]
        if type(value) is not datetime.date:
            raise section.wrong(name, "a date without quotes, such as 2026-03-21")
        return value if column.kind == "date" else datetime.datetime.combine(value, datetime.time())
    return " ".join((section.text(name, column.choices) or "").split())
