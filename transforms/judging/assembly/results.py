"""One calculation over a pool of determinations: the measurements that they make, and what still waits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from schemas.assembly_frames import Links, Remarks, Waiting
from schemas.configuration.tables import Constant
from schemas.frames import ComputedRows, Findings, Frame, empty, schema_of
from transforms.calculation import Calculation, Context
from transforms.converting import SOURCES, conversion_note
from transforms.determinations import PROPERTIES, own_properties
from transforms.evaluate import evaluate, with_rejected
from transforms.findings import as_findings
from transforms.judging.assembly.episodes import (
    is_complete,
    lacking,
    with_episodes,
    with_fuel_types,
    with_use,
)
from transforms.judging.assembly.means import averaged, findings_of_means, with_conversions
from transforms.judging.assembly.pool import BIT, Pool, any_of, bits, names_in
from transforms.judging.sorted_groups import for_each_member, runs_of

_HAS, _TIME = pl.col("has"), pl.col("tested_at")


@dataclass(frozen=True)
class Assembly:
    """`rows` have `lab_no` and `operator_no`, and a `fault` where their inputs are impossible together.

    conversions: the `value` of each `determination_id` that needed another row to be converted.
    absorbed: the measurements on a default that `rows` replace.
    """

    rows: Frame[ComputedRows]
    findings: Frame[Findings]
    links: Frame[Links]
    waiting: Frame[Waiting]
    conversions: pl.DataFrame
    absorbed: pl.Series


def assemble(
    calculation: Calculation,
    pool: Pool,
    remarks: Frame[Remarks],
    context: Context,
    defaults: Mapping[str, Constant],
    max_span_days: int,
) -> Assembly | None:
    """None if no sample has one of the calculation's own inputs."""
    members = pool.of(calculation)
    if members.is_empty():
        return None
    members = with_episodes(members, calculation, defaults, max_span_days)
    members = with_fuel_types(members, pool.rows, max_span_days)
    on_a_default = members.filter(pl.col("assumed") > 0)
    members = with_conversions(with_use(members, calculation), defaults)
    episodes = _episodes(members, on_a_default, calculation, defaults)
    conversions = members.filter("is_converted_here").select("determination_id", "value")

    is_made = for_each_member(episodes["is_made"], "episode")
    is_waiting = for_each_member(episodes["is_waiting"], "episode")
    waiting = _waiting(_held(members.filter(is_waiting, "is_needed"), "episode"), calculation, defaults)
    members = members.filter(is_made).with_columns(row=runs_of("episode"))
    absorbed = on_a_default.filter(is_made)["determination_id"].unique()
    if members.is_empty():
        return Assembly(pl.DataFrame(), empty(Findings), empty(Links), waiting, conversions, absorbed)

    inputs, extremes = averaged(members, calculation)
    evaluation = evaluate(calculation, inputs, context, defaults)
    members = members.filter("is_needed")
    findings = [
        *findings_of_means(evaluation.rows, extremes, calculation, context),
        *_inherited(members, remarks),
    ]
    if evaluation.faults.height:
        findings = [each.join(evaluation.faults, on="row", how="anti") for each in findings]
    links = members.select(
        "row", "determination_id", pl.when(pl.col("holder").is_not_null()).then("property").cast(pl.String)
    )
    rows = with_rejected(evaluation, inputs)
    return Assembly(rows, pl.concat([evaluation.findings, *findings]), links, waiting, conversions, absorbed)


def _episodes(
    members: pl.DataFrame,
    on_a_default: pl.DataFrame,
    calculation: Calculation,
    defaults: Mapping[str, Constant],
) -> pl.DataFrame:
    """Row n tells of episode n whether it `is_made` into a measurement or `is_waiting`."""
    own = own_properties(calculation)
    is_wanted = members.select(any_of(BIT, own) & ~pl.col("is_missing")).to_series()
    figures = members.select("episode", has=BIT * pl.col("is_needed"), is_wanted=is_wanted)
    episodes = figures.group_by(pl.col("episode").set_sorted(), maintain_order=True).agg(
        pl.col("is_wanted").any(), _HAS.bitwise_or()
    )
    # A row that was computed with a default stands, until another measures that or adds to its own inputs.
    stands = pl.lit(False)
    if on_a_default.height:
        theirs = on_a_default.group_by("episode").agg(pl.col("assumed").bitwise_or(), files=pl.col("file_id"))
        news = members.join(theirs, on="episode", suffix="_by_any").filter(
            (BIT & pl.col("assumed_by_any") > 0) | (any_of(BIT, own) & ~pl.col("file_id").is_in("files"))
        )
        stands = pl.col("episode").is_in(theirs.join(news, on="episode", how="anti")["episode"].implode())
    complete = is_complete(calculation, _HAS, defaults)
    return episodes.with_columns(
        is_made=complete & ~stands, is_waiting=~complete & ~stands & pl.col("is_wanted")
    )


def _waiting(
    episodes: pl.DataFrame, calculation: Calculation, defaults: Mapping[str, Constant]
) -> Frame[Waiting]:
    missing = {
        has: ", ".join(
            dict.fromkeys(need.unless or need.columns[0] for need in lacking(calculation, has, defaults))
        )
        for has in episodes["has"].unique()
    }
    return _in_words(
        episodes, calculation.name, _HAS.replace_strict(missing, default=None, return_dtype=pl.String)
    )


def unclaimed(pool: Pool) -> Frame[Waiting]:
    return _in_words(_held(pool.unclaimed(), "group"), None, pl.lit(None, pl.String))


def _held(members: pl.DataFrame, run: str) -> pl.DataFrame:
    return members.group_by(run, maintain_order=True).agg(
        pl.col("sample_id", "lab_no").first(), has=BIT.bitwise_or(), since=_TIME.min(), latest=_TIME.max()
    )


def _in_words(episodes: pl.DataFrame, calculation: str | None, missing: pl.Expr) -> Frame[Waiting]:
    names = {has: ", ".join(names_in(has)) for has in episodes["has"].unique()}
    return episodes.with_columns(
        _HAS.replace_strict(names, default=None, return_dtype=pl.String),
        calculation=pl.lit(calculation, pl.String),
        missing=missing,
    ).select(schema_of(Waiting).keys())


def _inherited(members: pl.DataFrame, remarks: Frame[Remarks]) -> Iterator[Frame[Findings]]:
    converted = members.filter(pl.col("as_measured").is_not_null())
    for name in dict.fromkeys(SOURCES.values()) if converted.height else ():
        note = conversion_note(name, pl.col("value"), pl.col("below_limit"), pl.col("as_measured"))
        own = converted.filter(bits([name]) == BIT)
        told = own.select("row", code=pl.lit("CONVERTED_INPUT"), severity=pl.lit("note"), message=note)
        yield as_findings(told if told["row"].n_unique() == told.height else told.unique(maintain_order=True))
    if remarks.height:
        about = pl.col("input")
        concerned = members.select("row", "determination_id", pl.col("property").cast(pl.String)).join(
            remarks, on="determination_id"
        )
        concerned = concerned.filter(
            (about == pl.col("property")) | ~about.is_in(PROPERTIES).fill_null(False)
        )
        yield as_findings(concerned.select("row", "code", "severity", "message").unique())
