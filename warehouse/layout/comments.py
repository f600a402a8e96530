"""The COMMENT of every view and column."""

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from schemas.columns import below_limit
from transforms.catalogue import Catalogue
from warehouse.connections import Connection, literal
from warehouse.layout.sample_values import NAME, OF_SAMPLE, WideColumn

COMMENT_FILES = sorted((Path(__file__).parents[1] / "views").glob("*.toml"))


@cache
def _written() -> tuple[dict[str, dict[str, str]], ...]:
    return tuple(tomllib.loads(path.read_text(encoding="utf-8")) for path in COMMENT_FILES)


def written_comments() -> dict[str, dict[str, str]]:
    """The tables `views`, `columns` and those of single views, from all the files."""
    written: dict[str, dict[str, str]] = {}
    for tables in _written():
        for name, table in tables.items():
            written.setdefault(name, {}).update(table)
    return written


def comment_statements(
    connection: Connection,
    catalogue: Catalogue,
    schemas: Mapping[str, Sequence[str]],
    wide: Sequence[WideColumn],
    only: str | None = None,
) -> str:
    """`schemas`: where each view is ours, if that is not just in `main`.

    `wide` are the properties' columns of `sample_values`. With `only`, the other views are left alone.
    """
    written = written_comments()
    views = {
        each.view: f"{each.method}: {each.title}" for each in catalogue.calculations.values() if each.view
    }
    for table in catalogue.derived_tables:
        views[table.name] = table.description
        written[table.name] = {column.name: column.description for column in table.columns}
    written[NAME] = written["samples"] | {column.name: column.comment for column in wide}
    shared = _declared(catalogue) | written["columns"]
    columns = (
        {f"{schema}.{only}": [*OF_SAMPLE, *(each.name for each in wide)] for schema in schemas[only]}
        if only
        else dict(
            connection.execute(
                """SELECT lower(schema_name) || '.' || table_name, list(column_name) FROM duckdb_columns()
            WHERE database_name = current_database() AND schema_name <> '_store' GROUP BY 1"""
            ).fetchall()
        )
    )

    statements = []
    for view, description in (views | written["views"]).items():
        if only not in (None, view):
            continue
        described = shared | written.get(view, {})
        for name in (f"{schema}.{view}" for schema in schemas.get(view, ["main"])):
            statements.append(f"COMMENT ON VIEW {name} IS {literal(description)}")
            statements += [
                f'COMMENT ON COLUMN {name}."{each}" IS {literal(described[each])}' for each in columns[name]
            ]
    return ";\n".join(statements)


def _declared(catalogue: Catalogue) -> dict[str, str]:
    described = {}
    for name, column in catalogue.columns.items():
        unit = column.unit or " or ".join(column.choices)
        described[name] = f"Input: {column.label}" + (f", {unit}" if unit else "")
        described[below_limit(name)] = f"True if {column.label} was given as <x; {name} then holds x"
    for calculation in (each for each in catalogue.calculations.values() if not each.is_formula):
        described |= {step.name: step.description for step in calculation.steps}
        for quantity in calculation.quantities:
            unit = quantity.unit or f"in {quantity.unit_column}"
            described[quantity.name] = f"{quantity.description}, {unit}, as reported"
            described[quantity.unrounded] = f"{quantity.name} before rounding"
    return described
