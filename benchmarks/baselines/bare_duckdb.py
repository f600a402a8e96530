"""Load the files into one table, and nothing else."""

import sys

import duckdb

folder, database = sys.argv[1:]
with duckdb.connect(database) as connection:
    connection.execute("CREATE TABLE results AS FROM read_csv(?)", [f"{folder}/*.csv"])
