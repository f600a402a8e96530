"""The real DuckDB 1.1, from `pip install --target .venv/old-duckdb duckdb==1.1.3`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.warehouse.write_fixture import fill_every_view

_FOLDER = Path(os.environ.get("ASSAYLINE_OLD_DUCKDB", Path(__file__).parents[2] / ".venv" / "old-duckdb"))
_DUMP = """
import json, sys
sys.path[:0] = sys.argv[2:]
import duckdb

offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
connection = duckdb.connect(sys.argv[1], read_only=True, config=offline)
query = "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
views = {
    view: [comment, connection.sql(f"FROM {view}").columns, connection.sql(f"FROM {view}").fetchall()]
    for view, comment in connection.sql(query).fetchall()
}
days = connection.sql("SELECT solar_hijri(DATE '2025-03-19' + range::INTEGER) FROM range(3)").fetchall()
assert days == [("1403-12-29",), ("1403-12-30",), ("1404-01-01",)], days
print(json.dumps([duckdb.__version__, views], default=str))
"""


def dump(database, *first_on_path):
    command = [sys.executable, "-c", _DUMP, database, *first_on_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    version, views = json.loads(done.stdout, parse_float=lambda text: round(float(text), 9) + 0.0)
    return version, {view: (*about, sorted(rows, key=repr)) for view, (*about, rows) in views.items()}


def test_every_view_gives_the_same_rows_in_duckdb_1_1(awkward_lab, lab, missing):
    if not (_FOLDER / "duckdb").is_dir():
        missing(f"DuckDB 1.1 is not in {_FOLDER}; `make test` installs it")
    shutil.copytree(awkward_lab.folder, lab.folder, dirs_exist_ok=True)
    fill_every_view(lab)
    version, old = dump(lab.database, _FOLDER.resolve())
    _, current = dump(lab.database)
    assert version.startswith("1.1.")
    assert old.keys() == current.keys() > {"results", "final_results"}
    for view, (comment, columns, rows) in current.items():
        assert rows, view
        assert old[view] == (comment, columns, rows), view
