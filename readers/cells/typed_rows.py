"""From a stack of text cells to typed rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from readers.cells import methods
from readers.cells.companions import find_companions
from readers.cells.dates.columns import add_dates
from readers.cells.densities.columns import add_densities
from readers.cells.densities.gravities import doubt_bare_gravities
from readers.cells.densities.thermometers import TEMPERATURES
from readers.cells.doubts import add_doubted
from readers.cells.further import add_further
from readers.cells.labels import add_label
from readers.cells.locating import Locator
from readers.cells.mangled_ids import note_mangled_ids
from readers.cells.numbers.columns import read_numbers
from readers.cells.numbers.unit_conversion import add_measurement
from readers.cells.text import Parsed, as_json_object, as_meant, rows_where
from readers.layouts.stacking import Stack
from readers.parsed import ParsedRows
from readers.titles.column_plan import ColumnPlan
from readers.titles.vocabulary import vocabulary_for
from schemas.columns import COLUMNS, below_limit, dtype_of
from schemas.configuration.profiles import Profile
from schemas.facts import further_cell
from schemas.messages import has_cause, message
from schemas.units import (
    CONVERTS_TO,
    DENSITY,
    DENSITY_TEMPERATURE,
    OBSERVED_DENSITY,
    TWO_SCALES,
    base_of,
    column_of,
    is_measured,
    quantity_of,
)

_YEAR_FIRST = r"^\d{4}[-/]\d\d[-/]\d\d$"


def typed_rows(
    stack: Stack,
    plan: ColumnPlan,
    profile: Profile,
    file_ids: Sequence[int],
    clashes: pl.DataFrame | None = None,
) -> ParsedRows:
    """`file_ids` has the file of each of the stack's tables. `clashes` are faults that a pivot found."""
    meant = _as_meant(stack, plan, profile)
    companions = find_companions(meant, plan, profile)
    cells, plan.companions = companions.joined(meant), companions.owners
    parsed, tables = Parsed(), cells["table"]
    # Without its tables, the locator does not keep the files' bytes alive.
    locate = Locator(replace(stack, tables=(), cells=cells), _indexes(plan), stack.tables[0].transposed)
    if cells["problem"].null_count() < cells.height:
        parsed.add_faults(None, rows_where(cells["problem"].is_not_null(), reason=cells["problem"]))
        cells = _without_shifted(cells, plan)
    for (index,), clash in ({} if clashes is None else clashes.partition_by("index", as_dict=True)).items():
        name = (plan.further.get(index) or plan.inputs[index]).quantity
        parsed.add_faults(further_cell(name) if index in plan.further else column_of(name), clash)
        cells = cells.with_columns(cells[str(index)].clone().scatter(clash["row"], None))
    files = pl.Series(file_ids, dtype=pl.Int32).gather(tables)
    sound = replace(stack, cells=cells)
    origins = _add_inputs(parsed, sound, plan, profile, files)
    note_mangled_ids(parsed, sound)
    _add_constants(parsed, profile, cells.height)
    named = methods.find_methods(sound, plan)
    add_further(parsed, sound, plan, profile, named)
    for name, index, rows in add_doubted(parsed, stack, plan, companions, vocabulary_for(profile)):
        usual = pl.repeat(locate.indexes.get(name, index), cells.height, dtype=pl.Int32, eager=True)
        origins[name] = origins.get(name, usual).scatter(rows, index)
    if named:
        parsed.values["test_methods"] = methods.as_json(named, sound, plan)
    values = pl.DataFrame({"file_id": files, "source_row": cells["source_row"], **parsed.values})
    values = values.with_columns(
        sheet=_of_table([table.sheet for table in stack.tables], pl.String(), tables),
        sheet_no=_of_table([table.sheet_no for table in stack.tables], pl.UInt32(), tables),
    )
    if (others := _other_columns(stack, plan)) is not None:
        values = values.with_columns(other_columns=others)
    faults = pl.concat(parsed.faults).sort("row", maintain_order=True)
    return ParsedRows(
        values,
        faults,
        pl.concat(parsed.notes),
        replace(locate, origins=origins),
        plan.hints(),
        plan.unknown(),
        is_register=plan.is_register,
    )


def _without_shifted(cells: pl.DataFrame, plan: ColumnPlan) -> pl.DataFrame:
    """Shifted cells must neither be read nor count in a decision about their column.

    A row of the wrong width keeps its id and an unmistakable date, so that its sample cannot pass without it.
    """
    is_sound, has_wrong_width = (
        pl.col("problem").is_null(),
        has_cause(pl.col("problem"), "wrong_width", "damaged_row"),
    )
    kept = []
    for index, meaning in (plan.inputs | plan.further).items():
        cell = pl.col(str(index))
        says_which = {"sample_id": pl.lit(True), "tested_at": cell.str.contains(_YEAR_FIRST)}.get(
            meaning.quantity
        )
        kept.append(
            pl.when(is_sound if says_which is None else is_sound | (has_wrong_width & says_which)).then(cell)
        )
    return cells.with_columns(kept)


def _as_meant(stack: Stack, plan: ColumnPlan, profile: Profile) -> Stack:
    """`read_as` leaves names and free text alone."""
    typed = (index for index, each in plan.inputs.items() if each.column.kind not in ("identifier", "text"))
    names = list(map(str, (*typed, *plan.further)))
    meant = {name: as_meant(pl.col(name), profile.values_read_as) for name in names if profile.read_as}
    return replace(stack, cells=stack.cells.with_columns(**meant))


