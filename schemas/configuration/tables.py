"""The kinds of value that a table of the configuration may hold, and pydantic's faults in a lab's words."""

import datetime
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    create_model,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from schemas.columns import COLUMNS, FURTHER, Column
from schemas.configuration.errors import suggestion

Constant = float | int | str | bool | datetime.date
# One value for these would give unrelated rows one identity.
_PER_ROW = ("sample_id", "replicate")


@dataclass(frozen=True)
class Known:
    """What a configuration's tables may name, which is the context in which they are checked.

    methods: the keys that each `[methods.X]` table may hold, and the kind of value of each.
    calculated: the standard methods' results.
    """

    methods: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    calculated: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, Column] = field(default_factory=lambda: COLUMNS | FURTHER)

    @classmethod
    def of(cls, info: ValidationInfo) -> "Known":
        return info.context or cls()


def wrong(expected: str) -> PydanticCustomError:
    """To raise in a validator: "KEY in [TABLE] must be `expected`, not VALUE"."""
    return PydanticCustomError("wrong", "{expected}", {"expected": expected})


def refusal(sentence: str) -> PydanticCustomError:
    """To raise in a validator. `<key>` and `<table>` stand for the place, and `<here>` for a table itself."""
    return PydanticCustomError("refusal", "{sentence}", {"sentence": sentence})


def expecting(words: str) -> WrapValidator:
    """Whatever the annotations before this one find wrong is told in these words."""

    def validate(value: object, inner: Callable[[object], object]) -> object:
        try:
            return inner(value)
        except ValidationError:
            raise wrong(words) from None

    return WrapValidator(validate)


def between(low: float, high: float = math.inf) -> AfterValidator:
    def validate(value: float) -> float:
        if not low <= value <= high:
            raise wrong(f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}")
        return value

    return AfterValidator(validate)


def one_of(*choices: str) -> AfterValidator:
    def validate(value: str) -> str:
        if value not in choices:
            raise wrong(" or ".join(f'"{choice}"' for choice in choices))
        return value

    return AfterValidator(validate)


def _whole(value: object) -> int:
    number = _NUMBER.validate_python(value)
    if not number.is_integer():
        raise wrong("a whole number")
    return int(number)


Text = Annotated[str, Field(strict=True, pattern=r"\S"), expecting("text in quotes")]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False), expecting("a number")]
Whole = Annotated[int, BeforeValidator(_whole)]
Switch = Annotated[bool, Field(strict=True), expecting("true or false")]
Day = Annotated[datetime.date, Field(strict=True), expecting("a date without quotes, such as 2026-03-21")]
Texts = Annotated[
    tuple[Annotated[str, Field(strict=True)], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    expecting("text in quotes, or a list of such"),
]
_NUMBER: TypeAdapter[float] = TypeAdapter(Number)


def check_keys(table: object, known: Collection[str] | None) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise refusal(f"<here> must be a table, not {table!r}")
    for key in table:
        if known is not None and key not in known:
            raise refusal(f"unknown key {key!r} in <here>; {suggestion(str(key), known)}")
    return table


class Table(BaseModel):
    """A TOML table that refuses unknown keys, and names the nearest."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, table: object) -> object:
        return check_keys(table, [each.alias or name for name, each in cls.model_fields.items()])


def listed(name: str) -> BeforeValidator:
    """For an array of tables, such as `[[source]]`."""

    def validate(tables: object) -> object:
        if not isinstance(tables, list | tuple):
            raise refusal(f"each {name} must start with [[<key>]], in double brackets")
        return tables

    return BeforeValidator(validate)


def keyed_by(table: object, kinds: Mapping[str, Any]) -> dict[str, Any]:
    """A table whose keys, such as the names of inputs, each have their own kind of value."""
    given = check_keys(table, kinds)
    fields: Any = {f"key_{n}": (kinds[key], Field(alias=key)) for n, key in enumerate(given)}
    return dict(zip(given, vars(create_model("Keyed", **fields)(**given)).values(), strict=True))


def _refuse_one_for_all(_value: object) -> None:
    raise refusal("<key> cannot be set in <table>: each row must give its own")


def _kind_of(column: Column) -> object:
    """A constant is checked as a cell of its column would be."""
    if column.name in _PER_ROW:
        return Annotated[object, PlainValidator(_refuse_one_for_all)]
    if column.kind == "number":
        low = -math.inf if column.low is None else column.low
        return Annotated[Number, between(low, math.inf if column.high is None else column.high)]
    if column.kind == "timestamp":
        return Annotated[Day, AfterValidator(lambda day: datetime.datetime.combine(day, datetime.time()))]
    if column.choices:
        return Annotated[Text, one_of(*column.choices)]
    spaced = Annotated[Text, AfterValidator(lambda text: " ".join(text.split()))]
    return {"boolean": Switch, "date": Day}.get(column.kind, spaced)


@cache
def _constant_kinds() -> dict[str, object]:
    return {name: _kind_of(column) for name, column in COLUMNS.items()}


def constants(table: object) -> dict[str, Constant]:
    """Input values that the configuration supplies in place of cells."""
    return keyed_by(table, _constant_kinds())


def in_words(error: ErrorDetails) -> str:
    """The fault, with its key and its table as the file writes them."""
    place = error["loc"]
    names = [part for part in place if isinstance(part, str)]
    here, table = (f"[{'.'.join(path)}]" if path else "the configuration" for path in (names, names[:-1]))
    key = names[-1] if names else ""
    if error["type"] == "wrong":
        words = f"{key} in {table} must be {error['msg']}, not {error['input']!r}"
    elif error["type"] == "refusal":
        words = error["msg"].replace("<key>", key).replace("<table>", table).replace("<here>", here)
    elif error["type"] == "missing":
        words = f"{table} needs {key}"
    else:
        words = f"{key} in {table} is wrong: {error['msg']}"
    if len(place) > 1 and isinstance(place[1], int):
        return f"{'profile' if place[0] == 'source' else place[0]} {place[1] + 1}: {words}"
    return words
