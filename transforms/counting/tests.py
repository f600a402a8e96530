"""Splitting rows into complete tests and singles, and deciding why any of those is rejected."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from schemas.columns import DESCRIPTION, IDENTITY
from schemas.configuration.settings import Config
from schemas.configuration.specifications import Samples
from schemas.configuration.tables import Constant
from schemas.facts import Layout
from schemas.frames import Faults, Frame
from schemas.messages import coded, message
from transforms.basis import Basis, Earlier
from transforms.calculation import Calculation, Context, Tables
from transforms.catalogue import Catalogue
from transforms.counting.lines import SAME_TEST, Lines, stacked
from transforms.counting.replicates import given_twice, in_one_reading, numbered_lines
from transforms.counting.routing import fits, route
from transforms.counting.singles import faults_of_singles, find_singles
from transforms.evaluate import validated
from transforms.inputs import IS_BLANK, blank_cell, given, is_unreadable
from transforms.judging.specification_limits import is_among
from transforms.registry import wanted_for
from transforms.sorted_groups import for_each_member


@dataclass(frozen=True)
class Tests:
    """The tests that were accepted, and the faults of the others.

    faults: each with the calculation or property that it `cost`, its `replicate`, and whether it is a blank
        that `awaits_input` from another file.
    attempts: the `row` and `replicate` of every test, accepted or not.
    needs_no_test: the lines that give no test. One without a fault is a register's, or was not tested.
    """

    complete: Mapping[str, pl.DataFrame]
    singles: pl.DataFrame
    faults: pl.DataFrame
    attempts: pl.DataFrame
    needs_no_test: pl.Series


@dataclass(frozen=True)
class Settings:
    """The defaults and options with which a test is computed.

    Its result keeps them until it is recomputed.
    """

    defaults: Mapping[str, Constant]
    context: Context

    @staticmethod
    def as_text(calculation: Calculation, config: Config) -> str | None:
        defaults = {name: config.defaults[name] for name in calculation.inputs if name in config.defaults}
        options = {**config.options.get(calculation.method, {})}
        return (
            json.dumps({"defaults": defaults, "options": options}, default=str)
            if defaults or options
            else None
        )

    @classmethod
    def groups(
        cls, rows: pl.DataFrame, calculation: Calculation, config: Config, tables: Tables
    ) -> Iterator[tuple["Settings", pl.DataFrame]]:
        is_one = rows["settings"].n_unique() == 1
        groups = {(rows["settings"][0],): rows} if is_one else rows.partition_by("settings", as_dict=True)
        for (text,), own in groups.items():
            kept = json.loads(text or '{"defaults": {}, "options": {}}')
            # Formats 1 and 2 did not record the options.
            methods = {calculation.method: kept["options"]} if "options" in kept else config.options
            yield cls(kept["defaults"], Context(calculation.options_from(methods), tables)), own


def identity_of(calculation: Calculation) -> list[str]:
    """The columns that say which test a row is, but for its replicate number."""
    return [*SAME_TEST, *calculation.extra_identity] if calculation.of_samples else [calculation.subject]


def split_into_tests(lines: Lines, earlier: Earlier, basis: Basis) -> Tests:
    catalogue = basis.catalogue
    takers = _takers(lines, basis)
    complete, faults, attempts = {}, [_as_costs(lines.unread.clear(), lines.rows.clear(), None)], []
    # By property: the rows whose value of it is part of a complete test, accepted or rejected.
    spent: dict[str, list[pl.Series]] = {name: [] for name in catalogue.determined}
    switched_off = []
    for calculation in catalogue.of_rows:
        rows = _taken(lines, calculation, takers.get(calculation.name, []), earlier, basis)
        if rows.height and (is_wanted := _is_wanted(lines, calculation, basis)) is not None:
            switched_off.append(rows["row"].filter(~is_wanted.gather(rows["row"])))
            rows = rows.filter(is_wanted.gather(rows["row"]))
        if rows.is_empty():
            continue
        accepted, found = _validated(lines, rows, calculation, basis)
        complete[calculation.name] = accepted
        faults.append(found)
        attempts.append(rows.select("row", "replicate"))
        for name in catalogue.properties_of(calculation) if calculation.assembles else ():
            spent[name] += [accepted["row"], found.filter(~pl.col("awaits_input"))["row"]]
    observed = {name for layout in lines.layouts.values() for name in layout.inputs}
    singles = find_singles(
        lines, {name: lines.marked(*rows) for name, rows in spent.items() if name in observed}, catalogue
    )
    found = faults_of_singles(lines, singles, basis)
    attempts.append(singles.select("row", "replicate"))
    is_taken = lines.marked(*(each["row"] for each in attempts[:-1]))
    is_served = lines.has_further | lines.marked(*switched_off)
    if lines.has_further.any():
        # A long layout gives each further value a line of its own, beside the one with the inputs.
        marks = lines.rows.select("sample_no", "file_id", has=lines.has_further)
        beside = marks.select(pl.col("has").any().over("sample_no", "file_id")).to_series()
        is_served |= beside & lines.marked(singles["row"])
    further = lines.unread_further.with_columns(
        lines.rows["replicate"].gather(lines.unread_further["row"]), awaits_input=False
    )
    faults += [found, further, *_faults_of_untaken(lines, lines.rows.filter(~is_taken & ~is_served), basis)]
    rejected = found.select("row", property=pl.col("cost").cast(catalogue.property_type))
    singles = singles.join(rejected, on=["row", "property"], how="anti", maintain_order="left")
    needs_no_test = ~is_taken & ~lines.marked(singles["row"])
    return Tests(complete, singles, stacked(faults), pl.concat(attempts), needs_no_test)


def _is_wanted(lines: Lines, calculation: Calculation, basis: Basis) -> pl.Series | None:
    """Whether the calculation runs on each line's sample; None if it runs on all."""
    wanted = wanted_for(basis.config, calculation)
    if Samples() in wanted:
        return None
    lab = for_each_member(lines.facts.testers["lab"], "lab_no")
    is_wanted = is_among(wanted, lab, basis.config.defaults.get("fuel_type")) if wanted else pl.lit(False)
    return lines.rows.with_columns(is_wanted=is_wanted.fill_null(False))["is_wanted"]


