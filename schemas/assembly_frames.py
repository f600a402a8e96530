"""The frames with which results are assembled from several files, and versions of a file are compared."""

import datetime

import pandera.polars as pa
import polars as pl

from schemas.fields import described


class Determinations(pa.DataFrameModel):
    """All that is stored of some samples, in order of `sample_id`, with each row's description.

    `property` is an Enum of all the properties.
    """

    determination_id: pl.Int64 = described("The measurement that holds it")
    holder: str = described("The calculation whose row holds it; null for a partial input")
    end_reason: str = described("Null while it is current")
    sample_id: str
    lab_no: pl.Int32 = described("Null if unknown")
    operator_no: pl.Int32 = described("Null if unknown")
    tested_at: datetime.datetime = described("Null if undated")
    replicate: pl.Int32
    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    value: float = described("Null for a content by volume that awaits a density")
    below_limit: bool = described("Whether value is the x of <x; null is false")
    as_measured: str = described("In words, if it needs converting")
    measured_as: str = described("The column that it is converted from")
    measured_value: float = described("Its value there")
    measured_at_c: float = described("An observed density's temperature")
    assumed_inputs: str = described("What its holder took from [defaults]")
    fuel_type: str = described("As its row gives it")
    volume_unit: str = described("Of a delivery")
    temperature_f: float = described("Of a delivery")
    temperature_c: float = described("Of a delivery")
    other_columns: str = described("Its row's unrecognised cells")


class Remarks(pa.DataFrameModel):
    """Flags on determinations, which pass to the results that rest on them."""

    determination_id: pl.Int64
    input: str = described("The cell that it is about; null for the whole row")
    code: str
    severity: str
    message: str


class Links(pa.DataFrameModel):
    """What each assembled row rests on."""

    row: pl.UInt32
    determination_id: pl.Int64
    property: str = described("Null for a partial input, which has only one")


class Waiting(pa.DataFrameModel):
    """Determinations that make no measurement yet."""

    sample_id: str
    lab_no: pl.Int32 = described("Null if unknown")
    calculation: str = described("Null if none of them is a method's own input")
    has: str
    missing: str = described("Null without a calculation")
    since: datetime.datetime = described("Null if undated")
    latest: datetime.datetime = described("Null if undated")


class VersionRows(pa.DataFrameModel):
    """The measurements that one version of a file gives."""

    later: pl.Int32 = described("The later of the two versions that are compared")
    path: str
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    measurement_id: pl.Int64
    kind: str = described("Its calculation, with whatever else is part of its identity there")
    is_partial: bool
    sample_id: str = described("Or the meter's id")
    lab: str = described("Null if unknown")
    operator: str = described("Null if unknown")
    tested_at: datetime.datetime = described("Null if undated")
    replicate: pl.Int32
    values: pl.UInt64 = described("A hash of its inputs")
    has_ended: bool


class MissingRows(pa.DataFrameModel):
    """Measurements that a later version of their file covers, and no longer has."""

    measurement_id: pl.Int64
    path: str
    is_replaced: bool = described("Its likely successor is of the same sample")
    message: str
