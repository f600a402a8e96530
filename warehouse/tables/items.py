"""The items of the view `attention`: the concerns that have come up, each under an id that it keeps."""

import polars as pl

from schemas.outcomes import KINDS, Concerns
from warehouse.connections import scalar
from warehouse.frames import insert, storable
from warehouse.layout.tables import dtypes_of
from warehouse.tables.runs import Run


def renew_items(run: Run, general: pl.DataFrame, max_wait_days: int) -> None:
    """Open an item for each concern that is new or has other figures, and drop those whose concern is gone.

    `general` are all the concerns that are no outcome of a sample.
    """
    connection = run.connection
    connection.execute("DELETE FROM _store.concerns WHERE is_general")
    insert(connection, "concerns", storable(general.with_columns(is_general=True), dtypes_of(Concerns)))
    if not scalar(
        connection, "(SELECT 1 FROM _store.concerns LIMIT 1) UNION (SELECT 1 FROM _store.items LIMIT 1)"
    ):
        return
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE due AS
        SELECT DISTINCT ON (key) key, figures, kind, tested_on, sample_id FROM _store.keyed_concerns
        WHERE waits_since IS NULL OR waits_since < current_date - {max_wait_days};
        DELETE FROM _store.items WHERE key NOT IN (SELECT key FROM due);
        UPDATE _store.items i SET figures = due.figures, opened_run_id = {run.run_id}, is_acknowledged = false
        FROM due WHERE due.key = i.key AND due.figures <> i.figures;
        INSERT INTO _store.items SELECT
            last_item_id + row_number() OVER (
                ORDER BY list_position({[*KINDS]}, kind), tested_on DESC, sample_id, key
            ),
            key, figures, {run.run_id}, {run.run_id}, false
        FROM due ANTI JOIN _store.items USING (key), _store.state;
        UPDATE _store.state
        SET last_item_id = greatest(last_item_id, (SELECT max(item_id) FROM _store.items));
        DROP TABLE due"""
    )


def acknowledge(run: Run, chosen: str, reason: str) -> int:
    """Close the open items that meet the condition, and return how many."""
    connection = run.connection
    count = scalar(
        connection,
        f"""INSERT INTO _store.acknowledgements
        SELECT item_id, kind, sample_id, lab, property, message, ?, ?
        FROM builtin.attention WHERE {chosen}""",
        reason,
        run.run_id,
    )
    connection.execute(
        """UPDATE _store.items SET is_acknowledged = true
        WHERE item_id IN (SELECT item_id FROM _store.acknowledgements WHERE run_id = ?)""",
        [run.run_id],
    )
    return int(count)
