"""The counts in a run's summary. They cover all that the run publishes, resumed work included."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from transforms.determinations import PARTIAL_INPUTS, STORED
from warehouse.connections import records, scalar
from warehouse.queries.issued import outdated_reports
from warehouse.queries.waiting import WaitingSamples, waiting_samples
from warehouse.tables.runs import Run

_NOTED = """SELECT measurement_id FROM _store.findings WHERE from_reading
    UNION ALL SELECT measurement_id FROM _store.standings"""
Record = dict[str, Any]


@dataclass(frozen=True)
class Tallies:
    files: dict[str, int] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    # By calculation and by flag code, in measurements.
    measurements: dict[str, int] = field(default_factory=dict)
    flagged: dict[str, int] = field(default_factory=dict)
    repeats_of_retracted: int = 0
    faults: int = 0
    first_faults: list[Record] = field(default_factory=list)
    refused_files: int = 0
    first_refusals: list[Record] = field(default_factory=list)
    notes: list[Record] = field(default_factory=list)
    earlier_rejections: int = 0
    # Of the measurements: how many were assembled. Beside them: determinations of partial rows.
    assembled: dict[str, int] = field(default_factory=dict)
    determinations: int = 0
    outdated_reports: list[Record] = field(default_factory=list)
    waiting: WaitingSamples = field(default_factory=WaitingSamples)


def tally(run: Run, examples: int = 10) -> Tallies:
    connection, first_id, base = run.connection, run.state("base_next_id"), run.state("base_run_id")
    new_files = f"FROM files WHERE run_id > {base}"
    refused = f"""FROM _store.files WHERE run_id > {base} AND reason IS NOT NULL AND void_reason IS NULL"""
    faults = """FROM _store.faults x JOIN _store.files f USING (file_id)
        WHERE closed_by IS NULL AND void_reason IS NULL"""
    kinds = ("read", "computed", "repeated", "rejected", "left_out")
    sums = ", ".join(f"coalesce(sum(rows_{kind}), 0) AS {kind}" for kind in kinds)
    has_new_rows = run.state("next_id") > first_id
    counts = _measurements(run, first_id) if has_new_rows else {}
    return Tallies(
        determinations=counts.pop(PARTIAL_INPUTS.name, (0, 0))[0],
        assembled={name: assembled for name, (_, assembled) in counts.items()},
        outdated_reports=outdated_reports(connection),
        waiting=waiting_samples(connection, examples // 2),
        files=dict(connection.execute(f"SELECT status, count(*) {new_files} GROUP BY 1").fetchall()),
        rows=records(connection, f"SELECT {sums} {new_files}")[0],
        measurements={name: count for name, (count, _) in counts.items()},
        flagged=_flagged(run, first_id) if has_new_rows else {},
        repeats_of_retracted=scalar(
            connection,
            f"""SELECT count(*) FROM _store.repeats SEMI JOIN _store.retractions USING (measurement_id)
            WHERE sighting_id >= {first_id}""",
        ),
        faults=scalar(connection, f"SELECT count(*) {faults} AND run_id > {base}"),
        first_faults=records(
            connection,
            f"""SELECT source_file, sheet, source_row, column_name, raw_value, x.reason {faults}
            AND run_id > {base} ORDER BY ALL LIMIT {examples}""",
        ),
        refused_files=scalar(connection, f"SELECT count(*) {refused}"),
        first_refusals=records(
            connection, f"SELECT source_file, reason {refused} ORDER BY 1 LIMIT {examples}"
        ),
        notes=records(
            connection,
            f"""SELECT notes, min(source_file) AS source_file, count(*) AS files FROM _store.files
            WHERE run_id > {base} AND notes IS NOT NULL GROUP BY 1 ORDER BY 2 LIMIT {examples}""",
        ),
        earlier_rejections=scalar(
            connection,
            f"""SELECT count(*) FROM files
            WHERE run_id <= {base} AND is_latest AND status IN ('rejected', 'partial')""",
        ),
    )


def _is_new_and_current(first_id: int) -> str:
    return f"""measurement_id >= {first_id} AND measurement_id NOT IN (
        SELECT measurement_id FROM _store.standings
        WHERE end_reason IS NOT NULL AND measurement_id >= {first_id})"""


def _measurements(run: Run, first_id: int) -> dict[str, tuple[int, int]]:
    is_counted = f"fault IS NULL AND {_is_new_and_current(first_id)}"
    counts = " UNION ALL ".join(
        f"SELECT '{name}', count(*), count(assembled) FROM _store.{name} WHERE {is_counted}"
        for name in STORED
    )
    found = {name: (count, assembled) for name, count, assembled in run.connection.execute(counts).fetchall()}
    return {name: found[name] for name in STORED if found[name][0]}


def _flagged(run: Run, first_id: int) -> dict[str, int]:
    # A determination's flags count with the result that rests on it.
    new = f"""measurement_id >= {first_id} AND measurement_id NOT IN (
        SELECT measurement_id FROM _store.{PARTIAL_INPUTS.name} WHERE measurement_id >= {first_id}
            AND measurement_id IN ({_NOTED}))"""
    by_rule = run.connection.execute(
        f"""SELECT code, count(DISTINCT measurement_id) FROM _store.findings
        WHERE {new} AND {_is_new_and_current(first_id)} GROUP BY code"""
    ).fetchall()
    (by_judgement,) = records(
        run.connection,
        f"""FROM (
            SELECT count(*) FILTER (repeatability_strays > 0) AS EXCEEDS_REPEATABILITY,
                count(*) FILTER (reproducibility_strays > 0) AS EXCEEDS_REPRODUCIBILITY
            FROM _store.verdicts WHERE measurement_id >= {first_id}
        ), (
            SELECT count(amended) AS AMENDED, count(possible_correction) AS POSSIBLE_CORRECTION
            FROM _store.standings WHERE {new} AND end_reason IS NULL
        )""",
    )
    counts = Counter(dict(by_rule)) + Counter(by_judgement)
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
