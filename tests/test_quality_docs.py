"""The worked examples of the pages on specifications and control charts."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"
PAGES = "".join((DOCS / name).read_text("utf-8") for name in ("specifications.md", "control-charts.md"))
QUERIES = dict(re.findall(r"### ([^\n]*)\n\n```sql\n(.*?)```", PAGES, re.DOTALL))
# A cell that each query must give on the sample inbox.
ANSWERS = {
    "What does not conform, or cannot be judged": "RMG-2822",
    "One sample against its limits": "marginal pass",
    "Which limits are close or missed, by month": "cetane_index",
    "The state of each chart": 7.9,
    "A chart's points and lines": "ewma",
    "Samples to test again": "DSL-2804",
}


@pytest.mark.parametrize("title", QUERIES | ANSWERS)
def test_worked_query(sample_lab, title):
    assert any(ANSWERS[title] in row for row in sample_lab.rows(QUERIES[title]))


def test_the_contract(sample_lab):
    printed = re.findall(r"\| (DSL-\d+) \| ([\d.]+) \| `(.*?)` \| ([\d.]+) \| `(.*?)` \|", PAGES)
    query = (
        "SELECT value, verdict FROM conformance WHERE sample_id = ? AND specification LIKE 'Gas%' ORDER BY 1"
    )
    assert len(printed) == 3
    for sample_id, heat, on_heat, density, on_density in printed:
        assert sample_lab.rows(query, sample_id) == [(float(heat), on_heat), (float(density), on_density)]


def test_the_drift(sample_lab):
    query = """SELECT printf('%.2f', ewma), if(in_control, 'yes', 'no') FROM control_points
        WHERE point_no > 10 ORDER BY point_no"""
    for cells in zip(*sample_lab.rows(query), strict=True):
        assert f"| {' | '.join(cells)} |" in PAGES
