"""The single values of the studies' samples."""

import polars as pl

from warehouse.connections import Connection, literal, scalar
from warehouse.frames import fetch


def study_values(connection: Connection, pattern: str) -> pl.DataFrame:
    """Of the samples whose id matches.

    A lab's measured values of a property win over its results, and those that its files still have over those
    that a later version has dropped.
    """
    found = "SELECT list(DISTINCT sample_id) FROM _store.rows WHERE regexp_matches(sample_id, ?)"
    if not (names := scalar(connection, found, pattern)):
        return pl.DataFrame()
    theirs = f"sample_id IN ({', '.join(map(literal, names))})"
    return fetch(
        connection,
        f"""SELECT sample_id, property, unit, lab, value, is_bound FROM (
            SELECT
                sample_id, property, o.unit, lab, value, qualifier IS NOT NULL AS is_bound,
                2 * is_missing_from_source::INTEGER AS rank
            FROM _store.shown_observations o JOIN _store.properties USING (property)
            WHERE {theirs} AND end_reason IS NULL AND is_reported AND text IS NULL
            UNION ALL
            SELECT
                sample_id, quantity, unit, lab, value, false,
                1 + 2 * (result_id IN (
                    SELECT result_id FROM flags WHERE {theirs} AND code = 'MISSING_FROM_SOURCE'
                ))::INTEGER
            FROM results WHERE {theirs}
        ) WHERE value IS NOT NULL
        QUALIFY rank = min(rank) OVER (PARTITION BY sample_id, property, lab) ORDER BY ALL""",
    )
