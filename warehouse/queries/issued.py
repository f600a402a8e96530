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


def held_to(connection: Connection, sample_ids: list[str]) -> set[tuple[str, str]]:
    """Each of these samples with each of its specifications."""
    query = """SELECT DISTINCT sample_id, specification FROM _store.verdicts JOIN _store.limits USING (limit_id)
        WHERE sample_id IN (SELECT unnest(?::VARCHAR[]))"""
    return set(connection.execute(query, [sample_ids]).fetchall()) if sample_ids else set()
