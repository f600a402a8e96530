"""The rows of successive versions of a path, and those that were found missing from the later one."""

from dataclasses import dataclass

import polars as pl

from schemas.assembly_frames import MissingRows, VersionRows
from schemas.frames import Frame
from transforms.determinations import PARTIAL_INPUTS, STORED
from warehouse.connections import Connection, scalar
from warehouse.frames import among, as_bits, delete_for, fetch, insert, registered

MISSING = "MISSING_FROM_SOURCE"


def compare_again(connection: Connection, paths: pl.Series) -> None:
    """For paths of which a known version has come to count, or ceased to."""
    insert(connection, "uncompared", paths.unique().to_frame("path"))


def compare_new_readings(connection: Connection, file_ids: pl.Series) -> None:
    """A dropped row that is read anew may be another measurement. Unlike readings cannot be compared."""
    if file_ids.is_empty():
        return
    with registered(connection, "wanted", file_ids.alias("id")):
        connection.execute(
            f"""INSERT INTO _store.uncompared SELECT source_file FROM _store.files
            WHERE source_file IN (SELECT path FROM _store.dropped) AND void_reason IS NULL AND copy_of IS NULL
            GROUP BY 1 HAVING bool_or({among("file_id", file_ids)}) AND count(DISTINCT profile_digest) = 1"""
        )


def new_versions(connection: Connection) -> pl.DataFrame:
    """The `new` versions of each `path` since the last call, each with the `old` one before it.

    `later` numbers the pairs. A path starts afresh, with all its pairs, if a version came out of turn.
    """
    last, newest, has_others = connection.execute(
        """SELECT last_compared_file, (SELECT coalesce(max(file_id), 0) FROM _store.files),
            EXISTS (FROM _store.uncompared) FROM _store.state"""
    ).fetchall()[0]
    if last == newest and not has_others:
        return pl.DataFrame()
    pairs = fetch(
        connection,
        f"""WITH versions AS (
            -- Known content has its original's rank, which may lie before that of a version it followed.
            SELECT *, greatest(rank_ns, max(rank_ns + 1) FILTER (rank_ns = modified_ns) OVER earlier) AS turn
            FROM _store.files WHERE void_reason IS NULL AND (
                rows_read > 0 OR copy_of IN (SELECT file_id FROM _store.files WHERE void_reason IS NULL))
            WINDOW earlier AS (PARTITION BY source_file ORDER BY modified_ns, file_id
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
        )
        SELECT path, old, new, later, redone FROM (
            SELECT *, bool_or(file_id > {last} AND is_overtaken) OVER (PARTITION BY path)
                OR path IN (FROM _store.uncompared) AS redone
            FROM (
                SELECT source_file AS path, file_id, coalesce(copy_of, file_id) AS new,
                    row_number() OVER (ORDER BY turn, file_id)::INTEGER AS later,
                    lag(coalesce(copy_of, file_id)) OVER turns AS old,
                    min(file_id) OVER (turns ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) <= {last}
                        AS is_overtaken
                FROM versions WINDOW turns AS (PARTITION BY source_file ORDER BY turn, file_id))
        ) WHERE (file_id > {last} OR redone) AND old IS NOT NULL
            AND new IN (SELECT file_id FROM _store.files WHERE rows_left_out = 0)""",
    )
    if has_others or pairs["redone"].any():
        compare_again(connection, pairs.filter("redone")["path"])
        stale = "SELECT measurement_id, path FROM _store.dropped SEMI JOIN _store.uncompared USING (path)"
        _replace(connection, fetch(connection, stale), pl.DataFrame())
        connection.execute("DELETE FROM _store.uncompared")
    connection.execute(f"UPDATE _store.state SET last_compared_file = {newest}")
    return pairs.drop("redone")


