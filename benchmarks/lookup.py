"""Print the seconds that a new connection takes to give one sample's results and flags."""

import sys
import time

import duckdb

database, sample_id = sys.argv[1:]
started = time.perf_counter()
with duckdb.connect(database, read_only=True) as connection:
    results = connection.execute("FROM results WHERE sample_id = ?", [sample_id]).fetchall()
    connection.execute("FROM flags WHERE sample_id = ?", [sample_id]).fetchall()
    seconds = time.perf_counter() - started
if not results:
    raise SystemExit(f"{database} has no sample {sample_id}")
print(seconds)
