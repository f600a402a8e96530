"""Withdrawing files and samples. The results end when the run next settles."""

import polars as pl

from transforms.registry import CALCULATIONS
from warehouse.connections import Connection, scalar
from warehouse.frames import among, registered


def unsettle_files(connection: Connection, file_ids: pl.Series) -> None:
    """Have every measurement that appears in these files decided again."""
    if file_ids.is_empty():
        return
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


def _stored_rows() -> str:
    rows = " UNION ALL ".join(
        f"SELECT measurement_id, sample_id, tester_id, file_id FROM _store.{name}" for name in CALCULATIONS
    )
    return (
        f"SELECT measurement_id, sample_id, lab, file_id FROM ({rows}) JOIN _store.testers USING (tester_id)"
    )


def holds_sample(connection: Connection, sample_id: str, lab: str | None) -> bool:
    """In a stored or a rejected row."""
    query = f"""SELECT true FROM ({_stored_rows()} UNION ALL BY NAME SELECT sample_id, lab FROM _store.faults)
        WHERE sample_id = $1 AND ($2::VARCHAR IS NULL OR lower(lab) = lower($2)) LIMIT 1"""
    return bool(scalar(connection, query, sample_id, lab))


def retract_sample(connection: Connection, sample_id: str, lab: str | None, reason: str) -> None:
    """Withdraw what the known files hold of a sample, for good: a repeat of it stays withdrawn."""
    connection.execute(
        "INSERT INTO _store.retracted_samples SELECT ?, ?, max(file_id), ? FROM _store.files",
        [sample_id, lab, reason],
    )
    withdraw_retracted_samples(connection)


def withdraw_retracted_samples(connection: Connection) -> None:
    if not scalar(connection, "SELECT count(*) FROM _store.retracted_samples"):
        return
    is_retracted = """x.sample_id = r.sample_id AND x.file_id <= r.last_file_id
        AND (r.lab IS NULL OR lower(x.lab) = lower(r.lab))"""
    withdrawn = f"""SELECT measurement_id, arg_min(reason, last_file_id) AS reason
        FROM ({_stored_rows()}) x JOIN _store.retracted_samples r ON {is_retracted}
        WHERE measurement_id NOT IN (SELECT measurement_id FROM _store.retractions) GROUP BY measurement_id"""
    connection.execute(f"INSERT INTO _store.unsettled SELECT measurement_id FROM ({withdrawn})")
    connection.execute(f"INSERT INTO _store.retractions {withdrawn}")
    connection.execute(
        f"""UPDATE _store.faults x SET closed_by = 0
        WHERE closed_by IS NULL AND EXISTS (FROM _store.retracted_samples r WHERE {is_retracted})"""
    )
