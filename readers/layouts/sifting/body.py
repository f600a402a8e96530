"""What the layout rules look at: the lines below a header, and the claims made on them so far."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from readers.layouts.sifting.numeric_tables import ORIGIN
from readers.layouts.sifting.summaries import POSSIBLE_LABEL, Landmarks
from readers.layouts.stacking import Stack
from readers.shapes import STARTS_AS_NUMBER, Heading, is_filled
from readers.titles.vocabulary import ProfileVocabulary

# Distillation points are titled `10 % recovered`, which only starts like a number.
_PERCENT_POINT = r"^\s*[159۱۵۹][0۰] ?[%٪]"


class Claim(NamedTuple):
    """Why a line is `ignored` or `rejected`. The other fields hold from this line on, until "" ends them."""

    ignored: str | None = None
    rejected: str | None = None
    ignored_from_here: str | None = None
    rejected_from_here: str | None = None
    keys_ignored_from_here: str | None = None
    facts: dict[str, str] | None = None


class Body:
    """A line is known by its `index` in the stack. Few need a closer look, and these frames hold them.

    wordy: the lines with no number where a sample has its values, less the `gaps` (blank, or dashes).
    keyed: those that may start with a key, as `Date: | 2026-03-06` does though it looks like data.
    odd: those whose id may be a summary's label, or start another table.
    """

    def __init__(self, stack: Stack, landmarks: Landmarks, vocabulary: ProfileVocabulary) -> None:
        self.stack, self.landmarks, self.vocabulary = stack, landmarks, vocabulary
        self.profile, self.columns = vocabulary.profile, list(map(str, range(len(stack.headings))))
        self.cells = stack.cells.with_row_index("index")
        self.claims: dict[int, Claim] = {}
        wordy = self._without_numbers()
        self.gaps = wordy.filter(self._holds_only(r"\s–—-"))["index"]
        self.blanks = wordy.filter(self._holds_only(r"\s"))["index"]
        self.wordy = wordy.filter(~pl.col("index").is_in(self.gaps.implode()))
        self.keyed, self.odd = self._keyed(), oddly_named(self.cells, stack.headings, landmarks)
        self.without_values = pl.concat([self.gaps, self.wordy["index"]])
        self.fills_ids = bool(self.profile.fill_down) and landmarks.name is not None

    def unclaimed(self, lines: pl.DataFrame) -> Iterator[tuple[int, list[str]]]:
        """The index and the cells of each of these lines that no rule has claimed yet."""
        for index, *cells in lines.select("index", *self.columns).iter_rows() if lines.height else ():
            if index not in self.claims:
                yield index, [(cell or "").strip() for cell in cells]

    def said(self, field: str) -> dict[int, str]:
        """One field of the claims that have it."""
        return {at: text for at, claim in self.claims.items() if (text := getattr(claim, field)) is not None}

    def count_filled(self) -> pl.Expr:
        return pl.sum_horizontal(is_filled(pl.col(self.columns)))

    def _holds_only(self, marks: str) -> pl.Expr:
        is_bare = pl.col(self.columns).str.contains(f"^[{marks}]*$").fill_null(True)
        return pl.all_horizontal(is_bare) & pl.col("problem").is_null()

    def _without_numbers(self) -> pl.DataFrame:
        cells, values, name = self.cells, self.landmarks.values, self.landmarks.name
        if not values and name is not None:
            # In a register or a table of texts, only its id can show a row to be a sample's.
            is_sample = pl.col(str(name)).str.contains(r"^[^:]*\d[^:]*$") & (self.count_filled() > 1)
            return cells.filter(~is_sample.fill_null(False))
        # Comparing text is much quicker than a pattern, and clears nearly every row.
        for at in [at for at in values if not re.search("[159۱۵۹][0۰]", self.stack.headings[at].text)][:1]:
            cells = cells.filter(~pl.col(str(at)).is_between(pl.lit("0"), pl.lit(":")).fill_null(False))
        texts = [pl.col(str(at)).str for at in values]
        numbered = [text.contains(STARTS_AS_NUMBER) & ~text.contains(_PERCENT_POINT) for text in texts]
        return cells.filter(~pl.any_horizontal(numbered).fill_null(False)) if numbered else cells

    def _keyed(self) -> pl.DataFrame:
        if not self.stack.tables[0].facts:
            return self.cells.filter(self.cells["0"].str.ends_with(":"))
        first = self.cells.select(pl.coalesce(self.columns)).to_series()
        keys = list(filter(self.vocabulary.fact_of, first.filter(~first.str.contains(r"\d")).unique()))
        return self.cells.filter(first.is_in(keys) | first.str.contains(r"^[^\d:]+:"))


def oddly_named(cells: pl.DataFrame, headings: Sequence[Heading], landmarks: Landmarks) -> pl.DataFrame:
    """The rows whose id may be a summary's label or start another table. One search serves for both."""
    if landmarks.name is None:
        return cells.clear()
    names, telling = cells[str(landmarks.name)], rf"{POSSIBLE_LABEL}|{ORIGIN}|^\s*$"
    is_odd = names.str.contains(rf"{telling}|^\D*$").fill_null(True)
    # A word among words says nothing by itself.
    is_amid = is_odd & is_odd.shift(1, fill_value=False) & is_odd.shift(-1, fill_value=False)
    if is_amid.any():
        words = names.filter(is_amid).unique()
        plain = words.filter(~words.str.contains(telling) & (words != headings[landmarks.name].text))
        is_odd &= ~(is_amid & names.is_in(plain.implode()).fill_null(False))
    return cells.filter(is_odd)
