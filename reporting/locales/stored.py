"""Stored messages in the document's language, worded from their codes and parameters."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from reporting.layout.text import Span, Text, file_name, joined, span, styled
from reporting.locales import SOURCE_LANGUAGE
from reporting.locales.figures import day
from reporting.locales.names import QUANTITIES, english_name, has_own_names, name_of
from reporting.locales.speech import COMMA, in_digits, listed, phrase, say, spoken, term, translated
from reporting.locales.units import in_reported_units
from reporting.properties import Properties, in_use
from schemas.messages import NESTING, Message, Parts, Worded, in_english, is_coded, kind_of, parsed, templates
from warehouse.migrations.old_messages import as_coded

_LONGEST_UNBROKEN = 30
# What stands between the messages of a list.
_JOINTS = (COMMA, phrase("; "), phrase(" and "), "\n")
_LAPSES = ("out_of_control", "instrument_out_of_control")

# Words that stored messages and views hold, beside those of the methods' declarations.
TERMS = (
    phrase("moisture"),
    phrase("step"),
    phrase("warming step"),
    phrase("sulfur-free net heat"),
    phrase("linear"),
    phrase("quadratic"),
    phrase("calculated, not measured"),
    phrase("dynamic, not kinematic"),
    phrase("not measured"),
    phrase("below detection limit"),
    phrase("inputs disagree"),
    phrase("missing from source"),
    phrase("rejected row"),
    phrase("no density"),
    phrase("unknown unit"),
    phrase("above the test's range"),
    phrase("class too broad"),
    phrase("possible correction"),
    phrase("alternative not judged"),
    phrase("registered twice"),
    phrase("id changed by a spreadsheet"),
    phrase("waiting for inputs"),
    phrase("baseline incomplete"),
    phrase("baseline without spread"),
    phrase("no date"),
)


def retold(message: str, *, advises: bool = True, about: str | None = None) -> Span:
    """A coded or plain message in the document's language, or in English if it cannot be translated.

    `about` is the property whose figures it holds, where it names none itself.
    """
    stored = _as_stored(message)
    found = _translation(stored, spoken().code, in_use(), advises=advises, about=about)
    return found or _english(_parts(stored, advises=advises))


def fault(row: Mapping[str, Any], *, advises: bool = True) -> Span:
    """A row of the view `rejected_rows`."""
    value = say("“{text}”", text=row["raw_value"]) if row["raw_value"] else ""
    cell = joined([row["column_name"], value]) if row["column_name"] else ""
    methods = styled("muted", f"({row['methods']})") if row["methods"] else ""
    # A cause that no template knows, such as that of a method which a lab added, still gets a sentence.
    lead = "" if translation(row["reason"], advises=advises) else say("The row could not be used.")
    return joined([joined([cell, joined([lead, retold(row["reason"], advises=advises)])], ": "), methods])


def translation(message: str, *, advises: bool = True) -> Span | None:
    """A message in the document's language. None if the catalogue lacks its cause or one of its terms."""
    return _translation(_as_stored(message), spoken().code, in_use(), advises=advises)


def _as_stored(message: str) -> str:
    return message.coded if isinstance(message, Worded) else message


@lru_cache(maxsize=4096)
def _translation(
    message: str, language: str, _properties: Properties, *, advises: bool, about: str | None = None
) -> Span | None:
    """The language and the properties in use are arguments for the sake of the cache."""
    parts = in_reported_units(_parts(message, advises=advises), about)
    if language != SOURCE_LANGUAGE:
        return _translated(parts)
    english = in_english(tuple(map(_with_property_in_words, parts)))
    return span(english) if english.isascii() else _with_users_text_isolated(english)


def _parts(text: str, *, advises: bool) -> Parts:
    """Take a text apart. Plain English gets a code if one fits, even within another message."""
    parts = _with_codes(parsed(text) if _is_sound(text) else (text,))
    return parts if advises else _without_advice(parts)


def _is_sound(text: str) -> bool:
    """Whether it is coded, and not plain text that happens to hold a separator."""
    try:
        return is_coded(text) and bool(in_english(text))
    except KeyError:
        return False


