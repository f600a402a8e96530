"""The COMMENT of every view and column."""

import tomllib
from pathlib import Path

from schemas.columns import COLUMNS, below_limit
from transforms.registry import CALCULATIONS, DERIVATIONS
from warehouse.connections import Connection, literal

COMMENT_FILES = sorted((Path(__file__).parents[1] / "views").glob("*.toml"))


def written_comments() -> dict[str, dict[str, str]]:
    """The tables `views`, `columns` and those of single views, from all the files."""
    written: dict[str, dict[str, str]] = {}
    for path in COMMENT_FILES:
        for name, table in tomllib.loads(path.read_text(encoding="utf-8")).items():
            written.setdefault(name, {}).update(table)
    return written


def comment_statements(connection: Connection) -> str:
    written = written_comments()
    views = {each.view: f"{each.method}: {each.title}" for each in CALCULATIONS.values() if each.view}
    for derivation in DERIVATIONS:
        for table in derivation.tables:
            views[table.name] = table.description
            written[table.name] = {column.name: column.description for column in table.columns}
    shared = _declared() | written["columns"]
    columns = dict(
        connection.execute(
            """SELECT table_name, list(column_name) FROM duckdb_columns()
            WHERE database_name = current_database() AND schema_name = 'main' GROUP BY 1"""
        ).fetchall()
    )

    statements = []
    for view, description in (views | written["views"]).items():
        statements.append(f"COMMENT ON VIEW {view} IS {literal(description)}")
        described = shared | written.get(view, {})
        statements += [
            f'COMMENT ON COLUMN {view}."{column}" IS {literal(described[column])}' for column in columns[view]
        ]
    return ";\n".join(statements)


def _declared() -> dict[str, str]:
    described = {}
    for name, column in COLUMNS.items():
        unit = column.unit or " or ".join(column.choices)
        described[name] = f"Input: {column.label}" + (f", {unit}" if unit else "")
        described[below_limit(name)] = f"True if {column.label} was given as <x; {name} then holds x"
    for calculation in CALCULATIONS.values():
        described |= {step.name: step.description for step in calculation.steps}
        for quantity in calculation.quantities:
            unit = quantity.unit or f"in {quantity.unit_column}"
            described[quantity.name] = f"{quantity.description}, {unit}, as reported"
            described[quantity.unrounded] = f"{quantity.name} before rounding"
    return described
