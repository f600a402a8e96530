"""Format 1 took a bare `Density` as at 15 °C whatever stood beside it, and as a rule kept no trace of that.

Only the files can tell. Those with nothing to convert are left alone, so an upgrade changes nothing else.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flows.job import Job
from flows.stages.find import Found, StillBeingWrittenError, read_members
from flows.stages.plan.versions import Versions
from readers.parsed import Source
from schemas.units import OBSERVED_DENSITY
from warehouse.tables.loading import ledger

_CHECKED_AT_ONCE_BYTES = 5_000_000


def misread_in_format_1(job: Job, versions: Versions, files: Sequence[Found]) -> Iterator[Source]:
    """The contents among `files` that hold a density at another temperature. The others count as checked."""
    sources: list[Source] = []
    size = 0
    for source in _unchecked(job, versions, files):
        sources.append(source)
        size += len(source.data)
        if size >= _CHECKED_AT_ONCE_BYTES:
            yield from _misread(job, sources)
            sources, size = [], 0
    if sources:
        yield from _misread(job, sources)


def _unchecked(job: Job, versions: Versions, files: Sequence[Found]) -> Iterator[Source]:
    unchecked = defaultdict(list)
    for version in versions.unchecked:
        unchecked[version.sha256].append(version)
    # A file that has been moved is told by its size.
    paths, sizes = versions.disk_paths_unchecked(), {each.size_bytes for each in versions.unchecked}
    for file in files if unchecked else ():
        if not file.problem and (file.size in sizes or versions.name_of(file.path) in paths):
            with suppress(OSError, StillBeingWrittenError):
                for member in read_members(file, job.config.limits):
                    for version in unchecked.pop(hashlib.sha256(member.data).hexdigest(), ()):
                        yield versions.source_of(version, member.data)


def _misread(job: Job, sources: Sequence[Source]) -> list[Source]:
    from readers.read import read_in_pieces  # The readers are not needed when nothing is new.

    ids: set[int] = set()
    for piece in read_in_pieces(sources, job.config.limits):
        for rows in (table.values for table in piece.rows if OBSERVED_DENSITY in table.values.columns):
            ids.update(rows.drop_nulls(OBSERVED_DENSITY)["file_id"].unique())
    ledger.mark_checked(job.run.connection, [each.file_id for each in sources if each.file_id not in ids])
    return [each for each in sources if each.file_id in ids]


def note_unchecked_files(job: Job) -> None:
    """Repeats must have been merged, since a log that has grown vouches for its earlier versions."""
    if job.summary.command in ("run", "backfill"):
        job.summary.unchecked_after_upgrade = ledger.left_unchecked(job.run.connection)
