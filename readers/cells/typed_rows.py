"""From a stack of text cells to typed rows."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from readers.cells.companions import with_companions
from readers.cells.dates import add_dates
from readers.cells.labels import add_label
from readers.cells.locating import Locator
from readers.cells.number_columns import read_numbers
from readers.cells.text import Parsed, rows_where
from readers.cells.unit_conversion import add_measurement
from readers.layouts.stacking import Stack
from readers.parsed import ParsedRows
from readers.titles.column_plan import ColumnPlan
from schemas.columns import COLUMNS, below_limit, dtype_of
from schemas.configuration.profiles import Profile
from schemas.units import TWO_SCALES, column_of, is_measured, quantity_of

_DENSITY = "density_15c_kg_m3"


def typed_rows(
    stack: Stack,
    plan: ColumnPlan,
    profile: Profile,
    file_ids: Sequence[int],
    clashes: pl.DataFrame | None = None,
) -> ParsedRows:
    """`file_ids` has the file of each of the stack's tables. `clashes` are faults that a pivot found."""
    cells, plan.companions = with_companions(stack, plan)
    parsed, tables = Parsed(), cells["table"]
    # Without its tables, the locator does not keep the files' bytes alive.
    locate = Locator(replace(stack, tables=(), cells=cells), _indexes(plan), stack.tables[0].transposed)
    if cells["problem"].null_count() < cells.height:
        parsed.add_faults(None, rows_where(cells["problem"].is_not_null(), reason=cells["problem"]))
        # Shifted cells must neither be read nor count in a decision about their column.
        cells = cells.with_columns(pl.when(pl.col("problem").is_null()).then(pl.col(*map(str, plan.inputs))))
    for (index,), clash in ({} if clashes is None else clashes.partition_by("index", as_dict=True)).items():
        parsed.add_faults(column_of(plan.inputs[index].quantity), clash)
        cells = cells.with_columns(cells[str(index)].clone().scatter(clash["row"], None))
    files = pl.Series(file_ids, dtype=pl.Int32).gather(tables)
    _add_inputs(parsed, replace(stack, cells=cells), plan, profile, files)
    _note_density_temperature(parsed, plan)
    _add_constants(parsed, profile, cells.height)
    values = pl.DataFrame({"file_id": files, "source_row": cells["source_row"], **parsed.values})
    values = values.with_columns(
        sheet=_of_table([table.sheet for table in stack.tables], pl.String(), tables),
        sheet_no=_of_table([table.sheet_no for table in stack.tables], pl.UInt32(), tables),
    )
    if (others := _other_columns(stack, plan)) is not None:
        values = values.with_columns(other_columns=others)
    faults = pl.concat(parsed.faults).sort("row", maintain_order=True)
    return ParsedRows(values, faults, pl.concat(parsed.notes), locate, plan.hints())


def _of_table(values: Sequence[str | int | None], dtype: pl.DataType, tables: pl.Series) -> pl.Expr:
    """Each row's table's value. A constant takes no memory."""
    return pl.lit(
        values[0] if len(set(values)) == 1 else pl.Series(values, dtype=dtype).gather(tables), dtype
    )


def _add_inputs(parsed: Parsed, stack: Stack, plan: ColumnPlan, profile: Profile, files: pl.Series) -> None:
    measured = {index: meaning for index, meaning in plan.inputs.items() if is_measured(meaning.quantity)}
    others = {index: meaning for index, meaning in plan.inputs.items() if index not in measured}
    dates = {index: meaning for index, meaning in others.items() if dtype_of(meaning.quantity).is_temporal()}
    for index, meaning in others.items():
        if index not in dates:
            add_label(parsed, meaning.quantity, stack.column(index))
    add_dates(parsed, stack, dates, files, profile.date_order)
    for index, numbers in read_numbers(stack, measured, profile.decimal_mark).items():
        add_measurement(parsed, measured[index], numbers, stack.cells["table"], str(plan.headings[index]))


def _note_density_temperature(parsed: Parsed, plan: ColumnPlan) -> None:
    """A bare `Density` beside a temperature may be the density as observed, not the one at 15 °C."""
    index = plan.index_of(_DENSITY)
    if index is None or plan.inputs[index].at_reference_temperature:
        return
    for name, reference in (("temperature_c", 15), ("temperature_f", 59), ("sample_temperature_c", 15)):
        if name in parsed.values:
            cells = rows_where(parsed.values[name] != reference, temperature=parsed.values[name])
            title = str(plan.headings[index])
            words = (
                f"column {title!r} is taken as the density at 15 °C, though the row gives a temperature of "
            )
            message = words + cells["temperature"].cast(pl.String) + f" {COLUMNS[name].unit}"
            parsed.add_warnings(_DENSITY, cells["row"], "ASSUMED_INPUT", message)


def _add_constants(parsed: Parsed, profile: Profile, height: int) -> None:
    """Constants fill blanks. A faulty cell is not a blank, and stays null."""
    for name, constant in profile.constants:
        filler = pl.repeat(constant, height, dtype=dtype_of(name), eager=True)
        faulty = pl.concat(parsed.faults).filter((pl.col("column") == name).fill_null(True))["row"]
        filler = filler.scatter(faulty.unique().sort(), None)
        parsed.values[name] = parsed.values[name].fill_null(filler) if name in parsed.values else filler
        if COLUMNS[name].may_be_below_limit:
            parsed.values.setdefault(below_limit(name), pl.repeat(False, height, eager=True))


def _other_columns(stack: Stack, plan: ColumnPlan) -> pl.Series | None:
    titles: dict[str, str] = {}
    for index, heading in enumerate(stack.headings):
        if index not in plan.inputs and stack.column(index).null_count() < stack.cells.height:
            title = str(heading)
            titles[f"{title} ({index + 1})" if title in titles else title] = str(index)
    if not titles:
        return None
    pairs = [
        pl.when(pl.col(index).is_not_null()).then(
            pl.struct(pl.col(index).alias(title)).struct.json_encode().str.slice(1).str.strip_suffix("}")
        )
        for title, index in titles.items()
    ]
    members = pl.concat_str(pairs, separator=",", ignore_nulls=True)
    return stack.cells.select("{" + members.replace("", None) + "}").to_series()


def _indexes(plan: ColumnPlan) -> dict[str, int]:
    """The heading behind each catalogue column. A temperature column may feed both scales."""
    own = {column_of(meaning.quantity, meaning.unit): index for index, meaning in plan.inputs.items()}
    either = {name: plan.index_of(quantity_of(name)) for name in COLUMNS if quantity_of(name) in TWO_SCALES}
    return {name: index for name, index in either.items() if index is not None} | own
