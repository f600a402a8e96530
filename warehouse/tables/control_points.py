"""Storing the control charts, which each run draws anew."""

from schemas.control_frames import ControlLapses, ControlPoints
from schemas.frames import Frame
from warehouse.connections import Connection, records, scalar
from warehouse.frames import insert


def control_samples(connection: Connection, pattern: str) -> list[str]:
    """The stored ids that match. Only new rows are searched, unless the pattern is new."""
    known = records(connection, "FROM _store.control_samples WHERE pattern = ?", pattern)
    first_id, ids = (known[0]["searched_below"], known[0]["sample_ids"]) if known else (0, [])
    is_found = f"measurement_id >= {first_id} AND regexp_matches(sample_id, ?)"
    for table in ("all_measurements", "partial_inputs"):
        found = f"SELECT list(DISTINCT sample_id) FROM _store.{table} WHERE {is_found}"
        ids += scalar(connection, found, pattern) or []
    ids = sorted(set(ids))
    connection.execute("DELETE FROM _store.control_samples")
    connection.execute(
        "INSERT INTO _store.control_samples SELECT ?, next_id, ? FROM _store.state", [pattern, ids]
    )
    return ids


def save_charts(connection: Connection, points: Frame[ControlPoints], lapses: Frame[ControlLapses]) -> None:
    for table, rows in (("control_points", points), ("control_lapses", lapses)):
        connection.execute(f"DELETE FROM _store.{table}")
        insert(connection, table, rows)
