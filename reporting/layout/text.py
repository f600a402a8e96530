"""Running text. A bare string is data: it is never markup, and it keeps its own direction."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Direction = Literal["", "ltr", "rtl", "auto"]
Tone = Literal["good", "plain", "warn", "bad"]
Style = Literal["", "strong", "muted", "aside", "suspect", "struck", "sub", "code", "whole"] | Tone

NOTHING = "–"
# Control characters, non-characters, and direction overrides that could reorder the text around them.
_UNSAFE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef\ufeff\ufffe\uffff]"
)
_RIGHT_TO_LEFT = re.compile(r"(?=[^\W\d])[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_LETTER = re.compile(r"[^\W\d_]")
_LATIN = r"[A-Za-z\u00c0-\u03ff\d]"
# An id, a figure or a unit. Persian digits alone are not one.
_WORD = (
    rf"(?:[±+−<>≤≥§°#]|(?<!\S)-)?(?=[-/.\d]{{0,40}}[A-Za-z0-9\u0370-\u03ff])"
    rf"{_LATIN}(?:{_LATIN}|[-_/\\.,:+×=#@&^°–](?={_LATIN}))*[%³²]?"
)
_TELEPHONE = r"(?<![\d/.])(?:\+[۰-۹]|۰)[۰-۹]+(?:[- ][۰-۹]{2,})+"
# The full stop of "No. 2" or "Rev. 3" ends no sentence.
_GAP = r"(?:(?:(?<=[A-Z][a-z])|(?<=[A-Z][a-z]{2}))\.)? (?:[=×±+−<>≤≥&] )?"
_LATIN_RUN = re.compile(rf"({_TELEPHONE}|{_WORD}(?:{_GAP}{_WORD})*(?: %)?)")


@dataclass(frozen=True)
class Span:
    """With a direction, it is isolated from its neighbours. A tone as its style makes it a badge."""

    parts: tuple["str | Span", ...]
    style: Style = ""
    direction: Direction = ""

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


Text = Span | str | None


def span(text: Text) -> Span:
    if isinstance(text, Span):
        return text
    shown = NOTHING if text is None else _UNSAFE.sub("", text).replace("\t", " ")
    first = _RIGHT_TO_LEFT.search(shown)
    if not first:
        return Span((shown,), direction="ltr")
    if not _LETTER.search(shown, endpos=first.start()):
        return Span(with_latin_isolated(shown), direction="auto")
    # A Persian remark may well begin with an id.
    if 3 * len(_RIGHT_TO_LEFT.findall(shown)) > len(_LETTER.findall(shown)):
        return Span(with_latin_isolated(shown), direction="rtl")
    return Span((shown,), direction="ltr")


def with_latin_isolated(text: str) -> tuple[str | Span, ...]:
    """Among Persian words, `12-TK` would otherwise be shown as `TK-12`, and `−5 °C` as `C° 5−`."""
    pieces = enumerate(_LATIN_RUN.split(text))
    return tuple(Span((piece,), direction="ltr") if place % 2 else piece for place, piece in pieces if piece)


def styled(style: Style, text: Text) -> Span:
    return Span((span(text),), style)


def joined(texts: Iterable[Text], between: str = " ") -> Span:
    """In the direction of the text around it. Empty strings are passed over."""
    parts = [part for text in texts if text != "" for part in (between, span(text))]
    return Span(tuple(parts[1:]))


def lines(*texts: Text) -> Span:
    return joined(texts, "\n")


def formula(*texts: Text) -> Span:
    """Left to right in every language."""
    return Span(tuple(map(span, texts)), direction="ltr")


def symbol(letter: str, subscript: str) -> Span:
    return formula(letter, styled("sub", subscript))


def file_name(path: str) -> Span:
    """Folders stay in their order, whatever their script."""
    return formula(joined(path.split("/"), "/")) if _RIGHT_TO_LEFT.search(path) else span(path)
