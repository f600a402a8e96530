"""Which column may hold the sample ids, where none is recognised. A guess is only ever tried, never taken."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from readers.layouts.values import is_name, is_value
from schemas.configuration.profiles import LONG_ROLES
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS, is_measured

_EXAMPLES, _MOST_GUESSES = 3, 4
OF_IDS = re.compile(r"(?i)(?<![a-z])(?:id(?:ent\w*)?|barcode|lims)(?![a-z])|شناسه")
NOT_IDS = re.compile(r"(?i)(?:no|nr|#|row|index|item|seq|pos(?:ition)?|vial|ردیف|user|status|method.*)\.?")
_SERIAL = re.compile(r"\d{4,}")
_OF_CODES = re.compile(r"(?i)(?<![a-z])(?:code|level)(?![a-z])")


@dataclass
class Field:
    """A column, a row of a transposed table, or a property of a long one.

    name: the input or role that it is, if `is_sure`, or else that it may be.
    """

    place: int
    title: str
    cells: Sequence[str]
    name: str | None = None
    is_sure: bool = False

    @property
    def examples(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.cells)))[:_EXAMPLES]

    @property
    def is_number(self) -> bool:
        return self.name is not None and self.name not in LONG_ROLES and is_measured(self.name)

    @property
    def holds_values(self) -> bool:
        return 2 * sum(map(is_value, self.cells)) > sum(map(bool, self.cells))


def is_units(row: Sequence[str]) -> bool:
    return 2 * sum(squash(cell) in ALL_SPELLINGS for cell in row if cell) >= sum(map(bool, row))


def may_be_ids(fields: Sequence[Field]) -> list[Field]:
    """The most varied first. In the long layout they precede the property, and each fills a block of rows."""

    def runs(each: Field) -> int:
        return len(list(groupby(filter(None, each.cells))))

    free = [
        each for each in fields if each.name is None and each.examples and not NOT_IDS.fullmatch(each.title)
    ]
    named = [
        each
        for each in free
        if (any(map(is_name, each.examples)) and not is_units(each.examples) and not each.holds_values)
        # Under a title such as `Ident` or `ID1`, numbers are ids too.
        or OF_IDS.search(each.title)
        or _OF_CODES.search(each.title)
        # An untitled first column may hold serial numbers. Small ones only count the rows.
        or (each.place == 1 and not each.title and all(map(_SERIAL.fullmatch, each.examples)))
    ]
    if names := next((each for each in fields if each.name == "property"), None):
        named = [
            each for each in named if each.place < names.place and runs(each) == len({*each.cells} - {""})
        ]
        named = [each for each in named if runs(each) < len(each.cells)] or named
    return sorted(named, key=lambda each: (runs(each), not each.holds_values), reverse=True)[:_MOST_GUESSES]
