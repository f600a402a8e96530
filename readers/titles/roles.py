"""Titles of columns that serve another, such as `Unit`, `Time` and `Water LOD`."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

from readers.titles.meanings import MAX_TITLE, Meaning
from schemas.spelling import aliases, listed, squash, words_of
from schemas.units import base_of

LIMIT_UNIT = "limit unit"
# In a title with two of these, such as `LOD method`, the earlier is the role.
_OF_COMPANIONS = ("method", "qualifier", "unit", "limit", "remark")
_LONGEST_PHRASE = 4
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_LAST_UNIT = re.compile(r"(?i)[ ,_]+(\w*%.*|\w+/\w+|pp[mbt]\w?)$")


class Service(NamedTuple):
    """What a title says that its column does, and for what.

    subject: the rest of the title. It is empty in `Flag` and in `Result flag`, which name nothing.
    unit: that of a limit, as in `LOD (mg/kg)`.
    """

    role: str
    subject: str
    unit: str | None = None


def role_of(title: str) -> str | None:
    """The role of a title that `[roles]` lists, such as `property`, `unit` or `time`."""
    return _roles().get(squash(title))


def names_the_test(title: str) -> bool:
    return role_of(title) == "property" or any(word in title.casefold() for word in ("method", "روش"))


@lru_cache(maxsize=4096)
def service_of(title: str) -> Service | None:
    """The role that any of a title's words give it.

    >>> service_of("Sulfur LOD (mg/kg)")
    Service(role='limit', subject='sulfur', unit='mg/kg')
    >>> service_of("DetectionLimitUnit")
    Service(role='limit unit', subject='', unit=None)
    """
    roles, rest = _parted(title)
    role, unit = next((each for each in _OF_COMPANIONS if each in roles), None), None
    if role is None:
        return None
    if role == "limit" and (found := _BRACKETS.search(title) or _LAST_UNIT.search(title)):
        others = title.replace(found[0], " ")
        if "limit" in _parted(others)[0] and not _parted(found[1])[0]:
            rest, unit = _parted(others)[1], found[1].strip()
    if "limit" in roles and role != "limit":
        # `Method detection limit` is a limit. `LOD flag` and `LOD type` say nothing of a result.
        role = {"unit": LIMIT_UNIT, "method": "limit"}.get(role, role)
    subject = " ".join(word for word in rest if word not in listed("titles", "of_any_result"))
    # `Sulfur status` qualifies the sulfur. A bare `Status` is more often that of the work.
    if role == "remark" and subject and not listed("titles", "status").isdisjoint(words_of(title)):
        role = "qualifier"
    return Service(role, subject and " ".join(rest), unit)


def companion_of(title: str, meaning_of: Callable[[str], Meaning | None]) -> tuple[str, str] | None:
    """The role and the quantity of a title such as `Sulfur unit` or `Water LOD`."""
    service = service_of(title)
    meaning = meaning_of(squash(service.subject)) if service and service.subject else None
    return (service.role, base_of(meaning.quantity)) if service and meaning else None


def _parted(title: str) -> tuple[set[str], list[str]]:
    """The companions' roles among a title's words, and its other words."""
    words, at = words_of(title[:MAX_TITLE]), 0
    known, roles, rest = _roles() | dict.fromkeys(_remarks(), "remark"), set(), []
    while at < len(words):
        ends = range(min(at + _LONGEST_PHRASE, len(words)), at, -1)
        end = next((end for end in ends if known.get("".join(words[at:end])) in _OF_COMPANIONS), None)
        if end is None:
            rest.append(words[at])
        else:
            roles.add(known["".join(words[at:end])])
        at = end or at + 1
    return roles, rest


def _remarks() -> frozenset[str]:
    return listed("titles", "status") | listed("titles", "remark")


@cache
def _roles() -> dict[str, str]:
    return {squash(word): role for role, words in aliases()["roles"].items() for word in words}
