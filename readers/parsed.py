"""What reading hands to the methods: typed rows, with the faults and assumptions found on the way."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl

from schemas.configuration.profiles import Profile
from schemas.frames import Faults, Frame, Notes, TypedRows


@dataclass(frozen=True)
class Source:
    """One file's bytes, already out of any zip or gzip. `path` is absolute, with forward slashes.

    `modified` is when it was last written, in UTC, if it came from a disk.
    """

    file_id: int
    path: str
    data: bytes
    profile: Profile
    modified: datetime.datetime | None = None


@dataclass(frozen=True)
class ParsedRows:
    """The data rows of one or more tables that have the same columns.

    faults, notes: `row` indexes `values`.
    locate: adds `source_row`, `column_name` and `raw_value`, as the user sees them, to a frame that has
        `row` and `column`. The last two are null for a null column; a column that the file lacks keeps
        its catalogue name.
    hints: why a catalogue column is missing though something like it is there, such as a viscosity at 40 °C.
    unknown: the titles of the columns that were not understood.
    """

    values: Frame[TypedRows]
    faults: Frame[Faults]
    notes: Frame[Notes]
    locate: Callable[[pl.DataFrame], pl.DataFrame]
    hints: Mapping[str, str] = field(default_factory=dict)
    unknown: tuple[str, ...] = ()


@dataclass(frozen=True)
class Refusal:
    """A file, or one sheet of it, that could not be read."""

    file_id: int
    sheet: str | None
    reason: str


@dataclass
class ParsedBatch:
    """Every source ends up in `rows`, in `refusals`, or in neither if it has a header and no data."""

    rows: list[ParsedRows] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    # By file_id, and only on request: lines that say how the file was understood.
    explanations: dict[int, list[str]] = field(default_factory=dict)
