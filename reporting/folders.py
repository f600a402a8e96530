"""The test reports or certificates of many samples, as files in one folder."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from reporting.documents.revisions import Issue
from reporting.documents.sample.choosing import Form, Refusal, all_rejected, documents
from reporting.documents.sample.gathering import Selection
from reporting.documents.sample.subject import SampleDocument
from reporting.documents.stationery import Stationery
from reporting.drafts import OutputError
from reporting.locales import SOURCE_LANGUAGE
from reporting.pages import save
from reporting.terminal.progress import progress_bar
from warehouse.connections import Connection

_LONGEST_NAME = 50
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³])(\..*)?", re.IGNORECASE)

# Writes a report to the path that the function gives for its issue, and says what it did in a word or two.
Deliver = Callable[[SampleDocument, Callable[[Issue | None], Path]], str]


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
    form: Form = field(default_factory=Form)

    def fill(
        self, connection: Connection, sample_ids: Sequence[str], deliver: Deliver | None = None
    ) -> Batch:
        """A report that cannot be written does not keep the others back."""
        batch, stems = Batch(), safe_stems(sample_ids)
        passed_over: list[str] = []
        with progress_bar("Writing reports", len(sample_ids)) as advance:
            for name, found in documents(connection, sample_ids, self.selection, self.form):
                advance()
                if isinstance(found, Refusal):
                    (passed_over if found.is_passed_over else batch.failures).append(found.reason)
                elif not found.sample.is_empty:
                    try:
                        batch.done[(deliver or self._write)(found, partial(self._file, stems[name]))] += 1
                        batch.for_attention += [name] * found.needs_attention
                    except OutputError as error:
                        batch.failures.append(str(error))
                # Any other empty one has only inputs of a result that belongs to a later day.
                elif found.sample.rejected_rows and not found.sample.observations:
                    batch.failures.append(all_rejected(found.sample.rejected_rows[0]))
        if len(passed_over) == len(sample_ids):
            batch.failures.append(passed_over[0])
        return batch

    def _write(self, report: SampleDocument, file: Callable[[Issue | None], Path]) -> str:
        save(report.document(self.stationery), file(None))
        return "not issued"

    def _file(self, stem: str, issue: Issue | None) -> Path:
        """No document, revision or language takes the place of another."""
        number = f"_no{issue.number}_rev{issue.revision}" if issue else ""
        language = "" if self.stationery.language == SOURCE_LANGUAGE else f"_{self.stationery.language}"
        kind = "_certificate" * self.form.is_certificate
        if name := self.form.specification:
            kind += "_" + safe_stems([name])[name]
        return self.path / f"{stem}{kind}{number}{language}{self.suffix}"


def safe_stems(sample_ids: Sequence[str]) -> dict[str, str]:
    """File names that every system takes, and tells apart even if it ignores letter case."""
    alike = Counter(name.casefold() for name in sample_ids)

    def stem(name: str) -> str:
        safe = re.sub(r"[^\w.-]+", "_", name)[:_LONGEST_NAME].strip("._-")
        if safe == name and alike[name.casefold()] == 1 and not _WINDOWS_DEVICE.fullmatch(name):
            return name
        return f"{safe.replace('.', '_') or 'sample'}+{hashlib.sha256(name.encode()).hexdigest()[:8]}"

    return {name: stem(name) for name in sample_ids}
