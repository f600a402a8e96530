"""The titles of further properties, and those that a lab declares for any property.

As for the methods' inputs, a title is taken only if all of it is understood. So `Flash point limit` is no
flash point, and `Viscosity` alone is no viscosity at any one temperature.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

import polars as pl

from readers.titles.meanings import (
    IN_ANOTHER_UNIT,
    MAX_TITLE,
    Meaning,
    Piece,
    method_in,
    pieces_of,
    readings,
    without_method,
)
from readers.titles.names import measured_names
from readers.titles.temperatures import Stated
from schemas.columns import COLUMNS, FURTHER, Column
from schemas.spelling import method_key, squash
from schemas.units import FAHRENHEIT, Unit, quantity_of, units_of

# How sure a name is. A loose one counts only in a table that has other results of the same test method.
_OWN, _INHERITED, _SYMBOL, LOOSE = 0, 1, 2, 3
_NO_UNIT = ("", "na", "none", "rating", "class", "number", "no", "index", "scale", "unitless")
# By difflib's measure, one wrong letter in eight.
_LIKENESS, _SHORTEST_MISSPELT = 0.87, 5
# A bath holds its temperature this closely.
_NEAR_C = 0.1


class FurtherTitles:
    def __init__(self, changed: tuple[Column, ...]) -> None:
        self.columns = COLUMNS | FURTHER | {each.name: each for each in changed}
        self._declared = [
            (each, dict.fromkeys(map(squash, each.declared_titles), _OWN))
            for each in changed
            if each.declared_titles
        ]
        self._others = [
            (each, self._names(each))
            for each in self.columns.values()
            if each.is_further or each.titles or each.at
        ]
        self._by_name = {squash(each.name): each for each in self.columns.values() if each.is_further}
        self.declared = lru_cache(maxsize=4096)(self._as_declared)
        self.meaning = lru_cache(maxsize=4096)(self._meaning)

    def _names(self, column: Column) -> dict[str, int]:
        """Each squashed name, with how sure it is."""
        own, inherited = [*column.titles], []
        # A label loses its minus sign when it is squashed, so a temperature is always read as one.
        if column.is_further and column.at is None:
            own += [column.label, column.persian or ""]
        # A built-in name ends in its unit, which must count as one.
        if column.is_declared or (column.is_further and not column.unit):
            own.append(column.name)
        if like := self.columns.get(column.like or ""):
            inherited = (
                [like.label, like.persian or "", *like.titles]
                if like.is_further
                else [*measured_names()[like.name]]
            )
        ranks = {_INHERITED: inherited, _SYMBOL: column.symbols, LOOSE: column.loose, _OWN: own}
        return {squash(name): rank for rank, names in ranks.items() for name in names if name}

    def _as_declared(self, title: str, below: str = "") -> Meaning | None:
        """By a title that the lab has declared, which wins over every built-in one."""
        for column, names in self._declared:
            unit = units_of(column).units.get(squash(below))
            is_exact = squash(title) in names and (unit or squash(below) in _NO_UNIT)
            _, found = (
                (0, _as(column, _whole(column, title, unit)))
                if is_exact
                else (_read(column, names, title, below) or (0, None))
            )
            if found:
                return (
                    found
                    if column.is_further
                    else replace(found, quantity=quantity_of(column.name), further=None)
                )
        return None

    def _meaning(self, title: str, below: str = "", method: str | None = None) -> Meaning | None:
        """`method` is that of the row, in the long layout."""
        column = self._by_name.get(squash(title))
        if (
            column
            and column.unit
            and squash(below) in (*_NO_UNIT, squash(column.unit))
            and (not column.is_declared or squash(column.name).endswith(squash(column.unit)))
        ):
            return _as(column, units_of(column).units[squash(column.unit)])
        method = method_in(f"{title} {below}") or method
        found = [each for column, names in self._others if (each := _read(column, names, title, below))]
        if not found:
            return None
        # The reading in the fewest pieces is the plainest: `(COC)` is an open cup, and not °C twice.
        _, best = min(
            found,
            key=lambda each: (
                each[1].objection is not None,
                not each[1].column.is_declared,
                len(found) > 1 and not is_usual(method, each[1].column),
                each[0],
                each[1].rank,
            ),
        )
        if best.column.unless and re.search(best.column.unless, f"{title} {below}"):
            return None
        return replace(best, rank=_OWN) if best.rank == LOOSE and is_usual(method, best.column) else best

    def misspelt(self, title: str) -> Column | None:
        """The further property whose name a title nearly spells, as `Flsh point (°C)` does."""
        key = squash(re.split(r"[(\[,@%]", title)[0])
        names = {
            name: column
            for column, own in self._others
            if column.is_further
            for name in own
            if own[name] == _OWN
        }
        alike = [
            name
            for name in names
            if name[:1] == key[:1] and name.isalpha() and len(name) > _SHORTEST_MISSPELT
        ]
        close = get_close_matches(key, alike, 1, _LIKENESS) if key not in names else []
        return names[close[0]] if close else None

    def others_like(self, column: Column) -> Iterator[Column]:
        """The properties that share its name and are told from it by their test methods."""
        return (
            each
            for each in self.columns.values()
            if each.at is None and each.is_further and (each.like == column.name or column.like == each.name)
        )


@lru_cache(maxsize=16)
def further_titles(changed: tuple[Column, ...]) -> FurtherTitles:
    return FurtherTitles(changed)


@lru_cache(maxsize=4096)
def is_usual(method: str | None, column: Column) -> bool:
    """Whether this is one of the property's usual test methods, in any edition or procedure."""
    if not method or not column.methods:
        return False
    own, *usual = pl.select(method_key(pl.lit(pl.Series([method, *column.methods])))).to_series()
    return any(re.search(rf"{each}(?!\d)", own) for each in usual)


