"""Format 2 kept inputs and results together, as measurements. Each becomes a row of facts, and a result.

A row's id is a hundred times its measurement's, which leaves room for the ids of its observations. A result
keeps its id, provided that settling finds it to be as it was.
"""

from collections.abc import Collection, Iterator

from schemas.columns import DESCRIPTION, below_limit
from schemas.facts import FORMER_REJECTION, FORMER_SINGLE, Layout
from transforms.calculation import Calculation
from transforms.catalogue import DELIVERY, DELIVERY_TEMPERATURES
from transforms.converting import DENSITY, SOURCES
from transforms.registry import BUILT_IN
from warehouse.connections import Connection, literal, scalar
from warehouse.frames import fetch, registered
from warehouse.layout.parts import column_definitions
from warehouse.layout.tables import row_dtypes
from warehouse.tables.loading.appending import layout_ids, tester_ids

_SINGLES = "partial_inputs"
# Format 1 lacks these columns, and so may any part of a table.
_LATER_COLUMNS = """SELECT
    NULL::BOOLEAN AS assembled, NULL::VARCHAR AS as_measured, NULL::VARCHAR AS instrument,
    NULL::VARCHAR AS customer, NULL::VARCHAR AS description, NULL::TIMESTAMP AS sampled_at,
    NULL::TIMESTAMP AS received_at
WHERE false"""
_DESCRIBED = ", ".join(DESCRIPTION)
_KINDS = ("repeatability", "reproducibility")


def migrate(connection: Connection) -> None:
    parts = _set_aside(connection)
    columns = ", ".join(column_definitions(row_dtypes(BUILT_IN)))
    connection.execute(f"CREATE TABLE _store.rows_part_0 ({columns})")
    connection.execute("""CREATE TEMP TABLE measurements (
        calculation VARCHAR, measurement_id BIGINT, result_id BIGINT, sample_id VARCHAR, assembled BOOLEAN,
        file_id INTEGER, source_row INTEGER, fault VARCHAR)""")
    for name in (*BUILT_IN.calculations, _SINGLES):
        if name not in parts:
            continue
        stored = " UNION ALL BY NAME ".join(
            [*(f"FROM _store.{each}" for each in parts[name]), _LATER_COLUMNS]
        )
        connection.execute(f"CREATE OR REPLACE TEMP VIEW stored AS {stored}")
        if name == _SINGLES:
            _move_singles(connection)
        elif scalar(connection, "SELECT count(*) FROM stored"):
            _move_complete(connection, BUILT_IN.calculations[name])
        for part in parts[name]:
            connection.execute(f"DROP TABLE _store.{part}")
    _move_faults(connection)


def _set_aside(connection: Connection) -> dict[str, list[str]]:
    """Drop the private views and macros, and rename the tables of measurements.

    Returns those by calculation.
    """
    ours = "database_name = current_database() AND schema_name = '_store'"
    for kind, listed in (
        ("VIEW", "view_name FROM duckdb_views() WHERE true"),
        ("MACRO", "function_name FROM duckdb_functions() WHERE function_type = 'macro'"),
        ("MACRO TABLE", "function_name FROM duckdb_functions() WHERE function_type = 'table_macro'"),
    ):
        for (name,) in connection.execute(f"SELECT DISTINCT {listed} AND {ours}").fetchall():
            connection.execute(f"DROP {kind} _store.{name}")
    tables = (
        f"SELECT table_name FROM duckdb_tables() WHERE {ours} AND contains(table_name, '_part_') ORDER BY 1"
    )
    parts: dict[str, list[str]] = {}
    for (table,) in connection.execute(tables).fetchall():
        connection.execute(f"ALTER TABLE _store.{table} RENAME TO former_{table}")
        parts.setdefault(table.partition("_part_")[0], []).append(f"former_{table}")
    return parts


def _is_assumed(name: str) -> str:
    return f"list_contains(string_split(assumed_inputs, ', '), '{name}') IS TRUE"


