"""What needs attention: the latest of each kind, and how many there are in all."""

from collections.abc import Sequence

from reporting.documents import Record
from reporting.overview.listings import MOST_ROWS, Listing, listing
from reporting.period import Period
from transforms.registry import BUILT_IN
from warehouse.connections import Connection, literal, records
from warehouse.queries.issued import outdated_reports
from warehouse.queries.report_views import coded_view, has_private_view, has_view, worded_records
from warehouse.queries.waiting import needed

_RECENTLY_EXPIRED_DAYS = 90
# An item is one lab's tests of a sample on one day, however many results and flags they have.
_ITEM = ("sample_id", "lab", "method", "tested_on")
_KIND = """CASE WHEN code LIKE 'EXCEEDS%' THEN 'exceeded'
    WHEN code IN ('OUT_OF_SCOPE', 'NO_CALIBRATION') THEN 'out_of_scope'
    WHEN code = 'OUT_OF_CONTROL' THEN 'lapsed'
    WHEN code = 'OUT_OF_SPECIFICATION' THEN 'specification' ELSE 'warned' END"""
# The results of each kind. The first two need no look at the flags.
_KINDS = {
    "exceeded": "(exceeds_repeatability OR exceeds_reproducibility)",
    "out_of_scope": "NOT in_scope",
    "lapsed": "result_id IN (SELECT result_id FROM flags WHERE code = 'OUT_OF_CONTROL')",
    "warned": f"result_id IN (SELECT result_id FROM flags WHERE severity <> 'note' AND {_KIND} = 'warned')",
}


def attention(connection: Connection, period: Period) -> dict[str, Listing]:
    kinds = {kind: _items(connection, kind, period) for kind in _KINDS}
    _add_flags(connection, [item for each in kinds.values() for item in each.rows])
    outdated = outdated_reports(connection)
    return {
        **kinds,
        "rows": _rejected_rows(connection, period),
        "files": listing(
            connection,
            """SELECT source_file, reason, file_id FROM files
            WHERE is_latest AND status IN ('rejected', 'partial') AND reason NOT LIKE '%see rejected_rows'""",
            "file_id DESC",
        ),
        "expiries": listing(
            connection,
            f"""FROM expiries WHERE status <> 'current'
            AND (kind = 'calibration' OR days_left >= -{_RECENTLY_EXPIRED_DAYS})""",
            "kind, expires_on, lab, name",
        ),
        "outdated": Listing(outdated[:MOST_ROWS], len(outdated)),
        "waiting": _waiting(connection, period),
    }


def _of_measured(connection: Connection) -> str:
    """The measured values that exceed r or R, and further ones with any warning, as flagged results."""
    columns = "sample_id, lab, method, tested_at, code, message, quantity, source_file, sheet, source_row"
    if not has_private_view(connection, "determination_flags"):
        return f"SELECT {columns} FROM flags JOIN results USING (sample_id, lab, method, quantity) LIMIT 0"
    inputs = ", ".join(map(literal, BUILT_IN.measured))
    return f"""SELECT {columns} FROM (
        SELECT *, NULL::VARCHAR AS method, property AS quantity FROM _store.determination_flags
    ) WHERE code LIKE 'EXCEEDS%' OR (severity <> 'note' AND property NOT IN ({inputs}))"""


def _items(connection: Connection, kind: str, period: Period) -> Listing:
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE items AS
        SELECT DISTINCT sample_id, lab, method, tested_at::DATE AS tested_on
        FROM (
            SELECT sample_id, lab, method, tested_at FROM results WHERE {_KINDS[kind]}
            UNION ALL SELECT sample_id, lab, method, tested_at FROM ({_of_measured(connection)})
            WHERE {_KIND} = '{kind}'
        ) WHERE {period.covers("tested_at")}"""
    )
    latest = "tested_on DESC NULLS LAST, sample_id, lab, method"
    return listing(connection, f"SELECT *, '{kind}' AS kind FROM items", latest)


def _add_flags(connection: Connection, items: Sequence[Record]) -> None:
    """Messages are fetched only for the items that are shown."""
    if not items:
        return
    shown = f"WHERE sample_id IN ({', '.join(literal(item['sample_id']) for item in items)})"
    details = records(
        connection,
        f"""SELECT {_KIND} AS kind, r.sample_id, r.lab, r.method, tested_at::DATE AS tested_on, code, message,
            list(DISTINCT r.quantity ORDER BY r.quantity) AS quantities,
            list(DISTINCT (source_file, sheet, source_row)) AS places
        FROM (
            SELECT r.*, code, message
            FROM (FROM {coded_view(connection, "flags")} {shown} AND severity <> 'note')
            JOIN (FROM results {shown}) r USING (result_id)
            UNION ALL BY NAME FROM ({_of_measured(connection)}) {shown}
        ) r
        GROUP BY ALL ORDER BY code, quantities, message""",
    )
    worded = worded_records(details)
    for item in items:
        item["flags"] = [each for each in worded if _agree(each, item, ("kind", *_ITEM))]
        places = {tuple(place) for each in item["flags"] for place in each["places"]}
        item["places"] = sorted(places, key=lambda place: (place[0], place[1] or "", place[2]))


def _rejected_rows(connection: Connection, period: Period) -> Listing:
    # A row whose date could not be read may belong to any period.
    faults = f"FROM {coded_view(connection, 'rejected_rows')} WHERE {period.may_cover('tested_at')}"
    items = listing(
        connection,
        f"SELECT source_file, sheet, source_row, max(run_id) AS run_id {faults} GROUP BY ALL",
        "run_id DESC, source_file, sheet, source_row",
    )
    details = records(
        connection,
        f"""{faults} AND source_file IN (SELECT unnest(?::VARCHAR[]))
        AND source_row IN (SELECT unnest(?::INTEGER[])) ORDER BY column_name, reason""",
        *([item[name] for item in items.rows] for name in ("source_file", "source_row")),
    )
    details = worded_records(details)
    for item in items.rows:
        item["faults"] = [
            each for each in details if _agree(each, item, ("source_file", "sheet", "source_row"))
        ]
    return items


def _waiting(connection: Connection, period: Period) -> Listing:
    """Without a period, those that began to wait long ago are left out, as in a run's summary."""
    if not has_view(connection, "waiting_samples"):
        return Listing()
    chosen = period.covers("since") if period else "is_recent"
    order = "since DESC NULLS LAST, sample_id, lab, method"
    return listing(connection, f"FROM builtin.waiting_samples WHERE {chosen} AND {needed(connection)}", order)


def _agree(one: Record, other: Record, names: Sequence[str]) -> bool:
    return all(one[name] == other[name] for name in names)
