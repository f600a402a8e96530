"""Statements of conformity, with their decision rules (ISO/IEC 17025 §7.8.6)."""

from collections.abc import Iterator, Sequence

from reporting.documents import Record
from reporting.layout.text import Span, Tone, joined, lines, styled
from reporting.locales.figures import number, with_unit
from reporting.locales.names import badge
from reporting.locales.speech import listed, phrase, say
from reporting.locales.stored import retold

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


def limits_text(limit: Record) -> str:
    low, high = limit["min"], limit["max"]
    if low is not None and high is not None:
        return with_unit(f"{number(low)} – {number(high)}", limit["unit"])
    return with_unit(f"≤ {number(high)}" if low is None else f"≥ {number(low)}", limit["unit"])


def outcome_of(limit: Record) -> str:
    """What the decision rule makes of the verdict, or why there is none."""
    return str(limit["reason"] or (phrase("conforms") if limit["conforms"] else phrase("does not conform")))


def rule_of(limit: Record) -> str:
    return _RULES[limit["rule"]][0]


def verdict_with_rule(limit: Record) -> Span:
    if limit["conforms"] is None:
        return lines(badge(limit["verdict"]), styled("aside", retold(limit["reason"])))
    outcome = say(outcome_of(limit)) if limit["verdict"].startswith("marginal") else ""
    margin = "" if limit["margin"] is None else say("margin {value}", value=number(limit["margin"], 3))
    rule = styled("aside", listed([say(rule_of(limit)), margin]))
    return lines(badge(limit["verdict"], None if limit["conforms"] else "bad"), outcome, rule)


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


def decision_rules(limits: Sequence[Record]) -> Iterator[Span]:
    for rule in dict.fromkeys(limit["rule"] for limit in limits):
        yield say(_RULES[rule][1])
    if any(limit["margin"] is not None for limit in limits):
        yield say(
            "A verdict is marginal when the result lies within the margin of a limit. The margin is 0.59 "
            "times the reproducibility (ISO 4259-2), or the expanded uncertainty where one is given."
        )
    if any(each["rule"] != "simple" and each["margin"] is None and not each["reason"] for each in limits):
        yield say("Where no margin is shown, none was applied.")
    if any(limit["reason"] == "rejected row" for limit in limits):
        yield say("A limit has no verdict while a row with one of its tests is rejected: see the annex.")
    if any(not limit["is_chosen"] and limit["value"] is not None for limit in limits):
        yield say(
            "A value of another day lies outside the dates of this report. It is shown because the statement "
            "of conformity rests on it too."
        )
    if limits:
        yield say("Limits are inclusive.")
