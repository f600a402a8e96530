"""The tables of a batch as facts: rows to store, and an account of each file."""

import datetime
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from flows.stages.plan.batches import Work
from flows.stages.plan.date_ranges import is_within
from flows.stages.prepare.cells import faulty_cells, with_further_values, with_lists
from readers.advice import advised, coded_form
from readers.parsed import ParsedBatch, ParsedRows, Refusal
from schemas.columns import DESCRIPTION, SHARED_TEXTS, dtype_of
from schemas.configuration.settings import Config
from schemas.configuration.specifications import Samples
from schemas.facts import FURTHER_CELL, NO_SAMPLE, Layout, further_cell
from schemas.frames import FileAccounts, Frame
from schemas.messages import coded, in_english
from transforms.basis import Basis
from transforms.catalogue import DELIVERY, Catalogue
from transforms.converting import convert
from transforms.counting.lines import with_columns_of
from transforms.counting.registers import registered_at
from transforms.counting.replicates import numbered
from transforms.counting.routing import Fit, fits, observed
from transforms.inputs import given, with_shared_defaults, with_unreadable
from transforms.registry import wanted_for
from transforms.sorted_groups import hash_of
from warehouse.frames import storable
from warehouse.layout.tables import row_dtypes
from warehouse.tables.loading.appending import Piece

_MOST_TITLES_NAMED = 8
# These alone do not show a table to be meant for one of our methods.
_ANY_INSTRUMENTS = ("temperature_c", "temperature_f", "sample_temperature_c")
# Whether a table has these makes no difference to what is done with its rows.
_OF_ANY_TABLE = ("lab", "operator", "replicate", *DESCRIPTION)


