"""Print the seconds that a new connection takes to give one sample's rows of some views."""

import sys
import time

import duckdb

database, sample_id, *views = sys.argv[1:]
started = time.perf_counter()
with duckdb.connect(database, read_only=True) as connection:
    found = [connection.execute(f"FROM {view} WHERE sample_id = ?", [sample_id]).fetchall() for view in views]
    seconds = time.perf_counter() - started
if not found[0]:
    raise SystemExit(f"{database} has no sample {sample_id}")
print(seconds)
