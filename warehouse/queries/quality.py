"""Verdicts and control charts in a few counts, for a run's summary and for `status`."""

from dataclasses import dataclass, field, replace
from typing import Any

from schemas.configuration.settings import Config
from warehouse.connections import Connection, records, scalar
from warehouse.queries.report_views import has_view

Record = dict[str, Any]
_EXAMPLES = 5
# The last point of each chart that was judged.
LAST_POINTS = """SELECT sample_id, lab, instrument, property, tested_at, in_control, rules_broken, reason
    FROM _store.control_points
    QUALIFY row_number() OVER (PARTITION BY chart_no ORDER BY in_control IS NULL, point_no DESC) = 1
    ORDER BY tested_at DESC, chart_no"""


@dataclass(frozen=True)
class Quality:
    # For each specification: its samples that are `conforming`, `failing` and `not_judged`, and `failures`.
    specifications: list[Record] = field(default_factory=list)
    # Always true. It stays because `status --json` has released the key.
    covers_all: bool = True
    # The last point of each chart.
    charts: list[Record] = field(default_factory=list)
    results_out_of_control: int = 0
    observations_out_of_control: int = 0
    # What the configuration names, but no stored sample matches. Only a run knows these.
    idle_specifications: list[str] = field(default_factory=list)
    idle_controls: list[str] = field(default_factory=list)


def quality_of(connection: Connection, after_run: int = 0) -> Quality:
    """The verdicts are those of the samples that runs after this one have settled."""
    if not has_view(connection, "conformance"):  # The database is still in format 1.
        return Quality()
    charts = records(connection, LAST_POINTS)
    lapsed = (
        scalar(connection, f"SELECT count(DISTINCT {key}) FROM builtin.{view}")
        if charts and has_view(connection, view)
        else 0
        for key, view in (
            ("result_id", "out_of_control_results"),
            ("observation_id", "out_of_control_observations"),
        )
    )
    results, observations = lapsed
    return Quality(_verdicts(connection, after_run), True, charts, results, observations)


def with_idle_ones(
    quality: Quality, connection: Connection, config: Config, *, of_specifications: bool
) -> Quality:
    """A mistyped pattern must not pass for a lab in which nothing fails."""
    used = {each["specification"] for each in quality.specifications}
    charted = scalar(connection, "SELECT coalesce(list(DISTINCT control_no), []) FROM _store.control_points")
    return replace(
        quality,
        idle_specifications=[
            each.name for each in config.specification if of_specifications and each.name not in used
        ],
        idle_controls=[
            f"{' or '.join(each.sample_id)}, {each.property}"
            for number, each in enumerate(config.control)
            if number not in charted
        ],
    )


def _verdicts(connection: Connection, after_run: int) -> list[Record]:
    wanted = f"run_id > {after_run}" if after_run else "true"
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
        """FROM builtin.conformance WHERE verdict <> 'pass'
        ORDER BY sample_id, lab, tested_on, specification, limit_no, value""",
    )
