"""The study's report: for each sample and property the scores, the labs' consistency and the precision."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from reporting.documents import Record
from reporting.documents.stationery import Stationery
from reporting.documents.study.charts import mandel_chart, scores_chart
from reporting.documents.study.gathering import Study
from reporting.layout.blocks import (
    Banner,
    Block,
    Bullets,
    Column,
    Document,
    Field,
    Fields,
    Grid,
    Heading,
    Paragraph,
    Table,
    Together,
)
from reporting.layout.text import Span, Text, Tone, joined, styled
from reporting.locales.figures import figure, number, with_unit
from reporting.locales.names import label
from reporting.locales.speech import count, listed, phrase, say, speaking, term
from reporting.locales.stored import retold
from reporting.properties import Conversion, in_use

_SIGNALS: dict[str, tuple[Tone, str]] = {
    "acceptable": ("good", phrase("acceptable")),
    "warning": ("warn", phrase("warning signal")),
    "action": ("bad", phrase("action signal")),
}
# The views' words for a grade, and for why a figure is null.
TERMS = (
    *(phrase("straggler"), phrase("outlier"), phrase("too few labs"), phrase("no replicates")),
    *(phrase("equal values"), phrase("single value"), phrase("given as a bound"), phrase("no lab named")),
    *(phrase("different units"), phrase("no reproducibility known"), phrase("no sigma given")),
)


def study_report(study: Study, stationery: Stationery) -> Document:
    headline = str(_conclusion(study)[1])
    with speaking(stationery.language):
        title = say("Interlaboratory study")
        return Document(title, study.name, headline, stationery.frame(title, study.name), [*_blocks(study)])


def _conclusion(study: Study) -> tuple[Tone, Span]:
    signals = Counter(row["signal"] for row in study.scores if study.reader in (None, row["lab"]))
    words = say(
        "Action signals: {action}. Warning signals: {warning}. Acceptable: {acceptable}. Not scored: {none}.",
        **{name: signals[name] for name in _SIGNALS},
        none=signals[None],
    )
    worst: Tone = next((_SIGNALS[name][0] for name in reversed(_SIGNALS) if signals[name]), "plain")
    return worst, joined([study.reader or "", words], ": ")


def _blocks(study: Study) -> Iterator[Block]:
    fields = [
        Field(say("Samples"), listed(dict.fromkeys(row["sample_id"] for row in study.precision))),
        Field(say("Laboratories"), count(len({row["lab"] for row in study.labs} - {None}))),
    ]
    yield Fields([*fields, *([Field(say("Prepared for"), study.reader)] if study.reader else [])])
    tone, words = _conclusion(study)
    yield Banner(words, tone)
    if study.reader:
        yield Paragraph(say("The other laboratories have codes in place of their names."), "note")
    yield from (Heading(say("Precision found, beside that of the method")), _precision_table(study.precision))
    for level in study.precision:
        yield from _level(study, level)
    if study.retracted:
        yield from (Heading(say("Values that were left out")), Bullets([*map(_left_out, study.retracted)]))
    yield Heading(say("Methods"))
    yield Paragraph(
        say(
            "Scores follow ISO 13528: z is a laboratory’s distance from the assigned value, divided by σ. Up "
            "to 2 it is acceptable, and from 3 it is an action signal. z′ allows for the uncertainty u of "
            "the assigned value too. Precision follows ISO 5725-2: r and R are 2.8 times the standard "
            "deviations of repeatability and reproducibility. A straggler lies beyond the critical value at "
            "5 %, and an outlier beyond that at 1 %. No value is left out unless a person retracts it."
        ),
        "note",
    )


def _conversion(level: Record) -> Conversion:
    return in_use().conversion(level["property"], level["unit"])


def _spread(size: float | None, level: Record) -> str | None:
    return None if size is None else number(_conversion(level).difference(size), 3)


def _mean(value: float | None, level: Record) -> str | None:
    """To the second digit of the level's spread, or else to four digits."""
    conversion = _conversion(level)
    if value is None:
        return None
    if not (spread := level["repeatability_sd"] or level["reproducibility_sd"]):
        return number(conversion.value(value), 4)
    return figure(conversion.value(value), max(0, 1 - Decimal(str(conversion.difference(spread))).adjusted()))


