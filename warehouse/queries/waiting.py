"""The samples that wait for inputs, as the summary and `status` tell of them."""

from dataclasses import dataclass, field
from typing import Any

from warehouse.connections import Connection, records, scalar


@dataclass(frozen=True)
class WaitingSamples:
    """Counts are of samples. `first` are some of the recent ones, the latest first."""

    recent: int = 0
    older: int = 0
    first: list[dict[str, Any]] = field(default_factory=list)


def needed(connection: Connection) -> str:
    """A condition on `waiting_samples`: the sample's specification, if it has one, needs the method."""
    return "is_needed" if "is_needed" in connection.sql("FROM _store.waiting").columns else "true"


def waiting_samples(connection: Connection, examples: int = 5) -> WaitingSamples:
    has_table = "SELECT true FROM duckdb_tables() WHERE schema_name = '_store' AND table_name = 'waiting'"
    if not scalar(connection, has_table) or not scalar(
        connection, "SELECT count(calculation) FROM _store.waiting"
    ):
        return WaitingSamples()
    ((recent, total, first),) = (
        row.values()
        for row in records(
            connection,
            f"""SELECT count(DISTINCT (sample_id, lab)) FILTER (is_recent), count(DISTINCT (sample_id, lab)),
                list({{'sample_id': sample_id, 'lab': lab, 'method': method, 'missing': missing,
                    'note': note}}
                    ORDER BY since DESC, sample_id, lab, method) FILTER (is_recent)[:{examples}]
            FROM builtin.waiting_samples WHERE {needed(connection)}""",
        )
    )
    return WaitingSamples(recent, total - recent, first or [])
