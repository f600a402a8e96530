"""Sign-offs: what an issued report or an approval rests on, and the one rule for when that has changed.

The view `_store.grounds` lists all that may be stated of a sample: values, results, verdicts, warnings and
particulars. A sign-off keeps a copy of the rows that it covers.
"""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from warehouse.connections import Connection, literal, scalar
from warehouse.tables.runs import Run

LabAndDay = tuple[str | None, datetime.date | None]

# DuckDB applies a list of ids while it scans, and a subquery only after all of a view's joins.
_MOST_LISTED = 5000
_KEPT = "sample_id, lab, day, kind, property, specification, text, detail"
_SAME_SUBJECT = " AND ".join(f"n.{name} = g.{name}" for name in ("sample_id", "lab", "kind", "specification"))
# A result's text has its id, and format 2 did not keep its quantity.
_SAME_SUBJECT += " AND if(n.kind = 'result', '', n.property) = if(g.kind = 'result', '', g.property)"
_SAME = f"{_SAME_SUBJECT} AND n.text = g.text"
_SAME_DAY = "n.day IS NOT DISTINCT FROM g.day"
_SAME_MATERIAL = "if(g.day IS NULL, n.has_undated, coalesce(g.day BETWEEN n.first_day AND n.last_day, true))"

# A ground that it rests on is gone. A limit that is not measured has no day of its own, and an
# uncertainty is not lost with a mean that a further test has moved.
_LOST = f"""SELECT sign_off_no FROM signed g WHERE NOT EXISTS (
    FROM grounds n WHERE {_SAME} AND if(n.is_of_material, {_SAME_MATERIAL}, {_SAME_DAY})
        AND (g.specifications IS NOT NULL OR n.detail IS NOT DISTINCT FROM g.detail))
    AND (kind <> 'uncertainty' OR EXISTS (FROM grounds n WHERE {_SAME_SUBJECT} AND {_SAME_DAY}))"""
# Its material has a ground that it does not know. An approval lapses on any. A report is outdated only by
# a warning on one of its own values, or by a verdict that does not conform under a specification of its time.
_GAINED = f"""SELECT sign_off_no FROM (
    SELECT DISTINCT sign_off_no, specifications IS NULL AS is_approval, n.*
    FROM (
        SELECT sign_off_no, sample_id, lab, day, specifications, is_former,
            list(DISTINCT property) AS stated
        FROM signed GROUP BY ALL
    ) g JOIN grounds n ON n.sample_id = g.sample_id AND n.lab = g.lab
    WHERE CASE
        WHEN specifications IS NULL THEN {_SAME_MATERIAL}
        WHEN n.kind = 'verdict'
            THEN is_adverse AND {_SAME_MATERIAL} AND list_contains(specifications, n.specification)
        ELSE is_adverse AND {_SAME_DAY}
            AND if(is_former, n.text = 'OUT_OF_CONTROL', list_contains(stated, n.property))
    END
) n WHERE NOT EXISTS (
    FROM signed g WHERE g.sign_off_no = n.sign_off_no AND {_SAME}
        AND ({_SAME_DAY} OR (n.kind = 'verdict' AND NOT is_approval)))"""


@dataclass(frozen=True)
class Coverage:
    """What of a sample someone signs for.

    days: the labs and days of its tests. An approval covers the whole of their materials.
    specifications: those whose verdicts it answers for. None makes it an approval, which answers for all.
    properties: those whose values it states; None for all.
    columns: the titles of a register's other columns that it prints; None for all.
    """

    sample_id: str
    days: Collection[LabAndDay]
    specifications: Sequence[str] | None = None
    properties: Sequence[str] | None = None
    columns: Sequence[str] | None = None


def gather_grounds(connection: Connection, sample_ids: Sequence[str]) -> None:
    """Work out these samples' grounds once, for the calls of `sign_off` that follow."""
    listed = f"sample_id IN ({', '.join(map(literal, sample_ids)) or 'NULL'})"
    chosen = listed if len(sample_ids) <= _MOST_LISTED else "true"
    connection.execute(f"CREATE OR REPLACE TEMP TABLE grounds AS FROM _store.grounds WHERE {chosen}")


