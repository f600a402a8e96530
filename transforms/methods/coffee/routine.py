"""A meter's reading as moisture with its uncertainty: ISO 24115, INSO 16887 §8."""

import datetime

import polars as pl

from schemas.fields import shown
from schemas.messages import coded, message
from transforms.calculation import Calculation, Context, Derivation, Options, Quantity, Rule, Step, need
from transforms.methods.coffee.calibration import calibrate
from transforms.methods.coffee.curves import sensitivity, with_corrections
from transforms.methods.coffee.oven import OVEN
from transforms.methods.coffee.records import EDITION, METERS, REFERENCE_READINGS, STANDARD
from transforms.methods.coffee.tables import (
    CALIBRATION_POINTS,
    KEY,
    METER_CALIBRATIONS,
    METER_PERIODS,
    TABLES,
)
from transforms.rounding import round_half_even
from transforms.scope import cited

_READING, _TIME = pl.col("reading"), pl.col("tested_at")


def _compute(rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """w = reading + C_r + C_T, or curve(reading) + C_T, with C_T = ξ (T_ref − T_sample)."""
    periods, calibrations, points = (
        context.tables.get(table.name, pl.DataFrame(schema=table.dtypes))
        for table in (METER_PERIODS, METER_CALIBRATIONS, CALIBRATION_POINTS)
    )
    # A reading without a time of day uses a calibration made at any time of that day.
    whole_day = pl.when(_TIME.dt.time() == datetime.time()).then(pl.duration(days=1, microseconds=-1))
    in_period = (
        rows.with_columns(moment=pl.coalesce(_TIME + whole_day, _TIME, datetime.datetime.min))
        .sort("moment")
        .join_asof(
            periods.sort("starts_at"),
            left_on="moment",
            right_on="starts_at",
            by="meter_id",
            check_sortedness=False,
        )
        .sort("row")
        .with_columns(calibration_id=pl.when(pl.col("unusable_reason").is_null()).then("calibration_id"))
        .join(calibrations.drop("lab", "operator"), on=KEY, how="left", maintain_order="left")
    )
    cooler_by = pl.col("reference_temperature_c") - pl.col("sample_temperature_c")
    for_temperature = sensitivity(_READING) * pl.col("temperature_coefficient") * cooler_by
    return (
        with_corrections(in_period, points)
        .with_columns(temperature_correction=pl.when("valid").then(for_temperature.fill_null(0.0)))
        .with_columns(
            moisture_unrounded=pl.col("at_reference_temperature") + pl.col("temperature_correction"),
            expanded_uncertainty=round_half_even(pl.col("point_uncertainty"), 1),
            expanded_uncertainty_unrounded="point_uncertainty",
        )
    )


def _rules(_options: Options) -> list[Rule]:
    lowest, highest, source = (
        pl.col("lowest_reading"),
        pl.col("highest_reading"),
        pl.col("temperature_source"),
    )
    why_none = pl.coalesce(
        pl.when(_TIME.is_null()).then(message("undated_reading")),
        "unusable_reason",
        message("none_loaded", day=_TIME.dt.date()),
    )
    name = pl.col("calibration_id")
    outside = message(
        "outside_span",
        value=shown(_READING),
        value2=shown(lowest.round(3)),
        value3=shown(highest.round(3)),
        name=name,
    )
    return [
        Rule(
            "NO_CALIBRATION",
            "error",
            pl.col("calibration_id").is_null(),
            message("no_calibration", name=pl.col("meter_id"), clause=f"{STANDARD} §8", reason=why_none),
        ),
        Rule(
            "OUT_OF_SCOPE",
            "warning",
            ~_READING.is_between(lowest, highest),
            cited(outside, f"{STANDARD} §4.6"),
        ),
        Rule(
            "POSSIBLE_CORRECTION",
            "warning",
            pl.col("possible_correction").is_not_null(),
            message("calibration_in_doubt", name=name, reason=pl.col("possible_correction")),
        ),
        Rule(
            "ASSUMED_INPUT",
            "warning",
            source == "none",
            cited(message("no_coefficient", name=name), f"{STANDARD} §4.7"),
        ),
        Rule(
            "ASSUMED_INPUT",
            "warning",
            source.is_in(["measured", "manufacturer"]) & pl.col("sample_temperature_c").is_null(),
            cited(message("no_sample_temperature"), f"{STANDARD} §4.7"),
        ),
    ]


ROUTINE = Calculation(
    name="routine_readings",
    method="ISO24115",
    title="coffee moisture by meter",
    edition=EDITION,
    needs=(need("meter_id"), need("reading")),
    own=("reading", "sample_temperature_c"),
    foreign=("stage", "calibration_id"),
    optional=("sample_temperature_c",),
    quantities=(
        Quantity(
            "moisture",
            "Moisture by mass",
            "%",
            decimals=1,
            uncertainty_column="expanded_uncertainty",
            possible=(0, 100),
        ),
    ),
    steps=(
        Step("calibration_id", "The calibration in force when the reading was taken", pl.String()),
        Step("correction", "C_r, interpolated between the calibration's points"),
        Step("temperature_correction", "C_T"),
        Step("expanded_uncertainty", "U_m, with k = 2, as reported"),
        Step("expanded_uncertainty_unrounded", "U_m before rounding"),
    ),
    compute=_compute,
    rules=_rules,
    options={"max_oven_age_days": 30, "calibration_interval_days": 365},
    extra_identity=("meter_id",),
)

CALIBRATIONS = Derivation(
    sources=(OVEN, METERS, REFERENCE_READINGS),
    dependent=ROUTINE,
    derive=calibrate,
    tables=TABLES,
    key="meter_id",
    reason=coded("calibration_changed"),
)
