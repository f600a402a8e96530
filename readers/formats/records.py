"""Formats whose records name their own fields: JSON Lines and Parquet. Rows count from the first record."""

import io
import json

import polars as pl

from readers.limits import (
    CELL_BYTES,
    MEGABYTE,
    Allowance,
    UnreadableError,
    check_columns,
    too_large_unpacked,
)
from readers.shapes import Grid, Heading, Table
from schemas.configuration.profiles import Limits
from schemas.messages import coded

_BYTES_PER_CELL = 16


def read_parquet(data: bytes, limits: Limits) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        height, width = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
        if height * width * _BYTES_PER_CELL > limits.max_unpacked_mb * MEGABYTE:
            raise too_large_unpacked(limits)
        allowance = Allowance(len(data), limits, is_compressed=True)
        allowance.take(height * width * CELL_BYTES, "so_many_rows", n=height)
        frame = scan.collect()
    except pl.exceptions.PolarsError as error:
        raise UnreadableError(coded("damaged_parquet"), coded("copy_or_export")) from error
    body = frame.select(
        *(_as_text(pl.nth(index), dtype).alias(str(index)) for index, dtype in enumerate(frame.dtypes)),
        source_row=pl.int_range(1, pl.len() + 1, dtype=pl.Int32),
    )
    texts = body.select(pl.col(pl.String).str.len_bytes().cast(pl.Int64).sum())
    allowance.take(sum(column.item() for column in texts), "cell_texts")
    return Table(_headings(frame.columns), body, typed=True, remarks=["Parquet"])


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype.is_float():
        return column.cast(pl.String).str.strip_suffix(".0")
    if isinstance(dtype, pl.Datetime):
        return column.dt.replace_time_zone(None).cast(pl.String)
    if dtype.is_nested():
        encoded = pl.struct(column.alias("v")).struct.json_encode()
        return pl.when(column.is_not_null()).then(encoded.str.strip_prefix('{"v":').str.strip_suffix("}"))
    if isinstance(dtype, pl.Duration):
        return column.dt.to_string("iso")
    return column.bin.encode("hex") if dtype == pl.Binary else column.cast(pl.String)


def looks_like_json(data: bytes) -> bool:
    start = b"".join(data[:200].split())
    return start.startswith((b'{"', b"[{"))


def read_json(data: bytes, limits: Limits) -> Table:
    """Read JSON Lines, or one array of objects."""
    # Numbers stay as written, so that the id 417 does not become 417.0.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object)
    text = data.decode()
    if text.lstrip().startswith("["):
        array = _decoded(decoder, text)
        if not isinstance(array, list):
            raise UnreadableError(coded("damaged_json", text=array))
        records = dict(enumerate(array, 1))
    else:
        lines = enumerate(text.split("\n"), 1)
        records = {number: _decoded(decoder, line) for number, line in lines if line.strip()}
    names = list({name: None for record in records.values() if isinstance(record, dict) for name in record})
    check_columns(limits, len(names))
    Allowance(len(data), limits, is_compressed=False).take_area(len(records), len(names))
    grid = Grid([], list(records))
    for number, record in records.items():
        if not isinstance(record, dict):
            is_broken = isinstance(record, Exception)
            grid.problems[number] = coded("not_json_because", text=record) if is_broken else coded("not_json")
            record = {}
        grid.rows.append([_cell(record.get(name)) for name in names])
    return Table(_headings(names), grid, typed=True, remarks=["JSON"])


def _decoded(decoder: json.JSONDecoder, text: str) -> object:
    try:
        return decoder.decode(text)
    except (ValueError, RecursionError) as error:
        return error


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError("a key is given twice")
    return record


def _cell(value: object) -> str:
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    # An escape can spell half of a surrogate pair, which UTF-8 cannot hold.
    return text if text.isascii() else text.encode(errors="replace").decode()


def _headings(names: list[str]) -> tuple[Heading, ...]:
    return tuple(Heading(name.strip(), place) for place, name in enumerate(names, 1))
