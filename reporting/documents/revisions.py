"""What an issued document states, in no language, and how a revision differs from the one it replaces."""

import datetime
import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

from reporting.layout.blocks import Block, Bullets, Heading, Paragraph
from reporting.layout.text import Span, Text, joined, span, styled
from reporting.locales.figures import day
from reporting.locales.names import english_name, label
from reporting.locales.speech import listed, phrase, say, term
from reporting.locales.stored import retold

_LONGEST_UNBROKEN = 40
# These are compared as a whole, and told in one sentence each.
_PARTS = {
    "findings": phrase("The deviations or remarks have changed."),
    "tests": phrase("The tests, inputs or rules behind the results have changed."),
    "methods": phrase("The test methods that are named have changed."),
    "laboratory": phrase("The laboratory’s details have changed."),
}


@dataclass(frozen=True)
class Statement:
    """`subject`, `verdict`, `outcome` and `rule` are messages of the catalogues. The rest is data.

    But a `column` of a register has its title as `subject`, and a property with a `name` may have the lab's.
    """

    kind: Literal["figure", "limit", "lapse", "days", "column", "part"]
    subject: str
    value: str = ""
    verdict: str = ""
    # These tell apart the statements on one subject.
    of: str = ""
    day: str = ""
    specification: str = ""
    # The quantity or input, as the views name it.
    name: str = ""
    outcome: str = ""
    rule: str = ""
    # A judged value that none of the report's own tests gives.
    judged: float | None = None
    # For a further property, that value's text or qualifier, or `=`.
    judged_text: str = ""

    @classmethod
    def part(cls, subject: str, content: object) -> "Statement":
        text = json.dumps(content, default=str, sort_keys=True)
        return cls("part", subject, hashlib.sha256(text.encode()).hexdigest()[:16])


@dataclass(frozen=True)
class Revision:
    revision: int
    issued_at: datetime.datetime
    statements: Sequence[Statement]


@dataclass(frozen=True)
class Issue:
    number: int
    revision: int
    issued_at: datetime.datetime
    replaces: Revision | None = None
    # Why results of that revision ended, as stored.
    reasons: Sequence[str] = ()


def as_json(statements: Sequence[Statement]) -> str:
    return json.dumps([asdict(each) for each in statements], ensure_ascii=False)


def from_json(text: str) -> list[Statement]:
    return [Statement(**each) for each in json.loads(text)]


def say_the_same(before: Sequence[Statement], after: Sequence[Statement]) -> bool:
    return [*map(_essence, before)] == [*map(_essence, after)]


def _essence(statement: Statement) -> Statement:
    """A limit is the same with or without its final zeros."""
    if statement.kind != "limit":
        return statement
    return replace(statement, value=re.sub(r"\.0+\b|(\.\d*[1-9])0+\b", r"\1", statement.value))


def amendment(
    issue: Issue | None, statements: Sequence[Statement], level: Literal[2, 3] = 2
) -> Iterator[Block]:
    """ISO/IEC 17025 §7.8.8: what is replaced, what changed, and why."""
    if not issue or not issue.replaces:
        return
    earlier = issue.replaces
    yield Heading(say("Changes in this revision"), level)
    yield Paragraph(
        say(
            "This document replaces No. {number}, revision {revision}, of {day}, which is no longer valid.",
            number=str(issue.number),
            revision=str(earlier.revision),
            day=day(earlier.issued_at.astimezone()),
        )
    )
    reasons = [say("Reason: {reason}", reason=retold(reason)) for reason in issue.reasons]
    # Nothing is known of a revision that a restored backup lacks.
    changes = _changes(earlier.statements, statements) if earlier.statements else ()
    yield Bullets([*changes, *reasons])


def _changes(before: Sequence[Statement], after: Sequence[Statement]) -> Iterator[Span]:
    gone, come = list(before), []
    for statement in after:
        if same := next((each for each in gone if _essence(each) == _essence(statement)), None):
            gone.remove(same)
        else:
            come.append(statement)
    # A lab or day is named only where the document has several.
    several = {
        name: len({getattr(each, name) for each in (*before, *after)} - {""}) > 1 for name in ("of", "day")
    }
    has_new_figures = any(each.kind != "part" for each in (*gone, *come))
    for new in come:
        old = next((each for each in gone if _key(each) == _key(new)), None)
        if old:
            gone.remove(old)
        if new.kind == "part":
            if new.subject != "tests" or not has_new_figures:
                yield say(_PARTS[new.subject])
        elif new.kind == "lapse":
            yield say(
                "{subject}: a control chart now shows that the test was out of control.",
                subject=_subject(new, several),
            )
        elif old:
            # A new `judged` alone is told by the statement of its figure.
            if replace(old, judged=new.judged, judged_text=new.judged_text, name=new.name) != new:
                subject = _subject(new, several)
                yield say(
                    "{subject}: was {old}, and is now {new}.", subject=subject, old=_said(old), new=_said(new)
                )
        else:
            yield say("{subject}: {new} is added.", subject=_subject(new, several), new=_said(new))
    for old in gone:
        if old.kind == "lapse":
            # A test that is withdrawn itself has not been cleared.
            if any((each.subject, each.of) == (old.subject, old.of) for each in after):
                yield say(
                    "{subject}: the warning that the test was out of control is withdrawn.",
                    subject=_subject(old, several),
                )
        elif old.kind != "part":
            yield say("{subject}: {old} is withdrawn.", subject=_subject(old, several), old=_said(old))
        elif old.subject == "methods" and not has_new_figures:
            yield say(_PARTS[old.subject])


def _key(statement: Statement) -> tuple[str, ...]:
    return statement.kind, statement.subject, statement.of, statement.day, statement.specification


def _subject(statement: Statement, several: dict[str, bool]) -> Span:
    when = day(datetime.date.fromisoformat(statement.day)) if statement.day and several["day"] else ""
    subject = span(statement.subject) if statement.kind == "column" else term(statement.subject, capital=True)
    if statement.name and english_name(statement.name) == statement.subject:
        subject = label(statement.name)
    if statement.specification:
        subject = say(
            "{subject} against {specification}", subject=subject, specification=statement.specification
        )
    return listed([subject, statement.of if several["of"] else "", when])


def _said(statement: Statement) -> Text:
    if statement.kind == "days":
        return joined((day(datetime.date.fromisoformat(each)) for each in statement.value.split(", ")), " – ")
    is_clear = statement.verdict in ("pass", "fail")
    words = [statement.verdict, "" if is_clear else statement.outcome, statement.rule]
    verdict = statement.verdict and listed(term(each) for each in words if each)
    if statement.value and verdict:
        # A text may be too long for one line.
        value = styled("whole" if len(statement.value) < _LONGEST_UNBROKEN else "", statement.value)
        return say("{value} ({verdict})", value=value, verdict=verdict)
    return joined([statement.value, verdict])
