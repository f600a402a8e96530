"""What needs attention: the latest of each kind, and how many there are in all."""

from collections.abc import Sequence
from dataclasses import dataclass

from reporting.period import Period
from reporting.rendering import Record
from warehouse.connections import Connection, literal, records, scalar

MOST_ROWS = 12
_RECENTLY_EXPIRED_DAYS = 90
# An item is one lab's tests of a sample on one day, however many results and flags they have.
_ITEM = ("sample_id", "lab", "method", "tested_on")
_KIND = """CASE WHEN code LIKE 'EXCEEDS%' THEN 'exceeded'
    WHEN code IN ('OUT_OF_SCOPE', 'NO_CALIBRATION') THEN 'out_of_scope' ELSE 'warned' END"""
# The results of each kind. The first two need no look at the flags.
_KINDS = {
    "exceeded": "(exceeds_repeatability OR exceeds_reproducibility)",
    "out_of_scope": "NOT in_scope",
    "warned": f"result_id IN (SELECT result_id FROM flags WHERE severity <> 'note' AND {_KIND} = 'warned')",
}


@dataclass(frozen=True)
class Listing:
    rows: list[Record]
    total: int


def attention(connection: Connection, period: Period) -> dict[str, Listing]:
    kinds = {kind: _items(connection, kind, period) for kind in _KINDS}
    _add_findings(connection, [item for listing in kinds.values() for item in listing.rows])
    return {
        **kinds,
        "rows": _rejected_rows(connection, period),
        "files": _listing(
            connection,
            """SELECT source_file, reason, file_id FROM files
            WHERE is_latest AND status IN ('rejected', 'partial') AND reason NOT LIKE '%see rejected_rows'""",
            "file_id DESC",
        ),
        "expiries": _listing(
            connection,
            f"""FROM expiries WHERE status <> 'current'
            AND (kind = 'calibration' OR days_left >= -{_RECENTLY_EXPIRED_DAYS})""",
            "kind, expires_on, lab, name",
        ),
    }


def _listing(connection: Connection, query: str, order: str) -> Listing:
    rows = records(connection, f"FROM ({query}) ORDER BY {order} LIMIT {MOST_ROWS}")
    is_whole = len(rows) < MOST_ROWS
    return Listing(rows, len(rows) if is_whole else scalar(connection, f"SELECT count(*) FROM ({query})"))


def _items(connection: Connection, kind: str, period: Period) -> Listing:
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE items AS
        SELECT DISTINCT sample_id, lab, method, tested_at::DATE AS tested_on
        FROM results WHERE {_KINDS[kind]} AND {period.covers("tested_at")}"""
    )
    latest = "tested_on DESC NULLS LAST, sample_id, lab, method"
    return _listing(connection, f"SELECT *, '{kind}' AS kind FROM items", latest)


def _add_findings(connection: Connection, items: Sequence[Record]) -> None:
    """Messages are fetched only for the items that are shown."""
    if not items:
        return
    shown = f"WHERE sample_id IN ({', '.join(literal(item['sample_id']) for item in items)})"
    details = records(
        connection,
        f"""SELECT {_KIND} AS kind, r.sample_id, r.lab, r.method, tested_at::DATE AS tested_on, code, message,
            list(DISTINCT r.quantity ORDER BY r.quantity) AS quantities,
            list(DISTINCT (source_file, sheet, source_row)) AS places
        FROM (FROM flags {shown} AND severity <> 'note') JOIN (FROM results {shown}) r USING (result_id)
        GROUP BY ALL ORDER BY code, quantities, message""",
    )
    for item in items:
        item["findings"] = [each for each in details if _agree(each, item, ("kind", *_ITEM))]
        places = {tuple(place) for each in item["findings"] for place in each["places"]}
        item["places"] = sorted(places, key=lambda place: (place[0], place[1] or "", place[2]))


def _rejected_rows(connection: Connection, period: Period) -> Listing:
    # A row whose date could not be read may belong to any period.
    faults = f"FROM rejected_rows WHERE {period.may_cover('tested_at')}"
    items = _listing(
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
    for item in items.rows:
        item["faults"] = [
            each for each in details if _agree(each, item, ("source_file", "sheet", "source_row"))
        ]
    return items


def _agree(one: Record, other: Record, names: Sequence[str]) -> bool:
    return all(one[name] == other[name] for name in names)
