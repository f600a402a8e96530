"""Stored messages, which are English, in the document's language.

A message is matched with the templates of `stored_templates`, and said again with the same figures.
"""

import datetime
import re
import string
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

from reporting.layout.text import Span, Text, file_name, joined, span, styled
from reporting.locales import SOURCE_LANGUAGE
from reporting.locales.figures import day
from reporting.locales.names import QUANTITIES, english_name
from reporting.locales.speech import in_digits, listed, say, spoken, term, translated
from reporting.locales.stored_templates import TEMPLATES

# Matching takes more than linear time, and no message of ours is this long.
_LONGEST = 1000
_LONGEST_UNBROKEN = 30
_ADVICE = re.compile(r"^((?:'.*?' )?[^;]*); .*", re.DOTALL)
_LEADING_NAME = re.compile(r"^\w+_\w+(?= (?:on .* )?was out of control)")
_NUMBER = r"[<>−+-]?\d(?:[\d.,]*\d)?(?:e[+-]?\d+)?"
# What a placeholder matches, by its name without a final digit. Any other name takes any text.
_PATTERNS = {
    "value": rf"{_NUMBER}(?: (?:[^\s,;]*[%°/][^\s,;]*(?<![.:])|g))?",
    "n": r"\d+",
    "day": r"\d{4}-\d\d-\d\d",
    "time": r"\d{4}-\d\d-\d\d(?: \d\d:\d\d)?",
    "term": r"[^:;()']+?",
    "terms": r"[^:;()']+?",
    "clause": r"(?:D\d|ISO|INSO|ASTM|limit set|set in)[^()]*",
    "standard": r"(?:D\d|ISO|INSO|ASTM)[^()]*?",
    "title": r"(?:(?!; ).)+?",
    "place": r".+? row \d+",
}


def retold(message: str) -> Span:
    """What no template fits stays English, which may be only the advice after a cause."""
    if whole := translation(message):
        return whole
    cause = _ADVICE.sub(r"\1", message)
    advice = message[len(cause) + 2 :]
    if advice and (known := translation(cause)):
        return say("{message}; {message2}", message=known, message2=_english(advice))
    return _english(message)


def _english(message: str) -> Span:
    return Span((str(span(message)),), direction="ltr")


def fault(row: Mapping[str, Any], *, advises: bool = True) -> Span:
    """A row of the view `rejected_rows`."""
    reason = row["reason"] if advises else _ADVICE.sub(r"\1", row["reason"])
    value = say("“{text}”", text=row["raw_value"]) if row["raw_value"] else ""
    cell = joined([row["column_name"], value]) if row["column_name"] else ""
    methods = styled("muted", f"({row['methods']})") if row["methods"] else ""
    # A cause that no template knows, such as that of a method which a lab added, still gets a sentence.
    lead = (
        ""
        if translation(reason) or translation(_ADVICE.sub(r"\1", reason))
        else say("The row could not be used.")
    )
    return joined([joined([cell, joined([lead, retold(reason)])], ": "), methods])


def translation(message: str) -> Span | None:
    if spoken().code == SOURCE_LANGUAGE:
        message = _LEADING_NAME.sub(lambda name: english_name(name[0]), message)
        return span(message) if message.isascii() else _with_users_text_isolated(message)
    return _matched(message, spoken().code) if len(message) <= _LONGEST else None


@lru_cache(maxsize=4096)
def _matched(message: str, _language: str) -> Span | None:
    if translated(message) != message and "{" not in message:
        return term(message)
    for template, pattern in _patterns():
        if match := pattern.fullmatch(message):
            values = {name: _value(name, text) for name, text in match.groupdict().items()}
            if None not in values.values():
                return say(template, **values)
    return None


def _with_users_text_isolated(message: str) -> Span:
    """A Persian name in an English sentence would take the figure after it along."""
    pieces = re.split(r"([\u0600-\u06ff]+(?:[ \u200c][\u0600-\u06ff]+)*)", message)
    return Span(tuple(map(span, pieces)), direction="ltr")


@cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    def pattern(template: str) -> str:
        return "".join(
            re.escape(words) + (f"(?P<{name}>{_PATTERNS.get(_kind(name), '.+?')})" if name else "")
            for words, name, _, _ in string.Formatter().parse(template)
        )

    return [(template, re.compile(pattern(template), re.DOTALL)) for template in TEMPLATES]


def _kind(name: str) -> str:
    return name.rstrip(string.digits)


def _value(name: str, text: str) -> Text:
    """None if the text is not what the placeholder stands for."""
    match _kind(name):
        case "term":
            return _known_term(text)
        case "terms":
            terms = [_known_term(each) for each in re.split(", | and ", text)]
            return None if None in terms else listed(terms)
        case "message" | "place":
            return translation(text)
        case "reason":
            return retold(text)
        case "clause" | "standard":
            return translation(text) or styled("whole" if len(text) < _LONGEST_UNBROKEN else "", text)
        case "day":
            try:
                return day(datetime.date.fromisoformat(text))
            except ValueError:
                return None
        case "time":
            return joined([_value("day", text[:10]), in_digits(text[11:])])
        case "n":
            return in_digits(text)
        case "value":
            return styled("whole", re.sub(r"^([<>]?)-", r"\1−", text))
        case "choices":
            return listed(text.split(" or "))
        case "file":
            return file_name(text)
    return text


def _known_term(words: str) -> Span | None:
    """A symbol such as T10 is the same in every language."""
    name = words.replace(" ", "_") if words.replace(" ", "_") in QUANTITIES else words
    label = english_name(name) if "_" in words or translated(words) == words else words
    is_known = translated(label) != label or re.fullmatch(r"[A-Z][A-Z\d]+", label)
    return term(label) if is_known else None
