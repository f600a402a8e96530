"""Facts: what the files and people have said. They are only ever added to, and hold no result."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import pandera.polars as pa
import polars as pl

from schemas.fields import described
from schemas.frames import Frame

# Stands for the sample of a row that names none, such as a meter's description.
NO_SAMPLE = ""


# One measured value in `Rows.further_values`.
FURTHER_VALUE = pl.Struct(
    {"property": pl.String, "value": pl.Float64, "text": pl.String, "qualifier": pl.String}
)
FURTHER_CELL = "further "


def further_cell(name: str) -> str:
    """What a further property's cell is called among a row's columns, where no other name can be the same."""
    return FURTHER_CELL + name


class Rows(pa.DataFrameModel):
    """The rows of files. Beside these columns stand the cells, each under its name in the catalogue.

    A cell that may hold `<x` comes with its `below_limit(name)`, and a converted one with
    `measured_as(name)`. Only the standard methods' inputs have columns, so that there may be any number of
    further properties.
    """

    row_id: pl.Int64 = described("Its observations have the ids from this one on, in the layout's order")
    sample_id: str
    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    layout_id: pl.Int32
    tester_id: pl.Int32
    tested_at: datetime.datetime = described("Null if undated")
    replicate: pl.Int32 = described("As given, or else its place among the table's rows of the same test")
    replicate_given: bool = described("Null is false")
    other_columns: str = described("The unrecognised cells, as a JSON object")
    further_values: pl.List(FURTHER_VALUE) = described("The values that have no column")  # type: ignore[valid-type]
    test_methods: str = described("The methods that the file names, as a JSON object by property")
    faults: str = described("The cells that are at fault, as a JSON list of `FaultyCells`")
    notes: str = described("What was assumed about its cells, as a JSON list of `Notes`")
    determination_id: pl.Int64 = described("The id that it had in format 1 or 2")


class FaultyCells(pa.DataFrameModel):
    """Cells that are unreadable, impossible or missed, as the user sees them."""

    column: str = described("The catalogue's name; null for the whole row")
    reason: str = described("Why it could not be read; null if it was read")
    source_row: pl.Int32 = described("Null if it is the row's own")
    column_name: str = described("The title in the file")
    raw_value: str = described("The cell as written")


@dataclass(frozen=True)
class Layout:
    """What a table's header says, which its rows share.

    columns: the catalogue's columns that it has, blank or not.
    observed: those whose values are observations.
    hints: why a column is missing though something like it is there.
    further: those of `observed` that are in `further_values`.
    is_beside_inputs: its rows are the further values of a long table, whose other rows give methods' inputs.
    serves: formats 1 and 2 stored a row once for each use of it. This is that use.
    """

    columns: tuple[str, ...]
    observed: tuple[str, ...]
    hints: Mapping[str, str] = field(default_factory=dict)
    serves: str | None = None
    further: tuple[str, ...] = ()
    is_beside_inputs: bool = False
    is_register: bool = False

    @property
    def inputs(self) -> tuple[str, ...]:
        """Those of `observed` that have a column."""
        return self.observed[: len(self.observed) - len(self.further)]

    def as_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False, sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "Layout":
        given = json.loads(text)
        return cls(**{key: tuple(each) if isinstance(each, list) else each for key, each in given.items()})  # type: ignore[arg-type]


# The `serves` of what formats 1 and 2 kept of a rejected row, and of a value outside a complete row.
FORMER_REJECTION, FORMER_SINGLE = "a rejection", "a single value"


class Files(pa.DataFrameModel):
    """Row n is the version of a file with id n."""

    source_file: str = described("Null where no file has this id")
    rank: pl.Int32 = described("The file that was modified later ranks higher")
    path_no: pl.Int32 = described("The same for the versions of one path")
    read_from_id: pl.Int64 = described("Its rows with lower ids come from an earlier reading")
    retraction: str = described("The reason, while it is retracted")
    is_cut_short: bool = described("It was read while it was still being written")
    is_continued: bool = described("A later version has some of its samples, and so is the same log")


class Versions(pa.DataFrameModel):
    """Under which paths each content has been. A copy that was later overwritten counts as a version."""

    file_id: pl.Int32 = described("The file that holds the rows")
    path: str
    turn: pl.Int32 = described("Its place among the versions that count; null if it is void")
    corrects: bool = described("Whether versions of this path correct the rows")


class DroppedCells(pa.DataFrameModel):
    """Cells that a later version of their file covers, and no longer has."""

    sample_id: str
    row_id: pl.Int64
    property: str = described("Null for all of the row")
    later_file: pl.Int32 = described("The version that dropped it")
    is_replaced: bool = described("Its likely successor is of the same sample")
    message: str = described("The flag's", is_message=True)


class Retractions(pa.DataFrameModel):
    """Each retraction and restoration of a sample, in order."""

    action: str
    sample_id: str
    lab: str = described("Null for every lab")
    reason: str
    last_file_id: pl.Int32 = described("It covers the files up to this one")


class SetAside(pa.DataFrameModel):
    """The single readings whose retraction is in force, each as it stood when it was retracted."""

    sample_id: str
    lab_no: pl.Int32 = described("Null if unknown")
    operator_no: pl.Int32 = described("Null if unknown")
    tested_at: datetime.datetime = described("Null if undated")
    property: str
    value: float = described("As it was measured; null for a text")
    text: str = described("A class or a text, in place of a value")
    replicate: pl.Int32
    source_file: str
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    had_equal: bool = described("Another reading of its test had the same value")
    decided_by: str
    reason: str


@dataclass(frozen=True)
class Facts:
    """All that is known of some samples.

    rows: in order of `sample_id` and `line_id`. A row that a file only repeats has a `line_id` of its own,
        and the `row_id` of the first.
    testers: row n has the `lab` and `operator` with id n, and their numbers, which ignore letter case.
    dropped: with the `path` and `turn` of the version, and again for each path that `is_copy` of that log.
    """

    rows: Frame[Rows]
    layouts: Mapping[int, Layout]
    testers: pl.DataFrame
    files: Frame[Files]
    versions: Frame[Versions]
    dropped: Frame[DroppedCells]
    retractions: Frame[Retractions]
    set_aside: Frame[SetAside]
