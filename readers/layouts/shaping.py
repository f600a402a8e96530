"""The steps from tables that are alike to their typed rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from readers.advice import advised, naming, proposed
from readers.cells.typed_rows import typed_rows
from readers.formats.sheets import without_hidden
from readers.formats.workbooks import struck
from readers.layouts import registers, sample_names
from readers.layouts.conditions import with_conditions
from readers.layouts.ledger import Ledger
from readers.layouts.long.pivoting import long_rows
from readers.layouts.long.properties import UnlikeTablesError, is_long
from readers.layouts.replicates import Replicates, find_replicates, unfolded, with_places
from readers.layouts.sifting.non_samples import type_columns, without_non_samples
from readers.layouts.sifting.not_replicates import with_unlike_rows_rejected
from readers.layouts.sifting.row_filters import filtered
from readers.layouts.sifting.stray_data import unsound_tables, with_rows_above_the_header
from readers.layouts.sifting.summaries import Landmarks
from readers.layouts.sifting.tidying import tidy
from readers.layouts.stacking import Stack, stack
from readers.layouts.temperature_clues import with_named_temperatures
from readers.layouts.values import may_be_test_dates
from readers.limits import UnreadableError
from readers.parsed import ParsedRows
from readers.shapes import Grid, Heading, Table, is_filled
from readers.titles.column_plan import ColumnPlan, check_named_columns, plan_columns
from readers.titles.vocabulary import ProfileVocabulary
from schemas.configuration.profiles import Limits
from schemas.messages import coded

_DATES_SEEN = 5


@dataclass(frozen=True)
class Layout:
    """What the titles alone tell."""

    plan: ColumnPlan
    replicates: Replicates
    landmarks: Landmarks


@dataclass
class Shaped:
    """The messages are keyed by a table's index. `ParsedBatch` explains them."""

    rows: list[ParsedRows]
    refusals: dict[int, str]
    plan: ColumnPlan
    ledger: Ledger
    doubts: dict[int, str]
    without_ids: dict[int, str]


def layout_of(table: Table, vocabulary: ProfileVocabulary) -> Layout:
    """Raises UnreadableError if no table with these titles can be read."""
    replicates = find_replicates(table.headings, vocabulary)
    plan = plan_columns(replicates.headings, vocabulary)
    long = is_long(plan, vocabulary.profile.layout)
    check_named_columns((*plan.headings, *(Heading(key, 0) for key in table.facts)), vocabulary, long)
    if not plan.inputs and not plan.further and not long:
        doubts = "; ".join(why for _, why in plan.passed.values())
        raise UnreadableError(coded("no_input", reason=doubts or coded("name_the_inputs")))
    values = [index for index, role in plan.roles.items() if role == "value"] if long else plan.measured()
    # Further properties have no say in which lines of a table of inputs are samples.
    values += sorted(replicates.leading.difference(values, replicates.further if values else ()))
    values = values or list(plan.numbers())
    name = plan.index_of("meter_id" if plan.index_of("sample_id") is None else "sample_id")
    property_name = plan.role_index("property") if long else None
    landmarks = Landmarks(name, plan.index_of("tested_at"), plan.index_of("replicate"), values, property_name)
    return Layout(plan, replicates, landmarks)


