"""Reading what is new into batches of bounded size."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from flows.job import Job, software_version
from flows.stages.find import Found, StillBeingWrittenError, read_members
from flows.stages.plan.date_ranges import DateRange
from flows.stages.plan.upgrading import DensityCheck
from flows.stages.plan.versions import Versions
from readers.advice import coded_form
from readers.formats.archives import Member
from readers.parsed import Refusal, Source
from schemas.messages import Worded
from warehouse.tables.loading import ledger
from warehouse.tables.loading.appending import Prepared
from warehouse.tables.loading.ledger import FileVersion

_MOST_FILES = 5000
# For the same rows, a text file is about this many times a Parquet file, and a workbook's XML a text file.
_PACKING, _MARKUP = 4, 5


@dataclass
class Work:
    """The part of a batch that a worker needs."""

    sources: list[Source] = field(default_factory=list)
    date_ranges: dict[int, str] = field(default_factory=dict)
    # The files that are read again under the default lab, operator and so on of their first reading.
    earlier_defaults: dict[str, list[int]] = field(default_factory=dict)
    refusals: list[Refusal] = field(default_factory=list)


@dataclass
class Batch:
    """It is stored whole or not at all, which is what lets an interrupted run resume."""

    work: Work = field(default_factory=Work)
    versions: list[FileVersion] = field(default_factory=list)
    signatures: dict[str, str] = field(default_factory=dict)
    forgotten: list[int] = field(default_factory=list)
    cut_short: list[int] = field(default_factory=list)
    prepared: Prepared | None = None
    weight: int = 0
    bytes_on_disk: float = 0


class Planner:
    def __init__(self, job: Job, files: Sequence[Found], dates: DateRange) -> None:
        self._job, connection = job, job.run.connection
        folder = job.target.workspace.database.parent
        self._versions = Versions(
            ledger.known_files(connection), folder, job.config, dates, software_version()
        )
        self._files = self._changed(files, ledger.known_signatures(connection))
        self._unfit = ledger.unfit_in_format_1(connection)
        self._densities = DensityCheck(job, self._versions)
        self._batch = Batch()
        self.total_bytes = sum(file.size for file in self._files)
        job.summary.files_found = len(files)

    def _changed(self, files: Sequence[Found], signatures: dict[str, str]) -> list[Found]:
        due = self._versions.disk_paths_due()
        named = ((self._versions.name_of(file.path), file) for file in files)
        return [
            file
            for name, file in named
            if file.signature is None or file.signature != signatures.get(name) or name in due
        ]

    def batches(self, most_bytes: int) -> Iterator[Batch]:
        for name in list(self._versions.unopened):
            with suppress(OSError):
                if Path(self._versions.path_of(name)).is_dir():
                    self._forget(name)
        misread = self._read_anew(self._densities.misread_among(self._files))
        for _ in chain(misread, chain.from_iterable(map(self._read, self._files))):
            if self._batch.weight >= most_bytes or len(self._batch.versions) >= _MOST_FILES:
                yield self._take()
        if self._batch != Batch():
            yield self._take()

    def _take(self) -> Batch:
        batch, self._batch = self._batch, Batch()
        return batch

    def _read_anew(self, misread: Iterable[Source]) -> Iterator[None]:
        for source in misread:
            self._add_reading(self._versions.read_anew(source.file_id), source.data)
            self._job.summary.converted_after_upgrade += 1
            yield

    def _read(self, file: Found) -> Iterator[None]:
        """Add the file to the batch, pausing wherever the batch may end."""
        disk_path = self._versions.name_of(file.path)
        self._forget(disk_path)
        share, remaining, member = 0.0, float(file.size), None
        try:
            if file.problem:
                raise OSError(None, file.problem)
            for member in read_members(file, self._job.config.limits):
                yield from self._read_anew(self._densities.misread_as(member.data))
                self._add(file, disk_path, member)
                if member.name is not None:
                    share = min(remaining, share or file.size / _members_in(file.path))
                    self._batch.bytes_on_disk += share
                    remaining -= share
                    yield
            if file.signature:
                self._batch.signatures[disk_path] = file.signature
        except StillBeingWrittenError:
            self._job.summary.still_being_written.append(disk_path)
        except OSError as error:
            problem = Worded.of(coded_form(error.strerror or str(error)))
            self._add(file, disk_path, Member(None, b"", problem=problem))
            self._batch.signatures[disk_path] = ""
        del member  # Its bytes would stay in memory while its batch is stored.
        self._batch.bytes_on_disk += remaining
        yield

    def _add(self, file: Found, disk_path: str, member: Member) -> None:
        versions, batch = self._versions, self._batch
        name = disk_path if member.name is None else f"{disk_path}/{member.name}"
        modified_ns = int(member.modified.timestamp()) * 10**9 if member.modified else file.modified_ns
        self._forget(name)
        if member.problem:
            unopened = versions.new(name, disk_path, modified_ns)
            batch.versions.append(unopened)
            batch.work.refusals.append(Refusal(unopened.file_id, None, member.problem))
            return
        if cut_short := versions.cut_short(name, member.data):
            batch.cut_short.append(cut_short)
        version = versions.consider(name, disk_path, modified_ns, member.data)
        if version and version.copy_of:
            batch.versions.append(version)
            version = versions.due_original(version)
        if version:
            self._add_reading(version, member.data)

    def _add_reading(self, version: FileVersion, data: bytes) -> None:
        versions, batch = self._versions, self._batch
        batch.versions.append(version)
        batch.work.sources.append(versions.source_of(version, data))
        self._job.summary.read_again_after_upgrade += version.file_id in self._unfit
        batch.weight += _size_as_text(data)
        if version.shared_defaults != versions.shared_defaults:
            batch.work.earlier_defaults.setdefault(version.shared_defaults, []).append(version.file_id)
        if version.date_ranges:
            batch.work.date_ranges[version.file_id] = version.date_ranges

    def _forget(self, name: str) -> None:
        if unopened := self._versions.unopened.pop(name, None):
            self._batch.forgotten.append(unopened.file_id)


def _size_as_text(data: bytes) -> int:
    if data.startswith(b"PK"):
        with (
            suppress(zipfile.BadZipFile, ValueError, NotImplementedError),
            zipfile.ZipFile(io.BytesIO(data)) as parts,
        ):
            return max(len(data), sum(part.file_size for part in parts.infolist()) // _MARKUP)
    return len(data) * (_PACKING if data.startswith(b"PAR1") else 1)


def _members_in(path: str) -> int:
    """For the progress bar alone."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return max(1, len(archive.infolist()))
    return 1
