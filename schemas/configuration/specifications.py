"""`[[specification]]` and `[[control]]`. Properties and units are checked where the methods are known."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from schemas.configuration.tables import (
    Number,
    Table,
    Text,
    Texts,
    Whole,
    between,
    check_keys,
    keyed_by,
    one_of,
    refusal,
    wrong,
)


def _above_zero(value: float) -> float:
    if value <= 0:
        raise wrong("above zero")
    return value


def _patterns(patterns: tuple[str, ...]) -> tuple[str, ...]:
    if not patterns or not all(pattern.strip() for pattern in patterns):
        raise wrong('a pattern, such as "GO-*", or a list of such')
    return patterns


def _one_line(text: str) -> str:
    return " ".join(text.replace("\0", " ").split())


Positive = Annotated[Number, AfterValidator(_above_zero)]
Patterns = Annotated[Texts, AfterValidator(_patterns)]


class Limit(Table):
    """One entry of `limits`. All its figures are in `unit`, or else in the property's own."""

    min: Number | None = None
    max: Number | None = None
    unit: Text | None = None
    r: Positive | None = None
    big_r: Positive | None = Field(None, alias="R")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.min is None and self.max is None:
            raise refusal("<key> needs min or max, such as <key> = { max = 0.5 }")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise refusal(f"<key> has min = {self.min:g} above max = {self.max:g}")
        if self.r is not None and (self.big_r is None or self.r > self.big_r):
            raise refusal("<key> gives r, and so needs an R that is no smaller")
        return self


class Samples(Table):
    """`applies_to`. Every key that is given must match."""

    sample_id: Patterns = ()
    fuel_type: Patterns = ()
    lab: Patterns = ()


def _limits(table: object) -> dict[str, Any]:
    if not check_keys(table, None):
        raise refusal("limits is empty; give one, such as limits = { net_heat = { min = 42.6 } }")
    return keyed_by(table, dict.fromkeys(check_keys(table, None), Limit))


class Specification(Table):
    """`[[specification]]`."""

    name: Annotated[Text, AfterValidator(_one_line)]
    applies_to: Samples = Field(default_factory=Samples)
    rule: Annotated[Text, one_of("simple", "supplier", "recipient")] = "simple"
    limits: Annotated[dict[str, Limit], PlainValidator(_limits)]


CONTROL_RULES = ("beyond_3_sigma", "two_of_three", "four_of_five", "eight_in_a_row", "ewma")


def _rules(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or set(names) - set(CONTROL_RULES):
        raise wrong("one or more of " + ", ".join(f'"{name}"' for name in CONTROL_RULES))
    return names


def _weight(value: float) -> float:
    if not 0 < value <= 1:
        raise wrong("above 0 and at most 1")
    return value


class Control(Table):
    """`[[control]]`. `centre` and `sigma` are in `unit`, or else in the property's own."""

    sample_id: Patterns
    property: Text
    lab: Patterns = ()
    instrument: Patterns = ()
    unit: Text | None = None
    centre: Number | None = None
    sigma: Positive | None = None
    baseline: Annotated[Whole, between(2, 1_000_000)] = 20
    weight: Annotated[Number, AfterValidator(_weight)] = Field(0.4, alias="lambda")
    rules: Annotated[Texts, AfterValidator(_rules)] = CONTROL_RULES

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.centre is None) != (self.sigma is None):
            raise refusal("give both centre and sigma, or neither to take them from the first points")
        if self.centre is not None and "baseline" in self.model_fields_set:
            raise refusal("give either centre and sigma, or the number of points in the baseline")
        return self
