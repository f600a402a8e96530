"""Withdrawing files and samples. The results end when the run next settles."""

import polars as pl

from transforms.registry import CALCULATIONS
from warehouse.connections import Connection, scalar
from warehouse.frames import among, registered


def unsettle_files(connection: Connection, file_ids: pl.Series) -> None:
    """Have every measurement that appears in these files decided again."""
    with registered(connection, "wanted", file_ids.alias("id")):
        for table in (*CALCULATIONS, "repeats"):
            connection.execute(
                f"""INSERT INTO _store.unsettled
                SELECT measurement_id FROM _store.{table} WHERE {among("file_id", file_ids)}"""
            )


def void_files(connection: Connection, file_ids: list[int], reason: str, *, retracted: bool) -> None:
    if file_ids:
        connection.execute(
            "UPDATE _store.files SET void_reason = ?, retracted = ? WHERE file_id IN (SELECT unnest(?))",
            [reason, retracted, file_ids],
        )
        unsettle_files(connection, pl.Series(file_ids))


def measurements_kept_by_others(connection: Connection) -> int:
    """How many of the unsettled measurements also stand in a file that still counts."""
    sightings = " UNION ALL ".join(
        f"SELECT measurement_id, file_id FROM _store.{table}" for table in (*CALCULATIONS, "repeats")
    )
    return int(
        scalar(
            connection,
            f"""SELECT count(DISTINCT measurement_id) FROM ({sightings}) JOIN _store.files USING (file_id)
            WHERE void_reason IS NULL AND measurement_id IN (SELECT measurement_id FROM _store.unsettled)""",
        )
    )


def _of_sample() -> str:
    rows = " UNION ALL ".join(
        f"SELECT measurement_id, sample_id, tester_id FROM _store.{name}" for name in CALCULATIONS
    )
    return f"""SELECT measurement_id FROM ({rows}) JOIN _store.testers USING (tester_id)
        WHERE sample_id = $1 AND ($2::VARCHAR IS NULL OR lower(lab) = lower($2))"""


def count_measurements(connection: Connection, sample_id: str, lab: str | None) -> int:
    return int(scalar(connection, f"SELECT count(*) FROM ({_of_sample()})", sample_id, lab))


def retract_sample(connection: Connection, sample_id: str, lab: str | None, reason: str) -> None:
    """Withdraw what is stored of a sample, for good: a repeat of it stays withdrawn."""
    connection.execute(
        f"""INSERT INTO _store.retractions SELECT measurement_id, $3 FROM ({_of_sample()})
        ANTI JOIN _store.retractions USING (measurement_id)""",
        [sample_id, lab, reason],
    )
    connection.execute(f"INSERT INTO _store.unsettled {_of_sample()}", [sample_id, lab])
