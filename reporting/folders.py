"""The test reports of many samples, as files in one folder."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from reporting.documents.revisions import Issue
from reporting.documents.sample.choosing import all_rejected, too_large
from reporting.documents.sample.gathering import Selection, gathered
from reporting.documents.sample.report import SampleReport
from reporting.documents.stationery import Stationery
from reporting.drafts import OutputError
from reporting.locales import SOURCE_LANGUAGE
from reporting.pages import save
from reporting.terminal.progress import progress_bar
from warehouse.connections import Connection

_LONGEST_NAME = 50
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³])(\..*)?", re.IGNORECASE)

# Writes a report to the path that the function gives for its issue, and says what it did in a word or two.
Deliver = Callable[[SampleReport, Callable[[Issue | None], Path]], str]


@dataclass
class Batch:
    done: Counter[str] = field(default_factory=Counter)
    for_attention: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Folder:
    path: Path
    suffix: str
    selection: Selection
    stationery: Stationery

    def fill(
        self, connection: Connection, sample_ids: Sequence[str], deliver: Deliver | None = None
    ) -> Batch:
        """A report that cannot be written does not keep the others back."""
        batch, stems = Batch(), safe_stems(sample_ids)
        with progress_bar("Writing reports", len(sample_ids)) as advance:
            for sample in gathered(connection, sample_ids, self.selection):
                try:
                    if sample.is_too_large:
                        raise OutputError(too_large(sample))
                    if not sample.observations and sample.is_empty and sample.rejected_rows:
                        raise OutputError(all_rejected(sample.rejected_rows[0]))
                    # An empty one has only inputs of a result that belongs to a later day.
                    if not sample.is_empty:
                        report, file = SampleReport(sample), partial(self._file, stems[sample.sample_id])
                        batch.done[(deliver or self._write)(report, file)] += 1
                        batch.for_attention += [sample.sample_id] * report.needs_attention
                except OutputError as error:
                    batch.failures.append(str(error))
                advance()
        return batch

    def _write(self, report: SampleReport, file: Callable[[Issue | None], Path]) -> str:
        save(report.document(self.stationery), file(None))
        return "not issued"

    def _file(self, stem: str, issue: Issue | None) -> Path:
        """No revision or language takes the place of another."""
        number = f"_no{issue.number}_rev{issue.revision}" if issue else ""
        language = "" if self.stationery.language == SOURCE_LANGUAGE else f"_{self.stationery.language}"
        return self.path / f"{stem}{number}{language}{self.suffix}"


def safe_stems(sample_ids: Sequence[str]) -> dict[str, str]:
    """File names that every system takes, and tells apart even if it ignores letter case."""
    alike = Counter(name.casefold() for name in sample_ids)

    def stem(name: str) -> str:
        safe = re.sub(r"[^\w.-]+", "_", name)[:_LONGEST_NAME].strip("._-")
        if safe == name and alike[name.casefold()] == 1 and not _WINDOWS_DEVICE.fullmatch(name):
            return name
        return f"{safe.replace('.', '_') or 'sample'}+{hashlib.sha256(name.encode()).hexdigest()[:8]}"

    return {name: stem(name) for name in sample_ids}
