"""Dividing a very large text table, so that it need not be in memory whole as cells.

Some things are decided over all of a file, and a first pass sees to it that each piece decides the same:
- Each piece is read together with witnesses: rows that show every kind of date and number in the file.
- Replicates are numbered within a sample, so all of a sample's rows go to the last piece that has any.
- A note, a summary or a second header bears on the lines near it, so a file with any such line stays whole.

That leaves a plain table: a column of ids, and below the header nothing but samples' rows, each on one line
and with a number. A blank line, a rinse, the long layout or `fill_down` keeps a file whole too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import polars as pl

from readers.cells.companions import with_companions
from readers.cells.witnesses import extremes, witnesses_among
from readers.formats import damage, delimited
from readers.formats.encodings import to_utf8
from readers.layouts.finding.discovery import read_tables
from readers.layouts.shaping import Layout, layout_of, shape
from readers.layouts.sifting.body import oddly_named
from readers.layouts.sifting.non_samples import names_a_run, type_columns
from readers.layouts.sifting.numeric_tables import may_start_a_table
from readers.layouts.sifting.summaries import POSSIBLE_LABEL
from readers.layouts.stacking import Stack, stack
from readers.shapes import STARTS_AS_NUMBER, Lines, Table
from readers.titles.vocabulary import ProfileVocabulary
from schemas.configuration.profiles import Limits
from schemas.frames import detached

PIECE_BYTES = 10_000_000
_HEAD_BYTES = 500_000
_MOST_WITNESSES = 100_000
_ROW = pl.col("source_row")


class IndivisibleError(Exception):
    pass


@dataclass(frozen=True)
class _Survey:
    """Of one piece. `samples` has a hash of each row's id."""

    samples: pl.Series
    witnesses: pl.DataFrame
    companions: dict[int, int]


def divide(
    data: bytes, facts: dict[str, str], vocabulary: ProfileVocabulary, limits: Limits
) -> Iterator[Table]:
    """The pieces, in which a witness has a negative `source_row`. Raises at once if there can be none."""
    text = _Text.of(data, facts, vocabulary, limits)
    surveys = [_survey(piece, text.layout, vocabulary, limits) for piece in text.pieces()]
    witnesses = extremes(pl.concat(each.witnesses for each in surveys)).drop("kind", "text")
    witnesses = witnesses.unique("source_row").sort("source_row").with_columns(-_ROW)
    are_alike = all(each.companions == surveys[0].companions for each in surveys)
    if witnesses.height > _MOST_WITNESSES or not are_alike:
        raise IndivisibleError
    return _with_whole_samples(text, _last_pieces([each.samples for each in surveys]), witnesses)


@dataclass(frozen=True)
class _Text:
    data: bytes
    head: Table
    layout: Layout
    limits: Limits
    has_quotes: bool

    @classmethod
    def of(cls, data: bytes, facts: dict[str, str], vocabulary: ProfileVocabulary, limits: Limits) -> "_Text":
        profile = vocabulary.profile
        if profile.fill_down or data.startswith((b"PK", b"PAR1", b"\xd0\xcf")):
            raise IndivisibleError
        text, notes = damage.marked(to_utf8(data, profile.encoding)[0])
        if notes:
            raise IndivisibleError
        text = delimited.with_plain_line_ends(text)
        start = text[: text.rfind(b"\n", 0, _HEAD_BYTES) + 1]
        head, *_ = read_tables(start, profile.model_copy(update={"encoding": None}), vocabulary, limits)
        if not (isinstance(head, Table) and isinstance(head.body, Lines) and head.body.data == start):
            raise IndivisibleError
        head.facts |= facts
        layout = layout_of(head, vocabulary)
        is_of_samples = layout.landmarks.name is not None and layout.plan.index_of("accuracy_pct") is None
        if head.doubtful or layout.landmarks.is_long or not is_of_samples:
            raise IndivisibleError
        return cls(text, head, layout, limits, profile.quotes)

    def pieces(self) -> Iterator[Table]:
        lines, end = self.head.body, len(self.data)
        assert isinstance(lines, Lines)
        while self.data[end - 1] in b"\r\n":
            end -= 1
        cuts = [
            self.data.find(b"\n", at, end) + 1 or end
            for at in range(lines.start + PIECE_BYTES, end, PIECE_BYTES)
        ]
        number, width = lines.first_number, len(self.head.headings)
        for start, stop in pairwise(dict.fromkeys([lines.start, *cuts, end])):
            body = delimited.body_of(self.data[start:stop], 1, lines.delimiter, width, quotes=self.has_quotes)
            if not (isinstance(body, pl.DataFrame) or (isinstance(body, Lines) and not body.widths)):
                raise IndivisibleError
            cells = stack([replace(self.head, body=body)], self.limits).cells.drop("table", "problem")
            yield replace(self.head, body=cells.with_columns(_ROW + (number - 1)), remarks=[])
            number += cells.height


