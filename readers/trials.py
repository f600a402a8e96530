"""Advice is tried before it is given.

A message may hold proposed settings (`readers.advice.proposed`). The file is read again with each. One that
gives distinct, believable samples stays in the message, with the first rows that it gives. The others go,
and leave the cause alone. Of several proposals with one code, only the first that works is shown.
"""

import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, chain, groupby
from typing import TypeGuard

import polars as pl

from readers.advice import AND, IGNORE_OTHER_TABLES, PROPOSAL
from readers.as_read import LINE, Row, first_rows, joined
from readers.believing import doubt_about, doubt_about_column
from readers.parsed import ParsedBatch, ParsedRows, Source
from readers.titles.vocabulary import vocabulary_for
from schemas.configuration.profiles import Profile
from schemas.configuration.tables import Known
from schemas.messages import Message, Parts, Worded, coded, in_english, parsed

Reader = Callable[[Sequence[Source]], ParsedBatch]
# A file, its sheet, and a message about it.
_Said = tuple[int, str | None, str]
_MARK = "\x02" + PROPOSAL
_UNUSED = re.compile(r"(?:sheet .*: )?not used: ")
# Of one file, and of the files that are in memory as cells at one time.
_MOST_TRIALS, _MOST_BYTES = 20, 10_000_000
_ROWS_JUDGED, _ROWS_SHOWN, _CELLS_SHOWN, _LONGEST_CELL = 100, 3, 3, 40


@dataclass(frozen=True)
class Trial:
    """A file and a profile to read it with. `lines` are those of the `sheet` that it is meant to mend."""

    source: Source
    sheet: str | None
    profile: Profile
    lines: frozenset[int] = frozenset()
    is_to_ignore: bool = False
    # The sheets that are refused already, and so do not count against it.
    refused: frozenset[str | None] = frozenset()


@dataclass(frozen=True)
class Outcome:
    """A `doubt`, which may be the file's refusal. Or else the first `rows` in words, and their `count`."""

    doubt: str | None
    rows: str = ""
    count: int = 0
    is_refused: bool = False