def _takers(lines: Lines, basis: Basis) -> dict[str, list[pl.Series]]:
    """By calculation, the rows that it takes under today's defaults."""
    takers: dict[str, list[pl.Series]] = {}
    for layout, rows in lines.by_layout(lines.rows):
        if layout.serves:
            takers.setdefault(layout.serves, []).append(rows["row"])
            continue
        if layout.is_register or (layout.further and not layout.inputs and layout.is_beside_inputs):
            continue
        for taker in route(
            _as_laid_out(rows, layout, basis.catalogue),
            layout.columns,
            basis.catalogue,
            basis.config.defaults,
        ):
            takers.setdefault(taker.name, []).append(rows["row"].filter(taker))
    return takers


def _as_laid_out(rows: pl.DataFrame, layout: Layout, catalogue: Catalogue) -> pl.DataFrame:
    """Without the inputs that only other tables have."""
    shared = (*IDENTITY, *DESCRIPTION, "fuel_type", *layout.columns)
    return rows.drop(name for name in rows.columns if name in catalogue.columns and name not in shared)


def _taken(
    lines: Lines, calculation: Calculation, taken: Sequence[pl.Series], earlier: Earlier, basis: Basis
) -> pl.DataFrame:
    """The calculation's rows, numbered, and each with the `settings` that apply to it."""
    rows, stored = lines.rows, earlier.results.get(calculation.name)
    if not taken and stored is None:
        return rows.clear()
    is_taken = lines.marked(*taken)
    rows = rows.with_columns(settings=pl.lit(Settings.as_text(calculation, basis.config), pl.String))
    if stored is not None and not basis.is_recomputing:
        kept = stored.filter(pl.col("assembled").is_null()).unique("row_id")
        is_kept = pl.col("row_id").is_in(kept["row_id"].implode())
        own = pl.col("row_id").replace_strict(kept["row_id"], kept["settings"], default=None)
        rows = rows.with_columns(settings=pl.when(is_kept).then(own).otherwise("settings"))
        is_taken |= rows.select(is_kept).to_series()
    rows = rows if is_taken.all() else rows.filter(is_taken)
    if not calculation.of_samples:
        return rows.with_columns(replicate=pl.lit(1, pl.Int32), replicate_given=True)
    return numbered_lines(lines, rows, identity_of(calculation))


