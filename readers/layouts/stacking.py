"""Join tables that have the same header into one frame, so that many small files cost as little as one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import polars as pl

from readers.advice import each_advised, proposed
from readers.formats.delimited import LARGE_BYTES
from readers.limits import check_cell
from readers.shapes import Grid, Heading, Lines, Table
from schemas.configuration.profiles import Limits
from schemas.messages import coded, message

# How many cells beyond the header are looked at, to tell a blank row from a faulty one.
_SURPLUS = 16


@dataclass
class Stack:
    """The rows of several tables.

    cells: a text column for each heading, named by its index; `table`, which indexes `tables`;
        `source_row`; and `problem`, the reason why a whole row cannot be read.
    places: by a heading's index, each cell's own `source_row` and `column_name`, where a pivot moved them.
    """

    tables: Sequence[Table]
    headings: tuple[Heading, ...]
    cells: pl.DataFrame
    places: dict[int, pl.DataFrame] = field(default_factory=dict)

    def column(self, index: int) -> pl.Series:
        return self.cells.get_column(str(index))


def stack(tables: Sequence[Table], limits: Limits) -> Stack:
    width = len(tables[0].headings)
    ordered = sorted(range(len(tables)), key=lambda index: _batch_key(tables[index], index))
    frames = []
    for _, members in groupby(ordered, key=lambda index: _batch_key(tables[index], index)):
        bodies = {index: tables[index].body for index in members}
        lines = {index: body for index, body in bodies.items() if isinstance(body, Lines) and body.count}
        grids = {index: body for index, body in bodies.items() if isinstance(body, Grid)}
        frames += [_read_lines(lines, width)] if lines else []
        frames += _read_grids(grids, width)
        frames += [
            body.with_columns(table=pl.lit(index, pl.UInt32))
            for index, body in bodies.items()
            if isinstance(body, pl.DataFrame)
        ]
    schema = {**_text_schema(width), "table": pl.UInt32(), "source_row": pl.Int32(), "problem": pl.String()}
    cells = pl.concat([pl.DataFrame(schema=schema), *frames], how="diagonal")
    if ordered != sorted(ordered):
        cells = cells.sort("table", maintain_order=True)
    _check_lengths(cells, width, limits)
    return Stack(tables, tables[0].headings, cells)


def _batch_key(table: Table, index: int) -> tuple[str, int]:
    body = table.body
    if not isinstance(body, Lines):
        return "", 0
    return body.delimiter, index + 1 if len(body.data) > LARGE_BYTES else 0


def _text_schema(width: int) -> dict[str, pl.DataType]:
    return {str(index): pl.String() for index in range(width)}


def _read_lines(bodies: dict[int, Lines], width: int) -> pl.DataFrame:
    first = next(iter(bodies.values()))
    irregular = any(body.widths for body in bodies.values())
    widest = min(max(width, *(max(body.widths or [0]) for body in bodies.values())), width + _SURPLUS)
    if len(bodies) == 1 and not irregular:
        data, skipped = first.data, first.first_number - 1
    else:
        # polars takes the number of columns from the first line.
        parts = [first.delimiter.encode() * (widest - 1) + b"_\n"]
        for body in bodies.values():
            parts += [body.data[body.start :], b"" if body.data.endswith(b"\n") else b"\n"]
        data, skipped = b"".join(parts), 0
    cells = pl.read_csv(
        data,
        has_header=False,
        skip_lines=skipped,
        separator=first.delimiter,
        quote_char='"' if any(body.quoted for body in bodies.values()) else None,
        schema=_text_schema(widest),
        truncate_ragged_lines=irregular,
    )
    extents = pl.DataFrame(
        [(index, body.first_number, body.first_number + body.count) for index, body in bodies.items()],
        schema={"table": pl.UInt32, "first": pl.Int32, "end": pl.Int32},
        orient="row",
    )
    numbers = extents.select("table", source_row=pl.int_ranges("first", "end", dtype=pl.Int32))
    cells = (cells if data is first.data else cells.slice(1)).hstack(numbers.explode("source_row"))
    if not irregular:
        return cells
    widths = [count for body in bodies.values() for count in body.widths or [width] * body.count]
    return _with_width_problems(cells.with_columns(width=pl.Series(widths, dtype=pl.Int32)), width, widest)


def _read_grids(grids: dict[int, Grid], width: int) -> Iterator[pl.DataFrame]:
    rows = [row for grid in grids.values() for row in grid.rows]
    if not rows:
        return
    widths = list(map(len, rows))
    widest = min(max(width, *widths), width + _SURPLUS)
    padded = (row if len(row) == widest else [*row, *[""] * widest][:widest] for row in rows)
    cells = pl.DataFrame(list(zip(*padded, strict=True)), schema=_text_schema(widest), orient="col")
    cells = cells.select(pl.all().replace("", None)).with_columns(
        table=pl.Series([index for index, grid in grids.items() for _ in grid.rows], dtype=pl.UInt32),
        source_row=pl.Series([number for grid in grids.values() for number in grid.numbers], dtype=pl.Int32),
        width=pl.Series(widths, dtype=pl.Int32),
    )
    given = [grid.problems.get(number) for grid in grids.values() for number in grid.numbers]
    cells = _with_width_problems(cells, width, widest)
    yield cells.with_columns(problem=pl.coalesce(pl.Series(given, dtype=pl.String), "problem"))


def _with_width_problems(cells: pl.DataFrame, width: int, widest: int) -> pl.DataFrame:
    """Give each row of the wrong width its problem, and drop the cells that lie beyond the header.

    Even an empty cell too many is a fault: an unquoted `850,5` before an empty last column looks like that.
    Only a delimiter that ends every row of a table is taken for a habit of the program that wrote it.
    """
    surplus = [str(index) for index in range(width, widest)]
    filled = [pl.col(name).str.strip_chars().fill_null("") != "" for name in _text_schema(widest)]
    count, is_row = pl.col("width"), pl.any_horizontal(filled) | (pl.col("width") > widest)
    ends_in_delimiter = (count == width + 1) & ~pl.any_horizontal(pl.lit(False), *filled[width:])
    is_habit = (ends_in_delimiter | ~is_row).all().over("table") & (is_row.sum().over("table") > 1)
    if_short, if_long = (
        pl.lit(coded("look_for_delimiter") + proposed(code, setting))
        for code, setting in (("short_rows", 'short_rows = "fill"'), ("long_rows", 'long_rows = "cut"'))
    )
    advice = pl.when(count < width).then(if_short).otherwise(if_long)
    reason = each_advised(message("wrong_width", n=count, n2=width), advice)
    problem = pl.when((count != width) & is_row & ~is_habit).then(reason)
    return cells.with_columns(problem=problem).drop("width", *surplus)


def _check_lengths(cells: pl.DataFrame, width: int, limits: Limits) -> None:
    sizes = cells.select(pl.col(*_text_schema(width)).str.len_bytes().max()).row(0)
    for index, size in enumerate(sizes):
        if size and size > limits.max_cell_characters:
            lengths = cells.get_column(str(index)).str.len_chars()
            longest = lengths.arg_max() or 0
            check_cell(limits, lengths[longest], cells["source_row"][longest])
