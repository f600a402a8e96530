"""`[property.NAME]`: a lab's own properties, and what it says of any property."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from schemas.columns import COLUMNS, FURTHER, Column
from schemas.configuration.errors import ConfigError, suggestion
from schemas.configuration.levels import ByLevel, parsed_formula
from schemas.configuration.tables import (
    Number,
    Table,
    Text,
    Texts,
    Whole,
    between,
    expecting,
    one_of,
    refusal,
    wrong,
)
from schemas.formulas import FUNCTIONS, Formula
from schemas.spelling import squash
from schemas.units import QUANTITIES, Unit, column_of, quantity_of, units_of

# A mean or a formula's result is rounded to this many digits, where nobody has said how many.
_DIGITS_UNLESS_STATED = 6
# Profiles use these for the columns of the long layout.
LONG_ROLES = ("property", "value", "unit", "qualifier", "limit", "method")


def one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())


Line = Annotated[Text, AfterValidator(one_line)]


class Terms(Table):
    """The keys that a property has for all samples, and that a limit may have for its own."""

    unit: Line | None = None
    method: Line | None = None
    r: ByLevel | None = None
    big_r: ByLevel | None = Field(None, alias="R")
    uncertainty: ByLevel | None = Field(None, alias="U")
    decimals: Annotated[Whole, between(0, 12)] | None = None
    significant_digits: Annotated[Whole, between(1, 12)] | None = None

    @property
    def has_rounding(self) -> bool:
        return self.decimals is not None or self.significant_digits is not None

    @property
    def is_of_numbers(self) -> bool:
        """Whether it has a key that means nothing for a class or a text."""
        return bool(self.unit or self.r or self.big_r or self.uncertainty or self.has_rounding)

    @model_validator(mode="after")
    def _has_consistent_terms(self) -> Self:
        if self.decimals is not None and self.significant_digits is not None:
            raise refusal("<key> gives both decimals and significant_digits; keep one")
        r, big_r = (each and each.constant for each in (self.r, self.big_r))
        if r and big_r and r > big_r:
            raise refusal("<key> gives r, and so needs an R that is no smaller")
        return self


class Names(Table):
    en: Line | None = None
    fa: Line | None = None


def _range(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise wrong("the lowest and the highest value, such as [0, 1000]")
    return ends


def _distinct(texts: tuple[str, ...]) -> tuple[str, ...]:
    if not all(map(squash, texts)) or len(set(map(squash, texts))) < len(texts):
        raise wrong("a list of texts that differ in more than case, spaces and punctuation")
    return tuple(map(one_line, texts))


class Property(Terms):
    """One `[property.NAME]` table."""

    name: Annotated[Names, BeforeValidator(lambda each: {"en": each} if isinstance(each, str) else each)] = (
        Field(default_factory=Names)
    )
    titles: Texts = ()
    possible: (
        Annotated[tuple[Number, Number], expecting("two numbers, such as [0, 1000]"), AfterValidator(_range)]
        | None
    ) = None
    classes: Annotated[Texts, AfterValidator(_distinct)] = ()
    kind: Annotated[Text, one_of("number", "text")] = "number"
    formula: Annotated[Formula, PlainValidator(parsed_formula)] | None = None

    def given(self, *keys: str) -> list[str]:
        """Those of these keys that the table has."""
        return [key for key in keys if key in self.model_fields_set]


def unit_in(column: Column, text: str | None) -> Unit:
    """The unit that a key names for a property, which is its own if there is no such key."""
    family = units_of(column)
    unit = family.units.get(squash(text)) if text else Unit(column.unit)
    if unit is None or (
        text and not column.is_further and column_of(quantity_of(column.name), unit) != column.name
    ):
        name = column.name
        own = (each for each in family.units.values() if column_of(quantity_of(name), each) == name)
        symbols = ", ".join(dict.fromkeys(each.symbol for each in own)) or "no unit"
        raise ConfigError(f"{name} cannot be in {text!r}; it takes {symbols}")
    return unit


def columns_with(tables: Mapping[str, Property], calculated: Mapping[str, Any]) -> dict[str, Column]:
    """The columns that these tables declare or change. `calculated` has the standard methods' results."""
    known = COLUMNS | FURTHER
    columns = {
        name: _changed(known[name], table) if name in known else _declared(name, table, [*known, *calculated])
        for name, table in tables.items()
        if name not in calculated
    }
    owners: dict[str, str] = {}
    for name, column in columns.items():
        if column.kind != "number" and (
            tables[name].is_of_numbers or tables[name].given("possible", "formula")
        ):
            raise ConfigError(f"[property.{name}] is not a number, so it takes no unit, range or formula")
        for title in column.declared_titles:
            if not squash(title):
                raise ConfigError(f"[property.{name}] has the title {title!r}, with no letter or digit in it")
            if owners.setdefault(squash(title), name) != name:
                raise ConfigError(f"both {owners[squash(title)]} and {name} have the title {title!r}")
    return columns


def _changed(column: Column, table: Property) -> Column:
    name = column.name
    if not column.is_reported:
        raise ConfigError(f"[property.{name}]: that is the name of a built-in column; choose another")
    if fixed := table.given("classes", "kind", *["possible"] * (not column.is_further)):
        raise ConfigError(f"[property.{name}] is built in, and its {fixed[0]} cannot be changed")
    unit = unit_in(column, table.unit)
    if table.possible:
        low, high = (round((end + unit.offset) * unit.factor, 12) for end in table.possible)
        column = replace(column, low=low, high=high)
    return replace(
        column,
        label=table.name.en or column.label,
        persian=table.name.fa or column.persian,
        declared_titles=table.titles,
        stated_unit=table.unit and unit.symbol,
    )


def _declared(name: str, table: Property, known: list[str]) -> Column:
    if name in (*FUNCTIONS, *QUANTITIES, *LONG_ROLES):
        raise ConfigError(f"{name!r} cannot name a property, since formulas or profiles use that word")
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise ConfigError(
            f"{name!r} cannot name a property: use small Latin letters, digits and _, as in gum_mg_100ml"
        )
    # `[property.flashpoint_c]` with an r is far more likely a slip than a new property.
    if table.model_fields_set and not table.given(
        "name", "unit", "titles", "classes", "kind", "formula", "possible"
    ):
        raise ConfigError(
            f"[property.{name}] is not built in, and gives no name, unit or titles; {suggestion(name, known)}"
        )
    if table.classes and (table.given("kind") or len(table.classes) < 2):
        raise ConfigError(f"[property.{name}] needs two or more classes, and then takes no kind")
    low, high = table.possible or (None, None)
    is_number = not table.classes and table.kind == "number"
    return Column(
        name,
        "number" if is_number else "choice" if table.classes else "text",
        table.name.en or next(iter(table.titles), name),
        table.unit or "",
        low,
        high,
        may_be_below_limit=True,
        choices=table.classes,
        significant_digits=_DIGITS_UNLESS_STATED if is_number else None,
        persian=table.name.fa,
        is_further=True,
        is_declared=True,
        declared_titles=table.titles,
        stated_unit=table.unit,
    )
