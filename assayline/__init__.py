"""Assayline for notebooks and scripts: each method on a polars frame, and a read-only connection.

These names are the public Python interface. The other packages of the distribution are private.
"""

# The command line imports this package too, so the modules here load polars and DuckDB only when called.
from assayline._computing import Computed, compute
from assayline._connecting import connect

__all__ = ["Computed", "compute", "connect"]
