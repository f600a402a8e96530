"""The open items: the one list from which the summary, `status`, the overview and notifications tell."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from schemas.outcomes import KINDS
from warehouse.connections import Connection, literal, records
from warehouse.queries.report_views import has_rows, worded_records

Record = dict[str, Any]


@dataclass(frozen=True)
class Choice:
    """Which open items. Every condition that is given must hold."""

    ids: Sequence[int] = ()
    kinds: Sequence[str] = ()
    sample_id: str | None = None
    # The day of its test, or if it has none the day on which it was opened.
    until: datetime.date | None = None

    @property
    def condition(self) -> str:
        conditions = (
            self.ids and f"item_id IN ({', '.join(str(int(each)) for each in self.ids)})",
            self.kinds and f"kind IN ({', '.join(map(literal, self.kinds))})",
            self.sample_id is not None and f"sample_id = {literal(self.sample_id)}",
            self.until and f"coalesce(tested_on, opened_at::DATE) <= DATE '{self.until}'",
        )
        return " AND ".join(each for each in conditions if isinstance(each, str)) or "true"


@dataclass(frozen=True)
class Items:
    """How many there are of each kind, the most pressing kind first, and the newest of each kind."""

    counts: dict[str, int] = field(default_factory=dict)
    newest: list[Record] = field(default_factory=list)

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def of_kind(self, kind: str) -> list[Record]:
        return [item for item in self.newest if item["kind"] == kind]

    def some(self, most: int) -> list[Record]:
        """So many, shared among the kinds so that one kind cannot hide the others."""
        chosen = sorted(self.newest, key=lambda item: item["place"])[:most]
        return [item for item in self.newest if item in chosen]


def open_items(connection: Connection, condition: str = "true", of_each_kind: int = 0) -> Items:
    """`condition` is on the view `attention`. The messages can be worded in any language."""
    if not has_rows(connection, "items"):
        return Items()
    rows = records(
        connection,
        f"""WITH chosen AS MATERIALIZED (
            SELECT item_id, kind, opened_run_id FROM builtin.attention WHERE {condition}
        ), placed AS (
            SELECT
                item_id, count(*) OVER (PARTITION BY kind) AS of_kind,
                row_number() OVER (PARTITION BY kind ORDER BY opened_run_id DESC, item_id) AS place
            FROM chosen QUALIFY place <= {max(of_each_kind, 1)}
        )
        FROM _store.coded_attention JOIN placed USING (item_id)
        ORDER BY list_position({[*KINDS]}, kind), place""",
    )
    return Items({row["kind"]: row["of_kind"] for row in rows}, worded_records(rows) if of_each_kind else [])
