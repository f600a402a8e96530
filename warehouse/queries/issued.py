"""The issued reports that need a revision."""

from typing import Any

from warehouse.connections import Connection, records, scalar
from warehouse.queries.report_views import has_view

_LATEST = "FROM _store.issues QUALIFY revision = max(revision) OVER (PARTITION BY report_number)"
# The statements of each report's latest revision, as `reporting.documents.revisions` stores them.
_PRINTED = f"""SELECT
    report_number, revision, sample_id, lower(s.of) AS lab, try_cast(s.day AS DATE) AS day,
    s.specification, s.name, s.verdict, s.outcome, s.judged, coalesce(s.judged_text, '') AS judged_text
FROM (
    SELECT report_number, revision, sample_id, unnest(from_json(statements, '[{{
        "kind": "VARCHAR", "of": "VARCHAR", "day": "VARCHAR", "specification": "VARCHAR",
        "name": "VARCHAR", "verdict": "VARCHAR", "outcome": "VARCHAR", "judged": "DOUBLE",
        "judged_text": "VARCHAR"
    }}]')) AS s
    FROM ({_LATEST})
) WHERE s.kind = ?"""
_SAME_SPECIFICATION = "n.sample_id = p.sample_id AND n.lab = p.lab AND n.specification = p.specification"
_SAME_DAY = "n.day IS NOT DISTINCT FROM p.day"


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


def rejudged_issues(connection: Connection) -> list[tuple[int, int]]:
    """Number and latest revision of each report that would now be judged otherwise."""
    if not scalar(connection, "SELECT count(*) FROM _store.issues"):
        return []
    finders = (_with_other_verdicts, _with_other_lapses, _with_other_checks, _with_replaced_formulas)
    return sorted({each for finder in finders for each in finder(connection)})


def _with_other_verdicts(connection: Connection) -> list[tuple[int, int]]:
    """A printed verdict is gone, or the same material has a new one that does not conform."""
    of_limit = f"{_SAME_SPECIFICATION} AND n.name = p.name"
    agrees = f"{of_limit} AND n.verdict = p.verdict AND n.outcome = p.outcome"
    # Release 2 judged a mean as it was, without rounding it.
    holds = f"{agrees} AND (p.judged IS NULL OR p.judged = n.value OR p.judged = n.unrounded) IS TRUE"
    holds += " AND p.judged_text IN ('', n.judged_text)"
    return connection.execute(
        f"""WITH printed AS MATERIALIZED ({_PRINTED}), now AS MATERIALIZED (
            SELECT
                sample_id, lower(coalesce(lab, '')) AS lab, tested_on AS day, specification, property AS name,
                value, unrounded, verdict, conforms, is_latest,
                coalesce(text, qualifier, '=') AS judged_text,
                CASE
                    WHEN met_by IS NOT NULL THEN 'met by its alternative'
                    WHEN reason IS NOT NULL THEN reason
                    WHEN conforms THEN 'conforms'
                    ELSE 'does not conform'
                END AS outcome
            FROM _store.conformance WHERE sample_id IN (SELECT sample_id FROM printed)
        ), covered AS (
            SELECT report_number, revision, n.*
            FROM printed p JOIN now n ON {_SAME_SPECIFICATION} AND {_SAME_DAY}
        )
        -- A further test moves a mean to its own day.
        SELECT report_number, revision FROM printed p
        WHERE NOT EXISTS (FROM now n WHERE {holds} AND {_SAME_DAY}) AND (
            EXISTS (FROM now n WHERE {of_limit} AND {_SAME_DAY}) OR NOT EXISTS (FROM now n WHERE {holds})
        )
        UNION
        SELECT report_number, revision FROM (
            FROM covered
            UNION
            SELECT report_number, revision, n.*
            FROM covered p JOIN now n ON {_SAME_SPECIFICATION} AND p.is_latest AND n.is_latest
        ) n
        WHERE conforms IS NOT true
            AND NOT EXISTS (FROM printed p WHERE p.report_number = n.report_number AND {agrees})""",
        ["limit"],
    ).fetchall()


def _with_other_lapses(connection: Connection) -> list[tuple[int, int]]:
    """A test of the report has come under a lapse, or one that it tells of no longer is."""
    return connection.execute(
        f"""WITH lapsed AS (
            SELECT report_number, revision, g.sample_id, g.lab, g.tested_at, quantity AS name
            FROM _store.issue_grounds g JOIN _store.lapsed_results USING (result_id)
            UNION
            SELECT report_number, revision, g.sample_id, g.lab, g.tested_at, g.property
            FROM (FROM _store.determination_flags WHERE code = 'OUT_OF_CONTROL') d
            JOIN _store.issue_grounds g ON g.sample_id = d.sample_id AND g.property = d.property
                AND lower(g.lab) IS NOT DISTINCT FROM lower(d.lab) AND g.tested_at = d.tested_at
        ), now AS MATERIALIZED (
            SELECT report_number, revision, sample_id, lower(coalesce(lab, '')), tested_at::DATE, name
            FROM lapsed SEMI JOIN ({_LATEST}) USING (report_number, revision)
        ), said AS (SELECT report_number, revision, sample_id, lab, day, name FROM ({_PRINTED}))
        SELECT report_number, revision
        FROM ((FROM now EXCEPT FROM said) UNION (FROM said EXCEPT FROM now))""",
        ["lapse"],
    ).fetchall()


def _with_other_checks(connection: Connection) -> list[tuple[int, int]]:
    """A measured value on the report has come to exceed r or R, or no longer does."""
    # Formats 1 and 2 did not note it, and their nulls compare as no change.
    return connection.execute(
        """WITH printed AS (
            SELECT report_number, revision, sample_id, lower(lab) AS lab, tested_at, property,
                bool_or(exceeds_repeatability) AS within, bool_or(exceeds_reproducibility) AS between_labs
            FROM _store.issue_grounds WHERE result_id IS NULL GROUP BY ALL
        ), now AS (
            SELECT sample_id, lower(lab) AS lab, tested_at, property,
                bool_or(code = 'EXCEEDS_REPEATABILITY') AS within,
                bool_or(code = 'EXCEEDS_REPRODUCIBILITY') AS between_labs
            FROM _store.determination_flags WHERE code LIKE 'EXCEEDS%' GROUP BY ALL
        )
        SELECT report_number, revision FROM printed p
        LEFT JOIN now n ON n.sample_id = p.sample_id AND n.property = p.property
            AND n.lab IS NOT DISTINCT FROM p.lab AND n.tested_at IS NOT DISTINCT FROM p.tested_at
        WHERE p.within <> coalesce(n.within, false) OR p.between_labs <> coalesce(n.between_labs, false)"""
    ).fetchall()


def _with_replaced_formulas(connection: Connection) -> list[tuple[int, int]]:
    """A formula's result on the report has given way to a measured value."""
    printed = "FROM _store.issue_grounds WHERE stands_for IS NOT NULL"
    if not scalar(connection, f"SELECT count(*) {printed}"):
        return []
    return connection.execute(
        f"""SELECT report_number, revision FROM ({printed}) g
        ANTI JOIN (FROM builtin.final_values WHERE is_calculated) v
            ON v.sample_id = g.sample_id AND v.property = g.stands_for
            AND lower(v.lab) IS NOT DISTINCT FROM lower(g.lab)
            AND v.tested_on IS NOT DISTINCT FROM g.tested_at::DATE"""
    ).fetchall()
