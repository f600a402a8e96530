"""Reference samples (ISO 24115, INSO 16887 annex A), and which of them a calibration uses."""

import datetime

import polars as pl

from schemas.messages import message, worded

COVERAGE_FACTOR = 2
LEAST_REPLICATES = 3


def joined(text: pl.Expr) -> pl.Expr:
    """The distinct values of a group as one text, or null."""
    return joined_in_order(text.sort(), ", ")


def joined_in_order(text: pl.Expr, separator: str) -> pl.Expr:
    return pl.when(text.count() > 0).then(text.drop_nulls().unique(maintain_order=True).str.join(separator))


def by_wording(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """Sort rows by the English of a column of messages, nulls last. The codes' order would mean nothing."""
    return rows.sort(pl.lit(worded(rows[column])), nulls_last=True, maintain_order=True)


def reference_samples(oven: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """One day's determinations of a sample that has three of them, a label, or readings in a calibration."""
    moisture, n = pl.col("oven_moisture_unrounded"), pl.col("determinations")
    return (
        by_wording(oven, "possible_correction")
        .group_by("lab", "sample_id", determined_on=pl.col("tested_at").dt.date())
        .agg(
            determinations=pl.len().cast(pl.Int32),
            reference_moisture=moisture.mean(),
            standard_deviation=moisture.std(),
            species=pl.col("species").drop_nulls().unique().sort(),
            decaffeinated=pl.col("decaffeinated").max(),
            prepared_on=pl.col("prepared_on").max(),
            expires_on=pl.col("expires_on").min(),
            exceeds_repeatability=pl.col("oven_moisture_exceeds_repeatability").any(),
            possible_correction=pl.col("possible_correction").first(),
        )
        .filter(
            (n >= LEAST_REPLICATES)
            | pl.any_horizontal(pl.col("prepared_on", "expires_on").is_not_null())
            | pl.col("sample_id").is_in(readings["sample_id"].implode())
        )
        .with_columns(
            pl.col("species").list.join(", ").replace("", None),
            standard_uncertainty=pl.col("standard_deviation") / n.sqrt(),
            expanded_uncertainty=COVERAGE_FACTOR * pl.col("standard_deviation") / n.sqrt(),
            method=pl.lit("ISO 6673"),
        )
    )


def with_references(uses: pl.DataFrame, references: pl.DataFrame) -> pl.DataFrame:
    """Add the lab's latest determinations on or before `calibrated_at`; undated ones are a last resort."""
    # An as-of join matches no nulls, and a lab may be unknown.
    lab = pl.col("lab").fill_null("")
    candidates = references.select(
        pl.exclude("lab", "expanded_uncertainty"),
        lab_key=lab,
        reference_uncertainty="expanded_uncertainty",
        since=pl.col("determined_on").fill_null(datetime.date.min),
    )
    return (
        uses.with_columns(lab_key=lab, day=pl.col("calibrated_at").dt.date())
        .sort("day")
        .join_asof(
            candidates.sort("since"),
            left_on="day",
            right_on="since",
            by=["lab_key", "sample_id"],
            check_sortedness=False,
        )
    )


def why_unusable() -> pl.Expr:
    """For a reference joined to its readings; null if it is usable."""
    name = pl.col("sample_id")
    return (
        pl.when(pl.col("determinations").is_null())
        .then(message("no_oven_determination", name=name, day=pl.col("day")))
        .when(pl.col("determinations") < LEAST_REPLICATES)
        .then(message("too_few_determinations", name=name, n=pl.col("determinations")))
        .when(pl.col("readings") < LEAST_REPLICATES)
        .then(message("too_few_readings", name=name, n=pl.col("readings")))
        .when(pl.col("expires_on") < pl.col("day"))
        .then(message("expired", name=name, day=pl.col("expires_on")))
    )
