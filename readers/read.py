"""The door: files' bytes and profiles in; typed rows, faults and an explanation out.

It finds each file's tables, stacks those that are alike, and types each stack.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from readers.cells.typed_rows import typed_rows
from readers.layouts.discovery import read_tables
from readers.layouts.long import UnlikeTablesError, is_long, pivot
from readers.layouts.row_filters import filtered
from readers.layouts.stacking import stack
from readers.layouts.tidying import Landmarks, tidy
from readers.limits import UnreadableError
from readers.parsed import ParsedBatch, ParsedRows, Refusal, Source
from readers.shapes import Table, Unread
from readers.titles.column_plan import ColumnPlan, check_named_columns, explain_columns, plan_columns
from readers.titles.vocabulary import ProfileVocabulary, vocabulary_for
from schemas.configuration.profiles import Limits

_FAILURES = (Exception, pl.exceptions.PanicException)


@dataclass(frozen=True)
class _Found:
    file_id: int
    table: Table


def read_files(sources: Sequence[Source], limits: Limits, *, explain: bool = False) -> ParsedBatch:
    """Read the files. One that cannot be read becomes a refusal and does not affect the others."""
    parser = _Parser(limits, ParsedBatch(), explain)
    alike: dict[tuple[ProfileVocabulary, Hashable], list[_Found]] = {}
    for source in sources:
        vocabulary = vocabulary_for(source.profile)
        for table in parser.find_tables(source, vocabulary):
            form = (table.headings, tuple(table.facts), table.transposed)
            alike.setdefault((vocabulary, form), []).append(_Found(source.file_id, table))
    for (vocabulary, _), found in alike.items():
        parser.parse_alike(found, vocabulary)
    return parser.batch


@dataclass
class _Parser:
    limits: Limits
    batch: ParsedBatch
    explains: bool

    def find_tables(self, source: Source, vocabulary: ProfileVocabulary) -> list[Table]:
        profile = vocabulary.profile
        if profile.path:
            constants = "".join(f", {name} = {value}" for name, value in profile.constants)
            self._explain(source.file_id, None, [f"profile {profile.path!r}{constants}"])
        try:
            entries = read_tables(source.data, profile, vocabulary, self.limits)
        except _FAILURES as error:
            self.batch.refusals.append(Refusal(source.file_id, None, _reason(error)))
            return []
        if len(entries) > 1:
            entries = _without_side_sheets(entries, vocabulary)
        tables = [entry for entry in entries if isinstance(entry, Table)]
        unread = [entry for entry in entries if isinstance(entry, Unread)]
        for entry in unread:
            if not entry.harmless:
                self.batch.refusals.append(Refusal(source.file_id, entry.sheet, entry.reason))
            self._explain(source.file_id, entry.sheet, [f"ignored: {entry.reason}"] if entry.harmless else [])
        if not tables and all(entry.harmless for entry in unread):
            reasons = "; ".join(f"sheet {entry.sheet!r}: {entry.reason}" for entry in unread)
            self.batch.refusals.append(Refusal(source.file_id, None, reasons))
        return tables

    def parse_alike(self, found: Sequence[_Found], vocabulary: ProfileVocabulary) -> None:
        # Copies, so that a failed attempt leaves no remarks behind.
        tables = [
            replace(one.table, remarks=list(one.table.remarks)) if self.explains else one.table
            for one in found
        ]
        try:
            plan = plan_columns(tables[0].headings, vocabulary)
            long = is_long(plan, vocabulary.profile.layout)
            check_named_columns(tables[0].headings, vocabulary, long)
        except _FAILURES as error:
            self._refuse(found, error)
            return
        try:
            rows, plan = self._parse(tables, [one.file_id for one in found], plan, long, vocabulary)
        except UnlikeTablesError as unlike:
            for group in unlike.groups:
                self.parse_alike([found[index] for index in group], vocabulary)
            return
        except _FAILURES as error:
            if len(found) == 1:
                self._refuse(found, error)
                return
            # Halving finds the file at fault, and keeps the others in few frames.
            self.parse_alike(found[: len(found) // 2], vocabulary)
            self.parse_alike(found[len(found) // 2 :], vocabulary)
            return
        if rows is not None:
            self.batch.rows.append(rows)
        for one, table in zip(found, tables, strict=True) if self.explains else ():
            self._explain(one.file_id, table.sheet, [*table.remarks, *explain_columns(plan, table.facts)])

    def _parse(
        self,
        tables: list[Table],
        file_ids: list[int],
        plan: ColumnPlan,
        long: bool,
        vocabulary: ProfileVocabulary,
    ) -> tuple[ParsedRows | None, ColumnPlan]:
        profile = vocabulary.profile
        values = [index for index, role in plan.roles.items() if role == "value"] if long else plan.measured()
        name = plan.index_of("meter_id" if plan.index_of("sample_id") is None else "sample_id")
        landmarks = Landmarks(name, plan.index_of("tested_at"), plan.index_of("replicate"), values)
        cells = filtered(tidy(stack(tables, self.limits), landmarks, vocabulary), profile)
        if len(cells.headings) > len(plan.headings):
            plan = plan_columns(cells.headings, vocabulary)
        if cells.cells.is_empty():
            return None, plan
        if not long:
            return typed_rows(cells, plan, profile, file_ids), plan
        wide = pivot(cells, plan, vocabulary)
        rows = typed_rows(wide.stack, wide.plan, profile, file_ids, wide.clashes)
        return replace(rows, hints=wide.hints), plan

    def _refuse(self, found: Sequence[_Found], error: BaseException) -> None:
        for one in found:
            self.batch.refusals.append(Refusal(one.file_id, one.table.sheet, _reason(error)))
            self._explain(one.file_id, one.table.sheet, one.table.remarks)

    def _explain(self, file_id: int, sheet: str | None, lines: Sequence[str]) -> None:
        if self.explains:
            prefix = "" if sheet is None else f"sheet {sheet!r}: "
            self.batch.explanations.setdefault(file_id, []).extend(prefix + line for line in lines)


def _without_side_sheets(
    entries: list[Table | Unread], vocabulary: ProfileVocabulary
) -> list[Table | Unread]:
    """Beside a sheet of results, one with nothing measured is a cover page or a list of contacts."""

    def is_measured(entry: Table) -> bool:
        return vocabulary.rate(tuple(heading.text for heading in entry.headings)).measured

    if not any(isinstance(entry, Table) and is_measured(entry) for entry in entries):
        return entries
    return [
        Unread(entry.sheet, "it has no column of measurements", harmless=True)
        if isinstance(entry, Table) and not is_measured(entry)
        else entry
        for entry in entries
    ]


def _reason(error: BaseException) -> str:
    """What to tell the user. Running out of memory is not the file's fault, and goes on up."""
    if isinstance(error, MemoryError | ImportError):
        raise error
    if isinstance(error, UnreadableError):
        return str(error)
    detail = str(error).partition("\n")[0][:200]
    return f"the file could not be read ({type(error).__name__}: {detail}); save it again as CSV or xlsx"