class Intake:
    def __init__(self, batch: ParsedBatch, work: Work, config: Config, catalogue: Catalogue) -> None:
        self._work, self._config, self._catalogue = work, config, catalogue
        self._reasons: dict[int, list[str]] = defaultdict(list)
        self._notes: dict[int, dict[str, None]] = defaultdict(dict)
        self._counts = [
            pl.DataFrame(schema={"file_id": pl.Int32, "is_selected": pl.Boolean, "is_of_use": pl.Boolean})
        ]
        self._tables: list[pl.DataFrame] = []
        self._layouts: list[Layout] = []
        self._id_hints = {(each.file_id, each.sheet): each.reason for each in batch.without_ids}
        self._refuse(batch.refusals)
        for file_id, notes in batch.notes.items():
            self._notes[file_id][". ".join(notes)] = None
        for table in batch.rows:
            self._take_in(table)

    def piece(self) -> Piece:
        if not self._tables:
            return Piece(pl.DataFrame(), [], pl.DataFrame())
        rows = pl.concat(self._tables, how="diagonal")
        if len(self._tables) > 1 and rows["sheet_no"].max():
            # Sheets with unlike columns are parsed apart, in an order that depends on the whole batch.
            rows = rows.sort("sheet_no", maintain_order=True)
        testers, rows = _with_testers(rows)
        widths = pl.Series([max(len(each.observed), 1) for each in self._layouts], dtype=pl.Int64)
        width = pl.lit(widths).gather("layout_id")
        rows = rows.with_columns(pl.col("sample_id").fill_null(NO_SAMPLE), row_id=width.cum_sum() - width)
        return Piece(storable(rows, row_dtypes(self._catalogue)), self._layouts, testers)

    def accounts(self) -> Frame[FileAccounts]:
        is_selected = pl.col("is_selected")
        counts = (
            pl.concat(self._counts)
            .group_by("file_id")
            .agg(
                rows_read=pl.len(),
                rows_stored=(is_selected & pl.col("is_of_use")).sum(),
                rows_left_out=(~is_selected).sum(),
            )
        )
        file_ids = list(self._reasons.keys() | self._notes.keys())
        reasons = ["; ".join(dict.fromkeys(self._reasons[file_id])) for file_id in file_ids]
        words = pl.DataFrame(
            {
                "file_id": file_ids,
                "reason": [in_english(reason) or None for reason in reasons],
                "notes": [". ".join(self._notes[file_id]) or None for file_id in file_ids],
                "reason_coded": [reason or None for reason in reasons],
            },
            schema={"file_id": pl.Int32, "reason": pl.String, "notes": pl.String, "reason_coded": pl.String},
        )
        return counts.join(words, on="file_id", how="full", coalesce=True)

    def _refuse(self, refusals: Iterable[Refusal]) -> None:
        for refusal in refusals:
            reason = coded_form(refusal.reason)
            if refusal.sheet:
                reason = coded("in_sheet", title=f"'{refusal.sheet}'", reason=reason)
            self._reasons[refusal.file_id].append(reason)

    def _take_in(self, table: ParsedRows) -> None:
        catalogue, defaults = self._catalogue, self._config.defaults
        further = [
            name.removeprefix(FURTHER_CELL) for name in table.values.columns if name.startswith(FURTHER_CELL)
        ]
        rows, faults = with_further_values(
            table.values.with_row_index("row"), table.faults, further, catalogue
        )
        converted = convert(with_unreadable(rows, faults), faults, table.notes, defaults)
        columns = [
            name for name in catalogue.columns if name in converted.rows.columns and name not in _OF_ANY_TABLE
        ]
        suitability = fits(columns, catalogue, defaults, table.hints)
        inputs = observed(columns, suitability, catalogue, defaults)
        further = [name for name in further if name not in inputs and "sample_id" in columns]
        layout = Layout(
            tuple(columns),
            (*inputs, *further),
            dict(table.hints),
            further=tuple(further),
            is_beside_inputs=table.is_part and not inputs,
            is_register=table.is_register,
        )
        rows = self._with_shared_columns(converted.rows, table)
        is_selected, is_of_use = (
            self._selected(rows),
            bool(layout.observed) or table.is_register or any(not fit.missing for fit in suitability),
        )
        is_kept = pl.lit(True) if is_of_use else self._withholds(faults, columns)
        self._counts.append(rows.select("file_id", is_selected=is_selected, is_of_use=is_kept))
        if not is_of_use:
            places = rows.select("file_id", "sheet").unique(maintain_order=True).rows()
            for place in places:
                hints = {**table.hints, **({"sample_id": own} if (own := self._id_hints.get(place)) else {})}
                reason = _why_refused(replace(table, hints=hints), columns, suitability, catalogue)
                self._refuse([Refusal(place[0], place[1], reason)])
            is_selected &= rows.select(is_kept).to_series()
            if not is_selected.any():
                return
        running = [fit for fit in suitability if Samples() in wanted_for(self._config, fit.calculation)]
        for note in _shortfalls(table, layout, running, catalogue) if is_of_use else ():
            for file_id in rows["file_id"].unique():
                self._notes[file_id][note] = None

        rows = _in_turn(rows)
        rows = with_lists(
            rows, faulty_cells(table, rows, converted.faults, layout, catalogue, defaults), "faults"
        )
        rows = with_lists(rows, converted.notes, "notes").with_columns(
            layout_id=pl.lit(len(self._layouts), pl.Int32)
        )
        self._layouts.append(layout)
        self._tables.append(rows if is_selected.all() else rows.filter(is_selected))

    def _withholds(self, faults: pl.DataFrame, columns: Sequence[str]) -> pl.Expr:
        """The rows of a refused table that may be tests of a limited property, and so are stored."""
        limited = Basis(self._catalogue, self._config, datetime.datetime.min).may_be_in_use
        rows = faults.filter(pl.col("column").is_in(list(map(further_cell, limited))))["row"]
        return pl.col("row").is_in(rows.implode()) & ("sample_id" in columns)

    def _with_shared_columns(self, rows: pl.DataFrame, table: ParsedRows) -> pl.DataFrame:
        """Add what every result has. A register takes no defaults: one that names no lab serves them all."""
        shared = {name: dtype_of(name) for name in ("sample_id", "lab", "operator", "tested_at")}
        if table.is_register:
            return with_columns_of(rows.with_columns(tested_at=registered_at(rows.columns)), shared)
        in_file, others, defaults = (
            pl.col("file_id").is_in,
            self._work.earlier_defaults,
            self._config.defaults,
        )
        is_first_reading = ~in_file([file_id for file_ids in others.values() for file_id in file_ids])
        rows = with_shared_defaults(rows, defaults, is_first_reading)
        for earlier, file_ids in others.items():
            todays = {name: value for name, value in defaults.items() if name not in SHARED_TEXTS}
            rows = with_shared_defaults(rows, todays | json.loads(earlier), in_file(file_ids))
        return with_columns_of(rows, shared)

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


