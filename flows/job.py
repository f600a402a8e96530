"""The frame around every command that writes: lock, working copy, the run's record, publishing."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

from flows import DEFAULT_CONFIG
from flows.errors import UsageError
from flows.notifying import notify
from flows.summary.run import Summary
from reporting.locales import check_language
from schemas.configuration.settings import Config, load_config
from transforms.catalogue import Catalogue
from transforms.judging.specification_limits import check_configuration
from transforms.lab_catalogue import catalogue_of, redefined, with_stored
from transforms.registry import known_keys
from transforms.studies.terms import check_studies
from warehouse import database_files
from warehouse.connections import Connection, database_errors, publication_of
from warehouse.errors import WarehouseError, interruptions
from warehouse.layout.install import bring_up_to_date
from warehouse.number_log import NumberLog
from warehouse.publishing import open_working_copy
from warehouse.tables.catalogues import has_values_of, list_properties, stored_catalogue
from warehouse.tables.runs import Run, begin_run, note_decider
from warehouse.workspace import INTERRUPTED, Attempt, Workspace, utc_now


@dataclass(frozen=True)
class Target:
    """The database to write to, and under which settings."""

    database: Path
    config: Config
    wait_seconds: float = 0
    # Who gave a command that decides something.
    decided_by: str | None = None

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.database.resolve())


@dataclass(frozen=True)
class Job:
    """What every stage is given: where it works, the open working copy, and the account of what was done."""

    target: Target
    run: Run
    summary: Summary

    @property
    def config(self) -> Config:
        return self.target.config


def configuration(path: Path | None) -> Config:
    """The file named, or else the default one if it is there."""
    if path is None and not DEFAULT_CONFIG.exists():
        return Config()
    config = load_config(path or DEFAULT_CONFIG, known_keys())
    check_configuration(config)
    check_studies(config)
    check_language(config.report.language, path or DEFAULT_CONFIG)
    return config


def install_catalogue(connection: Connection, config: Config) -> Catalogue:
    """The configuration's catalogue, with what only the database still has, and the tables for it."""
    stored = stored_catalogue(connection)
    catalogue = with_stored(catalogue_of(config), stored)
    for name, was in redefined(catalogue, stored).items():
        if has_values_of(connection, name):
            form = f"in {was.unit}" if was.unit else f"as {', '.join(was.choices) or was.kind}"
            raise UsageError(
                f"the database holds values of {name} {form}, which would be misread under the new "
                f"[property.{name}]; put that table back, or declare the property under a new name"
            )
    bring_up_to_date(connection, catalogue)
    list_properties(connection, catalogue, {name: table.method for name, table in config.properties.items()})
    return catalogue


@cache
def software_version() -> str:
    return version("assayline")


@contextmanager
def writing(
    target: Target, command: str, check_call: Callable[[Connection], object] | None = None
) -> Iterator[Job]:
    """The block must publish. If it does not, the attempt stays on record for `status` and the next run.

    `check_call` sees the database in today's format. If it raises UsageError, no run has taken place.
    """
    workspace = target.workspace
    # Windows' mark of a long path aside, DuckDB would look for the write-ahead log in another folder.
    if "?" in str(workspace.database).removeprefix("\\\\?\\"):
        raise UsageError(f"DuckDB cannot write to {workspace.database}, for the `?` in its path; rename that")
    with database_errors(f"finish with {target.database}"):
        if not workspace.folder.is_dir():
            publication_of(workspace.database)  # Refuse a stranger's file before anything is made beside it.
        with workspace.locked(target.wait_seconds):
            earlier, attempt = workspace.attempt(), Attempt(command, str(utc_now()))
            workspace.note_attempt(attempt)
            is_resumed, run = workspace.working_copy.exists(), None
            try:
                with interruptions(), closing(open_working_copy(workspace)) as connection:
                    if check_call:
                        check_call(connection)
                    catalogue = install_catalogue(connection, target.config)
                    run = begin_run(
                        connection, attempt, earlier, software_version(), target.config.text, catalogue
                    )
                    note_decider(run, target.decided_by)
                    job = Job(target, run, Summary(command, target.database, run.run_id))
                    if lost := NumberLog(workspace.database).catch_up(connection, run.run_id):
                        job.summary.notes.append(
                            f"reports that were issued and are not in this database, as after a backup is "
                            f"restored: {lost:,}. They keep their numbers, and count as outdated"
                        )
                    yield job
            except BaseException as error:
                if run is None and isinstance(error, UsageError):
                    workspace.note_attempt(earlier)
                    if not is_resumed:
                        database_files.remove(workspace.working_copy)
                else:
                    words = str(error) if isinstance(error, Exception) else ""
                    workspace.note_attempt(replace(attempt, error=words or INTERRUPTED))
                raise
            workspace.note_attempt(None)
            job.summary.notes += notify(workspace, target.config)


def note_failure(workspace: Workspace, attempt: Attempt) -> None:
    """Let `status` know of a run that failed before it came to write."""
    if not workspace.folder.is_dir() and not workspace.database.exists():
        return
    # If another run holds the lock, its outcome is the one that counts.
    with suppress(WarehouseError, OSError):
        publication_of(workspace.database)
        with workspace.locked(0):
            noted = workspace.attempt()
            if noted is None or noted.started_at < attempt.started_at:
                workspace.note_attempt(attempt)


def require_database(target: Target) -> None:
    if not target.database.exists() and not target.workspace.working_copy.exists():
        raise UsageError(f"there is no database at {target.database}; --db names another")
