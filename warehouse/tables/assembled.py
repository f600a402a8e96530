"""Assembled measurements, with what they rest on and what still waits."""

import json
from dataclasses import dataclass

import polars as pl

from schemas.assembly_frames import Links, Waiting
from schemas.frames import ComputedRows, Findings, Frame
from transforms.calculation import Calculation
from transforms.determinations import HOLDERS, PARTIAL_INPUTS
from warehouse.connections import Connection, literal, scalar
from warehouse.frames import delete_for, fetch, fetch_for, insert, registered
from warehouse.layout.parts import add_measurements, delete_measurements
from warehouse.tables.runs import Run

_THEIRS = "sample_id IN (FROM samples)"


@dataclass(frozen=True)
class Stored:
    """Each frame has `measurement_id`."""

    rows: pl.DataFrame
    links: pl.DataFrame
    findings: pl.DataFrame


def has_any(connection: Connection, calculation: Calculation) -> bool:
    return bool(scalar(connection, f"SELECT true FROM _store.{calculation.name} WHERE assembled LIMIT 1"))


def stored(connection: Connection, calculation: Calculation, samples: pl.Series) -> Stored:
    """`samples` are in order."""
    table = f"_store.{calculation.name}"
    with registered(connection, "samples", samples):
        within = f"sample_id BETWEEN {literal(samples[0])} AND {literal(samples[-1])}"
        ids = fetch(
            connection, f"SELECT measurement_id FROM {table} WHERE assembled AND {within} AND {_THEIRS}"
        )
    return Stored(
        *(
            fetch_for(connection, f"FROM {each}", ids.to_series())
            for each in (table, "_store.assembled_inputs", "_store.findings")
        )
    )


def remove(connection: Connection, calculation: Calculation, rows: pl.DataFrame) -> None:
    """The samples' other results are then judged again."""
    ids = rows["measurement_id"]
    delete_measurements(connection, calculation, ids)
    for table in ("assembled_inputs", "findings", "verdicts"):
        delete_for(connection, table, ids)
    delete_for(connection, "checks", ids, "check_id")
    if calculation.precision:
        with registered(connection, "samples", rows["sample_id"]):
            connection.execute(
                f"""INSERT INTO _store.unsettled
                SELECT measurement_id FROM _store.{calculation.name} WHERE {_THEIRS}"""
            )


def add(
    run: Run,
    calculation: Calculation,
    rows: Frame[ComputedRows],
    findings: Frame[Findings],
    links: Frame[Links],
) -> None:
    identified = (pl.col("row").cast(pl.Int64) + run.take_ids(rows["row"][-1] + 1)).alias("measurement_id")
    rows = rows.with_columns(
        identified, run_id=pl.lit(run.run_id, pl.Int32), assembled=True, replicate_given=False
    )
    add_measurements(run.connection, calculation, rows)
    for table, frame in (("findings", findings), ("assembled_inputs", links)):
        insert(run.connection, table, frame.with_columns(identified).drop("row"))


def save_waiting(
    connection: Connection, samples: pl.Series | None, calculations: list[str | None], waiting: Frame[Waiting]
) -> None:
    """In place of what `samples` awaited for these calculations. `waiting` also has `is_control`."""
    if samples is not None:
        with registered(connection, "samples", samples):
            connection.execute(
                f"""DELETE FROM _store.waiting
                WHERE {_THEIRS} AND coalesce(calculation, '') IN (SELECT unnest(?))""",
                [[name or "" for name in calculations]],
            )
    insert(connection, "waiting", waiting)


def save_conversions(connection: Connection, among: pl.Series | None, conversions: pl.DataFrame) -> None:
    if among is not None:
        delete_for(connection, "conversions", among, "determination_id")
    insert(connection, "conversions", conversions)


def save_set_aside(
    connection: Connection, among: pl.Series | None, shadowed: pl.Series, absorbed: pl.Series
) -> None:
    """A row that is absorbed, or no longer so, gets its standing when it is next settled."""
    now = pl.concat([shadowed, absorbed])
    before = (
        now.clear() if among is None else fetch_for(connection, "FROM _store.set_aside", among).to_series()
    )
    released, added = before.filter(~before.is_in(now.implode())), now.filter(~now.is_in(before.implode()))
    delete_for(connection, "set_aside", released)
    insert(connection, "set_aside", added.to_frame("measurement_id"))
    changed = pl.concat([released, added.filter(added.is_in(absorbed.implode()))])
    insert(connection, "unsettled", changed.to_frame("measurement_id"))


def set_aside(connection: Connection) -> pl.Series:
    return fetch(connection, "FROM _store.set_aside").to_series()


def unassemble(connection: Connection, calculation: Calculation, samples: pl.Series) -> None:
    if calculation is PARTIAL_INPUTS or calculation in HOLDERS:
        insert(connection, "unassembled", samples.unique().to_frame("sample_id"))


def last_settings(connection: Connection) -> dict[str, object]:
    return dict(json.loads(scalar(connection, "SELECT assembled_under FROM _store.state") or "{}"))


def mark_assembled(connection: Connection, settings: dict[str, object], below_id: int) -> None:
    connection.execute("DELETE FROM _store.unassembled; DELETE FROM _store.assembling")
    connection.execute(
        "UPDATE _store.state SET assembled_below = ?, assembled_under = ?", [below_id, json.dumps(settings)]
    )


def unassemble_waiting(connection: Connection) -> None:
    connection.execute(
        """INSERT INTO _store.unassembled SELECT sample_id FROM _store.waiting
        UNION SELECT sample_id FROM _store.faults WHERE awaits_input AND sample_id IS NOT NULL"""
    )


def unassemble_all(connection: Connection) -> None:
    connection.execute("UPDATE _store.state SET assembled_below = 0")
