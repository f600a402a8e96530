"""The counts in a run's summary. They cover all that the run publishes, resumed work included."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from schemas.outcomes import TOLD_AS_ITEMS
from warehouse.connections import records, scalar
from warehouse.queries.attention import Items, open_items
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


# A path that was retracted while nothing in it could be read, and in which nothing can be read since.
_DISMISSED = """SELECT source_file FROM _store.files
    WHERE retracted OR rows_accepted > 0 OR copy_of IS NOT NULL
    GROUP BY 1 HAVING arg_max(retracted AND rows_accepted = 0 AND copy_of IS NULL, file_id)"""
REFUSED_FILES = f"""FROM (
    SELECT *, file_id = max(file_id) OVER (PARTITION BY source_file) AS is_latest FROM _store.files
) WHERE reason IS NOT NULL AND void_reason IS NULL AND source_file NOT IN ({_DISMISSED})"""


@dataclass(frozen=True)
class Tallies:
    files: dict[str, int] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    # By calculation: the new measurements, and how many of them were assembled.
    measurements: dict[str, int] = field(default_factory=dict)
    assembled: dict[str, int] = field(default_factory=dict)
    # By flag code, the samples with a new warning that is no item.
    warned: dict[str, int] = field(default_factory=dict)
    faults: int = 0
    refused_files: int = 0
    # New versions of files that were retracted as unreadable, and still are.
    dismissed: list[str] = field(default_factory=list)
    notes: list[Record] = field(default_factory=list)
    new_items: Items = field(default_factory=Items)
    open_items: int = 0
    waiting: WaitingSamples = field(default_factory=WaitingSamples)
    registered: Registered = field(default_factory=Registered)
    calculations: dict[str, Named] = field(default_factory=dict)


def tally(run: Run, examples: int = 10) -> Tallies:
    connection, first_id, base = run.connection, run.state("base_next_id"), run.state("base_run_id")
    new_files = f"FROM files WHERE run_id > {base}"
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
        waiting=waiting_samples(connection, examples // 3),
        files=dict(connection.execute(f"SELECT status, count(*) {new_files} GROUP BY 1").fetchall()),
        rows=records(connection, f"SELECT {sums} {new_files}")[0],
        measurements={name: count for name, (count, _) in counts.items()},
        warned=_warned(run, first_id) if has_new_rows else {},
        faults=scalar(
            connection,
            f"""SELECT count(*) FROM _store.rejections JOIN _store.files USING (file_id)
            WHERE is_open AND NOT is_assembled AND run_id > {base} AND source_file NOT IN ({_DISMISSED})""",
        ),
        refused_files=scalar(connection, f"SELECT count(*) {REFUSED_FILES} AND run_id > {base}"),
        dismissed=scalar(
            connection,
            f"""SELECT coalesce(list(DISTINCT source_file ORDER BY source_file), []) FROM _store.files
            WHERE run_id > {base} AND source_file IN ({_DISMISSED})""",
        ),
        notes=records(
            connection,
            f"""SELECT notes, min(source_file) AS source_file, count(*) AS files FROM files
            WHERE run_id > {base} AND notes IS NOT NULL GROUP BY 1 ORDER BY 2 LIMIT {examples}""",
        ),
        new_items=open_items(connection, f"opened_run_id > {base}", examples),
        open_items=scalar(connection, "SELECT count(*) FROM _store.items WHERE NOT is_acknowledged"),
    )


def _new_tests(first_id: int) -> str:
    return f"FROM _store.tests WHERE result_id >= {first_id} AND is_current AND is_recomputed IS NULL"


def _measurements(run: Run, first_id: int) -> dict[str, tuple[int, int]]:
    query = f"SELECT calculation, count(*), count(assembled) {_new_tests(first_id)} GROUP BY 1"
    found = {name: (count, assembled) for name, count, assembled in run.connection.execute(query).fetchall()}
    return {name: found[name] for name in run.catalogue.calculations if name in found}


def _warned(run: Run, first_id: int) -> dict[str, int]:
    query = f"""SELECT code, count(DISTINCT sample_id) FROM (
            SELECT sample_id, code, severity FROM _store.result_flags
            WHERE result_id >= {first_id} AND has_ended IS NULL
            UNION ALL
            SELECT sample_id, code, severity FROM _store.observation_flags WHERE observation_id >= {first_id}
        ) WHERE severity <> 'note' AND code NOT IN {TOLD_AS_ITEMS}
        GROUP BY 1 ORDER BY 2 DESC, 1"""
    return dict(run.connection.execute(query).fetchall())
