"""A query's result in pieces, whatever the names and types of its columns."""

from collections.abc import Iterator

import polars as pl

from warehouse.connections import literal
from warehouse.queries.confined import Relation

_BATCH_ROWS = 20_000
_INTEGERS = ("tinyint", "smallint", "integer", "bigint")
# The types that a spreadsheet's cell can hold.
_SIMPLE = (*_INTEGERS, *(f"u{name}" for name in _INTEGERS), "hugeint", "double", "decimal", "boolean")
_CALENDAR = ("date", "timestamp")


def column_names(relation: Relation) -> list[str]:
    """A join can give two columns one name; the later gets a number."""
    names: dict[str, str] = {}
    for given in relation.columns:
        name, number = given, 0
        while name.lower() in names:
            number += 1
            name = f"{given}_{number}"
        names[name.lower()] = name
    return list(names.values())


def cell_batches(relation: Relation) -> Iterator[pl.DataFrame]:
    """Columns named by position, of numbers, truth values, dates or else DuckDB's text for the value."""
    cells = (f'{_as_cell(column, kind)} AS "{column[1:]}"' for column, kind in _columns(relation))
    return _batches(relation.select(", ".join(cells)))


def json_batches(relation: Relation) -> Iterator[pl.Series]:
    """Each row as a JSON object. JSON has no NaN or infinity, so those are null."""
    members = (
        f"{literal(name)}, {_finite(column) if kind in ('float', 'double') else column}"
        for name, (column, kind) in zip(column_names(relation), _columns(relation), strict=True)
    )
    objects = relation.select(f"json_object({', '.join(members)})::VARCHAR AS object")
    return (batch.to_series() for batch in _batches(objects))


def _columns(relation: Relation) -> list[tuple[str, str]]:
    return [(f"#{place}", kind.id) for place, kind in enumerate(relation.types, 1)]


def _as_cell(column: str, kind: str) -> str:
    if kind == "float":
        return f"{column}::VARCHAR::DOUBLE"  # Widened directly, 0.1 would become 0.10000000149.
    if kind in _CALENDAR:
        return _finite(column)
    return column if kind in _SIMPLE else f"{column}::VARCHAR"


def _finite(column: str) -> str:
    return f"CASE WHEN isfinite({column}) THEN {column} END"


def _batches(relation: Relation) -> Iterator[pl.DataFrame]:
    yield from pl.scan_arrow_c_stream(relation).collect_batches(chunk_size=_BATCH_ROWS)
