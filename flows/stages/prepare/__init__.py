"""Prepare: read, validate and compute a batch. It touches no disk or database, so any worker can do it."""

import json
from collections import defaultdict
from dataclasses import dataclass, field

import polars as pl

from flows.stages.plan.batches import Work
from flows.stages.plan.date_ranges import is_within
from flows.stages.prepare.accounts import Accounts
from readers.parsed import ParsedBatch, ParsedRows, Refusal
from readers.read import read_files
from schemas.columns import SHARED_TEXTS, dtype_of
from schemas.configuration.settings import Config
from schemas.frames import Faults, Notes, Testers, empty, schema_of
from transforms.calculation import Calculation, Context
from transforms.evaluate import evaluate
from transforms.inputs import given, unreadable, with_shared_defaults
from transforms.judging.identity import hash_of, number_replicates
from transforms.registry import CALCULATIONS
from transforms.routing import fits, route
from warehouse.tables.appending import Prepared


@dataclass
class _Intake:
    """The tables of a batch, with their rows numbered through and sorted to the calculations."""

    row_count: int = 0
    taken: dict[str, list[pl.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    cell_faults: list[pl.DataFrame] = field(default_factory=lambda: [empty(Faults)])
    cell_notes: list[pl.DataFrame] = field(default_factory=lambda: [empty(Notes)])
    testers: list[pl.DataFrame] = field(default_factory=list)


def prepare(work: Work, config: Config, parsed: ParsedBatch | None = None) -> Prepared:
    parsed = parsed or read_files(work.sources, config.limits)
    accounts = Accounts([*work.refusals, *parsed.refusals])
    intake = _Intake()
    for table in parsed.rows:
        _take_in(table, work, config, intake, accounts)

    cell_faults, cell_notes = pl.concat(intake.cell_faults), pl.concat(intake.cell_notes)
    testers = pl.concat([empty(Testers), *intake.testers]).unique("tester_id", maintain_order=True)
    measurements, findings, accepted = {}, {}, []
    for name, parts in intake.taken.items():
        calculation = CALCULATIONS[name]
        rows = _with_testers(pl.concat(parts, how="diagonal", rechunk=True), testers)
        rows, given_twice = _numbered(rows, calculation, are_in_file_order=len(parts) == 1)
        if (stored := work.stored.get(name)) is not None:
            accepted.append(rows.join(stored, on=stored.columns, how="semi", nulls_equal=True)["row"])
            rows = rows.filter(~pl.col("row").is_in(accepted[-1].implode()))
        context = Context(calculation.options_from(config.methods))
        faults = pl.concat([cell_faults, given_twice])
        evaluation = evaluate(calculation, rows, context, config.defaults, faults, cell_notes)
        measurements[name], findings[name] = evaluation.rows, evaluation.findings
        accepted.append(evaluation.rows["row"])
        faulty = rows["row"].search_sorted(evaluation.faults["row"])
        replicates = rows["replicate"].gather(faulty)
        if unreadable("replicate") in rows.columns:
            replicates = replicates.set(rows[unreadable("replicate")].gather(faulty), None)
        accounts.add_faults(evaluation.faults, calculation, replicates)
    return Prepared(intake.row_count, measurements, findings, testers, *accounts.outcome(accepted))


def _numbered(
    rows: pl.DataFrame, calculation: Calculation, *, are_in_file_order: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Sheets with unlike columns are parsed apart, in an order that depends on the batch's other files."""
    if are_in_file_order or not rows["sheet_no"].max():
        return number_replicates(rows, calculation)
    rows, given_twice = number_replicates(rows.sort("sheet_no", maintain_order=True), calculation)
    return rows.sort("row"), given_twice


def _take_in(table: ParsedRows, work: Work, config: Config, intake: _Intake, accounts: Accounts) -> None:
    first_row, height = intake.row_count, table.values.height
    intake.row_count += height
    suitability = fits(table.values.columns, config.defaults, table.hints)
    rows = _with_shared_columns(table, work, config).with_row_index("row", first_row)
    selected = _selected(rows, work)
    accounts.add_table(table, rows, first_row, selected)

    complete = [fit for fit in suitability if not fit.missing]
    if not complete:
        nearest = suitability[0]
        reason = f"it fits no method: the nearest, {nearest.shortfall(table.hints)}"
        places = rows.select("file_id", "sheet").unique(maintain_order=True).rows()
        accounts.add_refusals(Refusal(file_id, sheet, reason) for file_id, sheet in places)
        return
    served = {name for fit in complete for name in fit.calculation.inputs}
    for fit in suitability:
        if fit.is_near_miss and not served.issuperset(
            set(fit.calculation.own) & {*table.values.columns, *table.hints}
        ):
            accounts.add_note(rows["file_id"], fit.shortfall(table.hints))

    rows = rows.with_columns(tester_id=hash_of("lab", "operator"))
    intake.testers.append(rows.select(schema_of(Testers).keys())[rows["tester_id"].arg_unique()])
    faults = table.faults.with_columns(pl.col("row") + first_row)
    intake.cell_faults.append(faults)
    intake.cell_notes.append(table.notes.with_columns(pl.col("row") + first_row))
    takers = route(rows, complete, config.defaults)
    for taker in takers:
        wanted = taker & selected
        if wanted.any():
            intake.taken[taker.name].append(rows if wanted.all() else rows.filter(wanted))

    passed_over = rows.filter(selected & ~takers.select(pl.any_horizontal(pl.all())).to_series())
    if not passed_over.is_empty():
        own = dict.fromkeys(name for fit in complete for name in fit.calculation.own if name in rows.columns)
        why = pl.lit(f"no method takes this row: it has no value for {', '.join(own)}")
        if lacking := next((fit for fit in suitability if fit.missing and fit.has_own), None):
            # Its own inputs are there, so it is meant for a method that the table cannot serve.
            words = pl.lit(f"no method takes this row: {lacking.shortfall(table.hints)}")
            why = pl.when(given(own, rows.columns)).then(words).otherwise(why)
        passed_over = passed_over.select("row", column=pl.lit(None, pl.String), reason=why)
        broken = faults.filter(pl.col("column").is_null())
        accounts.add_faults(faults.join(passed_over, on="row", how="semi"))
        accounts.add_faults(passed_over.join(broken, on="row", how="anti"))


def _with_shared_columns(table: ParsedRows, work: Work, config: Config) -> pl.DataFrame:
    """Mark the cells that could not be read, and add what every result has."""
    rows = table.values
    for (name,), cells in table.faults.drop_nulls("column").group_by("column"):
        marks = pl.zeros(rows.height, pl.Boolean, eager=True).scatter(cells["row"].unique(), True)
        rows = rows.with_columns(marks.alias(unreadable(str(name))))
    in_file, others = pl.col("file_id").is_in, work.earlier_defaults
    is_first_reading = ~in_file([file_id for file_ids in others.values() for file_id in file_ids])
    rows = with_shared_defaults(rows, config.defaults, is_first_reading)
    for earlier, file_ids in others.items():
        todays = {name: value for name, value in config.defaults.items() if name not in SHARED_TEXTS}
        rows = with_shared_defaults(rows, todays | json.loads(earlier), in_file(file_ids))
    shared = ("sample_id", "lab", "operator", "tested_at")
    return rows.with_columns(
        pl.lit(None, dtype_of(name)).alias(name) for name in shared if name not in rows.columns
    )


def _selected(rows: pl.DataFrame, work: Work) -> pl.Series:
    """False for the rows outside their file's range of dates. A faulty date is reported in any range."""
    files_by_ranges = defaultdict(list)
    for file_id, ranges in work.date_ranges.items():
        files_by_ranges[ranges].append(file_id)
    day = pl.col("tested_at")
    is_faulty = day.is_null() & given(["tested_at"], rows.columns)
    left_out = [
        pl.col("file_id").is_in(file_ids) & ~is_within(day.dt.date(), ranges) & ~is_faulty
        for ranges, file_ids in files_by_ranges.items()
    ]
    # Meters have no test date, and every range needs them.
    is_sample = given(["sample_id"], rows.columns)
    return rows.select(~(pl.any_horizontal(pl.repeat(False, pl.len()), *left_out) & is_sample)).to_series()


def _with_testers(rows: pl.DataFrame, testers: pl.DataFrame) -> pl.DataFrame:
    """Point `tester_id` at a row of `testers`, and add `tester`, which is blind to letter case."""
    folded = testers.select(pl.struct(pl.col("lab", "operator").str.to_lowercase()).hash()).to_series()
    # Searching the few sorted ids is quicker than hashing every row's.
    order = testers["tester_id"].arg_sort()
    places = order.gather(testers["tester_id"].gather(order).search_sorted(rows["tester_id"]))
    return (
        rows.with_columns(tester_id=places)
        .with_columns(tester=pl.lit(folded).gather("tester_id"))
        .with_columns(pl.col("^.*_unreadable$").fill_null(False))
    )
