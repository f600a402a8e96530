"""The two things that span samples: derived tables, such as meters' calibrations, and control charts."""

from collections.abc import Collection, Iterable

import polars as pl

from schemas.control_frames import ControlLapses, ControlPoints, ControlTests
from schemas.frames import Frame, schema_of
from transforms.calculation import Calculation, Derivation, DerivedTable
from transforms.judging.precision import exceeds
from warehouse.connections import Connection, scalar
from warehouse.frames import as_coded, fetch, insert, registered, storable
from warehouse.layout.tables import Dtypes, derived_dtypes, dtypes_of
from warehouse.tables.queue import queue_samples


def has_results(connection: Connection, calculations: Iterable[Calculation]) -> bool:
    """Current or ended."""
    return any(scalar(connection, f"SELECT true FROM _store.{each.name} LIMIT 1") for each in calculations)


def current_results(connection: Connection, calculation: Calculation) -> pl.DataFrame:
    """Whole, and in an order that does not depend on the order of loading."""
    compared = (exceeds(each.name, "repeatability") for each in calculation.quantities)
    names = [
        *calculation.input_dtypes,
        *calculation.output_dtypes,
        *compared,
        "may_be_corrected",
        "may_be_corrected_coded",
    ]
    return fetch(
        connection,
        f"SELECT {as_coded(names)} FROM _store.{calculation.name}_rows WHERE is_current ORDER BY ALL",
    ).rename({"may_be_corrected": "possible_correction"})


def derived(connection: Connection, table: DerivedTable) -> pl.DataFrame:
    return fetch(connection, f"SELECT {as_coded(list(derived_dtypes(table)))} FROM _store.{table.name}")


def save_derived(connection: Connection, table: DerivedTable, rows: pl.DataFrame) -> None:
    replace_table(connection, table.name, rows, derived_dtypes(table))


def replace_table(connection: Connection, table: str, rows: pl.DataFrame, dtypes: Dtypes) -> None:
    connection.execute(f"DELETE FROM _store.{table}")
    insert(connection, table, storable(rows, dtypes))


def queue_dependents(connection: Connection, derivation: Derivation, keys: Collection[str]) -> None:
    """The samples that have a row with one of these values of the derivation's key, such as a meter's id."""
    if keys:
        theirs = f"SELECT sample_id FROM _store.rows WHERE {derivation.key} IN (SELECT unnest(?))"
        queue_samples(connection, theirs, sorted(keys))


def has_charts(connection: Connection) -> bool:
    return bool(scalar(connection, "SELECT true FROM _store.control_points LIMIT 1"))


def control_tests(connection: Connection) -> Frame[ControlTests]:
    """Each lab under the spelling that it has now."""
    query = """SELECT * EXCLUDE (spelt) REPLACE (spelt AS lab) FROM _store.control_tests
        LEFT JOIN (SELECT DISTINCT lab AS spelt FROM _store.testers) ON lower(spelt) = lower(lab)"""
    return fetch(connection, query).cast(schema_of(ControlTests))


def stored_lapses(connection: Connection) -> Frame[ControlLapses]:
    return fetch(connection, f"SELECT {as_coded(list(dtypes_of(ControlLapses)))} FROM _store.control_lapses")


def save_charts(connection: Connection, points: Frame[ControlPoints], lapses: Frame[ControlLapses]) -> None:
    replace_table(connection, "control_points", points, dtypes_of(ControlPoints))
    replace_table(connection, "control_lapses", lapses, dtypes_of(ControlLapses))


def queue_tested_during(connection: Connection, lapses: Frame[ControlLapses]) -> None:
    """The samples that were tested on a day that one of these lapses touches."""
    if lapses.height:
        start = pl.coalesce("good_before", "first_at").dt.date()
        days = lapses.select(start=start, end=pl.col("good_after").dt.date().fill_null(pl.date(9999, 1, 1)))
        with registered(connection, "days", days.unique()):
            queue_samples(
                connection,
                'SELECT sample_id FROM _store.rows SEMI JOIN days ON tested_at::DATE BETWEEN start AND "end"',
            )