def shape(
    tables: Sequence[Table],
    file_ids: list[int],
    layout: Layout,
    vocabulary: ProfileVocabulary,
    limits: Limits,
) -> Shaped:
    profile, ledger = vocabulary.profile, Ledger(tables)
    whole = stack(tables, limits)
    rows = tidy(whole, layout.landmarks, vocabulary, ledger)
    refusals = unsound_tables(whole, rows, layout.landmarks, vocabulary, ledger)
    del whole
    rows = with_rows_above_the_header(rows, layout.landmarks, profile, refusals)
    plan = layout.plan
    rows = with_named_temperatures(rows, plan, vocabulary)
    if len(rows.headings) > len(plan.headings):
        plan = plan_columns((*plan.headings, *rows.headings[len(plan.headings) :]), vocabulary)
    rows = _without_struck(
        sample_names.filled_down(rows, plan, profile, ledger), plan, layout.landmarks, ledger
    )
    rows = replace(rows, cells=without_hidden(rows.cells, tables))
    rows = filtered(rows, plan, profile, ledger)
    if not layout.landmarks.is_long:
        rows = with_unlike_rows_rejected(rows, plan, vocabulary)
    behind: dict[int, Sequence[Heading]] = {}
    if layout.replicates.groups:
        rows, behind = unfolded(rows, layout.replicates)
        plan = plan_columns(rows.headings, vocabulary)
    if rows.cells.is_empty():
        typed = []
    elif layout.landmarks.is_long:
        typed = long_rows(rows, plan, file_ids, vocabulary, ledger)
    else:
        plan, figures = replace(plan, further={**plan.further}, passed={**plan.passed}, derived={}), None
        rows = with_conditions(rows, plan, vocabulary)
        if profile.layout == "register" or (
            registers.may_be_register(plan) and not (figures := registers.column_of_figures(rows, plan))
        ):
            plan = registers.as_register(plan)
        if figures and len(tables) > 1:
            raise UnlikeTablesError([[index] for index in range(len(tables))])
        typed = _wide_rows(rows, plan, behind, file_ids, vocabulary, ledger)
        if figures:
            why = advised(f"column {figures!r} may hold results", proposed("register", 'layout = "register"'))
            typed = [replace(each, hints={**each.hints, "register": why}) for each in typed]
    given = {name for each in typed for name in each.values.columns}
    note = (
        _unused_dates(rows, plan, vocabulary)
        if "sample_id" in given and "tested_at" not in given and not plan.is_register
        else None
    )
    doubts = dict.fromkeys(range(len(tables)), note) if note else {}
    lacks_ids = typed and layout.landmarks.values and not given & {"sample_id", "meter_id"}
    without_ids = sample_names.proposals_of_ids(rows, plan) if lacks_ids else {}
    return Shaped(list(map(_with_id_hint, typed)), refusals, plan, ledger, doubts, without_ids)


def _unused_dates(rows: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary) -> str | None:
    for index, heading in enumerate(plan.headings):
        if index not in plan.inputs and heading.place > 0 and not vocabulary.is_ignored(heading):
            cells = [cell for cell in rows.column(index).head(_DATES_SEEN) if cell and cell.strip()]
            if may_be_test_dates(heading.text, cells):
                cause = f"Undated, though column {str(heading)!r} holds dates and is not under ignore"
                return advised(cause, proposed("dates", naming("tested_at", heading, plan.headings)))
    return None


def _without_struck(rows: Stack, plan: ColumnPlan, landmarks: Landmarks, ledger: Ledger) -> Stack:
    has_fonts = any(table.typed or isinstance(table.body, Grid) for table in rows.tables)
    if not has_fonts or not struck.has_struck_cells(rows.cells):
        return rows
    cells = ledger.without(rows.cells, struck.why_left_out(landmarks.name, landmarks.values))
    return replace(rows, cells=struck.with_struck_blank(cells, plan, landmarks.values))


def _wide_rows(
    rows: Stack,
    plan: ColumnPlan,
    behind: dict[int, Sequence[Heading]],
    file_ids: list[int],
    vocabulary: ProfileVocabulary,
    ledger: Ledger,
) -> list[ParsedRows]:
    name, profile = plan.index_of("sample_id"), vocabulary.profile
    cells = {plan.inputs[index].quantity: pl.col(str(index)) for index in plan.measured()}
    cells = cells or {each.quantity: pl.col(str(index)) for index, each in plan.further.items()}
    given = {quantity: is_filled(cell) & cell.ne_missing("-") for quantity, cell in cells.items()}
    rows = rows if plan.is_register else without_non_samples(rows, name, given, profile, ledger)
    if rows.cells.is_empty():
        return []
    ledger.use(rows.cells)
    rows = with_places(sample_names.with_extracted_ids(rows, name, profile.sample_id_pattern), behind)
    plan.run_types = set(type_columns(rows.headings)) if name is not None else set()
    return [typed_rows(rows, plan, profile, file_ids, sample_names.ids_left_out(rows, name))]


def _with_id_hint(rows: ParsedRows) -> ParsedRows:
    if "sample_id" in rows.values.columns:
        return rows
    return replace(rows, hints={**rows.hints, "sample_id": sample_names.NO_IDS})
