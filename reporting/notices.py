"""The words of a notification: what is new and needs a person, or that a run failed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reporting.documents import Record
from reporting.layout.text import Span, Text, joined
from reporting.locales.items import KIND_WORDS
from reporting.locales.speech import count, counted, say
from reporting.locales.stored import retold
from reporting.terminal import plain
from warehouse.queries.attention import Items

MOST_NAMED = 20
_LONGEST_LINE = 400


class Notice(NamedTuple):
    subject: str
    body: str


def notice(name: str, items: Items, failures: Sequence[str]) -> Notice:
    """One message for all that has not been told. `name` is the lab's or the database's."""
    subjects = [say("a run failed")] * bool(failures)
    if items.total:
        subjects.append(counted("{n} new item needs attention", "{n} new items need attention", items.total))
    subject = say("Assayline, {name}: {words}", name=name, words=joined(subjects, "; "))
    return Notice(_line(subject), "\n".join(map(_line, [*failures, *_listed(items)])))


def failure(command: str, when: str, reason: str) -> str:
    call = f"assayline {command}"
    return _line(say("{command} failed at {time} UTC: {reason}", command=call, time=when, reason=reason))


def _listed(items: Items) -> Iterator[Text]:
    named = items.some(MOST_NAMED)
    for kind, n in items.counts.items():
        yield from ("", joined([say(KIND_WORDS[kind]), count(n)], ": "))
        yield from (_item(item) for item in named if item["kind"] == kind)
    if items.total:
        yield from ("", say("{command} lists all that is open.", command="`assayline attention`"))


def _item(item: Record) -> Span:
    about = joined(
        [f"[{item['item_id']}]", item["sample_id"] or "", f"({item['lab']})" if item["lab"] else ""]
    )
    return joined([about, retold(item["message"], about=item["property"])], ": ")


def _line(text: Text) -> str:
    """Users' text cannot start a line or a header of its own."""
    line = plain(str(text))
    return line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…"
