"""Turn the long layout, with one row for each sample and property, into typed rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from readers.cells.methods import method_cells
from readers.cells.typed_rows import typed_rows
from readers.layouts.ledger import Ledger
from readers.layouts.long.labels import line_of, with_labels_as_columns
from readers.layouts.long.properties import NO_PROPERTY, condition_index, with_quantities
from readers.layouts.long.records import with_records
from readers.layouts.sample_names import ids_left_out, with_extracted_ids
from readers.layouts.sifting.non_samples import without_non_samples
from readers.layouts.stacking import Stack
from readers.parsed import ParsedRows
from readers.shapes import Heading
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import COLUMNS, below_limit
from schemas.facts import FURTHER_CELL
from schemas.units import is_measured, quantity_of

_MOST_UNKNOWN = 20


def long_rows(
    stack: Stack, plan: ColumnPlan, file_ids: Sequence[int], vocabulary: ProfileVocabulary, ledger: Ledger
) -> list[ParsedRows]:
    profile = vocabulary.profile
    stack, plan = with_labels_as_columns(stack, plan, vocabulary, ledger)
    rows, meanings, hints = with_quantities(stack, plan, vocabulary)
    others = rows.filter(pl.col("is_unknown"))["property"].drop_nulls().unique(maintain_order=True)
    name = plan.index_of("sample_id")
    given = {
        each: (pl.col("quantity") == each).any().over("table", str(name))
        for each in meanings
        if not meanings[each].further
    }
    stack = without_non_samples(replace(stack, cells=rows), name, given, profile, ledger)
    if stack.cells.is_empty():
        return []
    stack = with_extracted_ids(stack, name, profile.sample_id_pattern)
    rows = with_records(stack.cells, plan, profile.separate_properties, ledger)
    if rows.is_empty():
        return []
    ledger.use(rows)
    wide, wide_plan, faults = _pivot(replace(stack, cells=rows), plan, meanings)
    if (nameless := ids_left_out(wide, wide_plan.index_of("sample_id"))) is not None:
        faults = pl.concat([faults, nameless])
    typed = typed_rows(wide, wide_plan, profile, file_ids, faults)
    typed = replace(typed, hints=hints, unknown=tuple(others.head(_MOST_UNKNOWN)))
    if NO_PROPERTY in hints:
        return [replace(typed, values=typed.values.drop(meanings))]
    return _by_part(typed, wide.cells["part"], dict(profile.constants))


def _pivot(
    stack: Stack, plan: ColumnPlan, meanings: Mapping[str, Meaning]
) -> tuple[Stack, ColumnPlan, pl.DataFrame]:
    """A row for each record, its plan, and the `row`, heading `index` and `reason` of each clash."""
    rows = stack.cells
    # Except for a volume, the temperature is a condition of the test and not an input.
    replaced = {*meanings, *([] if "volume" in meanings else ["temperature"])}
    carried = [index for index, meaning in plan.inputs.items() if meaning.quantity not in replaced]
    if "volume" not in meanings:
        carried = [index for index in carried if index != condition_index(plan)]
    lines = {new: line_of(old) for new, old in enumerate(carried) if line_of(old) in rows.columns}
    records = rows.group_by("record").agg(
        pl.col("table", "source_row", "problem", "part", *lines.values()).first(),
        *(_carried(old, plan.inputs[old]).alias(str(new)) for new, old in enumerate(carried)),
    )
    cells = records.sort("table", "source_row", "record")
    wide = ColumnPlan([], {new: plan.inputs[old] for new, old in enumerate(carried)})
    headings, clashes = [plan.headings[index] for index in carried], []
    untitled = pl.lit(None, pl.String)
    places = {index: cells.select(source_row=line, column_name=untitled) for index, line in lines.items()}
    for quantity, meaning in meanings.items():
        own = rows.filter(pl.col("quantity") == quantity).unique("record", keep="first")
        own = cells.select("record").join(own, on="record", how="left", maintain_order="left")
        index = len(headings)
        headings.append(Heading(meaning.column.label, index + 1))
        if meaning.further:
            wide.further[index], wide.derived[index] = meaning, index
        else:
            wide.inputs[index] = meaning
        named = own.select(pl.coalesce("method", "titled_method")).to_series()
        cells = cells.with_columns(own["text"].alias(str(index)), named.alias(method_cells(index)))
        places[index] = own.select("source_row", column_name="property")
        clashes.append(
            own.with_row_index("row").select("row", index=pl.lit(index), reason="clash").drop_nulls()
        )
    wide.headings = headings
    return Stack(stack.tables, tuple(headings), cells, places), wide, pl.concat(clashes)


def _carried(index: int, meaning: Meaning) -> pl.Expr:
    cells = pl.col(str(index)).drop_nulls()
    if meaning.quantity == "instrument":
        return cells.unique(maintain_order=True).str.join(", ").replace("", None)
    return cells.first()


def _by_part(typed: ParsedRows, parts: pl.Series, constants: Collection[str]) -> list[ParsedRows]:
    """Rows that stand for one property go on without the columns of the others, which are not blank there.

    They are typed together first, so that all of a file's dates and numbers speak for its conventions.
    """
    if parts.null_count() == len(parts):
        return [typed]
    inputs = (name for name in typed.values.columns if name in COLUMNS and name not in constants)
    measured = [name for name in inputs if is_measured(quantity_of(name)) and name != "replicate"]
    further = [name for name in typed.values.columns if name.startswith(FURTHER_CELL)]
    found = []
    for part in parts.unique(maintain_order=True):
        rows = typed.only(parts.eq_missing(part).arg_true())
        if part == FURTHER_CELL:
            # A profile's constants fill the blanks of inputs, and these rows have none.
            numbers = [
                name for name in rows.values.columns if name in COLUMNS and COLUMNS[name].kind == "number"
            ]
            values = rows.values.drop(*numbers, *map(below_limit, numbers), strict=False)
            found.append(replace(rows, values=values, is_part=values.height < len(parts)))
            continue
        blank = [name for name in measured if rows.values[name].null_count() == rows.values.height]
        kept = {*rows.faults["column"], *([part] if blank == measured else [])}
        others = [name for name in blank if part and name not in kept]
        # A row that cannot be read may have held any of the table's properties.
        unneeded = further if measured and not rows.faults["column"].has_nulls() else []
        values = rows.values.drop(*others, *map(below_limit, others), *unneeded, strict=False)
        found.append(replace(rows, values=values, is_part=part is not None and len(others) > 0))
    return found
