"""Whose a companion column is when its title names nothing, as `Flag`, `Unit` and `LOD` do not."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from readers.cells.text import BLANKS, LIKE_A_UNIT, SIGN
from readers.layouts.stacking import Stack
from readers.shapes import STARTS_AS_NUMBER
from readers.titles.column_plan import ColumnPlan
from readers.titles.companions import Companion
from readers.titles.roles import LIMIT_UNIT, service_of
from schemas.spelling import listed, squash, words_of
from schemas.units import ALL_SPELLINGS

# A lone letter may be a grade or a status. Numbers and codes are many, and a unit's digits are only powers.
_NO_UNIT = r"^\s*\w?\s*$|^\s*\d|\d{4}|[5-9]"
_BARE_SIGNS = ("", "<", "<>")
_FURTHEST_LIMIT = 3


def has_sign(cells: pl.Series) -> bool:
    return bool(cells.filter(cells.str.len_bytes() < 6).str.contains(SIGN).any())


def if_signs(stack: Stack, index: int) -> pl.Series | None:
    """A column's cells in the tables where it holds signs and no numbers, which makes it a qualifier."""
    if not has_sign(stack.column(index)):
        return None
    cell = pl.col(str(index))
    is_of_signs = cell.str.contains(SIGN).any() & ~cell.str.contains(STARTS_AS_NUMBER).any()
    cells = stack.cells.select(pl.when(is_of_signs.over("table")).then(cell)).to_series()
    return cells if cells.count() else None


@dataclass(frozen=True)
class Row:
    """A table's columns from left to right.

    titled: those that may serve others.
    values: those of numbers, and whether each can be below a limit.
    """

    stack: Stack
    plan: ColumnPlan
    titled: dict[int, Companion]
    values: dict[int, bool]

    def bare(self, role: str) -> list[int]:
        return [index for index, each in self.titled.items() if each.role == role and each.owners is None]

    def owners_of_qualifier(self, index: int) -> tuple[tuple[int, ...], bool]:
        """The values that it may qualify, and whether that is sure.

        A bare sign reads as `< 0.1`. A titled column follows the pattern of all the columns like it. A
        neighbour that is no known property may be the owner too, and so may a limit that follows a sign.
        """
        values, own = self.values, self.titled[index]
        if own.owners is not None:
            return own.owners, own.is_sure
        sides = [side for step in (-1, 1) if (side := self._neighbour(index, step)) is not None]
        is_bare_sign = squash(self.plan.headings[index].text) in _BARE_SIGNS
        if not sides:
            sides = list(values) if own.role else []
        elif is_bare_sign:
            sides = sides[-1:]
        else:
            alike = {*self.bare("qualifier"), index}
            steps = [step for step in (-1, 1) if all(self._neighbour(i, step) is not None for i in alike)]
            sides = [side for side in sides if (1 if side > index else -1) in steps] or sides
            sides = [side for side in sides if values.get(side, True)] or sides
        precedes_limit = (is_bare_sign or not own.role) and self._has_figures(index + 1, of_any_kind=True)
        is_sure = own.is_sure and len(sides) == 1 and not precedes_limit
        return tuple(side for side in sides if side in values), is_sure

    def owner_of_limit(self, index: int) -> tuple[int, ...]:
        """The nearest value on its left that can be below a limit."""
        for other in range(index - 1, index - 1 - _FURTHEST_LIMIT, -1):
            if self.values.get(other):
                return (other,)
            if self._has_figures(other):
                break
        return ()

    def owners_of_units(
        self, index: int, cells: pl.Series, own: Companion
    ) -> Iterator[tuple[int, list[str], list[str]]]:
        """Each value that it may serve, with the texts that are its units and those that only may be.

        A bare `Unit` may be a refinery's, so it serves only where its cell is like a unit of measure. One
        that stands before all the values serves each that has no unit of its own.
        """
        numbers = self.plan.numbers()
        if own.role is None:
            if own.owners != () and (units := self._units_after(index, cells)):
                yield index - 1, units, []
            return
        texts = cells.drop_nulls().unique()
        texts = texts.filter(~texts.str.strip_chars().str.to_lowercase().is_in(BLANKS))
        odd = [text for text in texts if squash(text) not in ALL_SPELLINGS]
        like_units = {*texts.filter(texts.str.contains(LIKE_A_UNIT))}
        left = index - 1 - (index - 1 in self.bare("qualifier"))
        beside = [left] if left in numbers and not numbers[left].is_added else [left, index + 1]
        is_for_all = self.bare("unit") == [index] and all(index < other for other in numbers)
        for owner, meaning in numbers.items():
            known = {*meaning.family.units, *meaning.family.foreign}
            lacks_unit = meaning.unit is None and bool(meaning.family.units)
            is_its_own = owner == left or (is_for_all and lacks_unit) or len(numbers) == 1
            if not (is_its_own or owner in beside or meaning.quantity == "volume"):
                continue
            known |= ALL_SPELLINGS if owner == left and meaning.unit is None else set()
            units = [text for text in texts if squash(text) in known]
            others = [text for text in odd if is_its_own and text not in units]
            units += [text for text in others if text in like_units]
            yield owner, units, [text for text in others if text not in like_units]

    def _units_after(self, index: int, cells: pl.Series) -> list[str]:
        """Those that a column of any title, such as `R1.Unit`, gives to a value on its left that has none."""

        def units(cells: pl.Series, known: frozenset[str]) -> list[str]:
            texts = cells.filter(~cells.str.contains(_NO_UNIT)).unique()
            found = [text for text in texts if squash(text) in known]
            # Among units, one that is not known must not pass for a blank.
            return [*found, *texts.filter(texts.str.contains(LIKE_A_UNIT))] if found else []

        numbers = self.plan.numbers()
        if index - 1 not in numbers or numbers[index - 1].unit:
            return []
        family, before = numbers[index - 1].family, min(numbers) - 1
        found = units(cells, frozenset((*family.units, *family.foreign)))
        # Where a unit precedes the first value, each may precede its own.
        return [] if found and before >= 0 and units(self.stack.column(before), ALL_SPELLINGS) else found

    def _neighbour(self, index: int, step: int) -> int | None:
        """The column of values on one side, past any unit or limit."""
        index += step
        while index in self.titled and self.titled[index].role in ("unit", "limit", LIMIT_UNIT):
            index += step
        return index if index in self.values or self._has_figures(index) else None

    def _has_figures(self, index: int, *, of_any_kind: bool = False) -> bool:
        """Whether it may hold the results of a property that is not known, or else figures such as limits."""
        is_known = index in self.values or index in self.plan.inputs or index in self.plan.roles
        title = "" if is_known or not 0 <= index < len(self.plan.headings) else self.plan.headings[index].text
        words = {*words_of(title)}
        if not words or service_of(title) or words & listed("titles", "counting"):
            return False
        if words & listed("titles", "about_a_test") and not of_any_kind:
            return False
        return bool(self.stack.column(index).str.contains(STARTS_AS_NUMBER).any())
