"""Which contents are new: the rules by which a file is a new version, a copy, or due to be read again."""

import datetime
import hashlib
import json
import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from flows.stages.find import ends_mid_line
from flows.stages.plan.date_ranges import NO_RANGES, DateRange
from readers.parsed import Source
from schemas.columns import SHARED_TEXTS
from schemas.configuration.settings import Config, digest
from warehouse.tables.loading.ledger import FileVersion, KnownFile
from warehouse.tables.retractions import CUT_SHORT

# A file's digest, and what its profile takes from its name.
Content = tuple[str | None, object]


class Versions:
    """Everything known of files, kept up to date as a run plans its batches."""

    def __init__(
        self, known: list[KnownFile], root: Path, config: Config, dates: DateRange, software: str
    ) -> None:
        self._config, self._dates = config, dates
        # Controls bear on few files, so they are kept out of the digest that bears on all.
        uncharted = Config.model_construct(**{**dict(config), "control": ()})
        self._charted = sorted({name for each in config.control for name in each.sample_id})
        # Paths are text here: a Path for each of 10,000 files is slow.
        self._prefix = os.path.join(root, "")  # noqa: PTH118
        self._config_digest = digest((uncharted.fingerprint(), software))
        self.shared_defaults = json.dumps(
            {name: config.defaults[name] for name in SHARED_TEXTS if name in config.defaults}
        )
        self._by_id: dict[int, KnownFile] = {}
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_content: dict[Content, int] = {}
        # By digest, the originals that are not in `_by_content` yet: reading every name would be slow.
        self._unsorted: dict[str | None, list[int]] = defaultdict(list)
        self._last_id = max((each.version.file_id for each in known), default=0)
        # Entries that only say that a file could not be opened; they give way to whatever comes next.
        self.unopened = {each.version.source_file: each.version for each in known if not each.version.sha256}
        # What format 1 has loaded, and no run has looked at since.
        self.unchecked = [each.version for each in known if each.is_unchecked]
        for each in known:
            if each.version.sha256:
                self._remember(each)

    def name_of(self, path: str) -> str:
        """Relative to the database's folder where possible, so that the two can move together."""
        name = path.removeprefix(self._prefix).replace(os.sep, "/")
        return name.encode(errors="backslashreplace").decode()

    def path_of(self, name: str) -> str:
        return os.path.join(self._prefix, name).replace(os.sep, "/")  # noqa: PTH118

    def content_of(self, version: FileVersion) -> Content:
        """Files with the same content are copies."""
        path = self.path_of(version.source_file)
        profile = self._config.reading_of(path)
        named = (said for each in (profile, *profile.later) for said in each.said_by_name(path))
        return version.sha256, tuple(named)

    def disk_paths_due(self) -> set[str]:
        """The files on disk that must be opened even if they have not changed."""
        latest = (self._by_id[ids[-1]] for ids in self._by_name.values())
        due = {each.version.disk_path for each in latest if self._due(each)} | self.disk_paths_unchecked()
        return due | {
            each.disk_path for each in self.unopened.values() if each.config_digest != self._config_digest
        }

    def disk_paths_unchecked(self) -> set[str]:
        digests = {each.sha256 for each in self.unchecked}
        latest = (self._by_id[ids[-1]].version for ids in self._by_name.values() if digests)
        return {each.disk_path for each in latest if each.sha256 in digests}

    def source_of(self, version: FileVersion, data: bytes) -> Source:
        path = self.path_of(version.source_file)
        written = datetime.datetime.fromtimestamp(0, datetime.UTC)
        written += datetime.timedelta(microseconds=version.modified_ns // 1000)
        return Source(version.file_id, path, data, self._config.reading_of(path), written)

    def read_anew(self, file_id: int) -> FileVersion:
        return self._read_again(self._by_id[file_id])

    def new(self, name: str, disk_path: str, modified_ns: int) -> FileVersion:
        self._last_id += 1
        version = FileVersion(self._last_id, name, disk_path, None, 0, modified_ns, rank_ns=modified_ns)
        version.shared_defaults = self.shared_defaults
        return self._stamped(version, NO_RANGES)

    def consider(self, name: str, disk_path: str, modified_ns: int, data: bytes) -> FileVersion | None:
        """The version to record for this content, or None if there is nothing to do."""
        sha256 = hashlib.sha256(data).hexdigest()
        history = [self._by_id[file_id] for file_id in self._by_name.get(name, ())]
        if history and history[-1].version.sha256 == sha256:
            due = self._due(history[-1])
            return self._read_again(due) if due else None

        version = self.new(name, disk_path, modified_ns)
        version.sha256, version.size_bytes, version.ends_mid_line = sha256, len(data), ends_mid_line(data)
        original = self._original_of(version)
        if original and (original.retracted or not history):
            version.copy_of = original.file_id
        version.rank_ns = _rank(version, original, [each.version for each in history])
        self._remember(KnownFile(version))
        return version

    def due_original(self, copy: FileVersion) -> FileVersion | None:
        """A renamed file is read again, when that is due, under the name by which it was first known."""
        due = self._due(self._by_id[copy.file_id])
        return self._read_again(due) if due else None

    def cut_short(self, name: str, data: bytes) -> int | None:
        """The latest version of `name`, if it is the start of `data` and broke off within a line."""
        if name not in self._by_name:
            return None
        latest = self._by_id[self._by_name[name][-1]].version
        size = latest.size_bytes
        goes_on = latest.ends_mid_line and data[size : size + 2].lstrip(b"\0")[:1] not in (b"", b"\r", b"\n")
        is_start = goes_on and hashlib.sha256(data[:size]).hexdigest() == latest.sha256
        if not is_start or latest.void_reason == CUT_SHORT or latest.copy_of:
            return None
        return latest.file_id

    def _original_of(self, version: FileVersion) -> FileVersion | None:
        if version.sha256 not in self._unsorted:
            return None
        for file_id in self._unsorted[version.sha256]:
            self._by_content.setdefault(self.content_of(self._by_id[file_id].version), file_id)
        self._unsorted[version.sha256].clear()
        original_id = self._by_content.get(self.content_of(version))
        return None if original_id is None else self._by_id[original_id].version

    def _due(self, file: KnownFile) -> KnownFile | None:
        """The version, this one or the one that it copies, that another reading could change."""
        if file.version.copy_of is not None:
            original = self._by_id[file.version.copy_of]
            has_own_profile = self._profile_digest(file.version) != self._profile_digest(original.version)
            # It overwrote its path while that content was retracted, and now corrects what was there.
            is_correction = self._by_name[file.version.source_file][0] != file.version.file_id
            needs_own_reading = (
                (original.is_rejected and has_own_profile)
                or is_correction
                or self.content_of(file.version) != self.content_of(original.version)
            )
            if needs_own_reading and not (original.version.retracted or file.version.retracted):
                return file
            file = original
        version = file.version
        is_due = (
            self._is_read_otherwise(file)
            or (file.has_shortfall and version.config_digest != self._config_digest)
            or (file.has_rows_left_out and self._dates.added_to(version.date_ranges) != version.date_ranges)
        )
        return file if is_due and not version.void_reason else None

    def _is_read_otherwise(self, file: KnownFile) -> bool:
        version = file.version
        before, now = version.profile_digest, self._profile_digest(version)
        if before == now:
            return False
        was, is_now = set(before.split("\n")), set(now.split("\n"))
        if was - is_now:
            return True
        # A new control only brings in lines that were left out. A file's notes tell of those, unless its
        # profile asked for it or they were taken for a summary, whose label is a mere word such as `STD`.
        profile = self._config.reading_of(self.path_of(version.source_file))
        is_untold = profile.not_samples or profile.other_tables or any(map(str.isalpha, is_now - was))
        return file.has_lines_passed_over or bool(is_untold)

    def _read_again(self, file: KnownFile) -> FileVersion:
        loaded = file.version.date_ranges if file.has_rows_left_out or file.is_rejected else None
        version = self._stamped(replace(file.version, copy_of=None), loaded)
        # Its rows keep their identity.
        if file.is_rejected or file.version.copy_of:
            version.shared_defaults = self.shared_defaults
        self._by_id[version.file_id] = KnownFile(version)
        return version

    def _stamped(self, version: FileVersion, ranges: str | None) -> FileVersion:
        version.config_digest, version.profile_digest = self._config_digest, self._profile_digest(version)
        version.date_ranges = self._dates.added_to(ranges)
        return version

    def _profile_digest(self, version: FileVersion) -> str:
        """With a line for each control sample."""
        return "\n".join([self._config.reading_digest(self.path_of(version.source_file)), *self._charted])

    def _remember(self, file: KnownFile) -> None:
        version = file.version
        self._by_id[version.file_id] = file
        self._by_name[version.source_file].append(version.file_id)
        is_original = version.copy_of is None and (
            version.retracted or not (file.is_rejected or version.void_reason)
        )
        if version.sha256 and is_original:
            self._unsorted[version.sha256].append(version.file_id)


def _rank(version: FileVersion, original: FileVersion | None, history: list[FileVersion]) -> int:
    """A version corrects the earlier ones of its path. Known content is otherwise as old as its original."""
    # Going back to earlier content is a correction, even if the old time came back with it.
    goes_back = any(each.sha256 == version.sha256 for each in history)
    own = original.rank_ns if original and not goes_back else version.modified_ns
    earlier = (each for each in history if goes_back or each.modified_ns <= version.modified_ns)
    return max([own, *(each.rank_ns + 1 for each in earlier)])
