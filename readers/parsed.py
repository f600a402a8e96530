"""What reading hands to the methods: typed rows, with the faults and assumptions found on the way."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from schemas.configuration.profiles import Profile
from schemas.frames import Faults, Frame, Notes, TypedRows

_LISTED, _LISTED_SINGLY = 20, 5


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

    faults, notes: `row` indexes `values`. Reasons and messages are coded (`schemas.messages`).
    locate: adds `source_row`, `column_name` and `raw_value`, as the user sees them, to a frame that has
        `row` and `column`. The last two are null for a null column; a column that the file lacks keeps
        its catalogue name.
    hints: why a catalogue column is missing though something like it is there, such as a viscosity at 40 °C.
    unknown: the titles of the columns that were not understood.
    is_part: these are one property's rows of a table that has others, so their columns show no lack.
    is_register: they describe samples, and hold no measured values.
    """

    values: Frame[TypedRows]
    faults: Frame[Faults]
    notes: Frame[Notes]
    locate: Callable[[pl.DataFrame], pl.DataFrame]
    hints: Mapping[str, str] = field(default_factory=dict)
    unknown: tuple[str, ...] = ()
    is_part: bool = False
    is_register: bool = False

    def only(self, rows: pl.Series) -> "ParsedRows":
        """These rows alone, given by their indexes in rising order."""

        def own(cells: pl.DataFrame) -> pl.DataFrame:
            cells = cells.filter(pl.col("row").is_in(rows.implode()))
            return cells.with_columns(row=rows.search_sorted(cells["row"]))

        def locate(cells: pl.DataFrame) -> pl.DataFrame:
            return self.locate(cells.with_columns(row=rows.gather(cells["row"]))).with_columns(cells["row"])

        return replace(
            self, values=self.values[rows], faults=own(self.faults), notes=own(self.notes), locate=locate
        )


@dataclass(frozen=True)
class Refusal:
    """A file, or one sheet of it, that could not be read.

    `reason` is a coded message until its advice has been tried, and then `Worded`.
    """

    file_id: int
    sheet: str | None
    reason: str


@dataclass(frozen=True)
class Unknown:
    """A column, or a property of the long layout, that holds values and is not known.

    label: its title without the unit and the test method.
    like: the known property that it may be.
    """

    title: str
    label: str
    unit: str | None
    is_text: bool
    examples: tuple[str, ...]
    like: str | None = None


@dataclass
class LineAccount:
    """What became of each filled line of one table. In a transposed table, the lines are its columns.

    used: the numbers of the lines that went into rows, whether those are sound or will be rejected.
    ignored: the `source_row` and the `reason` of every other line but the header's.
    """

    sheet: str | None
    noun: str
    header: Sequence[int]
    used: pl.Series
    ignored: pl.DataFrame

    def ignore(self, numbers: pl.Series, reason: str) -> None:
        """Record that rows were taken out after reading."""
        is_named = self.used.is_in(numbers.implode())
        lines = self.used.filter(is_named).to_frame("source_row").with_columns(reason=pl.lit(reason))
        self.used, self.ignored = self.used.filter(~is_named), pl.concat([self.ignored, lines])

    def in_words(self) -> list[str]:
        words = []
        for (reason,), lines in self.ignored.sort("source_row").group_by("reason", maintain_order=True):
            first = lines["source_row"].head(_LISTED)
            if lines.height <= _LISTED_SINGLY:
                words += [(number, f"ignored {self.noun} {number}: {reason}") for number in first]
            else:
                listed = ", ".join(map(str, first)) + (", …" if lines.height > _LISTED else "")
                words.append((first[0], f"ignored {lines.height} {self.noun}s ({listed}): {reason}"))
        header, used, ignored = len(self.header), len(self.used), self.ignored.height
        counts = f"{header + used + ignored} = {header} of the header + {used} of data + {ignored} ignored"
        return [*(line for _, line in sorted(words)), f"filled {self.noun}s: {counts}"]


@dataclass
class ParsedBatch:
    """Every source ends up in `rows`, in `refusals`, or in neither if nothing in it is a sample's data."""

    rows: list[ParsedRows] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    # By file_id, and only on request: how the file was understood, and what became of its tables' lines.
    explanations: dict[int, list[str]] = field(default_factory=dict)
    lines: dict[int, list[LineAccount]] = field(default_factory=dict)
    # Only on request, too.
    unknown: list[Unknown] = field(default_factory=list)
    # By file_id: rows of values that were left out, which a run reports too.
    notes: dict[int, list[str]] = field(default_factory=dict)
    # Notes that may hold advice, until that has been tried.
    doubts: list[Refusal] = field(default_factory=list)
    # For a sheet whose rows have no ids, the hint that says how to give them some.
    without_ids: list[Refusal] = field(default_factory=list)

    def note_left_out(self, file_id: int, sheet: str | None, noun: str, numbers: pl.Series, why: str) -> None:
        self.notes.setdefault(file_id, []).append(left_out(sheet, noun, numbers, why))


def left_out(sheet: str | None, noun: str, numbers: pl.Series, why: str) -> str:
    lines = numbers.unique().sort()
    more = f" and {len(lines) - _LISTED} more" if len(lines) > _LISTED else ""
    listed = ", ".join(map(str, lines[:_LISTED])) + more
    place = f"{noun}{'s' * (len(lines) > 1)} {listed}" + (f" of sheet {sheet!r}" if sheet else "")
    return f"Left out, as {why}: {place}"
