"""Verdicts that do not conform or are withheld, and samples that wait for a test."""

from collections.abc import Iterator

import polars as pl

from schemas.messages import coded, message
from transforms.basis import Basis
from transforms.concerns.words import labels
from transforms.judging.samples import Materials
from transforms.judging.specification_limits import PropertyLimit
from transforms.judging.specified import is_studied
from transforms.judging.verdicts import in_figures

_BOUNDS = {"min": "at_least", "above": "more_than", "max": "at_most", "below": "less_than"}
_CONFORMS, _REASON, _SINCE = pl.col("conforms"), pl.col("reason"), pl.col("waits_since")
# To wait for a test is the normal course of work, until it takes too long.
_WAITS = _REASON.is_in(["not measured", "waiting for inputs"]).fill_null(False)


def of_verdicts(verdicts: pl.DataFrame, basis: Basis) -> Iterator[pl.DataFrame]:
    if verdicts.is_empty():
        return
    rows = verdicts.filter(_CONFORMS.ne_missing(True), ~_WAITS, _REASON.ne_missing("alternative not judged"))
    if rows.is_empty():
        return
    sign = pl.when("below_limit").then(pl.lit("<")).when("above_limit").then(pl.lit(">"))
    figure = pl.concat_str(sign, in_figures(pl.col("value"), 7), ignore_nulls=True)
    unit = pl.coalesce("unit", "own_unit", pl.lit(""))
    value = pl.coalesce("text", (figure + " " + unit).str.strip_chars_end())
    about = {"term": labels(pl.col("property"), basis.catalogue), "text": pl.col("specification")}
    limit = pl.lit(pl.Series([*map(_in_words, basis.limits)])).gather("limit_id")
    fails = _CONFORMS.is_not_null()
    yield rows.select(
        *("sample_id", "lab_no", "property", "tested_on"),
        kind=pl.when(fails).then(pl.lit("does_not_conform")).otherwise(pl.lit("withheld")),
        about="specification",
        message=pl.when(fails)
        .then(message("not_conforming", value=value, clause=limit, term2=pl.col("verdict"), **about))
        .otherwise(message("withheld", term2=_REASON, **about)),
        figures=pl.when(~fails).then(_REASON + " " + value),
    )


def _in_words(limit: PropertyLimit) -> str:
    bounds = (
        coded(_BOUNDS[key], value=bound if isinstance(bound, str) else f"{bound:.10g}")
        for key, bound in limit.stated.bounds.items()
    )
    return ", ".join(bounds) or " / ".join(limit.stated.one_of)


def of_waiting(
    waiting: pl.DataFrame,
    verdicts: pl.DataFrame,
    materials: Materials,
    registered: pl.DataFrame,
    basis: Basis,
) -> Iterator[pl.DataFrame]:
    """What a sample's specification needs, or without one what a method needs. Undated is never late."""
    catalogue = basis.catalogue

    def overdue(rows: pl.DataFrame, said: pl.Expr, about: pl.Expr | None = None) -> pl.DataFrame:
        return rows.filter(_SINCE.is_not_null(), ~is_studied(basis.config)).select(
            "sample_id", "lab_no", _SINCE, tested_on=_SINCE, kind=pl.lit("overdue"), message=said, about=about
        )

    if verdicts.height and (unmeasured := verdicts.filter("is_latest", _WAITS, _CONFORMS.is_null())).height:
        terms = labels(pl.col("property"), catalogue).unique(maintain_order=True).str.join(", ")
        lacking = unmeasured.group_by("material").agg(terms=terms).join(materials.each, on="material")
        said = message("lacks_tests", day=_SINCE, terms=pl.col("terms"))
        yield overdue(lacking.with_columns(waits_since="first_day"), said)
    if waiting.height:
        rows = waiting.filter(pl.col("calculation").is_not_null(), ~pl.col("is_control"))
        if verdicts.height:
            rows = rows.join(verdicts, on=["sample_id", "lab_no"], how="anti", nulls_equal=True)
        method = pl.col("calculation").replace(
            {name: each.method for name, each in catalogue.calculations.items()}
        )
        terms = pl.col("missing").str.split(", ").list.eval(labels(pl.element(), catalogue)).list.join(", ")
        said = message("method_waits", day=_SINCE, name=method, terms=terms)
        yield overdue(rows.with_columns(waits_since=pl.col("since").dt.date()), said, pl.col("calculation"))
    if registered.height:
        untested = registered.join(materials.each, on="registration", how="anti")
        yield overdue(untested.with_columns(waits_since="registered_on"), message("never_tested", day=_SINCE))
