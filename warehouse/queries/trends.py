"""The dated values of each product, for the overview's charts."""

from collections.abc import Callable

from warehouse.connections import Connection
from warehouse.queries.report_views import has_private_view

# Those with two values or more, the most telling first. `place` is their order within a product.
SERIES = """SELECT
        product, property, unit, count(*) AS n, min(day) AS first_day, max(day) AS last_day,
        list_sort(list_distinct(flatten(list(DISTINCT limits)))) AS limits,
        coalesce(min(limit_no), 1e9) AS place
    FROM points GROUP BY product, property, unit HAVING count(*) > 1
    ORDER BY bool_or(is_near) DESC, max(len(limits)) = 0, n DESC, product, place, property"""

_OF_RESULTS = """SELECT
        sample_id, lab, tested_at::DATE AS day, quantity AS property, unit, value,
        in_scope AND (exceeds_repeatability OR exceeds_reproducibility) IS NOT true AS is_sound
    FROM results WHERE value IS NOT NULL AND tested_at IS NOT NULL AND {chosen}"""
_NO_LIMITS = "[]::DOUBLE[] AS limits, NULL::INTEGER AS limit_no, false AS is_near"
_AS_POINTS = f"property, unit, day, value, if(is_sound, 'sound', 'doubtful') AS mark, {_NO_LIMITS}"
# A register's word for the material wins, and else the product is the last that a file gave the sample.
_WITH_PRODUCT = """LEFT JOIN (
        SELECT sample_id AS id, lab AS of_lab, first_day, day AS last_day, fuel_type AS registered
        FROM _store.materials LEFT JOIN (SELECT tester_id AS lab_no, lab FROM _store.testers) USING (lab_no)
        WHERE fuel_type IS NOT NULL
    ) ON id = sample_id AND of_lab IS NOT DISTINCT FROM lab AND day BETWEEN first_day AND last_day
    LEFT JOIN (
        SELECT sample_id, arg_max(fuel_type, row_id) AS given FROM _store.rows
        WHERE fuel_type IS NOT NULL GROUP BY 1
    ) USING (sample_id)"""


def gather_points(connection: Connection, covers: Callable[[str], str]) -> None:
    """Fill the temporary table `points`. `covers` gives the condition on a column of dates."""
    results = _OF_RESULTS.format(chosen=covers("tested_at"))
    query = f"SELECT '' AS product, {_AS_POINTS} FROM ({results})"
    if has_private_view(connection, "grounds"):
        query = f"""WITH judged AS MATERIALIZED (
                SELECT *, tested_on AS day FROM builtin.conformance
                WHERE value IS NOT NULL AND text IS NULL AND day IS NOT NULL AND {covers("tested_on")}
            )
            SELECT
                coalesce(registered, given, min(specification)) AS product, property,
                coalesce(unit, '') AS unit, day, value,
                CASE bool_and(conforms) WHEN true THEN 'sound' WHEN false THEN 'failing' ELSE 'doubtful' END
                    AS mark,
                list_distinct(flatten(list([min, max, above, below]))) AS limits, min(limit_no) AS limit_no,
                bool_or(verdict <> 'pass') AS is_near
            FROM judged {_WITH_PRODUCT}
            GROUP BY sample_id, lab, day, property, unit, value, registered, given
            UNION ALL
            SELECT coalesce(registered, given, ''), {_AS_POINTS}
            FROM (
                FROM ({results}) ANTI JOIN judged USING (sample_id, property, day)
                ANTI JOIN _store.control_points USING (sample_id)
            ) {_WITH_PRODUCT}"""
    connection.execute(f"CREATE OR REPLACE TEMP TABLE points AS {query}")
