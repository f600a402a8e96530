"""Calibration of moisture meters: ISO 24115, INSO 16887 §4.5 to §4.9, for all meters at once."""

import math

import polars as pl

from transforms.calculation import Options, Tables
from transforms.methods.coffee.curves import IS_DIRECT, correction_tables, fit_curves, on_curve, sensitivity
from transforms.methods.coffee.references import (
    COVERAGE_FACTOR,
    by_wording,
    joined,
    joined_in_order,
    reference_samples,
    why_unusable,
    with_references,
)
from transforms.methods.coffee.tables import KEY
from transforms.methods.coffee.validity import (
    calibration_warnings,
    meter_periods,
    possible_corrections,
    why_invalid,
)
from transforms.rounding import denoised

_READING, _TEMPERATURE, _TIME = pl.col("reading"), pl.col("sample_temperature_c"), pl.col("tested_at")


def calibrate(sources: Tables, options: Options) -> Tables:
    readings = sources["reference_readings"]
    samples = reference_samples(sources["oven"], readings)
    calibrations = _calibrations(readings, sources["meters"])
    dated = readings.drop("lab").join(calibrations.select(*KEY, "lab", "calibrated_at"), on=KEY)

    references = with_references(_mean_readings(_stage(dated, "calibration")), samples)
    references = references.with_columns(unusable=why_unusable())
    points = references.filter(pl.col("unusable").is_null())
    warmings = _warmings(_stage(readings, "temperature"))
    for part in (
        _spans(references),
        _alignments(with_references(_stage(dated, "alignment"), samples)),
        warmings.group_by(KEY).agg(measured_coefficient=pl.col("temperature_coefficient").mean()),
        possible_corrections(calibrations, points, readings),
        fit_curves(points.join(calibrations.select(*KEY, "curve"), on=KEY)),
    ):
        calibrations = calibrations.join(part, on=KEY, how="left")
    calibrations = (
        _with_temperature_coefficient(calibrations)
        .with_columns(
            pl.col("usable_references").fill_null(0), alignment=pl.when(IS_DIRECT).then("alignment")
        )
        .with_columns(invalid_reason=why_invalid())
        .with_columns(valid=pl.col("invalid_reason").is_null())
    )

    points = _with_budget(points, calibrations).join(warmings, on=[*KEY, "sample_id"], how="left")
    warnings = calibration_warnings(calibrations, references, readings, warmings, options)
    periods = meter_periods(calibrations, readings)
    return {
        "reference_samples": samples,
        "meter_calibrations": _with_standing(calibrations, warnings, periods, options),
        "calibration_points": points,
        "meter_corrections": correction_tables(calibrations, points),
        "calibration_warnings": warnings,
        "meter_periods": periods,
    }


def _stage(readings: pl.DataFrame, stage: str) -> pl.DataFrame:
    return readings.filter(pl.col("stage") == stage)


def _calibrations(readings: pl.DataFrame, meters: pl.DataFrame) -> pl.DataFrame:
    times = _TIME.filter(pl.col("stage") == "calibration")
    described = meters.select(
        "meter_id",
        "readout",
        "accuracy_pct",
        "resolution",
        "thermometer_uncertainty_c",
        "compensates_temperature",
        manufacturer_coefficient="temperature_coefficient",
        curve=pl.when(~IS_DIRECT).then(pl.col("curve").fill_null("linear")),
    )
    return (
        readings.group_by(KEY)
        .agg(
            lab=joined(pl.col("lab")),
            labs=pl.col("lab").drop_nulls().n_unique(),
            operator=joined(pl.col("operator")),
            started_at=times.min(),
            calibrated_at=pl.coalesce(times.max(), _TIME.max()),
        )
        .join(described, on="meter_id", how="left")
    )


def _mean_readings(readings: pl.DataFrame) -> pl.DataFrame:
    """§4.6."""
    return readings.group_by(*KEY, "sample_id", "lab", "calibrated_at").agg(
        readings=pl.len().cast(pl.Int32),
        mean_reading=_READING.mean(),
        reading_sd=_READING.std(),
        sample_temperature_c=_TEMPERATURE.mean(),
        temperatures=_TEMPERATURE.count(),
    )


def _spans(references: pl.DataFrame) -> pl.DataFrame:
    usable = pl.col("unusable").is_null()
    weight = pl.col("temperatures").filter(usable)
    return (
        by_wording(references, "unusable")
        .group_by(KEY)
        .agg(
            usable_references=usable.sum().cast(pl.Int32),
            unusable=joined_in_order(pl.col("unusable"), "; "),
            lowest_reading=denoised(pl.col("mean_reading").filter(usable).min()),
            highest_reading=denoised(pl.col("mean_reading").filter(usable).max()),
            reference_temperature_c=((_TEMPERATURE.filter(usable) * weight).sum() / weight.sum()).fill_nan(
                None
            ),
        )
    )


