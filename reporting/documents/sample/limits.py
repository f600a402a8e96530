"""Statements of conformity, with their decision rules (ISO/IEC 17025 §7.8.6)."""

import re
from collections.abc import Iterator, Sequence

from reporting.documents import Record
from reporting.layout.text import Span, Tone, joined, lines, span, styled
from reporting.locales.figures import number, with_unit
from reporting.locales.names import badge, name_of
from reporting.locales.readings import padded
from reporting.locales.speech import listed, phrase, say, spoken
from reporting.locales.stored import retold
from reporting.properties import in_use

_SIGNS = {"min": "≥", "above": ">", "max": "≤", "below": "<"}
_IN_WORDS = {
    "min": phrase("at least {value}"),
    "above": phrase("more than {value}"),
    "max": phrase("at most {value}"),
    "below": phrase("less than {value}"),
}
# How the view `conformance` words a limit on a class.
_OF_CLASS = re.compile(rf"(?:^|, )({'|'.join(_SIGNS)}) ")
_REPORT = "report"
# Each rule's name, and what it means.
_RULES = {
    "simple": (
        phrase("simple rule"),
        phrase("Under the simple rule, a result conforms if it is within the limits."),
    ),
    "supplier": (
        phrase("supplier’s rule"),
        phrase("Under the supplier’s rule, a result conforms only if it is inside the limits by the margin."),
    ),
    "recipient": (
        phrase("recipient’s rule"),
        phrase(
            "Under the recipient’s rule, a result conforms unless it is outside the limits by "
            "more than the margin."
        ),
    ),
}
_CONCLUSIONS: dict[bool | None, tuple[Tone, str]] = {
    False: ("bad", phrase("The sample does not meet the listed limits of {specification}.")),
    None: (
        "warn",
        phrase("It cannot be stated whether the sample meets the listed limits of {specification}."),
    ),
    True: ("good", phrase("The sample meets the listed limits of {specification}.")),
}


def _bounds(limit: Record) -> dict[str, str]:
    """Its numbers or classes, by the keys of `_SIGNS`. A list of admitted texts has none."""
    if (words := limit.get("requirement")) is None:
        places = in_use().places.get((limit["specification"], limit["property"]), {})
        given = (key for key in _SIGNS if limit.get(key) is not None)
        return {key: padded(number(limit[key]), places.get(key, 0)) for key in given}
    column = in_use().catalogue.properties.get(limit["property"])
    first, *parts = _OF_CLASS.split(words)
    is_of_classes = column and column.kind == "choice" and not first
    return dict(zip(parts[::2], parts[1::2], strict=True)) if is_of_classes else {}


def limits_text(limit: Record) -> str:
    """In no language, but for the words of a `requirement`."""
    if not (bounds := _bounds(limit)):
        return str(limit["requirement"])
    # A dash before a minus sign is easily missed.
    if bounds.keys() == {"min", "max"} and not bounds["max"].startswith("−"):
        return with_unit(f"{bounds['min']} – {bounds['max']}", limit["unit"])
    signed = (f"{sign} {bounds[key]}" for key, sign in _SIGNS.items() if key in bounds)
    return with_unit(", ".join(signed), limit["unit"])


def limits_shown(limit: Record) -> Span:
    if bounds := _bounds(limit):
        if spoken().direction == "ltr":
            return span(limits_text(limit))
        # Among words that run right to left, a sign or a range is easily read the wrong way round.
        figures = {key: styled("whole", figure) for key, figure in bounds.items()}
        words = listed(say(_IN_WORDS[key], value=figures[key]) for key in _SIGNS if key in figures)
        if bounds.keys() == {"min", "max"}:
            words = say("{low} to {high}", low=figures["min"], high=figures["max"])
        return joined([words, limit["unit"] or ""])
    if limit["requirement"] == _REPORT:
        return say("to be reported")
    first, *others = limit["requirement"].split(" or ")
    return joined([first, *(say("or {text}", text=each) for each in others)])


def outcome_of(limit: Record) -> str:
    """What the decision rule makes of the verdict, or why there is none."""
    if limit.get("met_by"):
        return "met by its alternative"
    return str(limit["reason"] or (phrase("conforms") if limit["conforms"] else phrase("does not conform")))


def _is_of_numbers(limit: Record) -> bool:
    """No other limit has a margin, so every decision rule comes to the same for it."""
    return limit.get("requirement") is None


def rule_of(limit: Record) -> str:
    return _RULES[limit["rule"]][0] if _is_of_numbers(limit) else ""


