import contextlib
import json
import re
from pathlib import Path

import pytest

from reporting.reference import reference

DOCS = Path(__file__).parents[1] / "docs"
PAGES = "".join(
    (DOCS / name).read_text("utf-8") for name in ("sql.md", "measured-values.md", "samples.md", "studies.md")
)
QUERIES = dict(re.findall(r"### (.*?)\n.*?```sql\n(.*?)```", PAGES, re.DOTALL))
# A cell that each query must give on the sample inbox.
ANSWERS = {
    "A sample's final values": 0.246,
    "Values that were changed or withdrawn": 891.5,
    "The work in hand": "DSL-2805",
    "The tests that a sample still needs": "viscosity_50c_mm2_s",
    "A customer's samples, with their seals": "A-7107",
    "A product's monthly trend, by Solar Hijri month": "1404-12",
    "Turnaround, from receipt to the last test": "Export Jet A-1",
    "The share of failures, by customer": 50,
    "A round's signals": "Tabriz",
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


def settings_in(page):
    return re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", ["properties.md", "specifications.md", "methods.md", "attention.md", "studies.md"]
)
def test_a_page_s_settings_are_a_valid_configuration(lab, page):
    lab.configure("\n".join(settings_in(page)))
    outcome = lab.cli("properties")
    assert outcome.status == 0, outcome.err


def test_the_examples_of_properties(lab):
    lab.configure("\n".join(settings_in("properties.md")))
    lab.write(
        "a.csv",
        "Sample,Rancimat (h),Tube rating,بو,Observed flash (°C),Barometer (kPa)\nA,21,1,mild,62.0,87.0\n",
    )
    lab.run()
    values = dict(lab.rows("SELECT property, coalesce(text, value::VARCHAR) FROM final_values"))
    stated = {"induction_period_h": "21.0", "tube_rating": "1", "odour": "mild", "flash_point_c": "65.6"}
    assert stated.items() <= values.items()


def test_the_pages_link_to_headings_that_exist():
    pages = {
        path.resolve(): path.read_text("utf-8") for path in (*DOCS.glob("*.md"), *DOCS.parent.glob("README*"))
    }
    for path, text in pages.items():
        for name, anchor in re.findall(r"\]\(([\w/.-]*\.md)?#([\w-]+)\)", text):
            target = (path.parent / name).resolve() if name else path
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                path
            )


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
