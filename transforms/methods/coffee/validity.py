"""What makes a calibration invalid, what earns it a warning, and when it is in force."""

import polars as pl

from transforms.calculation import Options
from transforms.methods.coffee.curves import sensitivity
from transforms.methods.coffee.oven import VALIDATED_PCT
from transforms.methods.coffee.tables import KEY
from transforms.rounding import round_half_even
from transforms.scope import beyond

_LEAST_REFERENCES = 5
_RESTING_DAYS = 3
# Readings further apart than this are two calibrations under one name.
_LONGEST_CALIBRATION_DAYS = 14


def why_invalid() -> pl.Expr:
    too_few = pl.format(
        f"{{}} usable references, and {_LEAST_REFERENCES} are needed (ISO 24115, INSO 16887 §4.2.1)",
        "usable_references",
    )
    days = (pl.col("calibrated_at") - pl.col("started_at")).dt.total_days()
    return (
        pl.when(pl.col("started_at").is_null())
        .then(pl.lit("it has no readings of the calibration stage"))
        .when(days > _LONGEST_CALIBRATION_DAYS)
        .then(pl.format("its readings span {} days; give each calibration its own calibration_id", days))
        .when(pl.col("labs") > 1)
        .then(pl.format("its readings come from several labs: {}", "lab"))
        .when(pl.col("usable_references") < _LEAST_REFERENCES)
        .then(too_few + (": " + pl.col("unusable")).fill_null(""))
        .when(pl.col("readout").is_null())
        .then(pl.format("meter {} has not been described in a meters file", "meter_id"))
        .when(pl.col("curve").is_not_null() & pl.col("curve_slope").is_null())
        .then(pl.format("its references have too few different readings for a {} curve", "curve"))
    )


def possible_corrections(
    calibrations: pl.DataFrame, points: pl.DataFrame, readings: pl.DataFrame
) -> pl.DataFrame:
    """For each calibration that rests on inputs in doubt, the first such doubt."""
    resent = pl.format("{}: {}", "sample_id", "possible_correction")
    instant = ("meter_id", "calibrated_at")
    rivals = calibrations.filter(pl.col("started_at").is_not_null()).filter(pl.len().over(instant) > 1)
    undecided = pl.format(
        "calibrations {} have the same date and time, and the highest id is taken as the latest; "
        "retract one, or give times of day",
        pl.col("calibration_id").sort().str.join(" and ").over(instant),
    )
    doubts = pl.concat(
        frame.select(*KEY, possible_correction=words)
        for frame, words in ((points, resent), (readings, resent), (rivals, undecided))
    )
    return doubts.group_by(KEY).agg(pl.col("possible_correction").min())


def calibration_warnings(
    calibrations: pl.DataFrame,
    references: pl.DataFrame,
    readings: pl.DataFrame,
    warmings: pl.DataFrame,
    options: Options,
) -> pl.DataFrame:
    """`references` are those that each calibration read, with `unusable` saying why one is not a point."""
    points = references.filter(pl.col("unusable").is_null()).sort(*KEY, "reference_moisture", "sample_id")
    name, moisture = pl.col("sample_id"), round_half_even(pl.col("reference_moisture"), 2)
    odd_level, level = beyond("moisture", moisture, "%", *VALIDATED_PCT)
    odd_step, step = beyond("step", moisture.diff().over(KEY), "%", 0.7, 1.3)
    odd_humidity, humidity = beyond("relative humidity", pl.col("relative_humidity_pct"), "%", 40, 70)
    odd_warming, warming = beyond("warming step", pl.col("warming_c"), "°C", 5, 10)
    rested = (pl.col("determined_on") - pl.col("prepared_on")).dt.total_days()
    age, oldest = (pl.col("day") - pl.col("determined_on")).dt.total_days(), options["max_oven_age_days"]
    species = pl.col("species").str.to_lowercase().str.split(", ").explode(empty_as_null=False)
    kinds = points.group_by(KEY).agg(kinds=species.drop_nulls().unique().sort())
    turns = sensitivity(pl.col("lowest_reading")) * sensitivity(pl.col("highest_reading")) <= 0
    too_small, doubt = pl.col("warming_c") == 0, pl.col("possible_correction")

    cases = (
        (references, pl.col("unusable").is_not_null(), pl.col("unusable") + ", so it is left out", "§4.6"),
        (calibrations, doubt.is_not_null(), doubt, "§4.6"),
        (points, pl.col("exceeds_repeatability"), name + ": its oven values exceed r", "table C.2"),
        (points, odd_level, name + ": " + level, "§4.2.1"),
        (points, odd_step, pl.format("{} to {}: {}", name.shift().over(KEY), name, step), "A.1.5"),
        (readings, odd_humidity, humidity, "§4.4"),
        (warmings, odd_warming & ~too_small, name + ": " + warming, "§4.7.3"),
        (warmings, too_small, name + ": its temperature readings are all at one temperature", "§4.7.3"),
        (kinds, pl.col("kinds").list.len() > 1, "mixed species: " + pl.col("kinds").list.join(", "), "A.1.2"),
        (
            points,
            rested < _RESTING_DAYS,
            pl.format("{}: {} days from preparation to the oven, under 72 hours", name, rested),
            "A.1.6",
        ),
        (
            points,
            age > oldest,
            pl.format(f"{{}}: oven values are {{}} days old, over {oldest:g}", name, age),
            "A.2.9",
        ),
        (points, age.is_null(), name + ": oven values are undated, so their age is unknown", "A.2.9"),
        (
            calibrations,
            pl.col("valid") & (pl.col("temperature_source") == "none"),
            pl.lit("no temperature coefficient or no reference temperature, so C_T is taken as 0"),
            "§4.7",
        ),
        (calibrations, turns, pl.lit("the curve is flat or turns within the span of its points"), "§4.9"),
    )
    warnings = pl.concat(
        frame.select(*KEY, message=pl.when(when).then(words + f" (ISO 24115, INSO 16887 {clause})"))
        for frame, when, words, clause in cases
    )
    return warnings.drop_nulls("message").unique()


def meter_periods(calibrations: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """A new alignment or calibration ends the one before it, since the meter may have been adjusted."""
    aligned = readings.filter(pl.col("stage") == "alignment").join(
        calibrations.select(*KEY, "started_at"), on=KEY
    )
    # A calibration without a time of day follows its own alignment of that day.
    precedes = pl.col("tested_at").dt.truncate("1d") == pl.col("started_at")
    alignments = aligned.select(
        *KEY,
        starts_at=pl.when(precedes).then("started_at").otherwise("tested_at"),
        order=0,
        unusable_reason=pl.format(
            "it was aligned on {} ({}) and has not been calibrated since",
            pl.col("tested_at").dt.date(),
            "calibration_id",
        ),
    )
    performed = calibrations.filter(pl.col("started_at").is_not_null())
    under_way = performed.select(
        *KEY,
        starts_at="started_at",
        order=1,
        unusable_reason=pl.format("calibration {} was still under way", "calibration_id")
        + ("; it is invalid: " + pl.col("invalid_reason")).fill_null(""),
    )
    finished = performed.select(
        *KEY,
        starts_at="calibrated_at",
        order=2,
        unusable_reason=pl.format("calibration {} is invalid: {}", "calibration_id", "invalid_reason"),
    )
    return (
        pl.concat([alignments, under_way, finished])
        .sort("meter_id", "starts_at", "order", pl.col("calibration_id").str.len_chars(), "calibration_id")
        .unique(["meter_id", "starts_at"], keep="last", maintain_order=True)
    )
