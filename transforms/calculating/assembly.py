"""Results from several rows and files: the tests that determinations make, and what still waits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from schemas.configuration.specifications import Samples
from schemas.frames import ComputedRows, Flags, Frame, empty
from transforms.basis import Basis
from transforms.calculating.means import averaged, flags_of_means, with_conversions
from transforms.calculating.members import (
    has,
    in_best_forms,
    in_tests,
    is_complete,
    is_one_of,
    needs_of,
    one_for_each_row,
    requirements,
    with_fuel_types,
)
from transforms.calculation import Calculation, Context
from transforms.catalogue import DELIVERY_TEMPERATURES, Catalogue
from transforms.converting import SOURCES, conversion_note
from transforms.counting.lines import Lines
from transforms.counting.observations import Observations
from transforms.evaluate import evaluate, with_rejected
from transforms.flags import as_flags
from transforms.inputs import assumed
from transforms.judging.specification_limits import is_among
from transforms.registry import wanted_for
from transforms.sorted_groups import for_each_member, runs_of

_PROPERTY, _TIME, _ID = pl.col("property"), pl.col("tested_at"), pl.col("observation_id")


@dataclass(frozen=True)
class Assembly:
    """`rows` have a `fault` where their inputs are impossible together.

    inputs: the determinations that each `row` rests on.
    conversions: the `converted` value of each `observation_id` that needed another row to be converted.
    replaced: the `test_id` of each complete test on a default that `rows` replace.
    """

    rows: Frame[ComputedRows]
    flags: Frame[Flags]
    inputs: pl.DataFrame
    waiting: pl.DataFrame
    conversions: pl.DataFrame
    replaced: pl.Series


def assemble(
    calculation: Calculation, observations: Observations, lines: Lines, basis: Basis
) -> Assembly | None:
    """None if no sample has one of the calculation's own inputs to spare."""
    catalogue, config = basis.catalogue, basis.config
    defaults, span = config.defaults, config.assembly.max_span_days
    everything = _wanted(calculation, observations.determinations, lines, basis)
    members, on_a_default = _to_spare(calculation, everything, observations.carried, catalogue)
    if members.is_empty():
        return None
    # An opt-in method has no complete tests, so that its rows stay what they were before it was switched on.
    alone = requirements(calculation, catalogue, ()) if calculation.is_opt_in else None
    members = in_tests(members, requirements(calculation, catalogue, defaults), span, alone=alone)
    if calculation.looks_up:
        members = one_for_each_row(members, is_one_of(calculation.looks_up, catalogue))
    members = with_fuel_types(members, everything, span)
    on_a_default = members.select("test", _ID, "file_id").join(on_a_default, on="observation_id")
    members = with_conversions(in_best_forms(members, calculation, catalogue), defaults)
    conversions = members.filter("is_converted_here").select(_ID, converted="value")

    is_open = ~_stands_on_its_default(members, on_a_default, calculation, catalogue)
    is_made = is_open & is_complete(members, "test", requirements(calculation, catalogue, defaults))
    is_wanted = has(
        members,
        "test",
        is_one_of(catalogue.own_properties(calculation), catalogue)
        & ~pl.col("is_missing")
        & ~pl.col("is_calculated"),
    )
    needs: dict[str, pl.Expr] = {}
    for need in needs_of(calculation, catalogue, defaults):
        needs[need.columns[0]] = is_one_of((*need.columns, need.unless), catalogue)
    names = {need.columns[0]: need.unless for need in calculation.needs if need.unless}
    waiting = waiting_for(
        members.filter(is_open & ~is_made & is_wanted, "is_needed"), needs, calculation, names
    )
    members = members.filter(is_made).with_columns(line="row", row=runs_of("test"))
    replaced = on_a_default.filter(pl.col("test").is_in(members["test"].implode()))["test_id"]
    if members.is_empty():
        return Assembly(pl.DataFrame(), empty(Flags), members, waiting, conversions, replaced)

    context = Context(calculation.options_from(config.options))
    rows, extremes = averaged(members, calculation, catalogue)
    evaluation = evaluate(calculation, rows, context, defaults)
    members = members.filter("is_needed")
    flags = [
        evaluation.flags,
        *flags_of_means(evaluation.rows, extremes, calculation, context),
        *inherited(members, observations.flags),
    ]
    inputs = _with_temperatures(members, observations.current)
    inputs = inputs.join(evaluation.faults, on="row", how="anti")
    return Assembly(with_rejected(evaluation, rows), pl.concat(flags), inputs, waiting, conversions, replaced)


def _wanted(
    calculation: Calculation, determinations: pl.DataFrame, lines: Lines, basis: Basis
) -> pl.DataFrame:
    """A calculation that only a specification needs takes only the samples to which that applies."""
    wanted = wanted_for(basis.config, calculation)
    if Samples() in wanted:
        return determinations
    lab = for_each_member(lines.facts.testers["lab"], "lab_no")
    return determinations.filter(is_among(wanted, lab, basis.config.defaults.get("fuel_type")))


