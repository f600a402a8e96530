"""The frames of control charts, on their way between the warehouse and `transforms`."""

import datetime

import pandera.polars as pa
import polars as pl

from schemas.fields import described
from schemas.outcomes import Outcome


class ControlTests(Outcome):
    """Tests of control samples, each with the `[[control]]` that charts it, and in that control's unit."""

    control_no: pl.Int32 = described("The place of its table in the configuration, from 0")
    lab: str = described("Null if none was given")
    instrument: str = described("Null if none was given")
    property: str
    unit: str
    tested_at: datetime.datetime = described("Null for an undated test")
    replicate: pl.Int32 = described("Orders the tests of one moment")
    value: float = described("x itself where it is <x or >x; null where the method gives none")
    below_limit: bool
    above_limit: bool = described("Null for a result, which never is")
    source_file: str
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32


class ControlPoints(ControlTests):
    """The same tests on their charts, as the view `control_points` describes them."""

    chart_no: pl.Int32
    point_no: pl.Int32
    centre: float = described("Null without a baseline")
    sigma: float = described("Null without a baseline")
    baseline: pl.Int32 = described("The number of points that fix centre and sigma; null if they are stated")
    ewma: float = described("Null for a point that is not judged")
    ewma_half_width: float = described("Null without a baseline")
    moving_range_limit: float = described("Null without a baseline")
    moving_range: float = described("Null for the first point")
    rules_broken: str = described("Null for none")
    in_control: bool = described("Null for a point that is not judged")
    reason: str = described("Why it is not judged")


class ControlLapses(pa.DataFrameModel):
    """Unbroken runs of points out of control, each named by its first point."""

    chart_no: pl.Int32
    point_no: pl.Int32
    first_at: datetime.datetime
    last_at: datetime.datetime
    good_before: datetime.datetime = described("The last point in control; null if there is none")
    good_after: datetime.datetime = described("The next point in control; null until there is one")
    message: str = described("For the flags of what was measured meanwhile", is_message=True)
    lab: str = described("Of its chart; null if none was given")
    instrument: str = described("Likewise")
    property: str
