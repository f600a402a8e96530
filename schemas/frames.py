"""The frames that pass from one package to another. A signature names one as `Frame[Model]`."""

import io
from functools import cache
from typing import TypeVar

import pandera.polars as pa
import polars as pl
from typing_extensions import TypeAliasType

from schemas.fields import described
from schemas.inputs import Sample

DataFrameModel = pa.DataFrameModel
Model = TypeVar("Model", bound=pa.DataFrameModel)
Frame = TypeAliasType("Frame", pl.DataFrame, type_params=(Model,))


@cache
def schema_of(model: type[pa.DataFrameModel]) -> pl.Schema:
    """The columns that the frame always has."""
    columns = model.to_schema().columns
    return pl.Schema({name: each.dtype.type for name, each in columns.items() if each.required})


@cache
def messages_of(model: type[pa.DataFrameModel]) -> tuple[str, ...]:
    """The columns that hold coded messages."""
    columns = model.to_schema().columns
    return tuple(name for name, each in columns.items() if (each.metadata or {}).get("is_message"))


@cache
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


# From the methods


class ComputedRows(TypedRows):
    """One calculation's valid rows, with all its inputs, steps and quantities beside these columns."""

    row: pl.UInt32
    assumed_inputs: str = described("The inputs that came from [defaults]")
    in_scope: bool


class Flags(pa.DataFrameModel):
    """Flags on computed rows."""

    row: pl.UInt32
    quantity: str = described("Null for every result of the row")
    code: str
    severity: str = pa.Field(isin=["note", "warning", "error"])
    message: str
    low: float = described("If a doubt leaves the result open by more than r: the least that it may be")
    high: float = described("And the most")


# From reading to the warehouse


class FileAccounts(pa.DataFrameModel):
    """What was found in each file. The counts are null for a file that gave no table."""

    file_id: pl.Int32
    rows_read: pl.UInt32 = described("Data rows")
    rows_stored: pl.UInt32 = described("Those within the dates, in a table that is of some use")
    rows_left_out: pl.UInt32 = described("Those outside --since and --until")
    reason: str = described("Why the file or a sheet was refused")
    notes: str = described("What the file nearly fits")
    reason_coded: str = described("The reason as a coded message, for reports in other languages")
