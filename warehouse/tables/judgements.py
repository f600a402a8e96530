"""Reading and writing what settling decides: standings, verdicts and derived tables."""

import polars as pl

from schemas.frames import Frame, Standings, Verdicts
from transforms.calculation import DerivedTable
from transforms.determinations import STORED
from transforms.judging.precision import Judgement
from warehouse.connections import Connection, scalar
from warehouse.frames import as_bits, delete_for, fetch, fetch_for, insert, registered

READ_AGAIN = "its file was read again"
# The file modified later ranks higher, then the later path, then the later version.
RANKED_FILES = """SELECT file_id, source_file, read_from_id, void_reason,
    row_number() OVER (ORDER BY rank_ns, source_file, file_id) AS rank
FROM _store.files"""


def testers(connection: Connection) -> pl.DataFrame:
    """Row n is the tester with id n."""
    return fetch(
        connection, "SELECT lab, lab_no, operator, operator_no FROM _store.testers ORDER BY tester_id"
    )


def ranked_files(connection: Connection) -> pl.DataFrame:
    return fetch(connection, RANKED_FILES)


def paths(connection: Connection) -> pl.DataFrame:
    """The path of each file, and that of each copy of it which a later version has overwritten."""
    return fetch(
        connection,
        """SELECT coalesce(copy_of, file_id) AS file_id, source_file AS path FROM _store.files
        QUALIFY copy_of IS NULL OR (NOT retracted AND count(*) OVER (PARTITION BY source_file) > 1)""",
    )


def exceptions(connection: Connection) -> pl.DataFrame:
    """The measurements that have or may need a standing, and whether they have `ended`."""
    return fetch(
        connection,
        """SELECT measurement_id, bool_or(ended) AS ended FROM (
            SELECT measurement_id, end_reason IS NOT NULL AS ended FROM _store.standings
            UNION ALL SELECT measurement_id, false FROM _store.unsettled
            UNION ALL SELECT measurement_id, false FROM _store.missing
        ) GROUP BY measurement_id ORDER BY measurement_id""",
    )


def repeats_of(connection: Connection, ids: pl.Series) -> pl.DataFrame:
    return fetch_for(connection, "FROM _store.repeats", ids)


def retractions_of(connection: Connection, ids: pl.Series) -> pl.DataFrame:
    return fetch_for(connection, "SELECT measurement_id, reason AS retraction FROM _store.retractions", ids)


def save_standings(connection: Connection, decided: pl.Series, standings: Frame[Standings]) -> None:
    delete_for(connection, "standings", decided)
    insert(connection, "standings", standings)


def subjects_of(connection: Connection, calculation: str) -> pl.Series:
    query = f"SELECT DISTINCT sample_id FROM _store.{calculation}_rows WHERE is_current"
    return fetch(connection, query).to_series()


def save_judgement(connection: Connection, judged_before: pl.Series, judgement: Judgement) -> Frame[Verdicts]:
    """Returns the verdicts that these replace."""
    former = judgement.verdicts.clear()
    if not judged_before.is_empty():
        former = fetch_for(connection, "FROM _store.verdicts", judged_before)
        delete_for(connection, "verdicts", former["measurement_id"])
        delete_for(connection, "checks", former["measurement_id"], "check_id")
    insert(connection, "verdicts", judgement.verdicts)
    insert(connection, "checks", judgement.checks)
    return former


def derived(connection: Connection, table: DerivedTable) -> pl.DataFrame:
    return fetch(connection, f"SELECT {', '.join(table.dtypes)} FROM _store.{table.name}")


def save_derived(connection: Connection, table: DerivedTable, rows: pl.DataFrame) -> None:
    connection.execute(f"DELETE FROM _store.{table.name}")
    insert(connection, table.name, rows)


def unsettle_all(connection: Connection) -> None:
    connection.execute("UPDATE _store.state SET unsettle_all = true")


def mark_settled(connection: Connection, settled_below: int) -> None:
    """Count the rows that proved to be repeats, and move the mark past everything stored."""
    if scalar(connection, "SELECT true FROM _store.repeats WHERE sighting_id >= ? LIMIT 1", settled_below):
        _count_repeats(connection)
    connection.execute("DELETE FROM _store.unsettled")
    connection.execute("UPDATE _store.state SET settled_below = next_id, unsettle_all = false")


def _count_repeats(connection: Connection) -> None:
    """A line is repeated if it gave no measurement of its own. One that is read again in place still does."""
    files = fetch(
        connection,
        """SELECT file_id, read_from_id FROM _store.files
        SEMI JOIN _store.repeats USING (file_id) WHERE run_id > (SELECT base_run_id FROM _store.state)""",
    )
    if files.is_empty():
        return
    line = "SELECT file_id, hash(sheet) AS sheet, source_row"
    within = f"file_id BETWEEN {files['file_id'].min()!r} AND {files['file_id'].max()!r}"
    misread = f"SELECT measurement_id FROM _store.standings WHERE end_reason = '{READ_AGAIN}'"
    is_own = f"assembled IS NULL AND {within} AND measurement_id NOT IN ({misread})"
    others = [f"{line} FROM _store.{name} WHERE {is_own}" for name in STORED]
    others.append(f"{line} FROM _store.faults WHERE NOT row_was_used AND {within}")
    again = f"""{line} FROM _store.repeats JOIN counted USING (file_id)
        WHERE sighting_id >= read_from_id AND {within}"""
    words = f"SELECT file_id, sheet, {as_bits('source_row')}"
    with registered(connection, "counted", files):
        connection.execute(
            f"""UPDATE _store.files f SET rows_repeated = lines.n FROM (
                SELECT file_id, sum(bit_count(again.bits & ~coalesce(others.bits, 0))) AS n
                FROM ({words} FROM ({again}) GROUP BY ALL) again
                LEFT JOIN ({words} FROM ({" UNION ALL ".join(others)}) GROUP BY ALL) others
                    USING (file_id, sheet, word)
                GROUP BY file_id
            ) lines WHERE f.file_id = lines.file_id"""
        )


def tables_with_rows(connection: Connection, *tables: str) -> set[str]:
    return {table for table in tables if scalar(connection, f"SELECT true FROM _store.{table} LIMIT 1")}


def with_open_faults(connection: Connection, calculations: set[str]) -> set[str]:
    query = "SELECT DISTINCT unnest(calculations) FROM _store.faults WHERE closed_by IS NULL"
    return calculations.intersection(name for (name,) in connection.execute(query).fetchall())
