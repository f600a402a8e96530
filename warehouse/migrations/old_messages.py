"""Codes for the messages that databases of formats 1 and 2 hold as English sentences."""

import re
import string
from functools import cache, lru_cache

from schemas.messages import NESTING, coded, kind_of, templates

# The other files of templates have nothing that those formats could hold.
SUBJECTS = ("methods", "reading", "settling")
# Matching takes more than linear time, and no message of ours is this long.
_LONGEST = 1000
_NUMBER = r"[<>−+-]?\d(?:[\d.,/]*\d)?(?:e[+-]?\d+)?"
_NAME = r"(?:(?![;:] ).)+?"
# What a parameter matches, by its kind. Any other takes any text.
_PATTERNS = {
    "value": rf"{_NUMBER}(?: (?:[^\s,;]*[%°/][^\s,;]*(?<![.:])|g))?",
    "n": r"\d+",
    "day": r"\d{4}-\d\d-\d\d",
    "time": r"\d{4}-\d\d-\d\d(?: \d\d:\d\d)?",
    "term": r"(?:[a-z]|T\d|API)[^:;()']*?",
    "terms": r"[^:;()']+?",
    "clause": r"(?:D\d|ISO|INSO|ASTM|limit set|set in)[^()]*",
    "standard": r"(?:D\d|ISO|INSO|ASTM)[^()]*?",
    "title": r"(?:(?!; ).)+?",
    "name": _NAME,
    "file": _NAME,
    "unit": _NAME,
    "place": rf"(?:{_NAME} )?(?:row|column) \d+(?: of sheet '.*')?",
    # A quoted cell may hold anything, and a file's name a full stop.
    "message": r"(?:'.*?' )?.+?",
    "then_advice": r"If (?:one corrects|it is void).*",
}
_ADVICE = (
    *("blank_is_not_zero", "if_one_corrects", "if_it_is_void", "enable_d3338", "enable_iso8217"),
    *("say_what_it_means", "if_it_recurs", "mend_formula", "if_only_a_mark"),
    *("if_already_standard", "if_fahrenheit", "to_confirm", "give_temperature"),
)
# These end a sentence of any kind, so they come off first.
_FIRST = ("cited", "may_be_out_of_date", "then_advice")
# These would fit much that is not theirs.
_LAST = (
    *("two_causes", "with_advice", "no_method", "both", "recomputed_and_rejected"),
    *("between_references", "of_reference", "file_row", "term_value", "figure"),
)


def as_coded(english: str) -> str:
    """The coded message that reads exactly so, or the text itself if no template fits."""
    return (len(english) <= _LONGEST and _matched(english, is_advice=False)) or english


@lru_cache(maxsize=4096)
def _matched(english: str, *, is_advice: bool) -> str | None:
    for code in _ADVICE if is_advice else _causes():
        if match := _pattern(code).fullmatch(english):
            parameters = {name: _parameter(kind_of(name), text) for name, text in match.groupdict().items()}
            if None not in parameters.values():
                return coded(code, **parameters)
    return None


def _parameter(kind: str, text: str) -> str | None:
    """None if the text must be a message, and is none."""
    if kind not in NESTING:
        return text
    found = _matched(text, is_advice=kind == "advice")
    return found if kind in ("message", "place") else found or text


@cache
def _causes() -> tuple[str, ...]:
    """In the order of trial: those that quote another, those that open with their own words, the longest."""

    def generality(code: str) -> tuple[bool, bool, int]:
        template = templates()[code]
        return "{reason}" not in template, template.startswith("{"), -len(re.sub(r"{\w+}", "", template))

    others = [code for code in templates(*SUBJECTS) if code not in (*_FIRST, *_LAST, *_ADVICE)]
    return *_FIRST, *sorted(others, key=generality), *_LAST


@cache
def _pattern(code: str) -> re.Pattern[str]:
    def group(name: str) -> str:
        kind = code if (code, name) == ("then_advice", "advice") else kind_of(name)
        return f"(?P<{name}>{_PATTERNS.get(kind, '.+?')})"

    pieces = string.Formatter().parse(templates()[code])
    return re.compile(
        "".join(re.escape(words) + (group(name) if name else "") for words, name, _, _ in pieces), re.DOTALL
    )