def _survey(piece: Table, layout: Layout, vocabulary: ProfileVocabulary, limits: Limits) -> _Survey:
    cells, rows = _cells_of(piece), shape([piece], [0], layout, vocabulary, limits).rows
    # A count would not do: a line of two replicates makes up for one that is left out.
    is_plain = (
        len(rows) == 1
        and rows[0].values["source_row"].equals(cells["source_row"])
        and not rows[0].faults["column"].null_count()
    )
    if not is_plain or _has_doubtful_rows(cells, layout):
        raise IndivisibleError
    whole = Stack([piece], piece.headings, cells.with_columns(table=pl.lit(0, pl.UInt32)))
    joined, companions = with_companions(whole, layout.plan, vocabulary.profile)
    witnesses = detached(witnesses_among(cells, joined, layout.plan))
    return _Survey(rows[0].values["sample_id"].hash(), witnesses, companions)


def _cells_of(piece: Table) -> pl.DataFrame:
    assert isinstance(piece.body, pl.DataFrame)
    return piece.body


def _has_doubtful_rows(cells: pl.DataFrame, layout: Layout) -> bool:
    """Whether other rows decide what a row is, in a way that witnesses cannot show."""
    plan, wordy = layout.plan, cells
    for index in layout.landmarks.values:
        wordy = wordy.filter(~pl.col(str(index)).str.contains(STARTS_AS_NUMBER).fill_null(False))
    odd = oddly_named(cells, plan.headings, layout.landmarks)
    labels = odd.select(pl.coalesce(str(layout.landmarks.name), pl.exclude("source_row"))).to_series()
    if labels.str.contains(POSSIBLE_LABEL).any() or may_start_a_table(odd, plan.headings, layout.landmarks):
        return True
    doubts = [names_a_run(pl.col(str(index)).unique()) for index in type_columns(plan.headings)]
    if any("temperature" in meaning.quantity for meaning in plan.inputs.values()):
        # A temperature in the density's cell hides the one in its column.
        densities = (index for index, meaning in plan.inputs.items() if "density_" in meaning.quantity)
        doubts += [pl.col(str(index)).str.contains(r"\d[^\d.,٫]+\d") for index in densities]
    return wordy.height > 0 or cells.select(pl.any_horizontal(False, *(each.any() for each in doubts))).item()


def _last_pieces(samples: list[pl.Series]) -> list[pl.Series]:
    """For each piece, the number of the last piece that has each row's sample."""
    distinct = pl.concat(
        each.unique().to_frame("sample").with_columns(piece=pl.lit(n, pl.UInt16))
        for n, each in enumerate(samples)
    )
    ordered = distinct["sample"].sort()
    shared = ordered.filter(ordered == ordered.shift(1))
    last = (
        distinct.filter(pl.col("sample").is_in(shared.implode()))
        .group_by("sample")
        .agg(pl.col("piece").max())
    )
    return [
        each.replace_strict(last["sample"], last["piece"], default=n, return_dtype=pl.UInt16)
        for n, each in enumerate(samples)
    ]


def _with_whole_samples(
    text: _Text, last_pieces: list[pl.Series], witnesses: pl.DataFrame
) -> Iterator[Table]:
    held: dict[int, list[pl.DataFrame]] = {}
    for number, (piece, last) in enumerate(zip(text.pieces(), last_pieces, strict=True)):
        cells = _cells_of(piece)
        for (later,), rows in cells.with_columns(last=last).filter(last != number).group_by("last"):
            held.setdefault(later, []).append(detached(rows.drop("last")))
        own = pl.concat([*held.pop(number, []), cells.filter(last == number)])
        if own.height:
            yield replace(piece, body=pl.concat([witnesses, own]))
