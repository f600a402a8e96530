"""The issued reports that need a revision."""

from typing import Any

from warehouse.connections import Connection, records
from warehouse.queries.report_views import has_rows


def outdated_reports(connection: Connection) -> list[dict[str, Any]]:
    """The latest first."""
    # Most labs' runs need not even plan the view.
    if not has_rows(connection, "issues"):
        return []
    return records(
        connection,
        "FROM builtin.issued_reports WHERE outdated AND is_latest ORDER BY report_number DESC",
    )
