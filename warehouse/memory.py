"""How much memory DuckDB may use for a working copy, and what happens when that is too little."""

from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

import duckdb

T = TypeVar("T")

_MOST_DOUBLINGS = 5
_LIMIT_IN_BYTES = "SELECT parse_formatted_bytes(current_setting('memory_limit'))"
SETTINGS: dict[str, Any] = {
    # Beyond this, sorts and joins spill to disk. With much less, one thread does all of a wide insert.
    "memory_limit": "340MB",
    # Each thread has buffers of its own that cannot spill, so one for each core would not fit.
    "threads": 2,
    # Compress rows while they are still in the processor's cache.
    "write_buffer_row_group_count": 1,
    # Merging the part-filled row groups of large inserts would write whole tables a second time.
    "max_vacuum_tasks": 0,
    "checkpoint_threshold": "64MB",
}


def atomically(connection: duckdb.DuckDBPyConnection, work: Callable[[], T]) -> T:
    """Do `work` in one transaction. Where DuckDB cannot spill enough, start again with twice the memory.

    On any other error the transaction stays open, and closing the connection discards it.
    """
    for doublings in count():
        connection.begin()
        try:
            result = work()
            break
        except duckdb.OutOfMemoryException:
            if doublings == _MOST_DOUBLINGS:
                raise
        connection.rollback()
        ((limit,),) = connection.execute(_LIMIT_IN_BYTES).fetchall()
        connection.execute(f"SET memory_limit = '{2 * limit}B'")
    # Never tried again: a commit that reports a failure may have taken effect.
    connection.commit()
    return result
