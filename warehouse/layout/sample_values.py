"""The view `sample_values`, which gains a column when a property first comes into use."""

from collections.abc import Iterator
from typing import NamedTuple

from transforms.catalogue import Catalogue
from warehouse.connections import Connection, literal
from warehouse.tables.facts import layouts

NAME = "sample_values"
OF_SAMPLE = (
    *("sample_id", "lab", "fuel_type", "customer", "description", "location", "sampled_at", "received_at"),
    *("first_tested_at", "last_tested_at", "conforms", "state"),
)
_LATEST = (
    "arg_max_null({}, (coalesce(tested_on, DATE '0001-01-01'), coalesce(operator, ''), coalesce(value, 0)))"
)


class WideColumn(NamedTuple):
    name: str
    # An expression on a row of `final_values`.
    cell: str
    of_property: str
    comment: str


def columns_in_use(connection: Connection, catalogue: Catalogue) -> list[WideColumn]:
    """For the properties that a file has had a column for, or that have been calculated. None ever goes."""
    any_row = (f"(SELECT '{name}' FROM _store.{name} LIMIT 1)" for name in catalogue.calculations)
    computed = {name for (name,) in connection.execute(" UNION ALL ".join(any_row)).fetchall()}
    used = {name for each in layouts(connection).values() for name in (*each.columns, *each.observed)}
    used |= {name for name, (calculation, _) in catalogue.quantities.items() if calculation.name in computed}
    found = [*_columns(used, catalogue)]
    # The values come first, so that they make one block in a spreadsheet.
    found.sort(key=lambda column: column.name != column.of_property)
    taken = set(OF_SAMPLE)
    for place, column in enumerate(found):
        while found[place].name in taken:
            found[place] = column._replace(name=f"{found[place].name}_")
        taken.add(found[place].name)
    return found


def _columns(used: set[str], catalogue: Catalogue) -> Iterator[WideColumn]:
    plain = "CASE WHEN qualifier IS NULL THEN value END"
    for name, column in catalogue.properties.items():
        if name not in used or not column.is_reported:
            continue
        words = f"The latest final value of {column.label}" + (f", {column.unit}" if column.unit else "")
        yield WideColumn(name, plain if column.kind == "number" else "text", name, words)
        if column.kind == "number" and (column.is_further or column.may_be_below_limit):
            bound = "qualifier || regexp_replace(value::VARCHAR, '\\.0$', '')"
            yield WideColumn(
                f"{name}_bound", bound, name, f"That value if it is <x or >x; {name} is then null"
            )
    for name, (_, quantity) in catalogue.quantities.items():
        if name in used and name not in catalogue.properties:
            unit = f"in {name}_unit" if quantity.unit_column else quantity.unit
            yield WideColumn(name, plain, name, f"The latest final result: {quantity.description}, {unit}")
            if quantity.unit_column:
                yield WideColumn(f"{name}_unit", "unit", name, f"The unit of {name}")


def definition(columns: list[WideColumn]) -> str:
    if not columns:
        return f"CREATE OR REPLACE VIEW builtin.{NAME} AS SELECT {', '.join(OF_SAMPLE)} FROM _store.samples;"
    cells = (
        f'{_LATEST.format(each.cell)} FILTER (property = {literal(each.of_property)}) AS "{each.name}"'
        for each in columns
    )
    return f"""CREATE OR REPLACE VIEW builtin.{NAME} AS
        SELECT {", ".join(f"s.{name}" for name in OF_SAMPLE)}, {", ".join(cells)}
        FROM _store.samples s LEFT JOIN builtin.final_values v
            ON v.sample_id = s.sample_id AND v.lab IS NOT DISTINCT FROM s.lab AND s.state <> 'registered'
            AND coalesce(
                tested_on BETWEEN first_tested_at::DATE AND last_tested_at::DATE,
                tested_on IS NULL AND has_undated
            )
        GROUP BY {", ".join(f"s.{name}" for name in OF_SAMPLE)};"""