def _whole(column: Column, title: str, below: Unit | None) -> Unit | None:
    """The unit of a column whose whole title is declared, and may hold one."""
    units = units_of(column).units
    return below or next(
        (units[key] for key in map(squash, re.findall(r"[(\[]([^)\]]*)", title)) if key in units), None
    )


def _as(column: Column, unit: Unit | None, rank: int = _OWN, objection: str | None = None) -> Meaning:
    return Meaning(column.name, unit, rank, objection, at_reference_temperature=True, further=column)


def _read(column: Column, names: Mapping[str, int], title: str, below: str) -> tuple[int, Meaning] | None:
    """A title as that of one property, whatever else it may mean, and into how many pieces that cuts it."""
    if column.condition:
        title, below = (re.sub(column.condition, " ", each, flags=re.IGNORECASE) for each in (title, below))
    key, under = without_method(title), without_method(below)
    if len(key) > MAX_TITLE or not any(name in key for name in names):
        return None
    family, takes_temperature = units_of(column), column.at is not None
    words: dict[str, Piece] = {squash(word): ("word", None) for word in column.words}
    pieces = words | pieces_of(family, names)
    named = (
        each for each in readings(key, pieces, takes_temperature) if any(kind == "name" for kind, _ in each)
    )
    upper = next(named, None)
    if upper is None:
        return None
    is_blank = under in _NO_UNIT or column.kind != "number"
    lower = [] if is_blank else next(readings(under, pieces, takes_temperature), None)
    found = [*upper, *(lower or [])]
    units = {value for _, value in found if isinstance(value, Unit)}
    rank = min(value for _, value in found if isinstance(value, int))
    stated = [value for _, value in found if isinstance(value, Stated)]
    # `V` and `95 %` say too little by themselves.
    is_slight = rank == _SYMBOL or (key[0].isdigit() and not any(kind == "word" for kind, _ in found))
    lacks_temperature = takes_temperature and not stated and rank != _OWN
    if (is_slight and not units) or lacks_temperature or not all(_is_at(each, column) for each in stated):
        return None
    objections = [str(value) for kind, value in found if kind == "objection"]
    if lower is None or len(units) > 1:
        objections.append(f"{IN_ANOTHER_UNIT} {family.symbols()}")
    return len(upper), _as(column, min(units, key=str, default=None), rank, next(iter(objections), None))


def _is_at(stated: Stated, column: Column) -> bool:
    number = -stated.number if stated.follows_dash else stated.number
    celsius = (number - 32) / 1.8 if stated.scale == FAHRENHEIT else number
    is_plain = stated.scale is not None or stated.follows_dash or stated.celsius is not None
    return is_plain and abs(celsius - (column.at or 0)) <= _NEAR_C