def _with_codes(parts: Parts) -> Parts:
    found: list[str | Message] = []
    for part in parts:
        if isinstance(part, Message):
            nested = {
                name: _with_codes(inner)
                for name, inner in part.parameters.items()
                if kind_of(name) in NESTING and kind_of(name) != "advice"
            }
            found.append(replace(part, parameters={**part.parameters, **nested}))
        else:
            recoded = as_coded(part)
            found += parsed(recoded) if recoded != part and _is_sound(recoded) else [part]
    return tuple(found)


def _without_advice(parts: Parts) -> Parts:
    kept: list[str | Message] = []
    for part in parts:
        if isinstance(part, str):
            kept.append(part)
        elif {"advice", "message"} <= part.parameters.keys():
            kept += _without_advice(part.parameters["message"])
        else:
            kept.append(
                Message(part.code, {name: _without_advice(inner) for name, inner in part.parameters.items()})
            )
    return tuple(kept)


def _with_property_in_words(part: str | Message) -> str | Message:
    """A lapse names its property as the database does."""
    if isinstance(part, str) or part.code not in _LAPSES:
        return part
    name = in_english(part.parameters["term"])
    words = english_name(name) if "_" in name or has_own_names(name) else name
    return replace(part, parameters={**part.parameters, "term": (words,)})


def _english(parts: Parts) -> Span:
    return Span((str(span(in_english(parts))),), direction="ltr")


def _with_users_text_isolated(message: str) -> Span:
    """A Persian name in an English sentence would take the figure after it along."""
    pieces = re.split(r"([\u0600-\u06ff]+(?:[ \u200c][\u0600-\u06ff]+)*)", message)
    return Span(tuple(map(span, pieces)), direction="ltr")


def _translated(parts: Parts) -> Span | None:
    said = [_sentence(part) if isinstance(part, Message) else _words(part) for part in parts]
    known = tuple(each for each in said if each is not None)
    if not said or len(known) < len(said):
        return None
    return known[0] if len(known) == 1 else Span(known)


def _words(text: str) -> Span | None:
    if text in _JOINTS:
        return Span((translated(text),))
    return term(text) if translated(text) != text and "{" not in text else None


def _sentence(said: Message) -> Span | None:
    values = {name: _value(kind_of(name), parts) for name, parts in said.parameters.items()}
    return None if None in values.values() else say(templates()[said.code], **values)


def _value(kind: str, parts: Parts) -> Text:
    """A parameter in the document's language. None if the sentence cannot be translated with it."""
    text = in_english(parts)
    match kind:
        case "term":
            return _known_term(text)
        case "terms":
            whole = _known_term(text)
            terms = [whole] if whole else [_known_term(each) for each in re.split(", | and ", text)]
            return None if None in terms else listed(terms)
        case "message" | "place":
            return _translated(parts)
        case "reason" | "advice":
            return _translated(parts) or _english(parts)
        case "clause" | "standard":
            return _translated(parts) or styled("whole" if len(text) < _LONGEST_UNBROKEN else "", text)
        case "day":
            return _day(text)
        case "time":
            return joined([_day(text[:10]), in_digits(text[11:])])
        case "n":
            return in_digits(text)
        case "value":
            return styled("whole", re.sub(r"^([<>]?)-", r"\1−", text))
        case "choices":
            return listed(text.split(" or "))
        case "file":
            return file_name(text)
    return text


def _day(text: str) -> Span | None:
    try:
        return day(datetime.date.fromisoformat(text))
    except ValueError:
        return None


def _known_term(words: str) -> Span | None:
    """A symbol such as T10 is the same in every language."""
    for own, column in in_use().catalogue.properties.items():
        if words in (own, column.label) and has_own_names(own):
            return name_of(own)
    name = words.replace(" ", "_") if words.replace(" ", "_") in QUANTITIES else words
    label = english_name(name) if "_" in words or translated(words) == words else words
    is_known = translated(label) != label or re.fullmatch(r"[A-Z][A-Z\d]+", label)
    return term(label) if is_known else None