def verdict_with_rule(limit: Record) -> Span:
    if alternative := limit.get("met_by"):
        own = retold(limit["reason"]) if limit["reason"] else say(limit["verdict"])
        words = say(
            "{alternative} conforms; by itself: {verdict}", alternative=name_of(alternative), verdict=own
        )
        return lines(badge(outcome_of(limit)), styled("aside", words))
    if limit["conforms"] is None:
        return lines(badge(limit["verdict"]), styled("aside", retold(limit["reason"])))
    if not _is_of_numbers(limit):
        return badge("reported" if limit["requirement"] == _REPORT else limit["verdict"])
    outcome = say(outcome_of(limit)) if limit["verdict"].startswith("marginal") else ""
    margin = "" if limit["margin"] is None else say("margin {value}", value=number(limit["margin"], 3))
    rule = styled("aside", listed([say(rule_of(limit)), margin]))
    return lines(badge(limit["verdict"], None if limit["conforms"] else "bad"), outcome, rule)


def verdict_in_a_line(limit: Record) -> Span:
    """For a certificate, which states its one rule below the table."""
    if limit["met_by"]:
        return badge(outcome_of(limit))
    if limit["conforms"] is None:
        return joined([badge("no verdict"), styled("aside", retold(limit["reason"]))])
    if limit["requirement"] == _REPORT:
        return badge("reported")
    verdict = badge(limit["verdict"], None if limit["conforms"] else "bad")
    if limit["rule"] == "simple" or limit["margin"] is None:
        return verdict
    outcome = say(outcome_of(limit)) if limit["verdict"].startswith("marginal") else ""
    margin = say("margin {value}", value=number(limit["margin"], 3))
    return joined([verdict, styled("aside", listed([outcome, margin]))])


def conclusions(limits: Sequence[Record]) -> Iterator[tuple[Tone, Span]]:
    """One for each specification and lab, failures first. They rest on the limits that are shown."""
    verdicts: dict[tuple[str, str | None], set[bool | None]] = {}
    for limit in limits:
        verdicts.setdefault((limit["specification"], limit["lab"]), set()).add(limit["conforms"])
    for outcome, (tone, sentence) in _CONCLUSIONS.items():
        for specification in dict.fromkeys(name for name, _ in verdicts):
            of_labs = {lab: found for (name, lab), found in verdicts.items() if name == specification}
            labs = [
                lab
                for lab, found in of_labs.items()
                if next(filter(found.__contains__, _CONCLUSIONS)) is outcome
            ]
            if labs:
                by = (
                    say("This is by the tests of {labs}.", labs=listed(labs))
                    if len(labs) < len(of_labs)
                    else ""
                )
                yield tone, joined([say(sentence, specification=specification), by])


def decision_rules(limits: Sequence[Record], *, is_brief: bool = False) -> Iterator[Span]:
    """`is_brief` leaves out what needs an annex, and the margin where nothing turns on it."""
    of_numbers = [*filter(_is_of_numbers, limits)]
    for rule in dict.fromkeys(limit["rule"] for limit in of_numbers):
        yield say(_RULES[rule][1])
    with_margins = [limit for limit in limits if limit["margin"] is not None]
    if any(
        not is_brief or each["rule"] != "simple" or "marginal" in each["verdict"] for each in with_margins
    ):
        yield say(
            "A verdict is marginal when the result lies within the margin of a limit. The margin is 0.59 "
            "times the reproducibility (ISO 4259-2), or where there is none the expanded uncertainty."
        )
    if any(each["rule"] != "simple" and each["margin"] is None and not each["reason"] for each in of_numbers):
        yield say("Where no margin is shown, none was applied.")
    if not is_brief and any(limit["reason"] == "rejected row" for limit in limits):
        yield say("A limit has no verdict while a row with one of its tests is rejected: see the annex.")
    if not is_brief and any(
        not limit["is_chosen"] and (limit["value"], limit.get("text")) != (None, None) for limit in limits
    ):
        yield say(
            "A value of another day lies outside the dates of this report. It is shown because the statement "
            "of conformity rests on it too."
        )
    if any(limit.get("met_by") or limit["reason"] == "alternative not judged" for limit in limits):
        yield say("Where the specification gives alternatives, it is enough that one of them conforms.")
    keys = {key for limit in limits for key in _bounds(limit)}
    if keys & {"above", "below"}:
        yield say("Limits are inclusive, except those marked > or <.")
    elif keys:
        yield say("Limits are inclusive.")
