"""What a row must remember of its file: where its doubtful cells stand, and what was assumed about them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from readers.parsed import ParsedRows
from schemas.configuration.tables import Constant
from schemas.facts import FURTHER_VALUE, FaultyCells, Layout, further_cell
from schemas.fields import Requirement
from schemas.frames import Faults, Frame, schema_of
from schemas.validation import possible, rules_among, validate, within_range
from transforms.catalogue import DELIVERY, Catalogue
from transforms.converting import SOURCES
from transforms.counting.lines import with_columns_of
from transforms.counting.routing import route
from transforms.counting.singles import DELIVERY_NEEDS
from transforms.counting.tests import is_left_over
from transforms.inputs import blank_cell, given

_LONGEST_RAW_VALUE = 200


def with_further_values(
    rows: pl.DataFrame, faults: Frame[Faults], names: Sequence[str], catalogue: Catalogue
) -> tuple[pl.DataFrame, Frame[Faults]]:
    """Validate the columns of these further properties, and gather their sound cells in `further_values`."""
    if not names:
        return rows, faults
    ranged = (catalogue.properties[name] for name in names if catalogue.properties[name].low is not None)
    requirements = [
        replace(within_range(each, pl.col(cell).struct.field("value"), pl.lit(True)), column=cell)
        for each in ranged
        for cell in [further_cell(each.name)]
    ]
    impossible = validate(rows, {}, requirements)
    values = pl.concat(
        rows.select(
            "row", column=pl.lit(further_cell(name)), property=pl.lit(name), cell=further_cell(name)
        ).drop_nulls("cell")
        for name in names
    )
    values = values.join(impossible, on=["row", "column"], how="anti", maintain_order="left").unnest("cell")
    lists = (
        values.select("row", further_values=pl.struct(field.name for field in FURTHER_VALUE.fields))
        .sort("row", maintain_order=True)
        .group_by("row", maintain_order=True)
        .agg("further_values")
    )
    rows = rows.drop(map(further_cell, names)).join(lists, on="row", how="left", maintain_order="left")
    return rows, pl.concat([faults, impossible])


def faulty_cells(
    table: ParsedRows,
    rows: pl.DataFrame,
    unread: Frame[Faults],
    layout: Layout,
    catalogue: Catalogue,
    defaults: Mapping[str, Constant],
) -> Frame[FaultyCells]:
    """Every cell that a rejection may name, as the user sees it. Which of them reject a test is for settling.

    `unread` has the `cell` that the file shows for each fault.
    """
    takers = route(rows, layout.columns, catalogue, defaults)
    requirements = list(_requirements(rows, takers, layout, catalogue))
    absent = {name: pl.Float64() for each in requirements for name in each.holds.meta.root_names()}
    blamed = [
        validate(with_columns_of(rows.hstack(takers), absent), {}, requirements).select("row", "column")
    ]
    if layout.inputs or not (layout.further or layout.is_register):
        is_taken = pl.any_horizontal(False, *takers, pl.col("^further_values$").is_not_null())
        blamed.append(rows.filter(~is_taken, is_left_over(rows, layout, catalogue, defaults)).select("row"))
    if rows["replicate_given"].any():
        blamed.append(
            rows.filter(pl.col("key").is_duplicated(), "replicate_given").select(
                "row", column=pl.lit("replicate")
            )
        )
    if "sample_id" not in layout.columns:
        blamed += [
            rows.filter(pl.col(name).is_duplicated()).select("row", column=pl.lit(name))
            for name in {"meter_id"} & {*layout.columns}
        ]
    cells = pl.concat([unread, pl.concat(blamed, how="diagonal").unique(maintain_order=True)], how="diagonal")
    if cells.is_empty():
        return schema_of(FaultyCells).to_frame().with_row_index("row")

    # A converted input's fault is shown at the cell that it was converted from.
    columns = table.values.columns
    sources = {name: source for source, name in SOURCES.items() if source in columns and name not in columns}
    cell = pl.coalesce("cell", pl.col("column").replace(sources) if sources else "column")
    located = table.locate(cells.select("row", column=cell))
    own_row = pl.lit(rows["source_row"]).gather("row")
    return located.select(
        "row",
        cells["column"],
        cells["reason"],
        pl.when(pl.col("source_row") != own_row).then("source_row"),
        "column_name",
        pl.col("raw_value").str.head(_LONGEST_RAW_VALUE),
    )


def _requirements(
    rows: pl.DataFrame, takers: pl.DataFrame, layout: Layout, catalogue: Catalogue
) -> Iterator[Requirement]:
    """The catalogue's ranges and named rules, and the cells that the row's methods would miss."""
    columns = [name for name in (*layout.columns, "replicate") if name in rows.columns]
    yield from (possible(name, pl.lit(True)) for name in columns if catalogue.columns[name].low is not None)
    for taker in takers:
        calculation = catalogue.calculations[taker.name]
        rules = [*rules_among(calculation.inputs), *calculation.requirements]
        for need in calculation.all_needs:
            is_given = given([*need.columns, *filter(None, [need.unless])], rows.columns)
            rules += [
                blank_cell(name, is_given) for name in [need.unless or "", *need.columns] if name in columns
            ][:1]
        yield from (
            Requirement(each.column, each.holds | ~pl.col(taker.name), each.reason)
            for each in rules
            if each.column in columns
        )
    if "sample_id" in columns:
        yield blank_cell("sample_id", given(["sample_id"], rows.columns))
    if DELIVERY in layout.observed:
        yield from rules_among([DELIVERY])
        for need in DELIVERY_NEEDS:
            yield blank_cell(
                need.columns[0], given(need.columns, rows.columns) | ~given([DELIVERY], rows.columns)
            )


def with_lists(rows: pl.DataFrame, entries: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add a column with the JSON list of each `row`'s entries."""
    if entries.is_empty():
        return rows
    fields = [each for each in entries.columns if each != "row"]
    texts = entries.select("row", text=pl.struct(fields).struct.json_encode())
    if texts["row"].n_unique() < texts.height:
        texts = texts.group_by("row").agg("text").with_columns(pl.col("text").list.join(","))
    lists = texts.sort("row").select("row", text="[" + pl.col("text") + "]")
    blank = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    return rows.with_columns(blank.scatter(lists["row"], lists["text"]).alias(name))
