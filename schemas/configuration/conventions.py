"""How a lab writes its numbers and dates. Mappings are sorted pairs, so that a profile hashes."""

import math
import re
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator, TypeAdapter, ValidationInfo

from schemas.columns import Column
from schemas.configuration.tables import (
    Known,
    Number,
    Table,
    Text,
    Texts,
    Whole,
    between,
    check_keys,
    keyed_by,
    one_of,
    wrong,
)
from schemas.spelling import squash
from schemas.units import column_of, units_of

# What each code of a date_format matches, under the name of the part that it gives.
_DATE_CODES = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<year>\d\d)",
    "m": r"(?P<month>1[0-2]|0?[1-9])",
    **dict.fromkeys("bB", r"(?P<month>[^\W\d]+)"),
    "d": r"(?P<day>\d\d?)",
    **dict.fromkeys("HI", r"(?P<hour>\d\d?)"),
    "M": r"(?P<minute>\d\d)",
    "S": r"(?P<second>\d\d)",
    "p": r"(?P<half>[ap]m)",
    "*": ".*?",
}


def date_pattern(date_format: str) -> str:
    """A regular expression for a cell in lower case, with a named group for each part of the date."""
    parts = re.split("%(.)", " ".join(date_format.split()))
    pieces = (
        _DATE_CODES[part] if place % 2 else re.escape(part.lower()).replace("\\ ", " ")
        for place, part in enumerate(parts)
    )
    return f"^{''.join(pieces)}$"


def _date_formats(formats: tuple[str, ...]) -> tuple[str, ...]:
    for date_format in formats:
        try:
            parts = set(re.compile(date_pattern(date_format)).groupindex)
        except (KeyError, re.error):
            parts = set()
        if not parts >= {"year", "month", "day"} or ("hour" in parts) != ("minute" in parts):
            codes = " ".join(f"%{code}" for code in _DATE_CODES)
            raise wrong(f'a year, month and day, such as "%d.%m.%Y %H:%M", in the codes {codes}')
    return formats


def _may_be_below(info: ValidationInfo) -> dict[str, Column]:
    columns = Known.of(info).columns.items()
    return {name: each for name, each in columns if each.may_be_below_limit and each.kind == "number"}


def _limit_of(column: Column) -> object:
    """A number in the input's own unit, or text such as "3 mg/kg"."""
    name = column.name

    def validate(given: object) -> float:
        if not isinstance(given, str):
            limit: float = TypeAdapter(Number).validate_python(given)
        else:
            match = re.fullmatch(r" *(\d*\.?\d+)(\D.*)", given)
            unit = units_of(column).units.get(squash(match[2])) if match else None
            is_fit = match and unit and column_of(name, unit) == name
            limit = (
                float(f"{(float(match[1]) + unit.offset) * unit.factor:.12g}")
                if match and unit and is_fit
                else 0
            )
        if not 0 < limit < (column.high or math.inf):
            raise wrong(
                f'a number above 0 in {column.unit}, or one with its unit, such as "0.1 {column.unit}"'
            )
        return limit

    return Annotated[Any, PlainValidator(validate)]


def _detection_limits(table: object, info: ValidationInfo) -> object:
    kinds = {name: _limit_of(column) for name, column in _may_be_below(info).items()}
    return tuple(sorted(keyed_by(table, kinds).items()))


def _any_text(text: object) -> str:
    if not isinstance(text, str):
        raise wrong('text in quotes, such as "<0.1", or "" for a blank')
    return text


def _readings(table: object) -> object:
    kinds = dict.fromkeys(check_keys(table, None), Annotated[Any, PlainValidator(_any_text)])
    return tuple(sorted(keyed_by(table, kinds).items()))


def _title_or_place(value: object) -> object:
    return TypeAdapter(Text if isinstance(value, str) else Annotated[Whole, between(1)]).validate_python(
        value
    )


def _qualifiers(table: object, info: ValidationInfo) -> object:
    kinds = dict.fromkeys(_may_be_below(info), Annotated[Any, PlainValidator(_title_or_place)])
    return tuple(sorted(keyed_by(table, kinds).items()))


def _marks(marks: tuple[str, ...]) -> tuple[str, ...]:
    if not all(mark.strip() and not re.match(r"[\d.,<>]", mark.strip()) for mark in marks):
        raise wrong('signs or words that follow a number, such as ["H", "(est.)"]')
    return marks


DetectionLimits = Annotated[tuple[tuple[str, float], ...], PlainValidator(_detection_limits)]


class Notation(Table):
    """The keys that `[input]` sets for every file, and a profile for its own."""

    date_order: Annotated[Text, one_of("dmy", "mdy", "ymd")] | None = None
    decimal_mark: Annotated[Text, one_of(".", ",", "/")] | None = None
    calendar: Annotated[Text, one_of("gregorian", "solar_hijri")] | None = None
    date_format: Annotated[Texts, AfterValidator(_date_formats)] = ()
    marks: Annotated[Texts, AfterValidator(_marks)] = ()
    read_as: Annotated[tuple[tuple[str, str], ...], PlainValidator(_readings)] = ()


class Conventions(Notation):
    """What a profile says of its files' cells."""

    detection_limits: DetectionLimits = ()
    # An input, and the title or place of the column that holds its `<`.
    qualifiers: Annotated[tuple[tuple[str, str | int], ...], PlainValidator(_qualifiers)] = ()

    @property
    def values_read_as(self) -> tuple[tuple[str, str], ...]:
        """`read_as` without the codes of qualifiers, so that `"1" = ""` for a status blanks no value of 1.

        Those are the entries that stand for a lone sign, and the single digits if `qualifiers` is set.
        """
        return tuple(
            (text, meant)
            for text, meant in self.read_as
            if not re.fullmatch(r" *[<>≤≥=]+ *", meant)
            and not (self.qualifiers and re.fullmatch(r"\d", text))
        )
