"""The one queue: the samples whose outcomes have to be worked out again.

An entry names a sample, or stands for every sample that has a row from some id on. Loading, retracting,
restoring and recomputing differ only in what they put here.
"""

from warehouse.connections import Connection, scalar


def queue_samples(connection: Connection, query: str, *parameters: object) -> None:
    """`query` gives their ids."""
    connection.execute(f"INSERT INTO _store.queue (sample_id) SELECT DISTINCT * FROM ({query})", parameters)


def queue_new_rows(connection: Connection, first_id: int) -> None:
    connection.execute("INSERT INTO _store.queue (from_row_id) VALUES (?)", [first_id])


def queue_everything(connection: Connection) -> None:
    queue_new_rows(connection, 0)


def queue_incomplete(connection: Connection) -> None:
    """The samples that wait for an input or have a rejection, which a new default may end."""
    queue_samples(
        connection, "SELECT sample_id FROM _store.waiting UNION SELECT sample_id FROM _store.rejections"
    )


def queue_files(connection: Connection, file_ids: list[int]) -> None:
    """The samples that these files give."""
    if file_ids:
        theirs = "SELECT sample_id FROM _store.lines WHERE file_id IN (SELECT unnest(?))"
        queue_samples(connection, theirs, file_ids)


def has_queued(connection: Connection) -> bool:
    return bool(scalar(connection, "SELECT true FROM _store.queue LIMIT 1"))


def first_new_row(connection: Connection) -> int:
    """A sample with no line before this id has never been settled."""
    query = """SELECT coalesce(min(from_row_id) FILTER (from_row_id > 0), (SELECT next_id FROM _store.state))
        FROM _store.queue"""
    return int(scalar(connection, query))


def queued_rows(connection: Connection, columns: str) -> str:
    """SQL for these columns of the queued samples' rows."""
    rows = f"SELECT {columns} FROM _store.rows"
    first = scalar(connection, "SELECT min(from_row_id) FROM _store.queue")
    named = "SELECT sample_id FROM _store.queue"
    if first is None:
        return f"{rows} WHERE sample_id IN ({named})"
    if not scalar(connection, f"SELECT true FROM _store.rows WHERE row_id < {first} LIMIT 1"):
        return rows
    touched = f"{named} UNION ALL SELECT sample_id FROM _store.rows WHERE row_id >= {first}"
    return (
        f"{rows} WHERE row_id >= {first} UNION ALL {rows} WHERE row_id < {first} AND sample_id IN ({touched})"
    )


def queued_among(connection: Connection, table: str) -> list[str]:
    """The queued samples that have a row in this table."""
    if not scalar(connection, f"SELECT true FROM _store.{table} LIMIT 1"):
        return []
    query = f"""SELECT DISTINCT sample_id FROM _store.{table}
        WHERE sample_id IN ({queued_rows(connection, "sample_id")})"""
    return [name for (name,) in connection.execute(query).fetchall()]


def empty_queue(connection: Connection) -> None:
    connection.execute("DELETE FROM _store.queue")