def _of_table(values: Sequence[str | int | None], dtype: pl.DataType, tables: pl.Series) -> pl.Expr:
    """Each row's table's value. A constant takes no memory."""
    return pl.lit(
        values[0] if len(set(values)) == 1 else pl.Series(values, dtype=dtype).gather(tables), dtype
    )


def _add_inputs(
    parsed: Parsed, stack: Stack, plan: ColumnPlan, profile: Profile, files: pl.Series
) -> dict[str, pl.Series]:
    """Returns, for the columns that several headings feed, the heading behind each row's value."""
    measured = {index: meaning for index, meaning in plan.inputs.items() if is_measured(meaning.quantity)}
    others = {index: meaning for index, meaning in plan.inputs.items() if index not in measured}
    dates = {index: meaning for index, meaning in others.items() if dtype_of(meaning.quantity).is_temporal()}
    for index, meaning in others.items():
        if index not in dates:
            add_label(parsed, meaning.quantity, stack.column(index))
    add_dates(parsed, stack, dates, files, profile, all_count=plan.is_register)
    numbers, tables = read_numbers(stack, measured, profile), stack.cells["table"]
    # With no volume and no meter's reading in the table, a temperature serves the density alone.
    has_takers = any(meaning.quantity in ("volume", "reading") for meaning in measured.values())
    is_spent = not has_takers and any(meaning.is_bare_density for meaning in measured.values())
    for index, meaning in measured.items():
        if base_of(meaning.quantity) not in (DENSITY, *(TEMPERATURES if is_spent else [DENSITY_TEMPERATURE])):
            add_measurement(
                parsed,
                meaning,
                numbers[index],
                tables,
                str(plan.headings[index]),
                dict(profile.detection_limits),
            )
    origins = add_densities(parsed, plan, numbers, tables, profile)
    doubt_bare_gravities(parsed, plan, numbers)
    for index in measured:
        if numbers[index].odd["is_marked"].any():
            _note_marks(parsed, plan, index, numbers[index].odd.filter("is_marked"), origins)
    return origins


def _note_marks(
    parsed: Parsed, plan: ColumnPlan, index: int, cells: pl.DataFrame, origins: Mapping[str, pl.Series]
) -> None:
    """The note goes to whichever of the input's columns took the value."""
    for name, own in _indexes(plan).items():
        if name in parsed.values:
            is_own = origins[name].gather(cells["row"]) == index if name in origins else own == index
            taken = cells.filter(parsed.values[name].gather(cells["row"]).is_not_null() & is_own)
            note = message("marked", title=str(plan.headings[index]), text=pl.col("text"))
            parsed.add_notes(name, taken["row"], "MARKED_INPUT", taken.select(note).to_series(), "note")


def _add_constants(parsed: Parsed, profile: Profile, height: int) -> None:
    """Constants fill blanks. A faulty cell is not a blank, and nor is a value on another basis."""
    constants = dict(profile.constants)
    if OBSERVED_DENSITY not in constants:
        constants.pop(DENSITY_TEMPERATURE, None)
    for name, constant in constants.items():
        forms = [each for each in parsed.values if base_of(each) == base_of(name)]
        filler = pl.repeat(constant, height, dtype=dtype_of(name), eager=True)
        faulty = pl.concat(parsed.faults).filter(pl.col("column").is_in(forms).fill_null(True))["row"]
        filler = filler.scatter(faulty.unique().sort(), None)
        for form in forms:
            filler = filler.scatter(parsed.values[form].is_not_null().arg_true(), None)
        parsed.values[name] = parsed.values[name].fill_null(filler) if name in parsed.values else filler
        if COLUMNS[name].may_be_below_limit:
            parsed.values.setdefault(below_limit(name), pl.repeat(False, height, eager=True))


def _other_columns(stack: Stack, plan: ColumnPlan) -> pl.Series | None:
    titles: dict[str, str] = {}
    for index, heading in enumerate(stack.headings):
        is_other = (index not in plan.inputs or index in plan.kept) and index not in plan.derived
        if is_other and stack.column(index).null_count() < stack.cells.height:
            title = str(heading)
            titles[f"{title} ({index + 1})" if title in titles else title] = str(index)
    if not titles:
        return None
    return stack.cells.select(
        as_json_object({title: pl.col(index) for title, index in titles.items()})
    ).to_series()


def _indexes(plan: ColumnPlan) -> dict[str, int]:
    """The heading behind each catalogue column. One may feed both scales, or several bases."""
    own = {column_of(meaning.quantity, meaning.unit): index for index, meaning in plan.inputs.items()}
    either = {name: plan.index_of(quantity_of(name)) for name in COLUMNS if quantity_of(name) in TWO_SCALES}
    either |= {name: plan.index_like(base_of(name)) for name in (*CONVERTS_TO, *CONVERTS_TO.values())}
    either[DENSITY_TEMPERATURE] = plan.index_of("temperature")
    own |= {further_cell(meaning.quantity): index for index, meaning in plan.further.items()}
    return {name: index for name, index in either.items() if index is not None} | own
