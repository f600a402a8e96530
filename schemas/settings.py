"""Typed access to one table of the configuration file."""

import difflib
import math
from collections.abc import Collection, Mapping


class ConfigError(Exception):
    """The configuration is wrong. The message names the key."""


class Section:
    """A TOML table that refuses unknown keys and values of the wrong type."""

    def __init__(self, name: str, table: object, known: Collection[str] | None) -> None:
        if not isinstance(table, dict):
            raise ConfigError(f"{name} must be a table, not {table!r}")
        self.name = name
        self.table: Mapping[str, object] = table
        for key in table:
            if known is not None and key not in known:
                raise ConfigError(f"unknown key {key!r} in {name}; {suggestion(key, known)}")

    def section(self, key: str, known: Collection[str] | None) -> "Section":
        parent = self.name[1:-1] + "." if self.name.startswith("[") else ""
        return Section(f"[{parent}{key}]", self.table.get(key, {}), known)

    def text(self, key: str, choices: Collection[str] = ()) -> str | None:
        value = self.table.get(key)
        if value is None:
            return None
        if not isinstance(value, str) or not value.strip():
            raise self.wrong(key, "text in quotes")
        if choices and value not in choices:
            raise self.wrong(key, " or ".join(f'"{choice}"' for choice in choices))
        return value

    def number(self, key: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        value = self.table.get(key)
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise self.wrong(key, "a number")
        if not low <= value <= high:
            raise self.wrong(key, f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}")
        return float(value)

    def integer(self, key: str, low: float = 0, high: float = math.inf) -> int | None:
        value = self.number(key, low, high)
        if value is not None and not value.is_integer():
            raise self.wrong(key, "a whole number")
        return None if value is None else int(value)

    def boolean(self, key: str) -> bool | None:
        value = self.table.get(key)
        if value is None or isinstance(value, bool):
            return value
        raise self.wrong(key, "true or false")

    def wrong(self, key: str, expected: str) -> ConfigError:
        return ConfigError(f"{key} in {self.name} must be {expected}, not {self.table[key]!r}")


def suggestion(word: str, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.4)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"the choices are {', '.join(sorted(known))}" if known else "it takes no keys"
