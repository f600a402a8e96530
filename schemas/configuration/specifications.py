"""`[[specification]]` and `[[control]]`. Properties and units are checked where the methods are known."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from schemas.configuration.errors import suggestion
from schemas.configuration.properties import Line, Terms
from schemas.configuration.tables import (
    Number,
    Switch,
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


def _bound(value: object) -> object:
    return value if isinstance(value, str) else TypeAdapter(Number).validate_python(value)


# A number, or the name of a class.
Bound = Annotated[float | str, PlainValidator(_bound)]
Positive = Annotated[Number, AfterValidator(_above_zero)]
Patterns = Annotated[Texts, AfterValidator(_patterns)]


class Limit(Terms):
    """One entry of `limits`. All its figures are in `unit`, or else in the property's own."""

    min: Bound | None = None
    max: Bound | None = None
    above: Bound | None = None
    below: Bound | None = None
    one_of: Texts = ()
    report: Switch = False

    @property
    def bounds(self) -> dict[str, float | str]:
        given = {key: getattr(self, key) for key in ("min", "above", "max", "below")}
        return {key: bound for key, bound in given.items() if bound is not None}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        forms = [bool(self.bounds), bool(self.one_of), self.report]
        if not any(forms):
            raise refusal(
                "<key> needs min or max, such as <key> = { max = 0.5 }, or above, below, one_of or report"
            )
        if sum(forms) > 1:
            raise refusal("<key> must have only one of these: bounds such as min and max, one_of, or report")
        for pair in ({"min", "above"}, {"max", "below"}):
            if pair <= self.bounds.keys():
                raise refusal(f"<key> has both {' and '.join(sorted(pair))}; keep one")
        if self.r is not None and self.big_r is None:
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
    if "any_of" in check_keys(table, None):
        raise refusal("any_of is a key of the specification, so it must stand above [specification.limits]")
    return keyed_by(table, dict.fromkeys(check_keys(table, None), Limit))


def _groups(groups: object) -> object:
    if not isinstance(groups, list) or not all(isinstance(each, list) and len(each) > 1 for each in groups):
        raise wrong('lists of two or more properties, such as [["mercaptan_sulfur_mass_pct", "doctor_test"]]')
    return groups


class Specification(Table):
    """`[[specification]]`."""

    name: Line
    applies_to: Samples = Field(default_factory=Samples)
    rule: Annotated[Text, one_of("simple", "supplier", "recipient")] = "simple"
    limits: Annotated[dict[str, Limit], PlainValidator(_limits)]
    any_of: Annotated[tuple[Texts, ...], BeforeValidator(_groups)] = ()

    @model_validator(mode="after")
    def _has_its_alternatives(self) -> Self:
        names = [name for group in self.any_of for name in group]
        for name in names:
            if name not in self.limits:
                raise refusal(
                    f"any_of names {name!r}, which has no limit here; {suggestion(name, self.limits)}"
                )
            if names.count(name) > 1:
                raise refusal(f"any_of names {name!r} twice")
        return self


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