def sign_off(connection: Connection, coverage: Coverage) -> int:
    """Record a sign-off, and return its number."""
    number = int(scalar(connection, "SELECT coalesce(max(sign_off_no), 0) + 1 FROM _store.sign_offs"))
    connection.execute(
        "INSERT INTO _store.sign_offs SELECT ?, ?, ?, next_id, false, false FROM _store.state",
        [number, coverage.sample_id, coverage.specifications],
    )
    is_covered = _SAME_MATERIAL if coverage.specifications is None else _SAME_DAY
    labs, days = ([each[place] for each in coverage.days] for place in (0, 1))
    connection.execute(
        f"""INSERT INTO _store.signed_grounds SELECT DISTINCT $1, {_KEPT} FROM grounds n
        SEMI JOIN (SELECT lower(coalesce(unnest($3::VARCHAR[]), '')) AS lab, unnest($4::DATE[]) AS day) g
            ON n.lab = g.lab AND {is_covered}
        WHERE sample_id = $2 AND coalesce(CASE kind
            WHEN 'verdict' THEN list_contains($5::VARCHAR[], specification)
            WHEN 'column' THEN list_contains($7::VARCHAR[], property)
            WHEN 'particular' THEN true
            ELSE list_contains($6::VARCHAR[], property)
        END, true)""",
        [
            number,
            coverage.sample_id,
            labs,
            days,
            coverage.specifications,
            coverage.properties,
            coverage.columns,
        ],
    )
    return number


def approve_days(run: Run, sample_id: str, days: Collection[LabAndDay], reason: str | None) -> None:
    """Each lab's tests get an approval of their own, which another lab's changes leave standing."""
    gather_grounds(run.connection, [sample_id])
    for lab in sorted({lab for lab, _ in days}, key=str):
        number = sign_off(run.connection, Coverage(sample_id, [each for each in days if each[0] == lab]))
        run.connection.execute(
            "INSERT INTO _store.approvals VALUES (?, ?, ?, ?)", [number, lab, reason, run.run_id]
        )


def withdraw(connection: Connection, number: int | None) -> None:
    for table in ("sign_offs", "signed_grounds"):
        connection.execute(f"DELETE FROM _store.{table} WHERE sign_off_no = ?", [number])


def review_sign_offs(connection: Connection, sample_ids: Sequence[str]) -> None:
    """Note which sign-offs of these samples, which have just been settled, no longer hold."""
    if not sample_ids:
        return
    gather_grounds(connection, sample_ids)
    theirs = "sample_id IN (SELECT unnest($1::VARCHAR[]))"
    connection.execute(
        f"""UPDATE _store.sign_offs SET has_changed = sign_off_no IN (
            WITH signed AS MATERIALIZED (
                FROM _store.signed_grounds JOIN _store.sign_offs USING (sign_off_no, sample_id) WHERE {theirs}
            ) {_LOST} UNION {_GAINED}
        ) WHERE {theirs}""",
        [sample_ids],
    )
    _complete_former(connection, theirs, sample_ids)


def _complete_former(connection: Connection, theirs: str, sample_ids: Sequence[str]) -> None:
    """A revision of format 2 that still holds takes today's grounds for its days, and is then like any."""
    still_holding = f"{theirs} AND is_former AND NOT has_changed"
    if scalar(connection, f"SELECT true FROM _store.sign_offs WHERE {still_holding} LIMIT 1", sample_ids):
        connection.execute(
            f"""INSERT INTO _store.signed_grounds SELECT DISTINCT sign_off_no, n.* FROM (
                FROM _store.signed_grounds JOIN _store.sign_offs USING (sign_off_no, sample_id)
                WHERE {still_holding}
            ) g JOIN (SELECT {_KEPT} FROM grounds WHERE kind NOT IN ('verdict', 'column')) n
                ON n.sample_id = g.sample_id AND n.lab = g.lab AND {_SAME_DAY}""",
            [sample_ids],
        )
        connection.execute(
            f"UPDATE _store.sign_offs SET is_former = false WHERE {still_holding}", [sample_ids]
        )
