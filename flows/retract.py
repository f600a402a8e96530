"""Withdrawing the results of a file or a sample."""

import difflib
import hashlib
from contextlib import closing, suppress
from pathlib import Path

from flows import tasks
from flows.errors import UsageError
from flows.job import Job, Target, software_version, writing
from flows.stages.plan.date_ranges import DateRange
from flows.stages.plan.versions import Versions
from flows.summary import Summary
from warehouse.connections import Connection, open_published
from warehouse.memory import atomically
from warehouse.tables.ledger import FileVersion, known_files
from warehouse.tables.retractions import holds_sample, measurements_kept_by_others, retract_sample, void_files


def retract_file(file: str, reason: str, target: Target) -> Summary:
    with closing(open_published(target.database)) as published:
        _versions_named(published, file, target)  # A wrong name is no failed run.
    with writing(target, "retract") as job:
        versions = [each for each in _versions_named(job.run.connection, file, target) if not each.retracted]
        chosen = [each.file_id for each in versions]
        summary = job.summary
        summary.retracted_files = sorted({each.source_file for each in versions})

        def withdraw() -> None:
            void_files(job.run.connection, chosen, f"retracted: {reason}", retracted=True)
            summary.kept_by_other_files = measurements_kept_by_others(job.run.connection)

        atomically(job.run.connection, withdraw)
        return _concluded(job)


def retract_results_of(sample_id: str, lab: str | None, reason: str, target: Target) -> Summary:
    with closing(open_published(target.database)) as published:
        if not holds_sample(published, sample_id, lab):
            of_lab = f" of lab {lab!r}" if lab else ""
            raise UsageError(
                f"{target.database} holds no sample {sample_id!r}{of_lab}; nothing was retracted"
            )
    with writing(target, "retract") as job:
        words = f"retracted: {reason}"
        atomically(job.run.connection, lambda: retract_sample(job.run.connection, sample_id, lab, words))
        return _concluded(job)


def _concluded(job: Job) -> Summary:
    tasks.settle_samples(job)
    tasks.publish_database(job)
    tasks.write_overview(job)
    return job.summary


def _versions_named(connection: Connection, file: str, target: Target) -> list[FileVersion]:
    """Every version of the file or of the members of the zip, and the originals of those that are copies."""
    known = known_files(connection)
    everything = [each.version for each in known]
    versions = Versions(
        known, target.workspace.database.parent, target.config, DateRange(), software_version()
    )
    typed = file.replace("\\", "/")
    names = {name for each in everything for name in (each.source_file, each.disk_path)}
    matches = (
        names & {versions.name_of(str(Path(file).resolve()))}
        or names & {typed}
        or {name for name in names if name.endswith(f"/{typed}")}
        or _same_content(Path(file), everything)
    )
    if len(matches) > 1:
        raise UsageError(f"{file} could be any of {', '.join(sorted(matches)[:10])}; give more of its path")
    if not matches:
        nearest = "".join(f"; did you mean {name}?" for name in difflib.get_close_matches(typed, names, n=1))
        raise UsageError(f"{file} has not been loaded into {target.database}{nearest}")
    named = [each for each in everything if matches & {each.source_file, each.disk_path}]
    contents = {each.sha256 for each in named}
    return [each for each in everything if each.sha256 and each.sha256 in contents]


def _same_content(path: Path, everything: list[FileVersion]) -> set[str]:
    with suppress(OSError), path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        return set([each.source_file for each in everything if each.sha256 == sha256][:1])
    return set()
