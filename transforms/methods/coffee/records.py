"""The two inputs of a calibration that have no result of their own: meters, and readings of references."""

from transforms.calculation import Calculation, need

STANDARD = "ISO 24115, INSO 16887"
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
    extra_identity=("meter_id", "calibration_id", "stage"),
    view="calibration_readings",
)
