"""Keeping results that cease to be current."""

import polars as pl

from transforms.calculation import Calculation
from warehouse.connections import literal
from warehouse.frames import among, fetch_for, registered
from warehouse.tables.runs import Run
from warehouse.workspace import utc_now


def end_results(run: Run, calculation: Calculation, endings: pl.DataFrame) -> pl.Series:
    """Copy the current results of `endings` (measurement_id, end_reason) to history, before they change.

    Returns the ids of the measurements that had any.
    """
    ids = endings["measurement_id"]
    if ids.is_empty() or not calculation.quantities:
        return ids.clear()
    with registered(run.connection, "wanted", endings.select("end_reason", id="measurement_id")):
        run.connection.execute(
            f"""INSERT INTO _store.former_results BY NAME
            SELECT
                result_id, method, quantity, sample_id, lab, operator, tested_at, replicate, value, unit,
                uncertainty, in_scope, exceeds_repeatability, exceeds_reproducibility, meter_id,
                calibration_id, source_file, sheet, source_row, run_id, inputs, edition,
                ? AS ended_at, ? AS ended_run_id, end_reason
            FROM _store.all_results
            JOIN wanted ON id = measurement_id
            LEFT JOIN _store.editions USING (run_id, calculation)
            WHERE is_current AND calculation = {literal(calculation.name)}
                AND {among("measurement_id", ids)}""",
            [utc_now(), run.run_id],
        )
    current = f"SELECT measurement_id FROM _store.{calculation.name}_rows WHERE is_current"
    return fetch_for(run.connection, current, ids).to_series()
