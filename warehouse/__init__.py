"""Private: the DuckDB database, and the only package that imports DuckDB.

In: computed rows and verdicts. Out: a published file, whose `views` are what analysts and reports read.
`layout` makes the tables and views, `tables` writes them and `queries` reads them.
May import `schemas` and `transforms`.
"""
