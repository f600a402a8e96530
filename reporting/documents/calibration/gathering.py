"""A calibration as the views hold it."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from reporting.documents import NothingToReportError, Record
from reporting.documents.revisions import Statement
from reporting.locales.figures import figure
from reporting.locales.speech import phrase
from reporting.names import as_stored, nearest
from reporting.period import Period
from warehouse.connections import Connection, records, scalar
from warehouse.frames import fetch
from warehouse.queries.report_views import coded_view, worded_records

_ONE = "meter_id = ? AND calibration_id = ?"


@dataclass(frozen=True)
class Calibration:
    row: Record
    meter: Record | None
    points: list[Record]
    warnings: list[str]
    corrections: list[Record]
    sources: list[Record]

    @property
    def is_direct(self) -> bool:
        return bool(self.row["readout"] != "indirect")

    @property
    def decimals(self) -> int:
        """Of the meter's readings."""
        return len(f"{self.row['resolution'] or 0.1:.9f}".rstrip("0").partition(".")[2])

    def statements(self) -> list[Statement]:
        shown = "correction" if self.is_direct else "fitted_moisture"
        points = [
            Statement(
                "figure",
                phrase("calibration point"),
                f"{figure(each[shown], 2)} ± {figure(each['expanded_uncertainty'], 2)} %",
                of=each["sample_id"],
            )
            for each in self.points
        ]
        meter = self.meter or {}
        described = [meter.get(name) for name in ("accuracy_pct", "resolution", "thermometer_uncertainty_c")]
        # That a calibration has since ended does not change what it found.
        found = [self.row | {"ended_at": None}, described, self.points]
        return [*points, Statement.part("findings", self.warnings), Statement.part("tests", found)]


def latest_calibration(connection: Connection, typed: str, period: Period) -> Calibration:
    """Of the meter in the period, valid or not."""
    meter = as_stored(typed)
    latest = records(
        connection,
        f"""FROM {coded_view(connection, "meter_calibrations")} WHERE meter_id = ?
            AND {period.covers("calibrated_at")}
        ORDER BY calibrated_at DESC, calibration_id DESC LIMIT 1""",
        meter,
    )
    if not latest:
        raise NothingToReportError(_why_none(connection, meter, period))
    (calibration,) = worded_records(latest)
    key = (meter, calibration["calibration_id"])
    points = records(
        connection,
        f"""SELECT p.*, r.determinations, r.species, r.decaffeinated, r.prepared_on, r.expires_on
        FROM calibration_points p JOIN reference_samples r ON r.sample_id = p.sample_id
            AND r.lab IS NOT DISTINCT FROM p.lab AND r.determined_on IS NOT DISTINCT FROM p.determined_on
        WHERE {_ONE} ORDER BY p.reference_moisture, p.sample_id""",
        *key,
    )
    warned = coded_view(connection, "calibration_warnings")
    warnings = worded_records(records(connection, f"SELECT message FROM {warned} WHERE {_ONE}", *key))
    described = records(connection, "FROM meters WHERE meter_id = ?", meter)
    return Calibration(
        calibration,
        described[0] if described else None,
        points,
        sorted(each["message"] for each in warnings),
        _corrections(connection, key, calibration),
        _sources(connection, key),
    )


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
            SELECT 'meter' AS what, source_file, run_id FROM meters WHERE meter_id = $1
            UNION SELECT 'readings', source_file, run_id FROM calibration_readings
            WHERE meter_id = $1 AND calibration_id = $2
            UNION SELECT 'oven', r.source_file, r.run_id FROM results r JOIN calibration_points p
                ON r.sample_id = p.sample_id AND r.lab IS NOT DISTINCT FROM p.lab
                AND r.tested_at::DATE IS NOT DISTINCT FROM p.determined_on
            WHERE r.quantity = 'oven_moisture' AND p.meter_id = $1 AND p.calibration_id = $2
        )
        SELECT used.*, software_version FROM used LEFT JOIN runs USING (run_id) ORDER BY ALL""",
        *key,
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
