"""The calibration certificate of a coffee moisture meter (ISO 24115, INSO 16887)."""

import datetime
from collections.abc import Sequence
from functools import partial

import polars as pl
from matplotlib.axes import Axes

from reporting.charts import BLUE, GREY, Chart, chart
from reporting.names import as_stored, nearest
from reporting.period import Period
from reporting.rendering import NothingToReportError, Page, Record, counted, render
from transforms.methods.coffee.records import EDITION
from warehouse.connections import Connection, records, scalar
from warehouse.frames import fetch

_ONE = "meter_id = ? AND calibration_id = ?"
_CURVE_STEPS = 50


def certificate(connection: Connection, typed: str, period: Period) -> Page:
    """Of the meter's latest calibration in the period, valid or not."""
    meter = as_stored(typed)
    latest = records(
        connection,
        f"""FROM meter_calibrations WHERE meter_id = ? AND {period.covers("calibrated_at")}
        ORDER BY calibrated_at DESC, calibration_id DESC LIMIT 1""",
        meter,
    )
    if not latest:
        raise NothingToReportError(_why_none(connection, meter, period))
    (calibration,) = latest
    key = (meter, calibration["calibration_id"])
    points = records(
        connection,
        f"""SELECT p.*, r.determinations, r.species, r.decaffeinated, r.prepared_on, r.expires_on
        FROM calibration_points p JOIN reference_samples r ON r.sample_id = p.sample_id
            AND r.lab IS NOT DISTINCT FROM p.lab AND r.determined_on IS NOT DISTINCT FROM p.determined_on
        WHERE {_ONE} ORDER BY p.reference_moisture, p.sample_id""",
        *key,
    )
    warnings = records(connection, f"SELECT message FROM calibration_warnings WHERE {_ONE} ORDER BY 1", *key)
    described = records(connection, "FROM meters WHERE meter_id = ?", meter)
    tone, headline = _conclusion(calibration, len(warnings))
    return render(
        "certificate.html",
        headline,
        tone=tone,
        edition=EDITION,
        calibration=calibration,
        meter=described[0] if described else None,
        direct=calibration["readout"] != "indirect",
        points=points,
        warnings=warnings,
        curve=_curve(calibration, points) if calibration["valid"] else None,
        corrections=_corrections(connection, key, calibration),
        reading_decimals=_decimals(calibration["resolution"]),
        sources=_sources(connection, key),
    )


def _conclusion(calibration: Record, warnings: int) -> tuple[str, str]:
    if not calibration["valid"]:
        return "bad", f"Invalid calibration, not to be used: {calibration['invalid_reason']}."
    if ended := calibration["ended_at"]:
        return "warn", f"No longer in force: the meter was aligned or calibrated again on {ended.date()}."
    if calibration["due_on"] < datetime.date.today():
        return "warn", f"Overdue: the next calibration was due on {calibration['due_on']}."
    if warnings:
        return "warn", f"Valid calibration, with {counted(warnings, 'warning')}."
    return "good", "Valid calibration, with no warnings."


def _decimals(resolution: float | None) -> int:
    return len(f"{resolution or 0.1:.9f}".rstrip("0").partition(".")[2])


def _corrections(connection: Connection, key: Sequence[str], calibration: Record) -> list[Record]:
    """Neighbouring readings with the same figures share a line, as in the standard's table D.3."""
    figure = "correction" if calibration["readout"] == "direct" else "moisture"
    table = fetch(connection, f"FROM meter_corrections WHERE {_ONE} ORDER BY reading", *key)
    return (
        table.group_by(line=pl.struct(figure, "expanded_uncertainty").rle_id(), maintain_order=True)
        .agg(
            pl.col("expanded_uncertainty").first(),
            figure=pl.col(figure).first(),
            lowest=pl.col("reading").min(),
            highest=pl.col("reading").max(),
        )
        .to_dicts()
    )


def _sources(connection: Connection, key: Sequence[str]) -> list[Record]:
    return records(
        connection,
        """WITH used AS (
            SELECT 'Meter' AS what, source_file, run_id FROM meters WHERE meter_id = $1
            UNION SELECT 'Readings', source_file, run_id FROM calibration_readings
            WHERE meter_id = $1 AND calibration_id = $2
            UNION SELECT 'Oven weighings', r.source_file, r.run_id FROM results r JOIN calibration_points p
                ON r.sample_id = p.sample_id AND r.lab IS NOT DISTINCT FROM p.lab
                AND r.tested_at::DATE IS NOT DISTINCT FROM p.determined_on
            WHERE r.quantity = 'oven_moisture' AND p.meter_id = $1 AND p.calibration_id = $2
        )
        SELECT used.*, software_version FROM used LEFT JOIN runs USING (run_id) ORDER BY ALL""",
        *key,
    )


def _curve(calibration: Record, points: Sequence[Record]) -> Chart:
    ordered = pl.DataFrame(points, infer_schema_length=None).sort("mean_reading")
    if calibration["readout"] == "direct":
        title, caption = "Correction against reading", "The line is the interpolation that corrects readings."
    else:
        title, caption = (
            "Moisture against reading",
            f"The line is the {calibration['curve']} least-squares fit.",
        )
    return chart(title, f"Bars are ± U (k = 2). {caption}", partial(_draw, calibration, ordered), (7.2, 2.1))


def _draw(calibration: Record, points: pl.DataFrame, axes: Axes) -> None:
    readings = points["mean_reading"].to_numpy()
    if calibration["readout"] == "direct":
        values = points["correction"].to_numpy()
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.plot(readings, values, color=BLUE, linewidth=1)
        axes.set(xlabel="mean reading, %", ylabel="correction, %")
    else:
        values = points["reference_moisture"].to_numpy()
        x = pl.linear_space(readings[0], readings[-1], _CURVE_STEPS, eager=True).to_numpy()
        a, b, c = (calibration[f"curve_{term}"] for term in ("intercept", "slope", "quadratic"))
        axes.plot(x, a + b * x + c * x**2, color=BLUE, linewidth=1)
        axes.set(xlabel="mean reading", ylabel="moisture, %")
    axes.errorbar(
        readings, values, points["expanded_uncertainty"].to_numpy(), fmt="o", color=BLUE, ms=4, capsize=3
    )


def _why_none(connection: Connection, meter: str, period: Period) -> str:
    days = "string_agg(calibrated_at::DATE, ', ' ORDER BY calibrated_at) FROM meter_calibrations"
    if dates := scalar(connection, f"SELECT {days} WHERE meter_id = ?", meter):
        return f"meter '{meter}' has no calibration {period}; it was calibrated on {dates}"
    known = " UNION ".join(
        f"SELECT meter_id FROM {view}" for view in ("meters", "meter_calibrations", "results")
    )
    if scalar(connection, f"SELECT count(*) FROM ({known}) WHERE meter_id = ?", meter):
        return f"meter '{meter}' has no calibration yet; load the file of its calibration readings"
    advice = nearest(connection, meter, known)
    return f"there is no meter '{meter}'; " + (
        advice or "the database holds no meters yet: `assayline run PATH` loads files"
    )
