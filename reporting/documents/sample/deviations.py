"""Flags and remarks, in a customer's words."""

from collections.abc import Iterator, Sequence

from reporting.documents import Record
from reporting.documents.sample.gathering import day_of
from reporting.documents.sample.results import Line
from reporting.documents.sample.tests import Test
from reporting.documents.sample.values import measured_value
from reporting.layout.text import Span, Text, joined, lines, styled
from reporting.locales.figures import day
from reporting.locales.flags import flag_sentence
from reporting.locales.names import label, title_of
from reporting.locales.speech import counted, in_digits, listed, say
from reporting.locales.stored import retold
from schemas.units import OBSERVED_DENSITY
from transforms.converting import SOURCES

# The messages of these name files, rows and settings, so they go in the annex.
_OF_RECORDS = ("AMENDED", "POSSIBLE_CORRECTION", "MISSING_FROM_SOURCE", "ASSUMED_UNIT")
# The table of results says this itself.
IN_THE_TABLE = "OUT_OF_SPECIFICATION"


def is_on_first_page(flag: Record) -> bool:
    """Whether its message is."""
    return flag["code"] not in (*_OF_RECORDS, IN_THE_TABLE)


def deviations(tests: Sequence[Test], lone_flags: Sequence[Record]) -> Iterator[Span]:
    """One item for each kind of flag, warnings before notes."""
    flags = [*(flag for test in tests for flag in test.flags), *lone_flags]
    flags.sort(key=lambda flag: flag["severity"] == "note")
    for code in dict.fromkeys(flag["code"] for flag in flags if flag["code"] != IN_THE_TABLE):
        is_note = all(flag["severity"] == "note" for flag in flags if flag["code"] == code)
        sentence = (
            flag_sentence(code) if is_note else styled("suspect", styled("strong", flag_sentence(code)))
        )
        if code in _OF_RECORDS:
            yield joined([sentence, say("The annex has the details.")])
        else:
            yield lines(sentence, *(styled("muted", each) for each in _details(tests, lone_flags, code)))


def notes_on_records(tests: Sequence[Test], lone_flags: Sequence[Record]) -> list[Span]:
    return [detail for code in _OF_RECORDS for detail in _details(tests, lone_flags, code)]


def remarks(tests: Sequence[Test], determinations: Sequence[Record]) -> Iterator[Span]:
    def of(rows: Sequence[Record]) -> list[str]:
        return [row["remarks"] for row in rows if row.get("remarks")]

    said = [(test, of([test.row, *test.inputs])) for test in tests]
    for remark in dict.fromkeys([*(each for _, texts in said for each in texts), *of(determinations)]):
        which = _which([test for test, texts in said if remark in texts], tests)
        yield _labelled(listed([styled("strong", say("Remark")), which]), remark)


def on_values(
    printed: Sequence[Line],
    flags: Sequence[Record],
    of_observations: Sequence[Record],
    rows: Sequence[Record],
) -> Iterator[Span]:
    """Each flag of a printed value once, under its properties' names. `rows` are the values' observations."""
    named = [
        *((flag["quantity"], flag) for flag in flags),
        *((_name(flag), flag) for flag in of_observations),
    ]
    said: dict[tuple[str, str], dict[str, None]] = {}
    for name, flag in sorted(named, key=lambda each: each[1]["severity"] == "note"):
        # That a value was corrected before anyone saw it is the lab's own affair.
        if flag["code"] not in (IN_THE_TABLE, "AMENDED"):
            message = "" if flag["code"] in _OF_RECORDS else flag["message"]
            said.setdefault((flag["code"], message), {})[name] = None
    for (code, message), names in said.items():
        words = _without_advice(message, next(iter(names))) if message else flag_sentence(code)
        yield _labelled(listed(map(label, names)), words)
    shown = {line.name for line in printed}
    converted = (row for row in rows if row["as_measured"] and row["property"] in shown)
    for name, given in dict.fromkeys((row["property"], row["as_measured"]) for row in converted):
        yield _labelled(label(name), say("measured as {value}", value=retold(given)))
    yield from remarks([], rows)


def _name(observation: Record) -> str:
    """A content by volume is named as it was measured."""
    name = observation.get("measured_property")
    return str(name if name in SOURCES and name != OBSERVED_DENSITY else observation["property"])


def set_aside(readings: Sequence[Record]) -> Iterator[Span]:
    """The readings that a person has taken out, with name and reason."""
    for row in readings:
        words = say(
            "the reading {value} of {day} was {reason}",
            value=styled("whole", str(measured_value(row).bare)),
            day=day(day_of(row)),
            reason=retold(row["end_reason"]),
        )
        yield _labelled(label(row["property"]), words)


def _details(tests: Sequence[Test], lone_flags: Sequence[Record], code: str) -> Iterator[Span]:
    """Each distinct message once, with the tests and quantities that have it unless all do."""
    flagged: dict[str, list[tuple[Test, str]]] = {}
    for test in tests:
        for flag in test.flags:
            if flag["code"] == code:
                flagged.setdefault(flag["message"], []).append((test, flag["quantity"]))
    for message, results in flagged.items():
        some = list({test.number: test for test, _ in results}.values())
        is_of_all = len(results) >= sum(len(test.results) for test in some)
        quantities = [] if is_of_all else [*map(label, dict.fromkeys(name for _, name in results))]
        yield _labelled(listed([_which(some, tests), *quantities]), _without_advice(message, results[0][1]))
    for name, message in dict.fromkeys(
        (flag["property"], flag["message"]) for flag in lone_flags if flag["code"] == code
    ):
        # A lapse's message names its property, and may be that of a result too.
        if code != "OUT_OF_CONTROL":
            yield _labelled(label(name), _without_advice(message, name))
        elif message not in flagged:
            yield _without_advice(message)


def _without_advice(message: str, about: str | None = None) -> Span:
    """How to set up the software is no concern of a customer's."""
    return retold(message, advises=False, about=about)


def _labelled(heading: Span, text: Text) -> Span:
    return joined([heading if heading.parts else "", text], ": ")


def _which(some: Sequence[Test], tests: Sequence[Test]) -> Text:
    """By their methods if that tells them from the others, since only the annex has their numbers."""
    if len(some) in (0, len(tests)):
        return ""
    calculations = {test.calculation.title: test.calculation for test in some}
    if len(some) == sum(test.calculation.title in calculations for test in tests):
        return listed(map(title_of, calculations.values()))
    numbers = listed(in_digits(str(test.number)) for test in some)
    return counted("Test {numbers} in the annex", "Tests {numbers} in the annex", len(some), numbers=numbers)
