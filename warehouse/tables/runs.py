"""The record of runs, and the counters that a run advances."""

from collections.abc import Mapping
from dataclasses import dataclass

from transforms.catalogue import Catalogue
from warehouse.connections import Connection, scalar
from warehouse.memory import atomically
from warehouse.tables.catalogues import store_catalogue
from warehouse.workspace import INTERRUPTED, Attempt, utc_now


@dataclass(frozen=True)
class Run:
    """An open working copy, and the run that is writing to it."""

    connection: Connection
    run_id: int
    catalogue: Catalogue

    def state(self, name: str) -> int:
        return int(scalar(self.connection, f"SELECT {name} FROM _store.state"))

    def take_ids(self, count: int) -> int:
        """Reserve ids for rows, observations or results, and return the first."""
        first = self.state("next_id")
        self.connection.execute(f"UPDATE _store.state SET next_id = {first + count}")
        return first


def begin_run(
    connection: Connection,
    attempt: Attempt,
    earlier: Attempt | None,
    version: str,
    configuration: str | None,
    catalogue: Catalogue,
) -> Run:
    """`earlier` is the last run, if it never came to publish."""

    def record() -> int:
        if earlier:
            known = scalar(
                connection, "SELECT run_id FROM _store.runs WHERE started_at = ?", earlier.started_at
            )
            if not known:
                _add(connection, earlier, version, None)
        connection.execute(
            """UPDATE _store.runs SET status = 'failed', error = if(started_at = ?, ?, ?)
            WHERE run_id > (SELECT base_run_id FROM _store.state) AND status <> 'failed'""",
            [earlier and earlier.started_at, (earlier and earlier.error) or INTERRUPTED, INTERRUPTED],
        )
        run_id = _add(connection, attempt, version, configuration)
        connection.execute(
            "INSERT INTO _store.editions SELECT ?, unnest(?), unnest(?)",
            [
                run_id,
                list(catalogue.calculations),
                [each.edition for each in catalogue.calculations.values()],
            ],
        )
        store_catalogue(connection, run_id, catalogue)
        return run_id

    return Run(connection, atomically(connection, record), catalogue)


def _add(connection: Connection, attempt: Attempt, version: str, configuration: str | None) -> int:
    run_id = int(scalar(connection, "SELECT coalesce(max(run_id), 0) + 1 FROM _store.runs"))
    connection.execute(
        """INSERT INTO _store.runs (run_id, command, started_at, status, software_version, configuration)
        VALUES (?, ?, ?, 'running', ?, ?)""",
        [run_id, attempt.command, attempt.started_at, version, configuration],
    )
    return run_id


def note_decider(run: Run, name: str | None) -> None:
    if name:
        run.connection.execute("UPDATE _store.runs SET decided_by = ? WHERE run_id = ?", [name, run.run_id])


def finish_run(run: Run, outcome: Mapping[str, object]) -> None:
    """`outcome` holds columns of the table."""
    assignments = ", ".join(f"{name} = ?" for name in outcome)
    run.connection.execute(
        f"UPDATE _store.runs SET finished_at = ?, {assignments} WHERE run_id = ?",
        [utc_now(), *outcome.values(), run.run_id],
    )


def note_settings(run: Run, settings: str, *, applied_to_all: bool) -> bool:
    """Return whether stored results were computed under other settings."""
    before = scalar(run.connection, "SELECT settings FROM _store.state")
    if before == settings:
        return False
    is_uniform = applied_to_all or before is None
    run.connection.execute("UPDATE _store.state SET settings = ?", [settings if is_uniform else "mixed"])
    return not is_uniform
