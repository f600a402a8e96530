import contextlib
import json
import re
from pathlib import Path

import pytest

from reporting.reference import reference

DOCS = Path(__file__).parents[1] / "docs"
PAGES = "".join((DOCS / name).read_text("utf-8") for name in ("sql.md", "measured-values.md"))
QUERIES = dict(re.findall(r"### (.*?)\n.*?```sql\n(.*?)```", PAGES, re.DOTALL))
# A cell that each query must give on the sample inbox.
ANSWERS = {
    "A sample's final values": 0.246,
    "Values that were changed or withdrawn": 891.5,
    "A sample's final results": "reproducibility exceeded",
    "What must not go on a certificate": "LOT-4",
    "Flags, with their file and row": "FO-2604",
    "Each lab's bias and share of exceeded checks, by month": 33,
    "The samples behind a lab's bias": "FO-2602",
    "Labs side by side": 40.38,
    "What expires next": "2027-03-04",
    "Inputs beside results": "FO-2603",
    "Where a result came from": 9.6,
    "What an assembled result rests on": "835.1 kg/m³ at 20 °C",
    "Which tests are outstanding": "GO-2702",
    "Each instrument's work by month": "XRF-2",
    "Samples that conform, but were measured while a chart was out of control": "DSL-2804",
    "What was corrected or withdrawn": "KE-2610",
    "Whether every row is accounted for": "inbox/pitch/deliveries.csv",
}


@pytest.mark.parametrize("title", QUERIES | ANSWERS)
def test_worked_query(sample_lab, title):
    outcome = sample_lab.cli("sql", QUERIES[title], "--format", "json")
    assert outcome.status == 0, outcome.err
    assert any(ANSWERS[title] in row.values() for row in json.loads(outcome.out))


def test_python_examples(sample_lab):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text("utf-8"), re.DOTALL)
    assert blocks
    with contextlib.chdir(sample_lab.folder):
        exec("\n".join(blocks), {})


def test_the_reference_is_current():
    advice = "run `python -m reporting.reference docs/views.md`"
    assert (DOCS / "views.md").read_text("utf-8") == reference(), advice


def test_every_view_and_column_has_a_comment(sample_lab):
    comments = sample_lab.rows(
        """SELECT view_name, comment FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'
        UNION ALL SELECT table_name || '.' || column_name, comment FROM duckdb_columns()
        WHERE NOT internal AND schema_name = 'main'"""
    )
    assert "results.value" in dict(comments)
    assert [name for name, comment in comments if not comment] == []
