"""Which versions of files `--file` stands for, when it retracts or restores."""

import difflib
import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from flows.errors import UsageError
from flows.job import Target, software_version
from flows.stages.plan.date_ranges import DateRange
from flows.stages.plan.versions import Versions
from warehouse.connections import Connection
from warehouse.tables.loading.ledger import FileVersion, known_files
from warehouse.tables.retractions import CUT_SHORT


class Selection:
    """Every version of the file, or of the members of the zip, and how they stand to the other files."""

    def __init__(self, connection: Connection, file: str, target: Target) -> None:
        known = known_files(connection)
        versions = Versions(
            known, target.workspace.database.parent, target.config, DateRange(), software_version()
        )
        self._all = [each.version for each in known]
        self._content = {each.file_id: versions.content_of(each) for each in self._all}
        # Of each content, the first version that gave rows.
        self._originals = {
            self._content[each.version.file_id]: each.version
            for each in reversed(known)
            if not (each.version.copy_of or each.is_rejected or each.version.void_reason == CUT_SHORT)
        }
        name = self._name(file, versions.name_of(str(Path(file).resolve())), target.database)
        self.named = [
            each for each in self._all if each.sha256 and name in (each.source_file, each.disk_path)
        ]

    def to_retract(self) -> list[FileVersion]:
        """An original takes its copies along. A copy goes alone."""
        named = {each.file_id for each in self.named}
        return [
            each
            for each in self._all
            if not each.retracted and named & {each.file_id, each.copy_of, self._original(each).file_id}
        ]

    def to_restore(self, retracting_runs: Mapping[int, int | None]) -> list[FileVersion]:
        """With the files of the same content that were retracted at the same time."""
        retractions = {
            each.file_id: (self._content[each.file_id], retracting_runs.get(each.file_id))
            for each in self._all
            if each.retracted
        }
        named = {retractions.get(each.file_id) for each in self.named}
        return [each for each in self._all if each.retracted and retractions[each.file_id] in named]

    def originals_beside(self, chosen: Sequence[FileVersion]) -> list[FileVersion]:
        """The originals of the named versions, where they are not among the chosen."""
        others = {self._original(each).file_id for each in self.named}
        others -= {each.file_id for each in (*chosen, *self.named)}
        return [each for each in self._all if each.file_id in others]

    def _original(self, version: FileVersion) -> FileVersion:
        return self._originals.get(self._content[version.file_id], version)

    def _name(self, file: str, as_stored: str, database: Path) -> str:
        typed = file.replace("\\", "/")
        names = {name for each in self._all for name in (each.source_file, each.disk_path)}
        matches = (
            names & {as_stored} or names & {typed} or {each for each in names if each.endswith(f"/{typed}")}
        )
        if len(matches) > 1:
            raise UsageError(
                f"{file} could be any of {', '.join(sorted(matches)[:10])}; give more of its path"
            )
        if not matches:
            nearest = self._same_content(Path(file)) or difflib.get_close_matches(typed, names, n=1)
            hint = "".join(f"; did you mean {name}?" for name in nearest)
            raise UsageError(f"{file} has not been loaded into {database}{hint}")
        return matches.pop()

    def _same_content(self, path: Path) -> list[str]:
        with suppress(OSError), path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            same = (each.source_file for each in self._all if each.sha256 == sha256)
            return [f"{name}, which has the same content" for name in same][:1]
        return []