def _why_refused(
    table: ParsedRows, columns: Sequence[str], suitability: Sequence[Fit], catalogue: Catalogue
) -> str:
    nearest = suitability[0]
    # Many an analyser numbers its `Reading`, but only coffee has a species.
    is_meant = nearest.has_most(table.hints) or "species" in columns
    has_further = any(name.startswith(FURTHER_CELL) for name in table.values.columns)
    if "sample_id" not in columns and (
        has_further or any(name in columns and name != DELIVERY for name in catalogue.determined)
    ):
        cause = coded("lacks_ids", reason=coded_form(table.hints.get("sample_id", coded("name_the_ids"))))
    elif is_meant and {*nearest.calculation.own} & {*columns, *table.hints} - {*_ANY_INSTRUMENTS}:
        method, title = nearest.calculation.method, nearest.calculation.title
        lacks = nearest.shortfall(table.hints).removeprefix(f"{method} {title} lacks ")
        cause = coded("nearest_lacks", name=method, term=title, text=lacks)
    else:
        cause = coded("no_known_property")
        if table.hints:
            cause = advised(cause, "; ".join(dict.fromkeys(map(coded_form, table.hints.values()))))
    reason = coded("fits_no_method", reason=cause)
    return coded("then_advice", message=reason, advice=_not_known(table)) if table.unknown else reason


def _shortfalls(
    table: ParsedRows, layout: Layout, suitability: Sequence[Fit], catalogue: Catalogue
) -> list[str]:
    """What the table lacks for the methods that it is meant for, so that a misspelt title shows."""
    if table.is_part or table.is_register:
        return []
    served = {name for fit in suitability if not fit.missing for name in fit.calculation.inputs}
    unserved = {*layout.columns, *table.hints} - served
    properties = [name for name in layout.inputs if name in catalogue.determined]
    lacking = [
        fit.shortfall(table.hints, alternatives=bool(served))
        for fit in suitability
        if (fit.is_near_miss and served and unserved & {*fit.calculation.own})
        or (fit.missing and not served and {*properties} & {*fit.calculation.own})
    ]
    is_understood = not served and not table.unknown and not table.hints
    if is_understood or (layout.further and (lacking or not served)):
        # A bench sheet or an instrument's file is meant for no one method. "Waiting" tells what samples need.
        note = "; ".join(dict.fromkeys(table.hints.values())) + _unknown_titles(table)
        return [note.removeprefix(". ")] if note else []
    if not served and not lacking and len(suitability) < len(catalogue.of_rows):
        return [_unknown_titles(table).removeprefix(". ")] if table.unknown else []
    if not served and not lacking:
        labels = " and ".join(catalogue.columns[name].label for name in properties)
        lacking = ["; ".join([f"it gives {labels} alone", *dict.fromkeys(table.hints.values())])]
    return [*lacking[:-1], *(last + _unknown_titles(table) for last in lacking[-1:])]


def _unknown_titles(table: ParsedRows) -> str:
    return f". {in_english(_not_known(table))}" if table.unknown else ""


def _not_known(table: ParsedRows) -> str:
    code = "more_unknown_titles" if len(table.unknown) > _MOST_TITLES_NAMED else "unknown_titles"
    return coded(code, text=", ".join(map(repr, table.unknown[:_MOST_TITLES_NAMED])))


def _in_turn(rows: pl.DataFrame) -> pl.DataFrame:
    """Number the rows that give no replicate. `tester_id` and `key` are hashes of who tested, and what."""
    rows = with_columns_of(rows, {"replicate": pl.Int32()}).with_columns(
        tester_id=hash_of("lab", "operator"), replicate_given=pl.col("replicate").is_not_null()
    )
    names = rows.select("tester_id", "lab", "operator")[rows["tester_id"].arg_unique()]
    folded = names.select(pl.struct(pl.col("lab", "operator").str.to_lowercase()).hash()).to_series()
    tester = (
        pl.col("tester_id").replace_strict(names["tester_id"], folded)
        if folded.is_duplicated().any()
        else "tester_id"
    )
    same = ("file_id", "sample_id", "tester", "tested_at")
    rows = numbered(rows.with_columns(tester=tester), same)
    return rows.with_columns(key=hash_of(*same, "replicate")) if rows["replicate_given"].any() else rows


def _with_testers(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each pair of lab and operator as typed, and the rows with `tester_id` as a place among those."""
    testers = rows.select("tester_id", "lab", "operator")[rows["tester_id"].arg_unique()]
    # Searching the few sorted hashes is quicker than hashing every row's again.
    order = testers["tester_id"].arg_sort()
    places = order.gather(testers["tester_id"].gather(order).search_sorted(rows["tester_id"]))
    return testers.drop("tester_id"), rows.with_columns(tester_id=places)
