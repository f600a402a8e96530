"""The two inputs of a calibration that have no result of their own: meters, and readings of references."""

import polars as pl

from schemas.models import Requirement
from transforms.calculation import Calculation, need

EDITION = "ISO 24115:2012, INSO 16887:2013"

METERS = Calculation(
    name="meters",
    method="ISO24115",
    title="meter description",
    edition=EDITION,
    subject="meter_id",
    needs=(need("readout"), need("accuracy_pct"), need("resolution"), need("thermometer_uncertainty_c")),
    own=("readout", "accuracy_pct", "resolution", "thermometer_uncertainty_c"),
    optional=("curve", "temperature_coefficient", "compensates_temperature"),
    requirements=(
        Requirement("resolution", pl.col("resolution").ne_missing(0), pl.lit("a resolution cannot be zero")),
    ),
    view="meters",
)

REFERENCE_READINGS = Calculation(
    name="reference_readings",
    method="ISO24115",
    title="calibration reading",
    edition=EDITION,
    needs=(need("meter_id"), need("calibration_id"), need("stage"), need("reading"), need("tested_at")),
    own=("calibration_id", "stage"),
    optional=("sample_temperature_c",),
    advisory=("relative_humidity_pct",),
    requirements=(
        Requirement(
            "sample_temperature_c",
            pl.col("stage").ne_missing("temperature") | pl.col("sample_temperature_c").is_not_null(),
            pl.lit("a reading of the temperature stage needs its sample temperature"),
        ),
    ),
    extra_identity=("meter_id", "calibration_id", "stage"),
    view="calibration_readings",
)
