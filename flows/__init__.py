"""The jobs: the Prefect flows `nightly`, `backfill` and `recompute`, and the `manual` ones such as `check`.

In: paths, a database and a configuration. Out: a published database, and the `Summary` of what was done.
Each job lists its `tasks` in order. `stages` does the work, and `orchestration` alone knows Prefect and Dask.
May import every package but `assayline`.
"""

from pathlib import Path

DEFAULT_DATABASE = Path("lab.duckdb")
DEFAULT_CONFIG = Path("assayline.toml")
