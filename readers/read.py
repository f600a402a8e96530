"""The door: files' bytes and profiles in; typed rows, faults and an explanation out.

It finds each file's tables, stacks those that are alike, and types each stack.
"""

from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import polars as pl

from readers import unknown_columns
from readers.advice import advised
from readers.cells.dates.future import with_future_dates
from readers.formats.workbooks.copies import leave_out_copied_rows
from readers.formats.workbooks.struck import STRUCK_THROUGH
from readers.layouts.finding.discovery import read_tables
from readers.layouts.finding.grids import OTHER_SHEETS, first_line_of_data
from readers.layouts.finding.header import HEAD_ROWS, rate_with_replicates
from readers.layouts.long.properties import UnlikeTablesError
from readers.layouts.registers import may_be_register
from readers.layouts.sample_names import facts_in_name, with_implied_columns
from readers.layouts.shaping import Shaped, layout_of, shape
from readers.layouts.sifting import other_tables
from readers.layouts.sifting.non_samples import notes_on_non_samples
from readers.limits import UnreadableError
from readers.parsed import ParsedBatch, Refusal, Source
from readers.pieces import divide
from readers.shapes import INPUTS, Table, Unread
from readers.titles.column_plan import explain_columns, plan_columns
from readers.titles.vocabulary import ProfileVocabulary, vocabulary_for
from readers.trials import try_advice
from schemas.configuration.profiles import Limits, Profile
from schemas.messages import coded, in_english

# As cells, a text takes about ten times its size.
LARGEST_WHOLE_BYTES = 55_000_000
# A run does not read a larger file again to try advice. `check` does.
_LARGEST_TRIED_BYTES = 5_000_000
_LONG_WORKBOOK_BYTES, _MOST_THREADS = 50_000, 4
_FAILURES = (Exception, pl.exceptions.PanicException)


@dataclass(frozen=True)
class _Found:
    file_id: int
    table: Table


def read_files(sources: Sequence[Source], limits: Limits, *, explain: bool = False) -> ParsedBatch:
    """Read the files. One that cannot be read becomes a refusal and does not affect the others."""
    batch = read_untried(sources, limits, explain=explain)
    tried = [each for each in sources if explain or len(each.data) <= _LARGEST_TRIED_BYTES]
    return _with_future_dates(_with_advice(batch, tried, limits), sources)


def read_untried(sources: Sequence[Source], limits: Limits, *, explain: bool = False) -> ParsedBatch:
    """The same, but the messages still hold their proposals. This is for trials, and not for users."""
    parser = _Parser(limits, ParsedBatch(), explain)
    alike: dict[tuple[ProfileVocabulary, Hashable], list[_Found]] = {}
    for source, entries in zip(sources, _entries_of_each(sources, limits), strict=True):
        first = _vocabulary(source.profile)
        for table in parser.tables_among(entries, source):
            vocabulary = _vocabulary(table.profile) if table.profile else first
            form = (table.headings, tuple(table.facts), table.transposed)
            alike.setdefault((vocabulary, form), []).append(_Found(source.file_id, table))
    for (vocabulary, _), found in alike.items():
        parser.parse_alike(found, vocabulary)
    leave_out_copied_rows(parser.batch)
    parser.explain_lines()
    return parser.batch


def _with_advice(batch: ParsedBatch, tried: Sequence[Source], limits: Limits) -> ParsedBatch:
    try_advice(batch, tried, partial(read_untried, limits=limits))
    for file_id, doubt in dict.fromkeys((each.file_id, each.reason) for each in batch.doubts):
        batch.notes.setdefault(file_id, []).append(doubt)
    return batch


def read_in_pieces(sources: Sequence[Source], limits: Limits) -> Iterator[ParsedBatch]:
    """The same rows, those of a very large file in several pieces. No piece divides a sample."""
    whole = []
    for source in sources:
        vocabulary = _vocabulary(source.profile)
        if (pieces := _pieces_of(source, vocabulary, limits)) is None:
            whole.append(source)
        for piece in pieces or ():
            parser = _Parser(limits, ParsedBatch(), explains=False)
            parser.parse_alike([_Found(source.file_id, piece)], vocabulary)
            parser.batch.rows = [
                rows.only((rows.values["source_row"] > 0).arg_true()) for rows in parser.batch.rows
            ]
            yield _with_future_dates(_with_advice(parser.batch, [], limits), [source])
    if whole or not sources:
        yield read_files(whole, limits)


