"""Sentences in the language of the document that is being made."""

import gettext
import io
import string
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache

from reporting.layout.text import Direction, Span, Text, joined, span, with_latin_isolated
from reporting.locales import CATALOGUES, SOURCE_LANGUAGE


def phrase(message: str) -> str:
    """Marks for the catalogues a message that `say` is given later."""
    return message


# A catalogue "translates" these three to its own digits, its calendar and its mark between items.
DIGITS, CALENDAR, COMMA = phrase("0123456789"), phrase("gregorian"), phrase(", ")


@dataclass(frozen=True)
class Language:
    code: str
    direction: Direction
    messages: gettext.NullTranslations


_SOURCE = Language(SOURCE_LANGUAGE, "ltr", gettext.NullTranslations())
_SPOKEN = ContextVar("language", default=_SOURCE)
spoken = _SPOKEN.get


@cache
def _language(code: str) -> Language:
    if code == SOURCE_LANGUAGE:
        return _SOURCE
    from babel import Locale
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    # Compiled here, so that a corrected catalogue needs no build step.
    compiled = io.BytesIO()
    with CATALOGUES[code].open("rb") as file:
        write_mo(compiled, read_po(file, code))
    compiled.seek(0)
    direction: Direction = "rtl" if Locale.parse(code).text_direction == "rtl" else "ltr"
    return Language(code, direction, gettext.GNUTranslations(compiled))


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _SPOKEN.set(_language(code))
    try:
        yield
    finally:
        _SPOKEN.reset(token)


def translated(message: str) -> str:
    return spoken().messages.gettext(message) if message else ""


def say(message: str, /, **values: Text | int) -> Span:
    """Each value fills the {placeholder} of its name, and keeps its own direction."""
    return _filled(translated(message), values)


def counted(singular: str, plural: str, n: int, /, **values: Text | int) -> Span:
    return _filled(spoken().messages.ngettext(singular, plural, n), {"n": n, **values})


def term(words: str, *, capital: bool = False) -> Span:
    """Words from a declaration or a view. Those of a method that a lab added stay as they are."""
    found = translated(words)
    return span(found[:1].upper() + found[1:] if capital and found == words else found)


def listed(texts: Iterable[Text]) -> Span:
    return joined(texts, translated(COMMA))


def in_digits(text: str) -> str:
    """For counts and dates. Measured figures keep Latin digits, as their units and ids do."""
    return text.translate(str.maketrans(DIGITS, translated(DIGITS)))


def count(n: int) -> str:
    return in_digits(f"{n:,}")


def _filled(template: str, values: dict[str, Text | int]) -> Span:
    parts: list[str | Span] = []
    for words, name, _, _ in string.Formatter().parse(template):
        parts += with_latin_isolated(words) if spoken().direction == "rtl" else [words]
        if name:
            value = values[name]
            parts.append(span(count(value) if isinstance(value, int) else value))
    return Span(tuple(parts))
