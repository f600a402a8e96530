"""Assayline for notebooks and scripts: each method on a polars frame, and a read-only connection.

These names are the public Python interface, and `cli` is the command. In: frames, or a command line.
Out: results. May import every other package, and none imports it.
"""

# The command line imports this package too, so the modules here load polars and DuckDB only when called.
from assayline._computing import Computed, compute
from assayline._connecting import connect

__all__ = ["Computed", "compute", "connect"]
