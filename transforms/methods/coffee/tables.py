"""The columns of the tables that calibrations produce."""

import polars as pl

from transforms.calculation import DerivedTable, Step

KEY = ("meter_id", "calibration_id")

_TEXT, _COUNT, _FLAG, _TIME, _DATE = pl.String(), pl.Int32(), pl.Boolean(), pl.Datetime("us"), pl.Date()
_METER = Step("meter_id", "The meter", _TEXT)
_CALIBRATION = (_METER, Step("calibration_id", "The lab's name for the calibration", _TEXT))

REFERENCE_SAMPLES = DerivedTable(
    "reference_samples",
    "Coffee reference samples with their label data (INSO 16887 A.3): one row per lab, sample and oven day",
    (
        Step("lab", "The laboratory", _TEXT),
        Step("sample_id", "The reference's name", _TEXT),
        Step("determined_on", "Day of the oven determinations", _DATE),
        Step("determinations", "How many there were; a calibration needs three", _COUNT),
        Step("reference_moisture", "Their mean w_RS, mass %, unrounded"),
        Step("standard_deviation", "Their standard deviation s, with n − 1"),
        Step("standard_uncertainty", "u = s / √n"),
        Step("expanded_uncertainty", "U_RS = 2 u"),
        Step("method", "How the moisture was determined", _TEXT),
        Step("species", "Coffee species", _TEXT),
        Step("decaffeinated", "Whether the coffee is decaffeinated", _FLAG),
        Step("prepared_on", "Date of preparation", _DATE),
        Step("expires_on", "Last day on which a calibration may use it", _DATE),
    ),
)

METER_CALIBRATIONS = DerivedTable(
    "meter_calibrations",
    "Calibrations of coffee moisture meters, valid or not",
    (
        *_CALIBRATION,
        Step("lab", "The laboratory", _TEXT),
        Step("operator", "Who took the readings", _TEXT),
        Step("calibrated_at", "Time of its last calibration reading, or else of its last reading", _TIME),
        Step("valid", "Whether it may be used", _FLAG),
        Step("invalid_reason", "Why not", _TEXT, is_message=True),
        Step(
            "warnings", "Its warnings, one to a line; see also calibration_warnings", _TEXT, is_message=True
        ),
        Step(
            "possible_correction",
            "Why its inputs may hold both a mistake and the correction of it",
            _TEXT,
            is_message=True,
        ),
        Step("ended_at", "When the meter was next aligned or calibrated; null for the latest", _TIME),
        Step("due_on", "When the next calibration is due, by calibration_interval_days", _DATE),
        Step(
            "usable_references", "References with three determinations and three readings, unexpired", _COUNT
        ),
        Step("readout", "direct (reads in %) or indirect (reads without a unit)", _TEXT),
        Step("resolution", "The meter's resolution, in the unit of its readings"),
        Step("lowest_reading", "Lowest mean reading of the points"),
        Step("highest_reading", "Highest mean reading of the points"),
        Step("alignment", "Mean of w_RS − reading before adjustment (§4.5); advice, never applied"),
        Step("temperature_source", "measured, manufacturer, automatic or none", _TEXT),
        Step("temperature_coefficient", "The coefficient used, in reading units per °C (§4.7)"),
        Step("reference_temperature_c", "T_ref: mean sample temperature during calibration"),
        Step("curve", "linear or quadratic, for an indirect meter (§4.9)", _TEXT),
        Step("curve_intercept", "a in w = a + b × reading + c × reading²"),
        Step("curve_slope", "b of the curve"),
        Step("curve_quadratic", "c of the curve"),
        Step("residual_sd", "Residual standard deviation of the curve, mass %"),
    ),
)

CALIBRATION_POINTS = DerivedTable(
    "calibration_points",
    "Each usable reference of each calibration, with its uncertainty budget (INSO 16887 §4.8); unrounded",
    (
        *_CALIBRATION,
        Step("sample_id", "The reference", _TEXT),
        Step("lab", "The reference's laboratory", _TEXT),
        Step("determined_on", "Day of the oven determinations that were used", _DATE),
        Step("reference_moisture", "w_RS, mass %"),
        Step("reference_uncertainty", "U_RS, mass %"),
        Step("readings", "Number of readings j", _COUNT),
        Step("mean_reading", "Their mean"),
        Step("reading_sd", "Their standard deviation s_r"),
        Step("sample_temperature_c", "Their mean sample temperature"),
        Step("temperature_coefficient", "This reference's ξ, in reading units per °C"),
        Step("correction", "C_r = w_RS − mean reading; null for an indirect meter"),
        Step("fitted_moisture", "The curve at the mean reading, for an indirect meter"),
        Step("u_reference", "Standard uncertainty from the reference: U_RS / 2"),
        Step("u_repeatability", "From the readings: s_r / √j"),
        Step("u_accuracy", "From the meter's accuracy: accuracy / √3"),
        Step("u_resolution", "From the meter's resolution: resolution / (4 √3)"),
        Step("u_temperature", "From the thermometer: (U_thermometer / 2) × coefficient"),
        Step("u_curve", "From the curve: its residual standard deviation; 0 for a direct meter"),
        Step("expanded_uncertainty", "U_m, with k = 2, mass %"),
    ),
)

METER_CORRECTIONS = DerivedTable(
    "meter_corrections",
    "The correction table of each valid calibration, in steps of the meter's resolution, at T_ref",
    (
        *_CALIBRATION,
        Step("reading", "What the meter shows"),
        Step("correction", "C_r to 0.1; null for an indirect meter"),
        Step("moisture", "The corrected moisture, mass %, to 0.1"),
        Step("expanded_uncertainty", "U_m, to 0.1"),
    ),
)

CALIBRATION_WARNINGS = DerivedTable(
    "calibration_warnings",
    "Where a calibration departs from ISO 24115 without becoming invalid",
    (*_CALIBRATION, Step("message", "The departure, its limit and the clause", _TEXT, is_message=True)),
)

METER_PERIODS = DerivedTable(
    "meter_periods",
    "Each meter's timeline: from when which calibration is in force, or why none is",
    (
        *_CALIBRATION,
        Step("starts_at", "Start of the period, which lasts until the meter's next", _TIME),
        Step(
            "unusable_reason",
            "Why readings of this period get no value; null if they get one",
            _TEXT,
            is_message=True,
        ),
    ),
)

TABLES = (
    REFERENCE_SAMPLES,
    METER_CALIBRATIONS,
    CALIBRATION_POINTS,
    METER_CORRECTIONS,
    CALIBRATION_WARNINGS,
    METER_PERIODS,
)
