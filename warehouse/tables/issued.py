"""The register of issued reports."""

from collections.abc import Mapping, Sequence
from typing import Any

from warehouse.connections import Connection, records, scalar
from warehouse.tables import sign_offs
from warehouse.workspace import utc_now

Record = dict[str, Any]

_REVISION = "report_number = ? AND revision = ?"


def revisions_of(connection: Connection, subject: str, names: Sequence[str]) -> list[Record]:
    """Those whose `subject`, sample_id or meter_id, is among `names`; the latest first."""
    return records(
        connection,
        f"""FROM _store.judged_issues WHERE {subject} IN (SELECT unnest(?::VARCHAR[]))
        ORDER BY report_number DESC, revision DESC""",
        list(names),
    )


def last_number(connection: Connection) -> int:
    return int(scalar(connection, "SELECT coalesce(max(report_number), 0) FROM _store.issues"))


def add_revision(connection: Connection, row: Mapping[str, object]) -> None:
    """`row` holds columns of `_store.issues`."""
    connection.execute(
        f"INSERT INTO _store.issues ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", [*row.values()]
    )
    if row.get("meter_id") and row["statements"] != "[]":
        connection.execute(
            f"""UPDATE _store.issues i SET calibration = c.calibration FROM _store.calibration_figures c
            WHERE c.meter_id = i.meter_id AND c.calibration_id = i.calibration_id AND {_REVISION}""",
            [row["report_number"], row["revision"]],
        )


def remove_revision(connection: Connection, number: int, revision: int) -> None:
    """Only for one of which it is certain that no file was written."""
    key = [number, revision]
    sign_offs.withdraw(
        connection, scalar(connection, f"SELECT sign_off_no FROM _store.issues WHERE {_REVISION}", *key)
    )
    for table in ("issues", "issue_files"):
        connection.execute(f"DELETE FROM _store.{table} WHERE {_REVISION}", key)


def note_file(
    connection: Connection, revision: tuple[int, int], language: str, file: str, sha256: str
) -> None:
    connection.execute(
        """INSERT INTO _store.issue_files SELECT $1, $2, $3, $4, $5, $6
        WHERE $5 NOT IN (SELECT sha256 FROM _store.issue_files)""",
        [*revision, language, file, sha256, utc_now()],
    )
