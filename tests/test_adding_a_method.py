"""The recipe of docs/architecture.md, followed in a copy of the source."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import COMMAND

ROOT = Path(__file__).parent.parent
PACKAGES = ("assayline", "data", "flows", "readers", "reporting", "schemas", "transforms", "warehouse")


def add_after(path, anchor, text):
    path.write_text(path.read_text(encoding="utf-8").replace(anchor, anchor + text, 1), encoding="utf-8")


@pytest.mark.slow
def test_a_declaration_and_a_registry_line_add_a_method_to_an_existing_database(lab):
    assert lab.cli("init", ".").status == 0
    lab.run()
    earlier = lab.rows("FROM results ORDER BY ALL")

    source = lab.folder / "source"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package)
    guide = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    column, declaration = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)
    add_after(source / "schemas/columns.py", "_CATALOGUE = (\n", f"{column},")
    (source / "transforms/residue.py").write_text(declaration, encoding="utf-8")
    add_after(source / "transforms/registry.py", "import HEAT\n", "from transforms.residue import RESIDUE\n")
    add_after(source / "transforms/registry.py", "_ALL = (\n", "    RESIDUE,\n")

    lab.write("residue.csv", "Sample,sample_mass_g,residue_mass_g\nR1,50,0.025\nR1,50,30 mg\nR2,50,0.1\n")
    for call in (["run", "inbox", "--no-prefect"], ["report", "--sample", "R1", "--output", "r.html"]):
        environment = os.environ | {"PYTHONPATH": str(source)}
        done = subprocess.run([*COMMAND, *call], cwd=lab.folder, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    assert lab.rows(
        "SELECT residue, in_scope, exceeds_repeatability FROM residue_on_ignition ORDER BY 1"
    ) == [
        (0.05, True, True),
        (0.06, True, True),
        (0.2, False, None),
    ]
    assert "0.060" in (lab.folder / "r.html").read_text(encoding="utf-8")
    assert lab.rows("FROM results WHERE method <> 'X100' ORDER BY ALL") == earlier
