"""The register of issued reports."""

from collections.abc import Mapping, Sequence
from typing import Any

from warehouse.connections import Connection, records, scalar
from warehouse.memory import atomically
from warehouse.queries.issued import rejudged_issues
from warehouse.workspace import utc_now

Record = dict[str, Any]

# A report is outdated when no current result or observation has these values any more.
RESULT_GROUNDS = ("result_id", "in_scope", "exceeds_repeatability", "exceeds_reproducibility")
_DETERMINATION_GROUNDS = ("lab", "tested_at", "property", "measured_value", "below_limit")
_FURTHER_GROUNDS = (*_DETERMINATION_GROUNDS, "above_limit", "text")
_REVISION = "report_number = ? AND revision = ?"


def grounds_of(observation: Record) -> Record:
    names = _FURTHER_GROUNDS if "text" in observation else _DETERMINATION_GROUNDS
    return {name: observation[name] for name in names}


def revisions_of(connection: Connection, subject: str, names: Sequence[str]) -> list[Record]:
    """Those whose `subject`, sample_id or meter_id, is among `names`; the latest first."""
    return records(
        connection,
        f"""SELECT i.*, coalesce(occasions, []) AS occasions, coalesce(result_ids, []) AS result_ids,
            is_changed IS NOT NULL AS is_changed
        FROM _store.issues i
        LEFT JOIN (
            SELECT report_number, revision, list(result_id) AS result_ids,
                list(DISTINCT {{lab: lab, day: tested_at::DATE}}) AS occasions
            FROM _store.issue_grounds GROUP BY ALL
        ) USING (report_number, revision)
        LEFT JOIN (SELECT *, true AS is_changed FROM _store.changed_issues) USING (report_number, revision)
        WHERE {subject} IN (SELECT unnest(?::VARCHAR[])) ORDER BY report_number DESC, revision DESC""",
        list(names),
    )


def note_rejudged(connection: Connection) -> None:
    """List the revisions whose verdicts, final values or lapses of control are no longer those printed."""
    connection.execute("DELETE FROM _store.rejudged_issues")
    _insert(
        connection,
        "rejudged_issues",
        [{"report_number": n, "revision": r} for n, r in rejudged_issues(connection)],
    )


def last_number(connection: Connection) -> int:
    return int(scalar(connection, "SELECT coalesce(max(report_number), 0) FROM _store.issues"))


def reserve(
    connection: Connection,
    issue: Mapping[str, object],
    grounds: Sequence[Record],
    particulars: Sequence[Record],
) -> None:
    """`issue`, `grounds` and `particulars` are rows of their tables. No view shows it until `note_file`."""

    def insert() -> None:
        key = {name: issue[name] for name in ("report_number", "revision")}
        _insert(connection, "issues", [issue])
        _insert(connection, "issue_grounds", [key | each for each in grounds])
        _insert(connection, "issue_particulars", [key | each for each in particulars])
        if issue.get("meter_id"):
            connection.execute(
                f"""UPDATE _store.issues i SET calibration = c.calibration FROM _store.calibration_figures c
                WHERE c.meter_id = i.meter_id AND c.calibration_id = i.calibration_id AND {_REVISION}""",
                list(key.values()),
            )

    atomically(connection, insert)


def _insert(connection: Connection, table: str, rows: Sequence[Mapping[str, object]]) -> None:
    """A few rows, which may each lack some of the columns."""
    if names := list(dict.fromkeys(name for row in rows for name in row)):
        values = ", ".join([f"({', '.join('?' * len(names))})"] * len(rows))
        connection.execute(
            f"INSERT INTO _store.{table} ({', '.join(names)}) VALUES {values}",
            [row.get(name) for row in rows for name in names],
        )


def release(connection: Connection, number: int, revision: int) -> None:
    """Give back a reservation of which it is certain that no file was written."""

    def delete() -> None:
        for table in ("issues", "issue_grounds", "issue_particulars"):
            connection.execute(f"DELETE FROM _store.{table} WHERE {_REVISION}", [number, revision])

    atomically(connection, delete)


def note_file(
    connection: Connection, number: int, revision: int, language: str, file: str, sha256: str
) -> None:
    connection.execute(
        """INSERT INTO _store.issue_files SELECT $1, $2, $3, $4, $5, $6
        WHERE $5 NOT IN (SELECT sha256 FROM _store.issue_files)""",
        [number, revision, language, file, sha256, utc_now()],
    )
