"""Verdicts and control charts in a few counts, for a run's summary and for `status`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from warehouse.connections import Connection, literal, records, scalar

Record = dict[str, Any]
# Verdicts are worked out on demand, so counting those of a whole archive would take longer than loading it.
_MOST_COUNTED_WHOLE = 20_000
MOST_MEASUREMENTS_COUNTED = 2_000
_EXAMPLES = 5


@dataclass(frozen=True)
class Quality:
    # For each specification: its samples that are `conforming`, `failing` and `not_judged`, and `failures`.
    specifications: list[Record] = field(default_factory=list)
    # False if those counts cover only the measurements that were stored last.
    covers_all: bool = True
    # The last point of each chart.
    charts: list[Record] = field(default_factory=list)
    results_out_of_control: int = 0
    # What the configuration names, but no stored sample matches. Only a run knows these.
    idle_specifications: list[str] = field(default_factory=list)
    idle_controls: list[str] = field(default_factory=list)


def quality_of(connection: Connection, first_id: int = 0) -> Quality:
    """The verdicts are those of the samples that have a measurement or computation from `first_id` on."""
    specifications, covers_all = [], True
    has_specifications = """SELECT comment IS NOT NULL FROM duckdb_views()
        WHERE database_name = current_database() AND schema_name = '_store' AND view_name = 'conformance'"""
    is_known = scalar(connection, has_specifications)
    if is_known is None:  # No run of this version has written to the database yet.
        return Quality()
    if is_known:
        samples, covers_all = _samples_from(connection, first_id)
        if samples is not None and covers_all:
            samples += _newly_rejected(connection)
        specifications = [] if samples == [] else _verdicts(connection, samples)
    charts = records(
        connection,
        """SELECT sample_id, lab, instrument, property, tested_at, in_control, rules_broken, reason
        FROM _store.control_points
        QUALIFY row_number() OVER (PARTITION BY chart_no ORDER BY in_control IS NULL, point_no DESC) = 1
        ORDER BY tested_at DESC, chart_no""",
    )
    lapsed = (
        scalar(connection, "SELECT count(DISTINCT result_id) FROM _store.lapsed_results") if charts else 0
    )
    return Quality(specifications, covers_all, charts, lapsed)


def _samples_from(connection: Connection, first_id: int) -> tuple[list[str] | None, bool]:
    """The samples to count, or None for all there are, and whether none is left out."""
    ids = "SELECT sample_id, coalesce(computation_id, measurement_id) AS id"
    stored = f"{ids} FROM _store.all_measurements UNION ALL {ids} FROM _store.partial_inputs"
    ((total, count, last_id),) = connection.execute(
        f"SELECT count(*), count_if(id >= {first_id}), max(id) FROM ({stored})"
    ).fetchall()
    if not count:
        return [], True
    if count == total <= _MOST_COUNTED_WHOLE:
        return None, True
    covers_all = count <= MOST_MEASUREMENTS_COUNTED or total <= _MOST_COUNTED_WHOLE
    start = first_id if covers_all else last_id - MOST_MEASUREMENTS_COUNTED + 1
    return scalar(
        connection, f"SELECT list(DISTINCT sample_id) FROM ({stored}) WHERE id >= {start}"
    ), covers_all


def _newly_rejected(connection: Connection) -> list[str]:
    """A rejected row stores no measurement, and yet can take a verdict away."""
    found = f"""SELECT DISTINCT sample_id FROM _store.faults JOIN _store.files USING (file_id)
        WHERE sample_id IS NOT NULL AND NOT awaits_input AND run_id = (SELECT max(run_id) FROM _store.runs)
        ORDER BY sample_id DESC LIMIT {MOST_MEASUREMENTS_COUNTED}"""
    return [sample_id for (sample_id,) in connection.execute(found).fetchall()]


def of_samples(samples: Sequence[str]) -> str:
    """Only constants get through the windows of `conformance`. The bounds let DuckDB skip most of a table."""
    low, high = map(literal, (min(samples), max(samples)))
    return f"sample_id BETWEEN {low} AND {high} AND sample_id IN ({', '.join(map(literal, samples))})"


def _verdicts(connection: Connection, samples: list[str] | None) -> list[Record]:
    wanted = of_samples(samples) if samples else "true"
    return records(
        connection,
        f"""SELECT
            specification,
            count_if(NOT fails AND is_judged)::INTEGER AS conforming,
            count_if(fails)::INTEGER AS failing,
            count_if(NOT fails AND NOT is_judged)::INTEGER AS not_judged,
            coalesce(min(DISTINCT sample_id, {_EXAMPLES}) FILTER (WHERE fails), []) AS failures
        FROM (
            SELECT
                specification, sample_id,
                bool_or(conforms IS false) AS fails, count(conforms) = count(*) AS is_judged
            FROM _store.conformance WHERE is_latest AND {wanted}
            GROUP BY specification, sample_id, lab
        )
        GROUP BY specification ORDER BY failing DESC, specification""",
    )


def limits_not_passed(connection: Connection) -> list[Record]:
    """What `check` lists: every limit that is marginal, failed or without a verdict."""
    return records(
        connection,
        """FROM _store.conformance WHERE verdict <> 'pass'
        ORDER BY sample_id, lab, tested_on, specification, limit_no, value""",
    )
