"""Apply the layout rules, and take out or reject the lines that they claim."""

from dataclasses import replace

import polars as pl

from readers.layouts.ledger import Ledger
from readers.layouts.sifting.body import Body
from readers.layouts.sifting.rules import RULES
from readers.layouts.sifting.summaries import Landmarks
from readers.layouts.stacking import Stack
from readers.layouts.temperature_clues import with_noted_temperatures
from readers.shapes import STARTS_AS_NUMBER, Heading
from readers.titles.vocabulary import ProfileVocabulary


def tidy(stack: Stack, landmarks: Landmarks, vocabulary: ProfileVocabulary, ledger: Ledger) -> Stack:
    """The samples' rows, with a column for each fact above the header."""
    body = Body(stack, landmarks, vocabulary)
    for rule in RULES:
        for index, claim in list(rule(body)):
            said = {field: text for field, text in claim._asdict().items() if text is not None}
            body.claims[index] = body.claims.get(index, claim)._replace(**said)

    cells, headings = body.cells, stack.headings
    breaks, own = body.said("rejected_from_here"), body.said("rejected")
    if any(breaks.values()) or own:
        cells = cells.with_columns(problem=pl.coalesce(_while_open(breaks), _of_line(own), "problem"))
    restated = {index: claim.facts for index, claim in body.claims.items() if claim.facts}
    for key in stack.tables[0].facts:
        first = pl.lit(pl.Series([table.facts[key] for table in stack.tables])).gather("table")
        later = {index: facts[key] for index, facts in restated.items() if key in facts}
        cells = cells.with_columns(pl.coalesce(_from_line_on(later), first).alias(str(len(headings))))
        headings += (Heading(key, 0),)
    cells = cells.filter(~pl.col("index").is_in(body.blanks.implode())) if len(body.blanks) else cells
    if body.claims:
        reasons = [_of_line(body.said("ignored")), _while_open(body.said("ignored_from_here"))]
        if sections := body.said("keys_ignored_from_here"):
            reasons.append(pl.when(_is_key_and_value(body)).then(_while_open(sections)))
        cells = ledger.without(cells, pl.coalesce(reasons))
    tidied = replace(stack, headings=headings, cells=cells.drop("index"))
    return with_noted_temperatures(tidied, body.wordy, restated, vocabulary)


def _of_line(texts: dict[int, str]) -> pl.Expr:
    if not texts:
        return pl.lit(None, pl.String)
    return pl.col("index").replace_strict(texts, default=None, return_dtype=pl.String)


def _from_line_on(texts: dict[int, str]) -> pl.Expr:
    return _of_line(texts).forward_fill().over("table") if texts else _of_line(texts)


def _while_open(reasons: dict[int, str]) -> pl.Expr:
    return _from_line_on(reasons).replace("", None)


def _is_key_and_value(body: Body) -> pl.Expr:
    numbers = (pl.col(str(index)).str.contains(STARTS_AS_NUMBER) for index in body.landmarks.values)
    fits = pl.any_horizontal(pl.lit(False), *numbers).fill_null(False) & pl.col("problem").is_null()
    return (body.count_filled() <= 2) & ~fits & ~pl.coalesce(body.columns).str.contains(r"\d")
