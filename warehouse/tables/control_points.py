"""Storing the control charts, which each run draws anew."""

from schemas.control_frames import ControlLapses, ControlPoints
from schemas.frames import Frame
from warehouse.connections import Connection
from warehouse.frames import insert


def save_charts(connection: Connection, points: Frame[ControlPoints], lapses: Frame[ControlLapses]) -> None:
    for table, rows in (("control_points", points), ("control_lapses", lapses)):
        connection.execute(f"DELETE FROM _store.{table}")
        insert(connection, table, rows)
