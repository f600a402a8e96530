"""Join to a value what other columns say about it: a `<`, a unit, a detection limit or a temperature.

`readers.titles.companions` says whose a column is by its title. Only one whose title names nothing, such as
`Flag` or `Unit`, goes by its place, which `places.py` decides.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import polars as pl

from readers.cells.companions import places
from readers.cells.companions.qualifiers import Qualifiers, filled, joined_value, qualifiers_in, telling
from readers.cells.text import SIGN, as_meant
from readers.layouts.conditions import contradicting_temperatures
from readers.layouts.stacking import Stack
from readers.titles.column_plan import ColumnPlan
from readers.titles.companions import Companion, companion_at
from readers.titles.roles import LIMIT_UNIT, service_of
from readers.titles.vocabulary import ProfileVocabulary, vocabulary_for
from schemas.configuration.profiles import Profile

_IS_BARE_NUMBER = r"\d\s*$"


@dataclass
class Parts:
    """What stands beside one column of values."""

    qualifiers: Qualifiers | None = None
    cells: dict[str, pl.Expr] = field(default_factory=dict)

    def qualify(self, found: Qualifiers) -> None:
        self.qualifiers = self.qualifiers.and_also(found) if self.qualifiers else found

    def add(self, role: str, cell: pl.Expr) -> None:
        """Of two columns in one role, each row takes the first that is filled."""
        self.cells[role] = pl.coalesce(filled(self.cells[role]), cell) if role in self.cells else cell

    def joined(self, cell: pl.Expr) -> pl.Expr:
        if (time := self.cells.get("time")) is not None:
            lacks_time = ~cell.str.contains(r"\d:\d") | cell.str.contains(r"[ T]00:00:00(\.0+)?$")
            day = cell.str.replace(r"[ T]00:00:00(\.0+)?$", "")
            is_time = time.str.contains(r"^\s*\d\d?:\d\d") & cell.str.contains(r"\d")
            return pl.when(lacks_time & is_time).then(day + " " + time).otherwise(cell)
        value, unit, limit = self.cells.get("value", cell), self.cells.get("unit"), self.cells.get("limit")
        text = joined_value(value, self.qualifiers, unit, limit)
        at = self.cells.get("temperature")
        return text if at is None else pl.coalesce(text + " @ " + at, text)


@dataclass
class Companions:
    """parts: by the column of values.

    owners: the column that each companion is read with.
    doubts: a column, one of values that its cells may be about, and the rows in which they may change it.
    """

    parts: dict[int, Parts] = field(default_factory=dict)
    owners: dict[int, int] = field(default_factory=dict)
    doubts: list[tuple[int, int, pl.Series]] = field(default_factory=list)

    def of(self, owner: int, companion: int) -> Parts:
        self.owners[companion] = owner
        return self.parts.setdefault(owner, Parts())

    def joined(self, stack: Stack) -> pl.DataFrame:
        return stack.cells.with_columns(
            each.joined(pl.col(str(owner))).alias(str(owner)) for owner, each in self.parts.items()
        )


def with_companions(stack: Stack, plan: ColumnPlan, profile: Profile) -> tuple[pl.DataFrame, dict[int, int]]:
    """The cells with their companions joined to them, and the column that each companion belongs to."""
    found = find_companions(stack, plan, profile)
    return found.joined(stack), found.owners


def find_companions(stack: Stack, plan: ColumnPlan, profile: Profile) -> Companions:
    """Those of the wide layout."""
    vocabulary, found = vocabulary_for(profile), Companions()
    titled = by_title(stack, plan, vocabulary, list(plan.values())) if plan.values() else {}
    numbers = {index: each.column.may_be_below_limit for index, each in plan.numbers().items()}
    row = places.Row(stack, plan, titled, numbers)
    if (date := plan.index_of("tested_at")) is not None:
        for index in (index for index, role in plan.roles.items() if role == "time"):
            found.of(date, index).add("time", pl.col(str(index)))
    for index, each in titled.items():
        if each.role in ("unit", None) and not is_unit_of_limit(index, titled):
            _add_units(found, index, each, row, profile)
        if each.role in ("qualifier", None) and index not in found.owners:
            _add_qualifiers(found, index, each, row, profile)
        if each.role == "remark":
            rows = telling(stack.column(index), profile).is_not_null()
            found.doubts += [(index, owner, rows) for owner in _or_all(each.owners, plan) if rows.any()]
        if each.role == "limit":
            for owner in row.owner_of_limit(index) if each.owners is None else each.owners:
                for source in (index, *units_of_limit(index, titled, plan)):
                    found.of(owner, source)
                found.of(owner, index).add("limit", limit_cells(index, titled, plan, profile))
    for index, owner, temperatures in contradicting_temperatures(stack, plan, vocabulary):
        found.of(owner, index).add("temperature", pl.lit(temperatures))
    return found


def by_title(
    stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary, values: Collection[int]
) -> dict[int, Companion]:
    """The columns that may serve others: by a word of their title, by their place, or by holding a sign."""
    remarks = plan.index_of("remarks")

    def candidates() -> Iterator[int]:
        for index, heading in enumerate(plan.headings):
            is_taken = index in plan.inputs or index in plan.further or index in plan.derived.values()
            if (is_taken and index != remarks) or plan.roles.get(index) in ("property", "value", "time"):
                continue
            is_titled = index in plan.roles or service_of(str(heading)) or vocabulary.profile.qualifiers
            if is_titled or index - 1 in values or places.has_sign(stack.column(index)):
                yield index

    return {index: companion_at(index, plan, vocabulary, values) for index in candidates()}


def _or_all(owners: tuple[int, ...] | None, plan: ColumnPlan) -> list[int]:
    reported = (index for index, each in plan.values().items() if each.column.is_reported or each.is_density)
    return list(reported if owners is None else owners)


def _add_units(found: Companions, index: int, own: Companion, row: places.Row, profile: Profile) -> None:
    cell = as_meant(pl.col(str(index)), profile.read_as)
    if own.role and own.owners is not None:
        for owner in (owner for owner in own.owners if owner in row.plan.numbers()):
            found.of(owner, index).add("unit", cell)
        return
    cells = row.stack.cells.select(cell).to_series()
    for owner, units, doubted in row.owners_of_units(index, cells, own):
        if units:
            found.of(owner, index).add("unit", pl.when(cell.is_in(units)).then(cell))
        if doubted:
            # A code such as `CDU-2` is no unit, unless the value needs one or stands among units.
            is_open = cell.is_in(units).any().over("table") | (row.plan.values()[owner].unit is None)
            found.doubts.append(
                (index, owner, row.stack.cells.select(cell.is_in(doubted) & is_open).to_series())
            )


def _add_qualifiers(found: Companions, index: int, own: Companion, row: places.Row, profile: Profile) -> None:
    stack, plan, cell = row.stack, row.plan, pl.col(str(index))
    if (
        not plan.headings[index].text
        and index - 1 in plan.numbers()
        and places.has_sign(stack.column(index - 1))
    ):
        # One title over two columns: the sign stands under it, and the number beside.
        left = pl.col(str(index - 1))
        is_split = left.str.contains(SIGN).any().over("table") & left.str.contains(SIGN).fill_null(True)
        found.of(index - 1, index).cells["value"] = pl.when(is_split).then(cell).otherwise(left)
        signs = stack.cells.select(pl.when(is_split).then(left)).to_series()
        found.parts[index - 1].qualify(qualifiers_in(signs, profile))
    cells = stack.column(index) if own.role else places.if_signs(stack, index)
    if cells is None:
        return
    qualifiers = qualifiers_in(cells, profile)
    owners, is_sure = row.owners_of_qualifier(index)
    for owner in owners:
        found.of(owner, index).qualify(qualifiers if is_sure else qualifiers.unsure())
    if own.owners is None and own.role and len(row.bare("qualifier")) == 1:
        # A table's only `Flag` may be about the whole row.
        others = (other for other in _or_all(None, plan) if other not in owners)
        found.doubts += [(index, other, qualifiers.is_unknown) for other in others]


def is_unit_of_limit(index: int, titled: dict[int, Companion]) -> bool:
    """Whether it is the second `Unit` of `Result | Unit | LOD | Unit`."""
    units = [other for other, each in titled.items() if each.role == "unit" and each.owners is None]
    follows_limit = index - 1 in titled and titled[index - 1].role == "limit"
    return index in units and follows_limit and any(index - 4 < other < index for other in units)


def units_of_limit(index: int, titled: dict[int, Companion], plan: ColumnPlan) -> list[int]:
    """The column of a limit's unit: one that has its title, or else the next one with the same owners."""
    if is_unit_of_limit(index + 1, titled):
        return [index + 1]
    owners, title = titled[index].owners, plan.headings[index].text.casefold()
    units = [other for other, each in titled.items() if each.role == LIMIT_UNIT and each.owners == owners]
    units.sort(key=lambda other: (title not in plan.headings[other].text.casefold(), other < index))
    return units[:1]


def limit_cells(index: int, titled: dict[int, Companion], plan: ColumnPlan, profile: Profile) -> pl.Expr:
    """A detection limit, with its own unit if its cell, another column or its title gives one."""
    cell = filled(pl.col(str(index)))
    units = [
        filled(as_meant(pl.col(str(each)), profile.read_as)) for each in units_of_limit(index, titled, plan)
    ]
    unit = pl.coalesce(*units, pl.lit(titled[index].unit, pl.String))
    return pl.coalesce(pl.when(cell.str.contains(_IS_BARE_NUMBER)).then(cell + " " + unit), cell)
