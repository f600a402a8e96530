"""All that the database holds on one sample, for `assayline show`."""

import datetime
from dataclasses import dataclass
from typing import Any

from schemas.outcomes import TOLD_AS_ITEMS
from warehouse.connections import Connection, literal, records, scalar

Record = dict[str, Any]


@dataclass(frozen=True)
class Dossier:
    """Rows of the views. `flags` are those that no item tells of, each once."""

    materials: list[Record]
    other_materials: int
    verdicts: list[Record]
    final_values: list[Record]
    observations: list[Record]
    ended: list[Record]
    flags: list[Record]
    items: list[Record]
    decisions: list[Record]


def dossier(
    connection: Connection,
    sample_id: str,
    of_lab: str,
    since: datetime.date | None,
    until: datetime.date | None,
) -> Dossier | None:
    """Without dates, a name that stands for several materials gives each lab's latest."""
    own = f"sample_id = {literal(sample_id)}"
    if not scalar(connection, f"SELECT true FROM _store.rows WHERE {own} LIMIT 1"):
        return None
    own += f" AND {of_lab}"
    every = records(connection, f"FROM _store.samples WHERE {own} ORDER BY last_tested_at NULLS FIRST, lab")
    first, last = since or datetime.date.min, until or datetime.date.max
    dated = [each for each in every if each["last_tested_at"]]
    if since or until:
        chosen = [each for each in dated if first <= each["last_tested_at"].date()]
        chosen = [each for each in chosen if each["first_tested_at"].date() <= last]
    else:
        chosen = [*{each["lab"]: each for each in every}.values()]
        if len(chosen) < len(every):
            first = min((each["first_tested_at"].date() for each in chosen if each in dated), default=first)

    def rows(source: str, day: str, order: str) -> list[Record]:
        within = f"coalesce({day}::DATE BETWEEN DATE '{first}' AND DATE '{last}', true)"
        return records(connection, f"FROM {source} WHERE {own} AND {within} ORDER BY {order}")

    history = "(SELECT *, tested_at::DATE AS tested_on FROM builtin.observation_history)"
    readings = rows(history, "tested_on", "tested_at, observation_id")
    return Dossier(
        chosen,
        len(every) - len(chosen),
        rows("builtin.conformance", "tested_on", "specification, limit_no, tested_on, lab"),
        rows("builtin.final_values", "tested_on", "is_calculated, property, tested_on, lab"),
        [each for each in readings if not each["end_reason"]],
        [each for each in readings if each["end_reason"]],
        rows(_FLAGS.format(own=own), "tested_on", "code, names"),
        records(connection, f"FROM builtin.attention WHERE {own} ORDER BY item_id"),
        records(connection, f"FROM {_DECISIONS} WHERE sample_id = ? ORDER BY decided_at DESC", sample_id),
    )


_FLAGS = f"""(
    SELECT
        sample_id, lab, tested_at::DATE AS tested_on, code, message,
        string_agg(DISTINCT name, ', ' ORDER BY name) AS names
    FROM (
        SELECT f.*, tested_at FROM (
            SELECT sample_id, lab, result_id, quantity AS name, code, severity, message
            FROM flags WHERE {{own}}
        ) f JOIN (SELECT result_id, tested_at FROM results WHERE {{own}}) USING (result_id)
        UNION ALL BY NAME
        SELECT sample_id, lab, tested_at, property AS name, code, severity, message
        FROM _store.observation_flags JOIN _store.observations USING (sample_id, observation_id) WHERE {{own}}
    )
    WHERE severity = 'note' OR code NOT IN {TOLD_AS_ITEMS}
    GROUP BY ALL
)"""
_DECISIONS = """(
    SELECT *, CASE WHEN outdated THEN 'outdated' WHEN has_changed THEN 'lapsed' END AS standing
    FROM builtin.decisions
    LEFT JOIN (SELECT report_number, revision, outdated FROM builtin.issued_reports)
        USING (report_number, revision)
    LEFT JOIN (
        SELECT run_id, bool_or(has_changed) AS has_changed
        FROM _store.approvals JOIN _store.sign_offs USING (sign_off_no) GROUP BY 1
    ) USING (run_id)
)"""