def _pieces_of(source: Source, vocabulary: ProfileVocabulary, limits: Limits) -> Iterator[Table] | None:
    if len(source.data) <= LARGEST_WHOLE_BYTES:
        return None
    try:
        return divide(source.data, facts_in_name(source.profile, source.path), vocabulary, limits)
    except _FAILURES:  # Reading it whole tells what is wrong, if anything is.
        return None


def _with_future_dates(batch: ParsedBatch, sources: Sequence[Source]) -> ParsedBatch:
    modified = {source.file_id: source.modified for source in sources}
    batch.rows = [with_future_dates(rows, modified) for rows in batch.rows]
    return batch


@dataclass
class _Parser:
    limits: Limits
    batch: ParsedBatch
    explains: bool

    def tables_among(self, entries: list[Table | Unread], source: Source) -> list[Table]:
        profile = source.profile
        if profile.path:
            constants = "".join(f", {name} = {value}" for name, value in profile.constants)
            self._explain(source.file_id, None, [f"profile {profile.path!r}{constants}"])
        tables = [entry for entry in entries if isinstance(entry, Table)]
        for note in (note for table in tables for note in table.notes):
            self.batch.notes.setdefault(source.file_id, []).append(note)
        unread = [entry for entry in entries if isinstance(entry, Unread)]
        for entry in unread:
            if not entry.harmless:
                self.batch.refusals.append(Refusal(source.file_id, entry.sheet, entry.reason))
            lines = [f"ignored: {in_english(entry.reason)}"] if entry.harmless else []
            self._explain(source.file_id, entry.sheet, lines)
        if left_out := [repr(entry.sheet) for entry in unread if entry.is_left_out]:
            note = (
                f"Left out, as no [[source]] profile lists it under sheet: sheet {', sheet '.join(left_out)}"
            )
            self.batch.notes.setdefault(source.file_id, []).append(note)
        if not tables and all(entry.harmless for entry in unread):
            reasons = "; ".join(
                coded("in_sheet", title=repr(entry.sheet), reason=entry.reason) for entry in unread
            )
            self.batch.refusals.append(Refusal(source.file_id, None, reasons))
        if self.explains and not tables:
            self.batch.unknown += unknown_columns.in_file(source, _vocabulary(source.profile), self.limits)
        return tables

    def parse_alike(self, found: Sequence[_Found], vocabulary: ProfileVocabulary) -> None:
        # Copies, so that a failed attempt leaves no remarks behind.
        tables = [
            replace(one.table, remarks=list(one.table.remarks)) if self.explains else one.table
            for one in found
        ]
        try:
            layout = layout_of(tables[0], vocabulary)
        except _FAILURES as error:
            self._refuse(found, error, vocabulary)
            return
        try:
            shaped = shape(tables, [one.file_id for one in found], layout, vocabulary, self.limits)
        except UnlikeTablesError as unlike:
            for group in unlike.groups:
                self.parse_alike([found[index] for index in group], vocabulary)
            return
        except _FAILURES as error:
            if len(found) == 1:
                self._refuse(found, error, vocabulary)
                return
            # Halving finds the file at fault, and keeps the others in few frames.
            self.parse_alike(found[: len(found) // 2], vocabulary)
            self.parse_alike(found[len(found) // 2 :], vocabulary)
            return
        self.batch.rows += shaped.rows
        struck = shaped.ledger.ignored_as(STRUCK_THROUGH)
        for (index,), lines in struck.group_by("table", maintain_order=True):
            file_id, table = found[index].file_id, tables[index]
            self.batch.note_left_out(file_id, table.sheet, table.noun, lines["source_row"], STRUCK_THROUGH)
        for index, note in notes_on_non_samples(shaped.ledger).items():
            self.batch.notes.setdefault(found[index].file_id, []).append(note)
        for messages, by_table in (
            (self.batch.refusals, shaped.refusals),
            (self.batch.doubts, shaped.doubts),
            (self.batch.without_ids, shaped.without_ids),
        ):
            messages += (
                Refusal(found[at].file_id, tables[at].sheet, by_table[at]) for at in sorted(by_table)
            )
        if self.explains:
            self._explain_tables([one.file_id for one in found], tables, shaped, vocabulary)

    def _explain_tables(
        self, file_ids: Sequence[int], tables: Sequence[Table], shaped: Shaped, vocabulary: ProfileVocabulary
    ) -> None:
        for file_id, table, account in zip(file_ids, tables, shaped.ledger.accounts(), strict=True):
            self._explain(file_id, table.sheet, [*table.remarks, *explain_columns(shaped.plan, table.facts)])
            self.batch.lines.setdefault(file_id, []).append(account)
            self.batch.unknown += unknown_columns.in_table(
                table, shaped.plan, account.used, vocabulary, self.limits
            )

    def explain_lines(self) -> None:
        for file_id, accounts in self.batch.lines.items():
            for account in accounts:
                self._explain(file_id, account.sheet, account.in_words())

    def _refuse(self, found: Sequence[_Found], error: BaseException, vocabulary: ProfileVocabulary) -> None:
        for one in found:
            self.batch.refusals.append(Refusal(one.file_id, one.table.sheet, _reason(error)))
            self._explain(one.file_id, one.table.sheet, one.table.remarks)
            if self.explains:
                self.batch.unknown += unknown_columns.in_table(one.table, None, None, vocabulary, self.limits)

    def _explain(self, file_id: int, sheet: str | None, lines: Sequence[str]) -> None:
        if self.explains:
            prefix = "" if sheet is None else f"sheet {sheet!r}: "
            self.batch.explanations.setdefault(file_id, []).extend(prefix + line for line in lines)


def _vocabulary(profile: Profile) -> ProfileVocabulary:
    return vocabulary_for(with_implied_columns(profile))


def _entries_of_each(sources: Sequence[Source], limits: Limits) -> list[list[Table | Unread]]:
    def read(source: Source) -> list[Table | Unread]:
        try:
            return _entries(source, _vocabulary(source.profile), limits)
        except _FAILURES as error:
            return [Unread(None, _reason(error))]

    # Long workbooks spend their time in zlib and numpy, which let other threads run. Short files do not.
    is_long = [each.data.startswith(b"PK") and len(each.data) > _LONG_WORKBOOK_BYTES for each in sources]
    with ThreadPoolExecutor(min(pl.thread_pool_size(), _MOST_THREADS)) as pool:
        ahead = pool.map(read, compress(sources, is_long))
        return [next(ahead) if long else read(source) for source, long in zip(sources, is_long, strict=True)]


def _entries(source: Source, vocabulary: ProfileVocabulary, limits: Limits) -> list[Table | Unread]:
    entries: list[Table | Unread] = []
    for entry in read_tables(source.data, vocabulary.profile, vocabulary, limits):
        if isinstance(entry, Unread):
            entries.append(entry)
            continue
        profile = entry.profile or source.profile
        in_name = facts_in_name(profile, source.path)
        for table in (
            other_tables.split(entry, _vocabulary(profile)) if profile.other_tables == "read" else [entry]
        ):
            table.facts = table.facts | in_name
            entries.append(table)
    return _without_side_sheets(entries, vocabulary) if len(entries) > 1 else entries


def _without_side_sheets(
    entries: list[Table | Unread], vocabulary: ProfileVocabulary
) -> list[Table | Unread]:
    """Beside a sheet of results, one with nothing measured is a cover page or a list of contacts."""

    def is_measured(entry: Table) -> bool:
        rating = rate_with_replicates(entry.headings, vocabulary)
        # A sheet with a profile of its own is asked for.
        return rating.measured == INPUTS or bool(rating.complete or entry.profile)

    def is_register(entry: Table) -> bool:
        with suppress(UnreadableError):
            return may_be_register(plan_columns(entry.headings, vocabulary))
        return False

    def unread(table: Table) -> Unread:
        reason = coded("no_measurements")
        has_ids = any(vocabulary.is_sample_title(heading.text) for heading in table.headings)
        if number := first_line_of_data(
            other_tables.as_grid(table, HEAD_ROWS), vocabulary, are_samples=has_ids
        ):
            reason = advised(
                coded("no_known_measurements", n=number), f"{coded('name_its_columns')}; {OTHER_SHEETS}"
            )
        return Unread(table.sheet, reason, harmless=number is None)

    if not any(isinstance(entry, Table) and not entry.profile and is_measured(entry) for entry in entries):
        return entries
    return [
        unread(each) if isinstance(each, Table) and not (is_measured(each) or is_register(each)) else each
        for each in entries
    ]


def _reason(error: BaseException) -> str:
    """What to tell the user. Running out of memory is not the file's fault, and goes on up."""
    if isinstance(error, MemoryError | ImportError):
        raise error
    if isinstance(error, UnreadableError):
        return error.reason
    detail = str(error).partition("\n")[0][:200]
    return advised(
        coded("internal_error", text=f"{type(error).__name__}: {detail}"), coded("report_the_error")
    )