def outcomes_of(trials: Sequence[Trial], read: Reader) -> list[Outcome]:
    """They are read in batches, so that many small files with the same fault cost little more than one."""
    ends = accumulate(len(each.source.data) for each in trials)
    batches = groupby(zip(trials, ends, strict=True), key=lambda each: each[1] // _MOST_BYTES)
    return [outcome for _, batch in batches for outcome in _outcomes([each for each, _ in batch], read)]


def _outcomes(trials: Sequence[Trial], read: Reader) -> list[Outcome]:
    batch = read([replace(each.source, file_id=n, profile=each.profile) for n, each in enumerate(trials)])
    meant = [(n, each.sheet, line) for n, each in enumerate(trials) for line in each.lines]
    lines = pl.DataFrame(meant, dict(zip(LINE, (pl.Int32, pl.String, pl.Int32), strict=True)), orient="row")
    rows, refusals = first_rows(batch, _ROWS_JUDGED, lines), {}
    for refusal in batch.refusals:
        trial = trials[refusal.file_id]
        if refusal.sheet in (None, trial.sheet) or refusal.sheet not in trial.refused:
            refusals[refusal.file_id] = in_english(_resolved(parsed(refusal.reason), lambda _: None))
    return [
        Outcome(refusals[n], is_refused=True) if n in refusals else _outcome(trial, rows.get(n, []))
        for n, trial in enumerate(trials)
    ]


def _outcome(trial: Trial, rows: Sequence[Row]) -> Outcome:
    own = [row for row in rows if trial.sheet in (None, row.sheet)]
    meant = [row for row in own if row.number in trial.lines]
    if not trial.is_to_ignore:
        # A row that stays rejected does no harm.
        meant = [row for row in meant if row.sample_id and "row" not in row.faulty]
    if trial.lines and bool(meant) == trial.is_to_ignore:
        return Outcome("no change for the better")
    for name in dict(trial.profile.columns).keys() - {"sample_id", *dict(trial.source.profile.columns)}:
        if doubt := doubt_about_column(own, name, vocabulary_for(trial.profile)):
            return Outcome(doubt)
    # The rows that it mends are judged with their replicates, and not drowned among the sound ones.
    ids = {row.sample_id for row in meant}
    judged = [row for row in own if row.sample_id in ids] or own
    vocabulary = vocabulary_for(trial.profile)
    others = (
        [row for row in rows if row.sheet == sheet]
        for sheet in {row.sheet for row in rows} - {row.sheet for row in own}
    )
    for each in (meant or own, judged, *(each for each in others if any(row.values for row in each))):
        if doubt := doubt_about(each, vocabulary):
            return Outcome(doubt)
    sound = [row for row in meant or own if row.sample_id and "row" not in row.faulty]
    shown = joined(sound)
    words = [*map(_in_words, shown[:_ROWS_SHOWN]), *["…"] * (len(shown) > _ROWS_SHOWN)]
    return Outcome(None, " | ".join(words), len(sound))


def _in_words(row: Row) -> str:
    cells = list(replace(row, methods={}).cells().items())
    dates = [text for name, text in cells if name == "tested_at"]
    texts = [f"{name} {text[:_LONGEST_CELL]}" for name, text in cells if name != "tested_at"]
    more = ["…"] * (len(texts) > _CELLS_SHOWN)
    return f"{str(row.sample_id)[:_LONGEST_CELL]}: {', '.join([*dates, *texts[:_CELLS_SHOWN], *more])}"


@lru_cache(maxsize=256)
def with_setting(profile: Profile, setting: str) -> Profile | None:
    """The profile with these lines added, or None if the configuration would refuse that."""
    try:
        known = Known(columns={**Known().columns, **{each.name: each for each in profile.properties}})
        keys = tomllib.loads(setting)
        given = Profile.model_validate({"path": "*", **keys}, context=known)
        changes = {key: getattr(given, key) for key in keys}
        changes["columns"] = tuple(sorted(dict((*profile.columns, *given.columns)).items()))
        changes["fill_down"] = (*profile.fill_down, *given.fill_down)
        return profile.model_copy(update={"path": "*", **changes}).consistent()
    except ValueError:
        return None


def try_advice(batch: ParsedBatch, sources: Sequence[Source], read: Reader) -> None:
    """Put the outcome of each proposal in the batch's messages. Only these `sources` are read again."""
    faults = [_proposals_in(table) for table in batch.rows]
    lines: dict[_Said, set[int]] = defaultdict(set)
    for found in (each for each in faults if each is not None):
        grouped = found.group_by("file_id", "sheet", "reason", maintain_order=True).agg("source_row")
        for *said, numbers in grouped.iter_rows():
            lines[said[0], said[1], said[2]].update(numbers)
    of_sheets = (batch.refusals, batch.doubts, batch.without_ids)
    whole = [(each.file_id, each.sheet, each.reason) for each in chain(*of_sheets)]
    hints = [_hints_in(table) for table in batch.rows]
    whole += (said for each in hints for said in each.values())
    whole += (
        (file_id, None, line)
        for file_id, own in batch.explanations.items()
        for line in own
        if _UNUSED.match(line)
    )
    lines |= {said: set() for said in whole if _MARK in said[2]}
    verdicts = _verdicts(lines, batch, {source.file_id: source for source in sources}, read) if lines else {}

    for at, own in enumerate(faults):
        if own is not None:
            batch.rows[at] = _with_reasons(batch.rows[at], own, verdicts)
        if hinted := {name: in_english(verdicts[said]) for name, said in hints[at].items()}:
            batch.rows[at] = replace(batch.rows[at], hints={**batch.rows[at].hints, **hinted})
    for file_id, words in batch.explanations.items():
        words[:] = (
            in_english(told) if (told := verdicts.get((file_id, None, line))) else line for line in words
        )
    for messages in of_sheets:
        for at, each in enumerate(messages):
            text = verdicts.get((each.file_id, each.sheet, each.reason)) or each.reason
            messages[at] = replace(each, reason=Worded.of(text))


def _proposals_in(table: ParsedRows) -> pl.DataFrame | None:
    has_proposal = table.faults["reason"].str.contains(_MARK, literal=True)
    if not has_proposal.any():
        return None
    faults = table.faults.with_row_index("fault").filter(has_proposal)
    return faults.hstack(table.values.select(LINE)[faults["row"]])


def _hints_in(table: ParsedRows) -> dict[str, _Said]:
    """A hint is about titles, which all the files of these rows share. So it is tried on the first alone."""
    hints = {name: text for name, text in table.hints.items() if _MARK in text}
    file_id, sheet = (
        table.values.select("file_id", "sheet").row(0) if hints and table.values.height else (-1, None)
    )
    return {name: (file_id, sheet, text) for name, text in hints.items()}


def _with_reasons(table: ParsedRows, found: pl.DataFrame, verdicts: Mapping[_Said, str]) -> ParsedRows:
    key = ("file_id", "sheet", "reason")
    said = found.select(key).unique()
    said = said.with_columns(verdict=pl.Series([verdicts[each] for each in said.iter_rows()]))
    found = found.join(said, on=key, nulls_equal=True, maintain_order="left")
    reasons = table.faults["reason"].clone().scatter(found["fault"], found["verdict"])
    return replace(table, faults=table.faults.with_columns(reasons))


def _verdicts(
    lines: Mapping[_Said, set[int]], batch: ParsedBatch, sources: Mapping[int, Source], read: Reader
) -> dict[_Said, str]:
    """Each message as it is told. A setting is tried once on a sheet, for all the lines that propose it."""
    meant: dict[_Said, set[int]] = defaultdict(set)
    for (file_id, sheet, text), numbers in lines.items():
        for setting in _settings_in(parsed(text)) if file_id in sources else ():
            meant[file_id, sheet, setting] |= numbers
    refused = defaultdict(set)
    for refusal in batch.refusals:
        refused[refusal.file_id].add(refusal.sheet)
    trials, counts = {}, Counter[int]()
    for (file_id, sheet, setting), numbers in meant.items():
        source = sources[file_id]
        counts[file_id] += 1
        profile = with_setting(source.profile.of_sheet(sheet) or source.profile, setting)
        if profile and counts[file_id] <= _MOST_TRIALS:
            trials[file_id, sheet, setting] = Trial(
                source,
                sheet,
                profile,
                frozenset(numbers),
                setting == IGNORE_OTHER_TABLES,
                frozenset(refused[file_id]),
            )
    rows: dict[tuple[int, str | None], dict[str, str]] = defaultdict(dict)
    outcomes = outcomes_of(list(trials.values()), read)
    for (file_id, sheet, setting), outcome in zip(trials, outcomes, strict=True):
        if outcome.doubt is None:
            rows[file_id, sheet][setting] = outcome.rows
    # The summary tells a note once for all the files that have it, so only `check` shows its rows.
    notes = {(each.file_id, each.sheet, each.reason) for each in batch.doubts}
    notes.update(said for table in batch.rows for said in _hints_in(table).values())

    def told(said: _Said) -> str:
        file_id, sheet, text = said
        if file_id not in sources:
            return _resolved(parsed(text), lambda _: None, coded("too_large_to_try"))
        found = rows.get((file_id, sheet), {})
        return _resolved(
            parsed(text),
            (dict.fromkeys(found, "") if said in notes and not batch.explanations else found).get,
        )

    return {said: told(said) for said in lines}


def _is_proposal(part: str | Message) -> TypeGuard[Message]:
    return isinstance(part, Message) and part.code.startswith(PROPOSAL)


def _settings_in(parts: Parts) -> Iterator[str]:
    for part in parts:
        if _is_proposal(part):
            yield in_english(part.parameters["setting"])
        elif isinstance(part, Message):
            yield from chain.from_iterable(map(_settings_in, part.parameters.values()))


def _resolved(parts: Parts, rows_for: Callable[[str], str | None], *last: str) -> str:
    """The message with only the proposals for which there are rows, and with any `last` advice."""

    def text_of(part: str | Message) -> str:
        if isinstance(part, str):
            return part
        texts = {name: _resolved(each, rows_for, *last) for name, each in part.parameters.items()}
        return texts["message"] if texts.get("advice") == "" else coded(part.code, **texts)

    if not any(map(_is_proposal, parts)):
        return "".join(map(text_of, parts))
    kept: dict[str, str] = {}
    for part in filter(_is_proposal, parts):
        if (rows := rows_for(setting := in_english(part.parameters["setting"]))) is not None:
            texts = {name: in_english(each) for name, each in part.parameters.items()}
            advice = coded(part.code, **texts | {"setting": setting.replace(AND, " and ")})
            kept.setdefault(part.code, coded("which_gives", advice=advice, rows=rows) if rows else advice)
    return "; ".join([*(text_of(part) for part in parts if not _is_proposal(part)), *kept.values(), *last])
