"""Format 1 took a bare `Density` as at 15 °C whatever stood beside it, and as a rule kept no trace of that.

Only the files can tell. Their contents are looked for under any name, and the run says which it converted.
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


class DensityCheck:
    """Finds the contents that hold a density at another temperature. The others count as checked."""

    def __init__(self, job: Job, versions: Versions) -> None:
        self._job, self._versions = job, versions
        self._sizes = {each.size_bytes for each in versions.unchecked}
        self._unchecked = defaultdict(list)
        for version in versions.unchecked:
            self._unchecked[version.sha256].append(version)

    def misread_among(self, files: Sequence[Found]) -> Iterator[Source]:
        """A short cut for the files that their path or size gives away: they are parsed many at once."""
        paths = self._versions.disk_paths_unchecked()
        sources: list[Source] = []
        size = 0
        for file in files if self._unchecked else ():
            if file.problem or not (file.size in self._sizes or self._versions.name_of(file.path) in paths):
                continue
            for source in self._unchecked_in(file):
                sources.append(source)
                size += len(source.data)
                if size >= _CHECKED_AT_ONCE_BYTES:
                    yield from self._misread(sources)
                    sources, size = [], 0
        yield from self._misread(sources)

    def misread_as(self, data: bytes) -> list[Source]:
        """Any other reading of this content must come after, since it would erase the mark of format 1."""
        return self._misread(self._take(data))

    def _unchecked_in(self, file: Found) -> Iterator[Source]:
        with suppress(OSError, StillBeingWrittenError):
            for member in read_members(file, self._job.config.limits):
                yield from self._take(member.data)

    def _take(self, data: bytes) -> list[Source]:
        if len(data) not in self._sizes or not self._unchecked:
            return []
        versions = self._unchecked.pop(hashlib.sha256(data).hexdigest(), ())
        return [self._versions.source_of(each, data) for each in versions]

    def _misread(self, sources: Sequence[Source]) -> list[Source]:
        if not sources:
            return []
        from readers.read import read_in_pieces  # The readers are not needed when nothing is new.

        ids: set[int] = set()
        for piece in read_in_pieces(sources, self._job.config.limits):
            for table in (each for each in piece.rows if OBSERVED_DENSITY in each.values.columns):
                ids.update(table.values.drop_nulls(OBSERVED_DENSITY)["file_id"].unique())
                # One whose own temperature is unreadable has no value, and is no more at 15 °C for that.
                refused = table.faults.filter(column=OBSERVED_DENSITY)["row"]
                ids.update(table.values["file_id"].gather(refused).unique())
        sound = [each.file_id for each in sources if each.file_id not in ids]
        ledger.mark_checked(self._job.run.connection, sound)
        return [each for each in sources if each.file_id in ids]


def note_unchecked_files(job: Job) -> None:
    """Repeats must have been merged, since a log that has grown vouches for its earlier versions."""
    if job.summary.command in ("run", "backfill"):
        job.summary.unchecked_after_upgrade = ledger.left_unchecked(job.run.connection)