def _converted(name: str, text: str) -> Iterator[str]:
    """The cells that an input was converted from.

    Only their `text` was kept, such as "850.0 kg/m³ at 20 °C".
    """
    sources = [source for source, target in SOURCES.items() if target == name]
    source = literal(sources[-1])
    if len(sources) > 1:
        source = f"if({text} LIKE '%mg/L', {literal(sources[0])}, {source})"
    yield f"{text} AS {name}_as_measured"
    yield f"CASE WHEN {text} IS NOT NULL THEN {source} END AS {name}_measured_as"
    for each in sources:
        figure = f"ltrim(split_part({text}, ' ', 1), '<')::DOUBLE"
        yield f"CASE WHEN {source} = '{each}' THEN {figure} END AS {each}"
    if name == DENSITY:
        yield f"split_part({text}, ' ', 4)::DOUBLE AS density_temperature_c"


def _add_rows(connection: Connection, layout: Layout, cells: Collection[str], chosen: str = "true") -> None:
    """A repeat that describes its sample otherwise becomes a row of its own."""
    (layout_id,) = layout_ids(connection, [layout])
    same = " AND ".join(f"x.{name} IS NOT DISTINCT FROM m.{name}" for name in DESCRIPTION)
    connection.execute(
        f"""CREATE OR REPLACE TEMP VIEW own AS
        SELECT
            measurement_id * 100 AS row_id, measurement_id AS determination_id, {layout_id} AS layout_id,
            coalesce(sample_id, '') AS sample_id, file_id, sheet, source_row, tester_id, tested_at, replicate,
            nullif(replicate_given, false) AS replicate_given, {_DESCRIBED}, other_columns, notes,
            {", ".join(cells)}
        FROM stored LEFT JOIN (
            SELECT measurement_id, to_json(list({{
                'column': CASE WHEN code <> 'UNUSUAL_INPUT' THEN input END,
                'code': code, 'severity': severity, 'message': message
            }} ORDER BY code, message))::VARCHAR AS notes
            FROM _store.findings WHERE from_reading AND code <> 'MISSING_FROM_SOURCE' GROUP BY 1
        ) USING (measurement_id)
        WHERE assembled IS NULL AND {chosen};

        CREATE OR REPLACE TEMP TABLE again AS
        SELECT x.*, {same} AND x.replicate_given = (m.replicate_given IS TRUE) AS is_alike
        FROM (FROM _store.described_repeats UNION ALL BY NAME FROM _store.bare_repeats) x
        JOIN own m ON determination_id = measurement_id;

        INSERT INTO _store.rows_part_0 BY NAME FROM own;
        INSERT INTO _store.repeats
        SELECT sighting_id * 100, measurement_id * 100, file_id, sheet, source_row FROM again WHERE is_alike;
        INSERT INTO _store.rows_part_0 BY NAME
        SELECT own.* REPLACE (
            sighting_id * 100 AS row_id, nullif(x.replicate_given, false) AS replicate_given,
            {", ".join(f"x.{name} AS {name}" for name in ("file_id", "sheet", "source_row", *DESCRIPTION))}
        ) FROM own JOIN again x ON determination_id = measurement_id WHERE NOT is_alike"""
    )


def _move_singles(connection: Connection) -> None:
    for (name,) in connection.execute("SELECT DISTINCT property FROM stored ORDER BY 1").fetchall():
        temperatures = DELIVERY_TEMPERATURES if name == DELIVERY else ()
        context = ("fuel_type", *["volume_unit"] * (name == DELIVERY), *temperatures)
        cells = [f"value AS {name}", *context]
        if BUILT_IN.columns[name].may_be_below_limit:
            cells.append(f"nullif(value_below_limit, false) AS {below_limit(name)}")
        if name in SOURCES.values():
            cells += _converted(name, "as_measured")
        layout = Layout(("sample_id", name, *context), (name, *temperatures), serves=FORMER_SINGLE)
        _add_rows(connection, layout, cells, f"property = {literal(name)}")