def _validated(
    lines: Lines, rows: pl.DataFrame, calculation: Calculation, basis: Basis
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The accepted rows with their defaults filled in, and the others' faults."""
    twice = given_twice(rows, in_one_reading(rows, identity_of(calculation)), calculation.subject)
    cell_faults = pl.concat([lines.unread, twice])
    outcomes = [
        validated(calculation, _as_laid_out(own, layout, basis.catalogue), settings.defaults, cell_faults)
        for settings, alike in Settings.groups(rows, calculation, basis.config, {})
        for layout, own in lines.by_layout(alike)
    ]
    accepted, faults = (stacked(each) for each in zip(*outcomes, strict=True))
    fillable = calculation.looks_up or basis.catalogue.determined if calculation.assembles else ()
    is_blank = (pl.col("column").is_in(fillable) & IS_BLANK).fill_null(False)
    faults = _as_costs(faults, rows, calculation.name).with_columns(awaits_input=is_blank.all().over("row"))
    return accepted.sort("row") if len(outcomes) > 1 else accepted, faults


def _as_costs(faults: Frame[Faults], rows: pl.DataFrame, cost: str | None) -> pl.DataFrame:
    """`rows` are in order, with the replicate number that each took."""
    own = rows[rows["row"].search_sorted(faults["row"])]
    replicate = own.select(pl.when(~is_unreadable("replicate", rows)).then("replicate")).to_series()
    return faults.with_columns(replicate=replicate, cost=pl.lit(cost, pl.String), awaits_input=False)


def is_left_over(
    rows: pl.DataFrame, layout: Layout, catalogue: Catalogue, defaults: Mapping[str, Constant]
) -> pl.Expr:
    """Whether a row that no calculation takes has nothing for other files to complete either."""
    meant = [name for name in layout.inputs if name in catalogue.determined]
    if any(not fit.missing for fit in fits(layout.columns, catalogue, defaults)):
        # Where a table serves a method whole, a row with just a density has left its cells blank.
        meant = [
            name for each in catalogue.assembled for name in catalogue.own_properties(each) if name in meant
        ]
    return pl.repeat(True, pl.len()) & ~given(meant, rows.columns)


def _faults_of_untaken(lines: Lines, untaken: pl.DataFrame, basis: Basis) -> Iterator[pl.DataFrame]:
    """The rows that no calculation takes, and that are not meant to be completed by other files."""
    catalogue = basis.catalogue
    for layout, rows in lines.by_layout(untaken):
        if layout.serves:
            continue
        if layout.is_register:
            yield lines.unread.join(rows, on="row", how="semi").with_columns(awaits_input=False)
            nameless = rows.filter(pl.col("sample_id").is_null()).join(lines.unread, on="row", how="anti")
            blank = blank_cell("sample_id", pl.lit(False))
            yield nameless.select("row", column=pl.lit(blank.column), reason=blank.reason, awaits_input=False)
            if lines.registered.height:
                later = lines.registered["rival_rows"].explode(empty_as_null=False)
                rivals = rows.filter(pl.col("row").is_in(later.implode()))
                reason = pl.lit(coded("registered_twice"))
                yield rivals.select("row", column=pl.lit("sample_id"), reason=reason, awaits_input=False)
            continue
        suitability = fits(layout.columns, catalogue, basis.config.defaults, layout.hints)
        complete = [fit.calculation for fit in suitability if not fit.missing]
        properties = [name for name in layout.inputs if name in catalogue.determined]
        own = [name for each in complete for name in each.own if name in layout.columns]
        rows = rows.filter(is_left_over(rows, layout, catalogue, basis.config.defaults))
        why = message("no_value", terms=", ".join(dict.fromkeys(own or properties)))
        lacking = next((fit for fit in suitability if fit.missing and fit.has_own), None)
        if complete and lacking:
            # Its own inputs are there, so it is meant for a method that the table cannot serve.
            shortfall = message("no_method", text=lacking.shortfall(layout.hints))
            why = pl.when(given(own, rows.columns)).then(shortfall).otherwise(why)
        unread = lines.unread.join(rows, on="row", how="semi")
        yield unread.with_columns(awaits_input=False)
        # No value is missed by a method that does not run on the sample.
        wanted = [_is_wanted(lines, each, basis) for each in complete]
        if wanted and all(each is not None for each in wanted):
            rows = rows.filter(
                pl.any_horizontal(each.gather(rows["row"]) for each in wanted if each is not None)
            )
        empty = rows.with_columns(reason=why).select("row", "reason", awaits_input=True)
        empty = empty.join(unread.filter(pl.col("column").is_null()), on="row", how="anti")
        yield from (
            empty.with_columns(cost=pl.lit(name, pl.String)) for name in ([None] if complete else properties)
        )