def _precision_table(levels: Sequence[Record]) -> Table:
    titles = (say("Labs"), say("Mean"), say("r found"), say("Method’s r"), say("R found"), say("Method’s R"))
    spreads = ("repeatability", "method_repeatability", "reproducibility", "method_reproducibility")
    columns = [Column(say("Sample"), 1.2), Column(say("Property"), 2.4), Column(say("Unit"), 0.9)]
    rows: list[list[Text]] = [
        [
            level["sample_id"],
            joined(
                [label(level["property"]), styled("aside", term(level["reason"])) if level["reason"] else ""]
            ),
            _conversion(level).unit or None,
            count(level["labs"]),
            _mean(level["mean"], level),
            *(_spread(level[name], level) for name in spreads),
        ]
        for level in levels
    ]
    return Table([*columns, *(Column(title, is_numeric=True) for title in titles)], rows)


def _level(study: Study, level: Record) -> Iterator[Block]:
    scores, labs = (
        [
            row
            for row in rows
            if (row["sample_id"], row["property"]) == (level["sample_id"], level["property"])
        ]
        for rows in (study.scores, study.labs)
    )
    heading = Heading(joined([level["sample_id"], label(level["property"])], " · "))
    if scored := [row for row in scores if row["z"] is not None]:
        first = scored[0]
        caption = say(
            "Assigned value {value}, with u = {u}; σ = {sigma}. The lines are at 2 and 3.",
            value=with_unit(_mean(first["assigned_value"], level) or "", _conversion(level).unit),
            u=_spread(first["assigned_uncertainty"], level),
            sigma=_spread(first["sigma"], level),
        )
        yield Together([heading, scores_chart(say("z scores"), caption, scored, study.reader)])
    else:
        yield heading
    captions = {
        "h": (
            say("Mandel’s h"),
            say("Each mean against all the means. The lines are at 5 % and 1 %."),
        ),
        "k": (say("Mandel’s k"), say("Each spread against that of all. The lines are at 5 % and 1 %.")),
    }
    charts = [
        mandel_chart(*words, name, placed, level, study.reader)
        for name, words in captions.items()
        if (placed := [row for row in labs if row[name] is not None])
    ]
    yield from [Grid(2, charts)] * bool(charts)
    yield _labs_table(scores, labs, level, study.reader)


def _labs_table(scores: Sequence[Record], labs: Sequence[Record], level: Record, reader: str | None) -> Table:
    def row(score: Record, lab: Record) -> list[Text]:
        tone, words = _SIGNALS.get(score["signal"], ("plain", score["reason"]))
        tests = {"cochran": say("Cochran"), "grubbs": say("Grubbs")}
        grades = [joined([name, term(lab[test])], ": ") for test, name in tests.items() if lab[test]]
        own = lab["reason"] if lab["reason"] not in (score["reason"], level["reason"]) else None
        return [
            styled("strong", lab["lab"]) if reader and lab["lab"] == reader else lab["lab"],
            count(lab["n"]),
            _mean(lab["mean"], level),
            *(figure(each, 2) for each in (score["z"], score["z_prime"])),
            styled(tone, term(words)),
            *(figure(lab[name], 2) for name in "hk"),
            listed([*grades, term(own) if own else ""]),
        ]

    def figures(*titles: Text) -> Iterator[Column]:
        return (Column(title, 0.8, is_numeric=True) for title in titles)

    columns = [
        *(
            Column(say("Lab"), 1.6),
            *figures(say("Values"), say("Mean"), "z", "z′"),
            Column(say("Signal"), 1.6),
        ),
        *(*figures("h", "k"), Column(say("Consistency"), 2)),
    ]
    by_lab = {each["lab"]: each for each in scores}
    return Table(columns, [row(by_lab[lab["lab"]], lab) for lab in labs])


def _left_out(row: Record) -> Span:
    what = listed(
        [row["sample_id"], label(row["property"]), row["lab"] or "", say("values: {n}", n=row["n"])]
    )
    return joined([what, retold(row["end_reason"]) if row["end_reason"] else ""], " – ")