def _alignments(readings: pl.DataFrame) -> pl.DataFrame:
    """§4.5: each reference counts once, however often it was read."""
    offsets = readings.group_by(*KEY, "sample_id").agg(
        offset=(pl.col("reference_moisture") - _READING).mean()
    )
    return offsets.group_by(KEY).agg(alignment=pl.col("offset").mean())


def _warmings(readings: pl.DataFrame) -> pl.DataFrame:
    """§4.7.4: ξ = Δreading / ΔT. Repeated readings are averaged on either side of the middle temperature."""
    is_warm = (_TEMPERATURE.min() + _TEMPERATURE.max()) / 2 < _TEMPERATURE

    def rise(value: pl.Expr) -> pl.Expr:
        return value.filter(is_warm).mean() - value.filter(~is_warm).mean()

    return readings.group_by(*KEY, "sample_id").agg(
        warming_c=rise(_TEMPERATURE).fill_null(0), temperature_coefficient=rise(_READING) / rise(_TEMPERATURE)
    )


def _with_temperature_coefficient(calibrations: pl.DataFrame) -> pl.DataFrame:
    source = (
        pl.when("compensates_temperature")
        .then(pl.lit("automatic"))
        .when(pl.col("reference_temperature_c").is_null())
        .then(pl.lit("none"))
        .when(pl.col("manufacturer_coefficient").is_not_null())
        .then(pl.lit("manufacturer"))
        .when(pl.col("measured_coefficient").is_not_null())
        .then(pl.lit("measured"))
        .otherwise(pl.lit("none"))
    )
    coefficient = pl.when(source.is_in(["manufacturer", "measured"])).then(
        pl.coalesce("manufacturer_coefficient", "measured_coefficient")
    )
    return calibrations.with_columns(
        temperature_source=source, temperature_coefficient=coefficient.otherwise(0.0)
    )


def _with_budget(points: pl.DataFrame, calibrations: pl.DataFrame) -> pl.DataFrame:
    """§4.8. The terms on the side of the reading go through the curve's slope."""
    mean, k = pl.col("mean_reading"), COVERAGE_FACTOR
    slope = sensitivity(mean).abs()
    budget = {
        "u_reference": pl.col("reference_uncertainty") / k,
        "u_repeatability": slope * pl.col("reading_sd") / pl.col("readings").sqrt(),
        "u_accuracy": pl.col("accuracy_pct") / math.sqrt(3),
        "u_resolution": slope * pl.col("resolution") / (4 * math.sqrt(3)),
        "u_temperature": slope
        * pl.col("thermometer_uncertainty_c")
        / k
        * pl.col("temperature_coefficient").abs(),
        "u_curve": pl.when(IS_DIRECT).then(0.0).otherwise("residual_sd"),
    }
    return (
        points.join(calibrations, on=KEY)
        .with_columns(
            **budget,
            correction=pl.when(IS_DIRECT).then(pl.col("reference_moisture") - mean),
            fitted_moisture=on_curve(mean),
        )
        .with_columns(
            expanded_uncertainty=k * pl.sum_horizontal(pl.col(*budget) ** 2, ignore_nulls=False).sqrt()
        )
        .drop("temperature_coefficient")
    )


def _with_standing(
    calibrations: pl.DataFrame, warnings: pl.DataFrame, periods: pl.DataFrame, options: Options
) -> pl.DataFrame:
    start, calibrated = pl.col("starts_at"), pl.col("calibrated_at")
    # Of two calibrations at one instant, the one that is not in force ends at once.
    is_later = (start > calibrated) | (
        (start == calibrated) & (pl.col("calibration_id") != pl.col("next_id"))
    )
    endings = (
        calibrations.select(*KEY, calibrated)
        .join(periods.select("meter_id", start, next_id="calibration_id"), on="meter_id")
        .group_by(KEY)
        .agg(ended_at=start.filter(is_later).min())
    )
    lines = joined_in_order(pl.col("message"), "\n")
    listed = by_wording(warnings, "message").group_by(KEY).agg(warnings=lines)
    interval = pl.duration(days=int(options["calibration_interval_days"] or 0))
    return (
        calibrations.join(endings, on=KEY, how="left")
        .join(listed, on=KEY, how="left")
        .with_columns(due_on=pl.when("valid").then(calibrated.dt.date() + interval))
    )
