"""Withdrawing files and samples. The results end when the run next settles."""

from collections.abc import Sequence

import polars as pl

from transforms.determinations import STORED
from warehouse.connections import Connection, scalar
from warehouse.frames import among, registered
from warehouse.tables.edited_logs import compare_again
from warehouse.tables.loading.faults import IS_OPEN
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.runs import Run

RETRACTED = "retracted: "
CUT_SHORT = "the file was read while it was still being written"
# The parameters are a sample's id, and a lab or null.
OF_SAMPLE = "sample_id = $1 AND ($2::VARCHAR IS NULL OR lower(lab) = lower($2))"


def unsettle_files(connection: Connection, file_ids: pl.Series, seen_from_id: int | None = None) -> None:
    """Have every measurement that appears in these files decided again.

    A new reading, whose ids start at `seen_from_id`, spares those that it has found to be as they were.
    """
    if file_ids.is_empty():
        return
    theirs = among("file_id", file_ids)
    sightings = " UNION ALL ".join(
        f"SELECT measurement_id, file_id FROM _store.{table} WHERE {theirs}" for table in (*STORED, "repeats")
    )
    query = f"SELECT measurement_id FROM ({sightings})"
    if seen_from_id is not None:
        query += f""" ANTI JOIN (FROM _store.repeats WHERE sighting_id >= {seen_from_id})
            USING (measurement_id, file_id) WHERE measurement_id < {seen_from_id}"""
    with registered(connection, "wanted", file_ids.alias("id")):
        connection.execute(f"INSERT INTO _store.unsettled {query}")


def void_files(connection: Connection, file_ids: list[int], reason: str, *, retracted: bool) -> None:
    """A version may be both retracted and cut short. The latter reason stays, as no restoration undoes it."""
    if file_ids:
        connection.execute(
            """UPDATE _store.files SET void_reason = if(void_reason = $1, $1, $2), retracted = retracted OR $3
            WHERE file_id IN (SELECT unnest($4))""",
            [CUT_SHORT, reason, retracted, file_ids],
        )
        unsettle_files(connection, pl.Series(file_ids))


def retract_files(run: Run, versions: Sequence[FileVersion], reason: str) -> None:
    void_files(run.connection, [each.file_id for each in versions], RETRACTED + reason, retracted=True)
    compare_again(run.connection, pl.Series([each.source_file for each in versions]))
    log_files(run, "retracted", versions, reason)


def log_files(run: Run, action: str, versions: Sequence[FileVersion], reason: str) -> None:
    run.connection.execute(
        "INSERT INTO _store.retraction_log SELECT ?, ?, unnest(?::INTEGER[]), NULL, NULL, ?",
        [run.run_id, action, [each.file_id for each in versions], reason],
    )


def log_sample(run: Run, action: str, sample_id: str, lab: str | None, reason: str) -> None:
    run.connection.execute(
        "INSERT INTO _store.retraction_log VALUES (?, ?, NULL, ?, ?, ?)",
        [run.run_id, action, sample_id, lab, reason],
    )


def measurements_kept_by_others(connection: Connection) -> int:
    """How many of the unsettled measurements also stand in a file that still counts."""
    sightings = " UNION ALL ".join(
        f"SELECT measurement_id, file_id FROM _store.{table}" for table in (*STORED, "repeats")
    )
    return int(
        scalar(
            connection,
            f"""SELECT count(DISTINCT measurement_id) FROM ({sightings}) JOIN _store.files USING (file_id)
            WHERE void_reason IS NULL AND measurement_id IN (SELECT measurement_id FROM _store.unsettled)""",
        )
    )


def stored_rows() -> str:
    rows = " UNION ALL ".join(
        f"SELECT measurement_id, sample_id, tester_id, file_id FROM _store.{name} WHERE assembled IS NULL"
        for name in STORED
    )
    return (
        f"SELECT measurement_id, sample_id, lab, file_id FROM ({rows}) JOIN _store.testers USING (tester_id)"
    )


def holds_sample(connection: Connection, sample_id: str, lab: str | None) -> bool:
    """In a stored or a rejected row."""
    query = f"""SELECT true FROM ({stored_rows()} UNION ALL BY NAME SELECT sample_id, lab FROM _store.faults)
        WHERE {OF_SAMPLE} LIMIT 1"""
    return bool(scalar(connection, query, sample_id, lab))


def retract_sample(run: Run, sample_id: str, lab: str | None, reason: str) -> None:
    """Withdraw what the known files hold of a sample. A repeat of it stays withdrawn."""
    run.connection.execute(
        "INSERT INTO _store.retracted_samples SELECT ?, ?, max(file_id), ?, NULL FROM _store.files",
        [sample_id, lab, RETRACTED + reason],
    )
    withdraw_retracted_samples(run.connection)
    log_sample(run, "retracted", sample_id, lab, reason)


def withdraw_retracted_samples(connection: Connection) -> None:
    if not scalar(connection, "SELECT count(*) FROM _store.retracted_samples"):
        return
    is_retracted = """x.sample_id = r.sample_id AND x.file_id <= r.last_file_id
        AND (r.lab IS NULL OR lower(x.lab) = lower(r.lab))
        AND list_contains(r.restored_labs, lower(x.lab)) IS NOT TRUE"""
    withdrawn = f"""SELECT measurement_id, arg_min(reason, last_file_id) AS reason
        FROM ({stored_rows()}) x JOIN _store.retracted_samples r ON {is_retracted}
        WHERE measurement_id NOT IN (SELECT measurement_id FROM _store.retractions) GROUP BY measurement_id"""
    connection.execute(f"INSERT INTO _store.unsettled SELECT measurement_id FROM ({withdrawn})")
    connection.execute(f"INSERT INTO _store.retractions {withdrawn}")
    connection.execute(
        f"""UPDATE _store.faults x SET closed_by = 0
        WHERE {IS_OPEN} AND EXISTS (FROM _store.retracted_samples r WHERE {is_retracted})"""
    )
