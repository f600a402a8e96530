"""The counts in a run's summary. They cover all that the run publishes, resumed work included."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from warehouse.connections import records, scalar
from warehouse.queries.issued import outdated_reports
from warehouse.queries.registered import Registered, registered_samples
from warehouse.queries.waiting import WaitingSamples, waiting_samples
from warehouse.tables.runs import Run

Record = dict[str, Any]


class Named(NamedTuple):
    """What a summary says of a calculation."""

    method: str
    title: str
    quantities: int
    is_opt_in: bool


_OF_FAULT = "source_file, sheet, source_row, column_name, raw_value, x.reason"


@dataclass(frozen=True)
class Tallies:
    files: dict[str, int] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    # By calculation and by flag code, in measurements.
    measurements: dict[str, int] = field(default_factory=dict)
    flagged: dict[str, int] = field(default_factory=dict)
    faults: int = 0
    first_faults_of_results: list[Record] = field(default_factory=list)
    first_faults: list[Record] = field(default_factory=list)
    refused_files: int = 0
    first_refusals: list[Record] = field(default_factory=list)
    notes: list[Record] = field(default_factory=list)
    earlier_rejections: int = 0
    # Of the measurements: how many were assembled.
    assembled: dict[str, int] = field(default_factory=dict)
    outdated_reports: list[Record] = field(default_factory=list)
    waiting: WaitingSamples = field(default_factory=WaitingSamples)
    registered: Registered = field(default_factory=Registered)
    calculations: dict[str, Named] = field(default_factory=dict)


def tally(run: Run, examples: int = 10) -> Tallies:
    connection, first_id, base = run.connection, run.state("base_next_id"), run.state("base_run_id")
    new_files = f"FROM files WHERE run_id > {base}"
    refused = f"""FROM _store.files WHERE run_id > {base} AND reason IS NOT NULL AND void_reason IS NULL"""
    faults = "FROM _store.rejections x JOIN _store.files USING (file_id) WHERE is_open AND NOT is_assembled"
    kinds = ("read", "computed", "repeated", "rejected", "left_out")
    sums = ", ".join(f"coalesce(sum(rows_{kind}), 0) AS {kind}" for kind in kinds)
    has_new_rows = run.state("next_id") > first_id
    counts = _measurements(run, first_id) if has_new_rows else {}
    return Tallies(
        calculations={
            name: Named(each.method, each.title, len(each.quantities), each.is_opt_in)
            for name, each in run.catalogue.calculations.items()
        },
        registered=registered_samples(connection, examples // 2),
        assembled={name: assembled for name, (_, assembled) in counts.items()},
        outdated_reports=outdated_reports(connection),
        waiting=waiting_samples(connection, examples // 2),
        files=dict(connection.execute(f"SELECT status, count(*) {new_files} GROUP BY 1").fetchall()),
        rows=records(connection, f"SELECT {sums} {new_files}")[0],
        measurements={name: count for name, (count, _) in counts.items()},
        flagged=_flagged(run, first_id) if has_new_rows else {},
        faults=scalar(connection, f"SELECT count(*) {faults} AND run_id > {base}"),
        first_faults=records(
            connection,
            f"SELECT {_OF_FAULT} {faults} AND run_id > {base} ORDER BY ALL LIMIT {examples}",
        ),
        first_faults_of_results=records(
            connection,
            f"""SELECT {_OF_FAULT} FROM _store.rejections x JOIN _store.files USING (file_id)
            WHERE is_open AND is_assembled
            ORDER BY run_id DESC, source_file, source_row LIMIT {examples // 2}""",
        ),
        refused_files=scalar(connection, f"SELECT count(*) {refused}"),
        first_refusals=records(
            connection, f"SELECT source_file, reason {refused} ORDER BY 1 LIMIT {examples}"
        ),
        notes=records(
            connection,
            f"""SELECT notes, min(source_file) AS source_file, count(*) AS files FROM files
            WHERE run_id > {base} AND notes IS NOT NULL GROUP BY 1 ORDER BY 2 LIMIT {examples}""",
        ),
        earlier_rejections=scalar(
            connection,
            f"""SELECT count(*) FROM files
            WHERE run_id <= {base} AND is_latest AND status IN ('rejected', 'partial')""",
        ),
    )


def _new_tests(first_id: int) -> str:
    return f"FROM _store.tests WHERE result_id >= {first_id} AND is_current AND is_recomputed IS NULL"


def _measurements(run: Run, first_id: int) -> dict[str, tuple[int, int]]:
    query = f"SELECT calculation, count(*), count(assembled) {_new_tests(first_id)} GROUP BY 1"
    found = {name: (count, assembled) for name, count, assembled in run.connection.execute(query).fetchall()}
    return {name: found[name] for name in run.catalogue.calculations if name in found}


def _flagged(run: Run, first_id: int) -> dict[str, int]:
    """Verdicts and charts have their own lines. A determination's other flags count with its result."""
    query = f"""SELECT code, count(DISTINCT id) FROM (
            SELECT code, result_id AS id FROM _store.result_flags SEMI JOIN ({_new_tests(first_id)})
                USING (result_id)
            WHERE code NOT IN ('OUT_OF_SPECIFICATION', 'OUT_OF_CONTROL')
            UNION ALL
            SELECT code, observation_id FROM _store.observation_flags
            WHERE observation_id >= {first_id} AND starts_with(code, 'EXCEEDS_')
        ) GROUP BY 1 ORDER BY 2 DESC, 1"""
    return dict(run.connection.execute(query).fetchall())
