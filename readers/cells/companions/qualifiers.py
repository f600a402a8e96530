"""What the cells of a qualifier column mean, and how a value is written together with its companions."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from readers.cells.numbers.marks import ESTIMATED, NOT_DETECTED, UNKNOWN_QUALIFIER
from readers.cells.numbers.parsing import UNSURE_SIGN
from readers.cells.text import BLANKS, SIGN, as_meant
from schemas.configuration.conventions import Conventions
from schemas.spelling import aliases, folded

_BELOW_WORDS = f"(?i)^(?:{NOT_DETECTED})$"
_LONGEST_SHOWN = 40


class Qualifiers(NamedTuple):
    """For each row: what goes before the value, such as `<`, and a `mark` to go after it."""

    sign: pl.Series
    mark: pl.Series

    @property
    def is_unknown(self) -> pl.Series:
        return self.sign.str.starts_with(UNKNOWN_QUALIFIER[0]).fill_null(False)

    def unsure(self) -> "Qualifiers":
        """The same where they may as well be another column's, which makes each signed value a fault."""
        return self._replace(sign=self.sign.set(self.sign.is_not_null() & ~self.is_unknown, UNSURE_SIGN))

    def and_also(self, other: "Qualifiers") -> "Qualifiers":
        """Those of two columns. Signs that differ are both kept, which makes the value a fault."""
        first, second = pl.lit(self.sign), pl.lit(other.sign)
        both = pl.when(other.is_unknown).then(second + first).otherwise(first + second)
        sign = pl.when(first != second).then(both).otherwise(pl.coalesce(first, second))
        return Qualifiers(pl.select(sign).to_series(), self.mark.fill_null(other.mark))


def qualifiers_in(cells: pl.Series, conventions: Conventions) -> Qualifiers:
    """A word that is not understood becomes a sign that no number can be read after.

    >>> cells = pl.Series(["Above range", "U", "OK", "R"])
    >>> qualifiers_in(cells, Conventions.model_construct()).sign.to_list()
    ['>', '<', None, '«R» ']
    """
    text, cell = pl.col("text"), pl.col("cell")
    kinds = cells.drop_nulls().unique().to_frame("cell")
    kinds = kinds.with_columns(text=filled(folded(as_meant(cell, conventions.read_as))))
    is_mark = text.is_in([*conventions.marks, ESTIMATED]) | text.str.contains(r"^[*†‡]+$")
    opening, closing = UNKNOWN_QUALIFIER
    sign = (
        pl.when(is_mark | says("exact", text))
        .then(None)
        .when(text.str.contains(SIGN))
        .then(text)
        .when(says("below", text) | text.str.contains(_BELOW_WORDS))
        .then(pl.lit("<"))
        .when(says("above", text))
        .then(pl.lit(">"))
        .otherwise(opening + text.str.head(_LONGEST_SHOWN) + closing)
    )
    kinds = kinds.select(cell, sign=sign, mark=pl.when(is_mark).then(text))
    return Qualifiers(*(_for_each(cells, kinds["cell"], kinds[name]) for name in Qualifiers._fields))


def telling(remarks: pl.Series, conventions: Conventions) -> pl.Series:
    """Those of some remarks that are wholly a sign, or words for "above the range" or "void"."""
    distinct = remarks.filter(remarks.str.len_bytes() < 2 * _LONGEST_SHOWN).unique()
    text = folded(as_meant(pl.lit(distinct), conventions.read_as))
    tells = text.str.contains(SIGN) | says("above", text) | says("void", text)
    found = distinct.filter(pl.select(tells).to_series()) if len(distinct) else distinct
    return _for_each(remarks, found, found)


def says(kind: str, text: pl.Expr) -> pl.Expr:
    """Whether a cell is wholly one of the words under `[qualifiers]` in `aliases.toml`."""
    words: Sequence[str] = aliases()["qualifiers"][kind]
    key = text.str.to_lowercase().str.replace_all(r"[\s\u200c._-]", "")
    return key.is_in([re.sub(r"[\s\u200c._-]", "", word) for word in words])


def _for_each(cells: pl.Series, distinct: pl.Series, meant: pl.Series) -> pl.Series:
    if not meant.count():
        return pl.repeat(None, len(cells), dtype=pl.String, eager=True)
    return cells.replace_strict(distinct, meant, default=None, return_dtype=pl.String)


def joined_value(
    value: pl.Expr, qualifiers: Qualifiers | None, unit: pl.Expr | None, limit: pl.Expr | None
) -> pl.Expr:
    """The cell as one would write it in a single column, such as `<10 mg/kg`."""
    text, bound = filled(value), filled(limit)
    sign, mark = map(pl.lit, qualifiers) if qualifiers else (filled(None), filled(None))
    is_absent = (text.str.contains(_BELOW_WORDS) & (sign.fill_null("<") == "<")) | (
        text.is_null() & (sign == "<")
    )
    qualified = (
        pl.when(is_absent)
        .then(pl.coalesce("<" + bound.str.strip_prefix("<"), text, pl.lit("ND")))
        .when(sign.is_not_null() & ~text.str.starts_with(sign).fill_null(False))
        .then(sign + text.fill_null(""))
        .otherwise(value)
    )
    if qualifiers and qualifiers.mark.count():
        is_number = qualified.str.contains(r"\d")
        qualified = pl.coalesce(pl.when(is_number).then(qualified + " " + mark), qualified)
    # A cell that goes on after its number may have a unit of its own, which comes first.
    # `#DIV/0!` stays as it is written, so that `read_as` can name it.
    with_unit = (
        pl.when(qualified.str.contains(r"^[^@]*\d\s*$"))
        .then(qualified + " " + filled(unit))
        .when(qualified.str.contains(r"^[^#]*\d"))
        .then(qualified + " [" + filled(unit) + "]")
    )
    return with_unit.fill_null(qualified)


def filled(cell: pl.Expr | None) -> pl.Expr:
    """The trimmed cell, or null for a blank."""
    if cell is None:
        return pl.lit(None, pl.String)
    text = cell.str.strip_chars()
    return pl.when(~text.str.to_lowercase().is_in(BLANKS)).then(text)
