"""A column of the catalogue, and the built-in ones, which `properties.toml` lists."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

Kind = Literal["identifier", "text", "number", "integer", "timestamp", "date", "boolean", "choice"]


@dataclass(frozen=True)
class Column:
    """One input. A value outside `low` to `high` is impossible, which is worse than out of scope."""

    name: str
    kind: Kind
    label: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    may_be_below_limit: bool = False
    choices: tuple[str, ...] = ()
    about: str | None = None
    # How a mean is reported.
    decimals: int | None = None
    significant_digits: int | None = None

    @property
    def is_reported(self) -> bool:
        """Whether it is a property in its own right, with final values, and not just a step of a method."""
        return self.decimals is not None or self.significant_digits is not None


@cache
def built_in(kind_of_input: str) -> dict[str, Column]:
    """The columns of one table of `properties.toml`, such as "fuel"."""
    tables = tomllib.loads(files("schemas").joinpath("properties.toml").read_text(encoding="utf-8"))
    return {
        name: _column(name, **(tables[entry["as_in"]][name] if "as_in" in entry else entry))
        for name, entry in tables[kind_of_input].items()
    }


def _column(name: str, kind: Kind = "number", **entry: Any) -> Column:  # noqa: ANN401
    low, high = entry.pop("possible", (None, None))
    return Column(name, kind, low=low, high=high, choices=tuple(entry.pop("choices", ())), **entry)