@dataclass(frozen=True)
class Versions:
    """Queries on the frame `pairs` of `new_versions`, which must be registered."""

    connection: Connection
    pairs: pl.DataFrame

    def _sightings(self, side: str) -> str:
        ids = self.pairs[side]
        within = f"file_id BETWEEN {ids.min()!r} AND {ids.max()!r}"
        own = " UNION ALL ".join(
            f"""SELECT measurement_id, measurement_id AS sighting_id, file_id, sheet, source_row
            FROM _store.{name} WHERE {within} AND assembled IS NULL"""
            for name in STORED
        )
        return f"""SELECT later, path, measurement_id, sheet, source_row FROM (
            {own} UNION ALL
            SELECT measurement_id, sighting_id, file_id, sheet, source_row FROM _store.repeats WHERE {within}
        ) JOIN _store.files USING (file_id) JOIN pairs ON file_id = pairs.{side}
        WHERE sighting_id >= read_from_id"""

    def that_drop_rows(self) -> pl.Series:
        """Their paths."""
        old, new = (
            f"SELECT later, {as_bits('measurement_id')} FROM ({self._sightings(side)}) GROUP BY ALL"
            for side in ("old", "new")
        )
        return fetch(
            self.connection,
            f"""SELECT DISTINCT path FROM ({old}) old LEFT JOIN ({new}) new USING (later, word)
            JOIN pairs USING (later)
            WHERE old.bits & ~coalesce(new.bits, 0) > 0""",
        ).to_series()

    def rows(self, side: str) -> Frame[VersionRows]:
        tests = " UNION ALL ".join(
            f"""SELECT measurement_id, concat({", ".join((repr(name), *each.extra_identity))}) AS kind,
                {each is PARTIAL_INPUTS} AS is_partial, {each.subject} AS sample_id,
                tester_id, tested_at, replicate,
                hash(kind, {", ".join(_as_given(column) for column in each.value_columns)}) AS "values"
            FROM _store.{name}"""
            for name, each in STORED.items()
        )
        return fetch(
            self.connection,
            f"""SELECT s.*, m.* EXCLUDE (measurement_id, tester_id), lab, operator,
                measurement_id IN (SELECT measurement_id FROM _store.standings WHERE end_reason IS NOT NULL)
                AND measurement_id NOT IN (FROM _store.set_aside) AS has_ended
            FROM ({self._sightings(side)}) s JOIN ({tests}) m USING (measurement_id)
            JOIN _store.testers USING (tester_id)""",
        )

    def rejected(self) -> pl.DataFrame:
        return fetch(
            self.connection,
            """SELECT later, coalesce(sample_id, meter_id) AS sample_id, tested_at
            FROM _store.faults JOIN pairs ON file_id = pairs.new""",
        )

    def clear_returned(self) -> None:
        """Forget what a path had dropped if it has that row again."""
        if not scalar(self.connection, "SELECT count(*) FROM _store.dropped"):
            return
        returned = f"""SELECT measurement_id, path FROM _store.dropped
            SEMI JOIN ({self._sightings("new")}) USING (measurement_id, path)"""
        _replace(self.connection, fetch(self.connection, returned), pl.DataFrame())


def _as_given(column: str) -> str:
    return f"coalesce({column}, false)" if column.endswith("_below_limit") else column


def save_missing(connection: Connection, missing: Frame[MissingRows]) -> None:
    _replace(connection, missing.select("measurement_id", "path"), missing)


def _replace(connection: Connection, keys: pl.DataFrame, dropped: pl.DataFrame) -> None:
    """Each path that has dropped a measurement gives it a flag of its own."""
    ids = keys["measurement_id"].unique()
    delete_for(connection, "findings", ids, only=f"code = '{MISSING}'")
    insert(connection, "unsettled", ids.to_frame())
    insert_flags = f"""INSERT INTO _store.findings BY NAME
        SELECT measurement_id, message, '{MISSING}' AS code, 'warning' AS severity, true AS from_reading
        FROM _store.dropped SEMI JOIN replaced USING (measurement_id)"""
    with registered(connection, "replaced", keys):
        connection.execute("DELETE FROM _store.dropped WHERE (measurement_id, path) IN (FROM replaced)")
        insert(connection, "dropped", dropped)
        connection.execute(insert_flags)


def missing(connection: Connection) -> pl.DataFrame:
    """`measurement_id`, and each `path` that has dropped it or is a copy of a version of such a path.

    Which of two equal files is the original depends on the order of loading, so neither may keep a row alive.
    """
    return fetch(
        connection,
        """WITH copies AS (
            SELECT DISTINCT log.source_file AS path, latest.source_file AS copy
            FROM (FROM _store.files WHERE source_file IN (SELECT path FROM _store.dropped)) log
            JOIN (
                SELECT source_file, arg_max(sha256, (rank_ns, file_id)) AS sha256 FROM _store.files GROUP BY 1
            ) latest USING (sha256)
        )
        SELECT measurement_id, path FROM _store.dropped
        UNION SELECT measurement_id, copy FROM _store.dropped JOIN copies USING (path)""",
    )


def flagged_missing(connection: Connection) -> pl.Series:
    """Those measurements, and the assembled ones that rest on them."""
    query = f"SELECT DISTINCT measurement_id FROM _store.findings WHERE code = '{MISSING}'"
    has_any = scalar(connection, "SELECT count(*) FROM _store.missing")
    return fetch(connection, query).to_series() if has_any else pl.Series(dtype=pl.Int64)


def note_outdone(connection: Connection) -> None:
    """List the missing results that the day's other results, or their successors, stand in for."""
    connection.execute("DELETE FROM _store.outdone")
    ids = flagged_missing(connection)
    if ids.is_empty():
        return
    with registered(connection, "flagged", ids.alias("id")):
        connection.execute(
            """INSERT INTO _store.outdone
            WITH theirs AS MATERIALIZED (
                SELECT result_id, measurement_id, sample_id, quantity, lab, tested_at::DATE AS day,
                    source_file, measurement_id IN (FROM flagged) AS is_missing
                FROM _store.all_results WHERE is_current AND sample_id IN (
                    SELECT sample_id FROM _store.all_measurements WHERE measurement_id IN (FROM flagged))
            )
            SELECT DISTINCT gone.result_id
            FROM theirs gone JOIN theirs other USING (sample_id, quantity)
            LEFT JOIN _store.missing m ON m.measurement_id = gone.measurement_id
            WHERE gone.is_missing AND NOT other.is_missing AND (
                (gone.lab, gone.day) IS NOT DISTINCT FROM (other.lab, other.day)
                OR coalesce(m.is_replaced, gone.source_file = other.source_file))"""
        )
