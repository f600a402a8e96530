"""Private: the DuckDB database, from migrations to publishing."""
