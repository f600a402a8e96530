"""The issued reports that need a revision."""

from typing import Any

from warehouse.connections import Connection, records, scalar
from warehouse.queries.report_views import has_view


def outdated_reports(connection: Connection) -> list[dict[str, Any]]:
    """The latest first."""
    # Most labs' runs need not even plan the view.
    if not has_view(connection, "issued_reports") or not scalar(
        connection, "SELECT count(*) FROM _store.issues"
    ):
        return []
    return records(
        connection,
        """SELECT report_number, revision, sample_id, lab, meter_id, calibration_id, issued_at,
            chosen_lab, since, until
        FROM builtin.issued_reports WHERE outdated AND is_latest ORDER BY report_number DESC""",
    )