def _to_spare(
    calculation: Calculation, determinations: pl.DataFrame, carried: pl.DataFrame, catalogue: Catalogue
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The determinations that it may draw on, and those among them whose complete test rests on a default.

    A complete test that measured all its inputs is never mixed with others.
    """
    is_own = is_one_of(catalogue.own_properties(calculation), catalogue)
    own_tests = carried.filter(kind=calculation.name)
    if not determinations.select(is_own.any()).item():
        return determinations.clear(), own_tests
    has_default = pl.any_horizontal(assumed(name) for need in calculation.needs for name in need.columns)
    is_spent = _ID.is_in(own_tests.filter(~has_default)["observation_id"].implode())
    members = determinations.filter(is_one_of(catalogue.properties_of(calculation), catalogue), ~is_spent)
    return members.filter(has(members, "group", is_own)), own_tests.filter(has_default)


def _stands_on_its_default(
    members: pl.DataFrame, on_a_default: pl.DataFrame, calculation: Calculation, catalogue: Catalogue
) -> pl.Series:
    """A complete test on a default stands until another row measures that input, or its own again."""
    if on_a_default.is_empty():
        return pl.repeat(False, members.height, eager=True)
    theirs = on_a_default.group_by("test").agg(pl.col("assumed_inputs").str.join(", "), files="file_id")
    measures_it = (
        is_one_of((*need.columns, need.unless), catalogue) & pl.any_horizontal(map(assumed, need.columns))
        for need in calculation.needs
    )
    adds_to_it = is_one_of(catalogue.own_properties(calculation), catalogue) & ~pl.col("file_id").is_in(
        "files"
    )
    news = (
        members.drop("assumed_inputs")
        .join(theirs, on="test")
        .filter(pl.any_horizontal(*measures_it, adds_to_it))
    )
    return members["test"].is_in(theirs.join(news, on="test", how="anti")["test"].implode())


def waiting_for(
    members: pl.DataFrame,
    needs: Mapping[str, pl.Expr],
    calculation: Calculation,
    told_as: Mapping[str, str] | None = None,
) -> pl.DataFrame:
    """What each test has, and which of the `needs` none of its members meets."""
    lacks: dict[str, pl.Series] = {}
    for need, meets_it in needs.items():
        name, is_lacking = (told_as or {}).get(need, need), ~has(members, "test", meets_it)
        lacks[name] = lacks[name] | is_lacking if name in lacks else is_lacking
    names = (pl.when(pl.lit(is_lacking)).then(pl.lit(name)) for name, is_lacking in lacks.items())
    missing = pl.concat_str(pl.lit(None, pl.String), *names, separator=", ", ignore_nulls=True)
    return _held(members.with_columns(missing=missing), "test").with_columns(
        calculation=pl.lit(calculation.name)
    )


def unclaimed(determinations: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """The singles of samples that have no method's own input, such as a density under a mistyped id."""
    own = (name for each in catalogue.of_rows if each.assembles for name in catalogue.own_properties(each))
    is_claimed = has(determinations, "group", is_one_of(own, catalogue))
    is_single = pl.col("kind").is_null() & _PROPERTY.is_in(catalogue.determined)
    singles = determinations.filter(~is_claimed, is_single, ~pl.col("is_missing"))
    return _held(singles.with_columns(missing=pl.lit(None, pl.String)), "group")


def _held(members: pl.DataFrame, run: str) -> pl.DataFrame:
    held = members.group_by(run, maintain_order=True).agg(
        pl.col("sample_id", "lab_no", "missing").first(), has=_PROPERTY, since=_TIME.min(), latest=_TIME.max()
    )
    return held.drop(run).with_columns(
        pl.col("has").list.unique().list.sort().cast(pl.List(pl.String)).list.join(", ")
    )


def _with_temperatures(members: pl.DataFrame, observations: pl.DataFrame) -> pl.DataFrame:
    """A delivery's temperature comes with its volume."""
    members = members.select(
        "row", "line", _ID, "sample_no", "lab_no", "tested_at", "day", "instrument", _PROPERTY, "is_missing"
    )
    temperatures = observations.filter(_PROPERTY.is_in(DELIVERY_TEMPERATURES)).select(
        _ID, _PROPERTY, line="row"
    )
    deliveries = (
        members.filter(property="volume").drop("observation_id", "property").join(temperatures, on="line")
    )
    return pl.concat([members, deliveries], how="diagonal")


def inherited(members: pl.DataFrame, flags: pl.DataFrame) -> Iterator[Frame[Flags]]:
    """A determination's flags pass to the result that rests on it."""
    converted = members.filter(pl.col("measured_as").is_not_null())
    for name in dict.fromkeys(SOURCES.values()) if converted.height else ():
        note = conversion_note(name, pl.col("value"), pl.col("below_limit"), pl.col("as_measured"))
        own = converted.filter(property=name)
        told = own.select("row", code=pl.lit("CONVERTED_INPUT"), severity=pl.lit("note"), message=note)
        yield as_flags(told if told["row"].n_unique() == told.height else told.unique(maintain_order=True))
    passed_on = members.select("row", _ID).join(flags, on="observation_id")
    yield as_flags(
        passed_on.select("row", "code", "severity", "message", "^(low|high)$").unique(maintain_order=True)
    )
