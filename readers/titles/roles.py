"""Titles of columns that serve another, such as `Unit`, `Time` and `Water LOD`."""

from collections.abc import Callable
from functools import cache

from readers.titles.meanings import Meaning
from schemas.spelling import aliases, squash
from schemas.units import base_of


def role_of(title: str) -> str | None:
    """The role of a title that `[roles]` lists, such as `property`, `unit` or `time`."""
    return _roles().get(squash(title))


def names_the_test(title: str) -> bool:
    return role_of(title) == "property" or any(word in title.casefold() for word in ("method", "روش"))


def companion_of(title: str, meaning_of: Callable[[str], Meaning | None]) -> tuple[str, str] | None:
    """The role and the quantity of a title such as `Sulfur unit` or `Water LOD`."""
    key = squash(title)
    for word, role in _roles().items():
        rest = key.removesuffix(word) if key.endswith(word) else key.removeprefix(word)
        if rest != key and role in ("unit", "qualifier", "limit", "method") and (meaning := meaning_of(rest)):
            return role, base_of(meaning.quantity)
    return None


@cache
def _roles() -> dict[str, str]:
    return {squash(word): role for role, words in aliases()["roles"].items() for word in words}
