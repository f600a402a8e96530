"""The tables of a batch, with their rows numbered through and sorted to the calculations."""

import json
from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from flows.stages.plan.batches import Work
from flows.stages.plan.date_ranges import is_within
from flows.stages.prepare.accounts import Accounts
from readers.parsed import ParsedRows, Refusal
from schemas.columns import COLUMNS, SHARED_TEXTS, dtype_of
from schemas.configuration.settings import Config
from schemas.frames import Faults, Frame, Notes, Testers, empty, schema_of
from transforms.calculation import Calculation
from transforms.converting import convert
from transforms.determinations import ASSEMBLED, DELIVERY, PROPERTIES, determination_of, own_properties
from transforms.inputs import given, with_shared_defaults, with_unreadable
from transforms.judging.identity import hash_of, number_replicates
from transforms.routing import Fit, determined, fits, route

_MOST_TITLES_NAMED = 8
# These alone do not show a table to be meant for one of our methods.
_ANY_INSTRUMENTS = ("temperature_c", "temperature_f", "sample_temperature_c")


class Intake:
    def __init__(self, work: Work, config: Config, accounts: Accounts, tables: Sequence[ParsedRows]) -> None:
        self.config, self.accounts, self._work = config, accounts, work
        self.row_count = 0
        # By calculation, and by property of which they may give determinations.
        self.taken: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self.determining: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._faults, self._notes, self._testers = [empty(Faults)], [empty(Notes)], [empty(Testers)]
        for table in tables:
            self._take_in(table)
        self.cell_notes: Frame[Notes] = pl.concat(self._notes)
        self.testers: Frame[Testers] = pl.concat(self._testers).unique("tester_id", maintain_order=True)

    def numbered(
        self, parts: Sequence[pl.DataFrame], calculation: Calculation
    ) -> tuple[pl.DataFrame, Frame[Faults]]:
        """The parts as one frame with replicate numbers, and the faults of the batch's cells."""
        rows = _with_testers(pl.concat(parts, how="diagonal", rechunk=True), self.testers)
        if len(parts) == 1 or not rows["sheet_no"].max():
            rows, given_twice = number_replicates(rows, calculation)
        else:
            # Sheets with unlike columns are parsed apart, in an order that depends on the whole batch.
            rows, given_twice = number_replicates(rows.sort("sheet_no", maintain_order=True), calculation)
            rows = rows.sort("row")
        return rows, pl.concat([*self._faults, given_twice])

    def _take_in(self, table: ParsedRows) -> None:
        first_row, defaults = self.row_count, self.config.defaults
        self.row_count += table.values.height
        rows = with_unreadable(table.values.with_row_index("row"), table.faults)
        converted = convert(rows, table.faults, table.notes, defaults)
        columns = converted.rows.columns
        rows, faults, notes = (
            frame.with_columns(pl.col("row") + first_row)
            for frame in (self._with_shared_columns(converted.rows), converted.faults, converted.notes)
        )
        selected = self._selected(rows)
        self.accounts.add_table(table, rows, faults, selected)

        suitability = fits(columns, defaults, table.hints)
        complete = [fit for fit in suitability if not fit.missing]
        properties = determined(columns, suitability, defaults)
        if not complete and not properties:
            places = rows.select("file_id", "sheet").unique(maintain_order=True).rows()
            reason = _why_refused(table, columns, suitability)
            self.accounts.add_refusals(Refusal(file_id, sheet, reason) for file_id, sheet in places)
            return
        for note in _shortfalls(table, columns, suitability, properties):
            self.accounts.add_note(rows["file_id"], note)

        rows = rows.with_columns(tester_id=hash_of("lab", "operator"))
        self._testers.append(rows.select(schema_of(Testers).keys())[rows["tester_id"].arg_unique()])
        self._faults.append(faults.drop("cell"))
        self._notes.append(notes)
        is_passed_over = selected
        for taker in route(rows, complete, defaults) if complete else ():
            wanted, is_passed_over = taker & selected, is_passed_over & ~taker
            if wanted.any():
                self.taken[taker.name].append(rows if wanted.all() else rows.filter(wanted))
        within_dates = rows if selected.all() else rows.filter(selected)
        for name in properties:
            self.determining[name].append(within_dates)
        if is_passed_over.any():
            self._reject(rows.filter(is_passed_over), table, suitability, properties)

    def _reject(
        self, rows: pl.DataFrame, table: ParsedRows, suitability: Sequence[Fit], properties: Sequence[str]
    ) -> None:
        """Of the rows that no calculation takes, those that are not meant to be completed by other files."""
        complete = [fit.calculation for fit in suitability if not fit.missing]
        own = [name for each in complete for name in each.own if name in rows.columns]
        # Where a table serves a method whole, a row with just a density has left its cells blank.
        elsewhere = [name for each in ASSEMBLED for name in own_properties(each) if name in properties]
        rows = rows.filter(~given(elsewhere if complete else properties, rows.columns))
        why = pl.lit(
            f"no method takes this row: it has no value for {', '.join(dict.fromkeys(own or properties))}"
        )
        lacking = next((fit for fit in suitability if fit.missing and fit.has_own), None)
        if complete and lacking:
            # Its own inputs are there, so it is meant for a method that the table cannot serve.
            words = pl.lit(f"no method takes this row: {lacking.shortfall(table.hints)}")
            why = pl.when(given(own, rows.columns)).then(words).otherwise(why)
        blank = rows.select("row", column=pl.lit(None, pl.String), reason=why)
        faults = self._faults[-1].join(blank, on="row", how="semi")
        self.accounts.add_faults(faults)
        blank = blank.join(faults.filter(pl.col("column").is_null()), on="row", how="anti")
        if complete:
            self.accounts.add_faults(blank, awaits_input=True)
        for name in () if complete else properties:
            self.accounts.add_faults(blank, determination_of(name, frozenset()), awaits_input=True)

    def _with_shared_columns(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Add what every result has."""
        in_file, others, defaults = pl.col("file_id").is_in, self._work.earlier_defaults, self.config.defaults
        is_first_reading = ~in_file([file_id for file_ids in others.values() for file_id in file_ids])
        rows = with_shared_defaults(rows, defaults, is_first_reading)
        for earlier, file_ids in others.items():
            todays = {name: value for name, value in defaults.items() if name not in SHARED_TEXTS}
            rows = with_shared_defaults(rows, todays | json.loads(earlier), in_file(file_ids))
        shared = ("sample_id", "lab", "operator", "tested_at")
        return rows.with_columns(
            pl.lit(None, dtype_of(name)).alias(name) for name in shared if name not in rows.columns
        )

    def _selected(self, rows: pl.DataFrame) -> pl.Series:
        """False for the rows outside their file's range of dates. A faulty date is reported in any range."""
        files_by_ranges = defaultdict(list)
        for file_id, ranges in self._work.date_ranges.items():
            files_by_ranges[ranges].append(file_id)
        day = pl.col("tested_at")
        is_faulty = day.is_null() & given(["tested_at"], rows.columns)
        left_out = [
            pl.col("file_id").is_in(file_ids) & ~is_within(day.dt.date(), ranges) & ~is_faulty
            for ranges, file_ids in files_by_ranges.items()
        ]
        # Meters have no test date, and every range needs them.
        is_sample = given(["sample_id"], rows.columns)
        is_left_out = pl.any_horizontal(pl.repeat(False, pl.len()), *left_out) & is_sample
        return rows.select(~is_left_out).to_series()


def _why_refused(table: ParsedRows, columns: Sequence[str], suitability: Sequence[Fit]) -> str:
    nearest = suitability[0]
    if "sample_id" not in columns and any(name in columns and name != DELIVERY for name in PROPERTIES):
        advice = table.hints.get("sample_id", "name the column of ids in a [[source]] profile")
        cause = f"it lacks sample_id ({advice})"
    elif {*nearest.calculation.own} & {*columns, *table.hints} - {*_ANY_INSTRUMENTS}:
        cause = f"the nearest, {nearest.shortfall(table.hints)}"
    else:
        cause = "; ".join(["it has no input of any", *dict.fromkeys(table.hints.values())])
    return f"it fits no method: {cause}{_unknown_titles(table)}"


def _shortfalls(
    table: ParsedRows, columns: Sequence[str], suitability: Sequence[Fit], properties: Sequence[str]
) -> list[str]:
    """What the table lacks for the methods that it is meant for, so that a misspelt title shows."""
    if table.is_part:
        return []
    served = {name for fit in suitability if not fit.missing for name in fit.calculation.inputs}
    unserved = {*columns, *table.hints} - served
    lacking = [
        fit.shortfall(table.hints, alternatives=bool(served))
        for fit in suitability
        if (fit.is_near_miss and served and unserved & {*fit.calculation.own})
        or (fit.missing and not served and {*properties} & {*fit.calculation.own})
    ]
    if not served and not lacking:
        labels = " and ".join(COLUMNS[name].label for name in properties)
        lacking = ["; ".join([f"it gives {labels} alone", *dict.fromkeys(table.hints.values())])]
    return [*lacking[:-1], *(last + _unknown_titles(table) for last in lacking[-1:])]


def _unknown_titles(table: ParsedRows) -> str:
    titles = ", ".join(map(repr, table.unknown[:_MOST_TITLES_NAMED]))
    more = " and more" * (len(table.unknown) > _MOST_TITLES_NAMED)
    return f". Columns that are not known: {titles}{more}" if titles else ""


def _with_testers(rows: pl.DataFrame, testers: Frame[Testers]) -> pl.DataFrame:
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


def without_stored(rows: pl.DataFrame, stored: pl.DataFrame | None) -> tuple[pl.DataFrame, pl.Series]:
    """The rows that an earlier reading has not stored, and the `row` of those that it has."""
    if stored is None:
        return rows, rows["row"].clear()
    numbered = rows.with_columns(given_replicate=pl.when("replicate_given").then("replicate"))
    known = numbered.join(stored, on=stored.columns, how="semi", nulls_equal=True)["row"]
    return rows.filter(~pl.col("row").is_in(known.implode())), known
