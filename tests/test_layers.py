"""Each package imports only those before it, and the heavy libraries stay where they belong."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["readers", "schemas", "transforms", "warehouse", "reporting", "flows"]
HOMES = {"duckdb": "warehouse", "prefect": "flows", "distributed": "flows", "pandera": "schemas"}


def imported_by(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")[0]


@pytest.mark.parametrize("package", LAYERS)
def test_no_package_calls_back(package):
    imported = set(imported_by(package))
    assert "polars" in imported or package == "reporting"
    assert not imported & set(LAYERS[LAYERS.index(package) + 1 :])
    assert not imported & {library for library, home in HOMES.items() if home != package}
