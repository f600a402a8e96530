"""A column of the catalogue, and the built-in ones, which `properties.toml` lists."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

Kind = Literal["identifier", "text", "number", "integer", "timestamp", "date", "boolean", "choice"]


@dataclass(frozen=True)
class Column:
    """One input or property. `properties.toml` explains the fields."""

    name: str
    kind: Kind
    label: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    may_be_below_limit: bool = False
    choices: tuple[str, ...] = ()
    about: str | None = None
    decimals: int | None = None
    significant_digits: int | None = None
    persian: str | None = None
    methods: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    loose: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    condition: str | None = None
    unless: str | None = None
    like: str | None = None
    at: float | None = None
    unitless: tuple[float, ...] = ()
    spellings: tuple[tuple[str, str], ...] = ()
    # No standard method takes it as an input.
    is_further: bool = False
    # These come from the lab's `[property]` table.
    is_declared: bool = False
    declared_titles: tuple[str, ...] = ()
    stated_unit: str | None = None

    @classmethod
    def of(cls, name: str, entry: Mapping[str, Any]) -> "Column":
        """From an entry of `properties.toml`, or from the JSON of a stored catalogue."""
        fields = {"name": name, "kind": "number", **{key: _frozen(value) for key, value in entry.items()}}
        if "possible" in fields:
            fields["low"], fields["high"] = fields.pop("possible")
        if "classes" in fields:
            fields |= {"kind": "choice", "choices": fields.pop("classes")}
        return cls(**fields)

    @property
    def is_reported(self) -> bool:
        """Whether it is a property in its own right, with final values, and not just a step of a method."""
        return self.is_further or self.decimals is not None or self.significant_digits is not None

    @property
    def ranks(self) -> dict[str, tuple[int, int]]:
        """For each class, the best and the worst place that it may have among the classes.

        >>> further()["copper_corrosion"].ranks["1b"], further()["copper_corrosion"].ranks["1"]
        ((1, 1), (0, 1))
        """
        groups: dict[str, list[int]] = {}
        for place, name in enumerate(self.choices):
            groups.setdefault(re.sub(r"(?<=\d)[a-z]$", "", name), []).append(place)
        whole = {name: (places[0], places[-1]) for name, places in groups.items()}
        return whole | {name: (place, place) for place, name in enumerate(self.choices)}


def _frozen(value: Any) -> Any:  # noqa: ANN401
    if isinstance(value, dict):
        return tuple(value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(files("schemas").joinpath("properties.toml").read_text(encoding="utf-8"))


@cache
def built_in(kind_of_input: str) -> dict[str, Column]:
    """The columns of one table of `properties.toml`, such as "fuel"."""
    return {
        name: Column.of(name, _tables()[entry["as_in"]][name] if "as_in" in entry else entry)
        for name, entry in _tables()[kind_of_input].items()
    }


@cache
def further() -> dict[str, Column]:
    """The built-in properties that no standard method takes as an input."""
    return {
        name: Column.of(name, {"is_further": True, "may_be_below_limit": True, **entry})
        for name, entry in _tables()["further"].items()
    }
