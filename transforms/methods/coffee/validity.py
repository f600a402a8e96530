"""What makes a calibration invalid, what earns it a warning, and when it is in force."""

import polars as pl

from schemas.messages import message
from transforms.calculation import Options
from transforms.methods.coffee.curves import sensitivity
from transforms.methods.coffee.oven import VALIDATED_PCT
from transforms.methods.coffee.records import STANDARD
from transforms.methods.coffee.references import by_wording
from transforms.methods.coffee.tables import KEY
from transforms.rounding import round_half_even
from transforms.scope import beyond, cited, in_table

_LEAST_REFERENCES = 5
_RESTING_DAYS = 3
# Readings further apart than this are two calibrations under one name.
_LONGEST_CALIBRATION_DAYS = 14


def why_invalid() -> pl.Expr:
    usable, clause = pl.col("usable_references"), f"{STANDARD} §4.2.1"
    too_few = pl.coalesce(
        message(
            "too_few_references_because",
            n=usable,
            n2=_LEAST_REFERENCES,
            clause=clause,
            reason=pl.col("unusable"),
        ),
        cited(message("too_few_references", n=usable, n2=_LEAST_REFERENCES), clause),
    )
    days = (pl.col("calibrated_at") - pl.col("started_at")).dt.total_days()
    return (
        pl.when(pl.col("started_at").is_null())
        .then(message("no_calibration_stage"))
        .when(days > _LONGEST_CALIBRATION_DAYS)
        .then(message("too_many_days", n=days))
        .when(pl.col("labs") > 1)
        .then(message("several_labs", text=pl.col("lab")))
        .when(usable < _LEAST_REFERENCES)
        .then(too_few)
        .when(pl.col("readout").is_null())
        .then(message("meter_not_described", name=pl.col("meter_id")))
        .when(pl.col("curve").is_not_null() & pl.col("curve_slope").is_null())
        .then(message("too_few_for_curve", term=pl.col("curve")))
    )


def possible_corrections(
    calibrations: pl.DataFrame, points: pl.DataFrame, readings: pl.DataFrame
) -> pl.DataFrame:
    """For each calibration that rests on inputs in doubt, the first such doubt."""
    resent = _of_reference(pl.col("possible_correction"))
    instant = ("meter_id", "calibrated_at")
    rivals = calibrations.filter(pl.col("started_at").is_not_null()).filter(pl.len().over(instant) > 1)
    undecided = message("same_instant", text=pl.col("calibration_id").sort().str.join(" and ").over(instant))
    doubts = pl.concat(
        frame.select(*KEY, possible_correction=words)
        for frame, words in ((points, resent), (readings, resent), (rivals, undecided))
    )
    return by_wording(doubts, "possible_correction").group_by(KEY).agg(pl.col("possible_correction").first())


def _of_reference(words: pl.Expr) -> pl.Expr:
    return message("of_reference", name=pl.col("sample_id"), message=words)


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
    unusable, found = pl.col("unusable"), pl.col("kinds")
    between = message("between_references", name=name.shift().over(KEY), name2=name, message=step)
    too_old = message("old_oven_values", n=age, n2=f"{oldest:g}")
    is_uncorrected = pl.col("valid") & (pl.col("temperature_source") == "none")

    cases = (
        (references, unusable.is_not_null(), message("so_left_out", message=unusable), _at("§4.6")),
        (calibrations, doubt.is_not_null(), doubt, _at("§4.6")),
        (
            points,
            pl.col("exceeds_repeatability"),
            _of_reference(message("oven_exceeds_r")),
            in_table(STANDARD, "C.2"),
        ),
        (points, odd_level, _of_reference(level), _at("§4.2.1")),
        (points, odd_step, between, _at("A.1.5")),
        (readings, odd_humidity, humidity, _at("§4.4")),
        (warmings, odd_warming & ~too_small, _of_reference(warming), _at("§4.7.3")),
        (warmings, too_small, _of_reference(message("one_temperature")), _at("§4.7.3")),
        (kinds, found.list.len() > 1, message("mixed_species", text=found.list.join(", ")), _at("A.1.2")),
        (points, rested < _RESTING_DAYS, _of_reference(message("not_rested", n=rested)), _at("A.1.6")),
        (points, age > oldest, _of_reference(too_old), _at("A.2.9")),
        (points, age.is_null(), _of_reference(message("undated_oven_values")), _at("A.2.9")),
        (calibrations, is_uncorrected, message("no_temperature_correction"), _at("§4.7")),
        (calibrations, turns, message("curve_turns"), _at("§4.9")),
    )
    warnings = pl.concat(
        frame.select(*KEY, message=pl.when(when).then(cited(words, clause)))
        for frame, when, words, clause in cases
    )
    return warnings.drop_nulls("message").unique()


def _at(clause: str) -> str:
    return f"{STANDARD} {clause}"


def meter_periods(calibrations: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """A new alignment or calibration ends the one before it, since the meter may have been adjusted."""
    name, why = pl.col("calibration_id"), pl.col("invalid_reason")
    aligned = readings.filter(pl.col("stage") == "alignment").join(
        calibrations.select(*KEY, "started_at"), on=KEY
    )
    # A calibration without a time of day follows its own alignment of that day.
    precedes = pl.col("tested_at").dt.truncate("1d") == pl.col("started_at")
    alignments = aligned.select(
        *KEY,
        starts_at=pl.when(precedes).then("started_at").otherwise("tested_at"),
        order=0,
        unusable_reason=message("aligned_since", day=pl.col("tested_at").dt.date(), name=name),
    )
    performed = calibrations.filter(pl.col("started_at").is_not_null())
    under_way = performed.select(
        *KEY,
        starts_at="started_at",
        order=1,
        unusable_reason=pl.coalesce(
            message("under_way_and_invalid", name=name, reason=why), message("under_way", name=name)
        ),
    )
    finished = performed.select(
        *KEY,
        starts_at="calibrated_at",
        order=2,
        unusable_reason=message("invalid_calibration", name=name, reason=why),
    )
    return (
        pl.concat([alignments, under_way, finished])
        .sort("meter_id", "starts_at", "order", pl.col("calibration_id").str.len_chars(), "calibration_id")
        .unique(["meter_id", "starts_at"], keep="last", maintain_order=True)
    )