def _move_complete(connection: Connection, calculation: Calculation) -> None:
    present = connection.sql("FROM stored").columns
    inputs = [name for name in calculation.inputs if name in present]
    cells = [f"CASE WHEN NOT {_is_assumed(name)} THEN {name} END AS {name}" for name in inputs]
    cells += [f"nullif({mark}, false) AS {mark}" for mark in map(below_limit, inputs) if mark in present]
    for name in {*SOURCES.values()} & {*inputs}:
        cells += _converted(name, f"(as_measured ->> '{name}')")
    observed = [name for name in inputs if name in BUILT_IN.measured and calculation.of_samples]
    layout = Layout(
        (*["sample_id"] * calculation.of_samples, *inputs), tuple(observed), serves=calculation.name
    )
    if not calculation.is_opt_in:
        _add_rows(connection, layout, cells)
    _move_results(connection, calculation, inputs, present)


def _move_results(
    connection: Connection, calculation: Calculation, inputs: list[str], present: list[str]
) -> None:
    """Those that an interrupted run had yet to settle are left for settling to make."""
    figures = [name for name in (*calculation.value_columns, *calculation.output_dtypes) if name in present]
    figures += [name for name in (calculation.subject, *calculation.extra_identity) if name != "sample_id"]
    placed = ("replicate", "file_id", "sheet", "source_row", *DESCRIPTION)
    defaults = ", ".join(f"'{name}', CASE WHEN {_is_assumed(name)} THEN {name} END" for name in inputs)
    flagged = [
        f"{kind}_strays & {1 << place} > 0 AS {each.name}_exceeds_{kind},"
        for place, each in enumerate(calculation.quantities)
        for kind in _KINDS
    ]
    result_id = "coalesce(computation_id, measurement_id) * 10"
    connection.execute(
        f"""CREATE TABLE _store.{calculation.name}_part_0 AS
        SELECT
            coalesce(sample_id, '') AS sample_id, {result_id} AS result_id, measurement_id * 100 AS row_id,
            run_id, lab_no, operator_no, tested_at, assumed_inputs, other_columns, assembled, end_reason,
            {", ".join(f"if(s.file_id IS NULL, m.{name}, s.{name}) AS {name}" for name in placed)},
            {", ".join(f"m.{name}" for name in dict.fromkeys(figures) if name not in placed)},
            {" ".join(flagged)}
            json_object('defaults', json_merge_patch('{{}}', json_object({defaults})))::VARCHAR AS settings,
            true AS is_restated, true AS is_former
        FROM stored m JOIN _store.testers USING (tester_id)
        LEFT JOIN _store.standings s USING (measurement_id) LEFT JOIN _store.verdicts USING (measurement_id)
        WHERE fault IS NULL AND (assembled OR measurement_id < (SELECT settled_below FROM _store.state));

        INSERT INTO measurements SELECT
            '{calculation.name}', measurement_id, {result_id}, sample_id, assembled, file_id, source_row,
            fault
        FROM stored"""
    )


def _move_faults(connection: Connection) -> None:
    """A rejected row's values were not kept.

    Its faults are, unless a later version of its file closed them.
    """
    faults = "FROM _store.faults WHERE coalesce(closed_by, 0) <= 0"
    testers = fetch(connection, f"SELECT DISTINCT lab, operator {faults} ORDER BY ALL")
    if testers.is_empty():
        return
    (layout_id,) = layout_ids(connection, [Layout(("sample_id", "meter_id"), (), serves=FORMER_REJECTION)])
    with registered(connection, "faulty", testers.with_columns(tester_ids(connection, testers))):
        connection.execute(
            f"""INSERT INTO _store.rows_part_0 BY NAME
            SELECT *, (SELECT next_id * 100 FROM _store.state) + row_number() OVER () AS row_id FROM (
                SELECT
                    coalesce(sample_id, '') AS sample_id, meter_id, {layout_id} AS layout_id, file_id, sheet,
                    source_row, tester_id, tested_at, replicate, to_json(list({{
                        'reason': reason, 'column_name': column_name, 'raw_value': raw_value,
                        'costs': coalesce(calculations, []), 'awaits_input': awaits_input,
                        'row_was_used': row_was_used
                    }}))::VARCHAR AS faults
                FROM ({faults}) x JOIN faulty t
                    ON t.lab IS NOT DISTINCT FROM x.lab AND t.operator IS NOT DISTINCT FROM x.operator
                GROUP BY ALL ORDER BY ALL
            )"""
        )
