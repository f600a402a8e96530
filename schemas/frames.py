"""The frames that pass from one package to another. A signature names one as `Frame[Model]`."""

import datetime
import io
from functools import cache
from typing import TypeVar

import pandera.polars as pa
import polars as pl
from typing_extensions import TypeAliasType

from schemas.fields import described
from schemas.inputs import Sample

Model = TypeVar("Model", bound=pa.DataFrameModel)
Frame = TypeAliasType("Frame", pl.DataFrame, type_params=(Model,))


@cache
def schema_of(model: type[pa.DataFrameModel]) -> pl.Schema:
    """The columns that the frame always has."""
    columns = model.to_schema().columns
    return pl.Schema({name: each.dtype.type for name, each in columns.items() if each.required})


def empty(model: type[Model]) -> Frame[Model]:
    return schema_of(model).to_frame()


def detached(rows: Frame[Model]) -> Frame[Model]:
    """A copy. A few rows of text would otherwise keep alive the buffers of the frame that they came from."""
    return pl.read_ipc(rows.write_ipc(None, compat_level=pl.CompatLevel.oldest()).getvalue())


def as_parquet(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.write_parquet(buffer, compression="lz4", statistics=False)
    return buffer.getvalue()


# From the readers to the methods


class TypedRows(Sample):
    """A table's data rows in file order, with each input column that it gives: null where blank or faulty.

    A column that may hold `<x` comes with its `below_limit(name)`.
    """

    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    sheet_no: pl.UInt32
    source_row: pl.Int32
    other_columns: str | None = described("The unrecognised cells, as a JSON object")


class Faults(pa.DataFrameModel):
    """Cells that cannot be read, or that hold what is impossible."""

    row: pl.UInt32
    column: str = described("The input's name; null condemns the whole row")
    reason: str


class Notes(pa.DataFrameModel):
    """What was assumed about a cell. It becomes a flag on the results that use the cell."""

    row: pl.UInt32
    column: str
    code: str
    severity: str
    message: str


# From the methods to the warehouse


class ComputedRows(TypedRows):
    """One calculation's valid rows, with all its inputs, steps and quantities beside these columns."""

    row: pl.UInt32
    assumed_inputs: str = described("The inputs that came from [defaults]")
    in_scope: bool


class PartialRows(Sample):
    """Determinations that no computed row holds, for other files to complete."""

    row: pl.UInt32
    file_id: pl.Int32
    source_row: pl.Int32
    property: str
    value: float = described("Null for a content by volume that awaits a density")


class Findings(pa.DataFrameModel):
    """Flags on computed rows."""

    row: pl.UInt32
    quantity: str = described("Null for every result of the row")
    code: str
    severity: str = pa.Field(isin=["note", "warning", "error"])
    message: str
    from_reading: bool = described("It comes from the file, and so outlives a recomputation")
    input: str = described("The cell that a finding from reading is about")


class Testers(pa.DataFrameModel):
    """Each pair of lab and operator in a batch, as typed."""

    tester_id: pl.UInt64 = described("A hash; computed rows point at a tester by its place in this frame")
    lab: str = described("Null if unknown")
    operator: str = described("Null if unknown")


class Rejections(pa.DataFrameModel):
    """Faults as the user sees them, with whatever tells which test the row was."""

    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    column_name: str = described("The title in the file; null if the whole row is at fault")
    raw_value: str = described("The cell as written")
    reason: str
    methods: str = described("The methods that the fault cost")
    sample_id: str = described("Null if unreadable")
    meter_id: str = described("Null but for coffee")
    lab: str = described("Null if unknown")
    operator: str = described("Null if unknown")
    tested_at: datetime.datetime = described("Null if unknown")
    replicate: pl.Int32 = described("The number that the row took")
    awaits_input: bool = described("It is a blank that another file may fill")
    row_was_used: bool = described("Something else was made of the row")


class FileAccounts(pa.DataFrameModel):
    """What became of each file's rows. The counts are null for a file that gave no table."""

    file_id: pl.Int32
    rows_read: pl.UInt32 = described("Data rows")
    rows_accepted: pl.UInt32 = described("Those that something was stored of")
    rows_with_faults: pl.UInt32 = described("Those with a fault, used or not")
    rows_left_out: pl.UInt32 = described("Those outside --since and --until")
    reason: str = described("Why the file or a sheet was refused")
    notes: str = described("What the file nearly fits")


# Between the warehouse and judging


class Sightings(pa.DataFrameModel):
    """Each appearance in a file of measurements that share an identity, with the sample's description."""

    measurement_id: pl.Int64
    identity: pl.Int64 = described("The same for one sample, lab, operator, date and replicate")
    series: pl.Int64 = described("The identity but for the replicate")
    replicate: pl.Int32
    highest_replicate: pl.Int32 = described("Of the series")
    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    source_file: str
    path: str = described("The same, or that of a copy")
    rank: pl.Int64 = described("Later files rank higher")
    corrects: bool = described("It overrules other paths too")
    void: str = described("Why it no longer counts, if so")


class Standings(pa.DataFrameModel):
    """Whether each contested measurement is current, and the place and description that it shows."""

    measurement_id: pl.Int64
    end_reason: str = described("Null while it is current")
    replicate: pl.Int32
    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    amended: str = described("What it replaces")
    possible_correction: str = described("What it may replace, or be replaced by")


class Comparable(pa.DataFrameModel):
    """Current results within scope, each rounded quantity under its own name."""

    measurement_id: pl.Int64
    sample_no: pl.UInt32
    day: datetime.date = described("Null if undated")
    lab_no: pl.Int32 = described("Null if unknown")
    operator_no: pl.Int32 = described("Null if unknown")
    is_local: bool = described("Not to be compared between labs")


class Checks(pa.DataFrameModel):
    """Comparisons with r or R."""

    check_id: pl.Int64 = described("The first measurement_id in it")
    between_labs: bool
    quantity_no: pl.UInt8
    first_day: datetime.date = described("Null if undated")
    configured: bool = described("r or R came from the configuration")
    n: pl.UInt32
    mean: float
    spread: float
    allowed: float
    exceeded: bool


class Verdicts(pa.DataFrameModel):
    """The comparisons in which a measurement took part. One that was compared with nothing has no row."""

    measurement_id: pl.Int64
    repeatability_check: pl.Int64 = described("Its check_id")
    repeatability_strays: pl.UInt8 = described("A bit for each quantity that is flagged")
    reproducibility_check: pl.Int64 = described("Its check_id")
    reproducibility_strays: pl.UInt8 = described("A bit for each quantity that is flagged")
