"""The jobs: the Prefect flows `nightly`, `backfill` and `recompute`, and the `manual` ones such as `check`.

In: paths, a database and a configuration. Out: a published database, and the `Summary` of what was done.
Each job lists its `tasks` in order. `stages` does the work, and `orchestration` alone knows Prefect and Dask.
May import every package but `assayline`.
"""

import os
import sys
from pathlib import Path

DEFAULT_DATABASE = Path("lab.duckdb")
DEFAULT_CONFIG = Path("assayline.toml")

# Prefect's users often keep their own flows in a plain folder of this name, which this package would hide.
__path__ += [
    str(folder)
    for folder in (Path(entry, "flows").absolute() for entry in sys.path)
    if os.path.isdir(folder) and not os.path.exists(folder / "__init__.py")  # noqa: PTH110, PTH112  (never raise)
]
