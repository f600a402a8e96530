"""Certificates of analysis, read back from their PDFs. The samples and their limits are made up."""

import re
from types import SimpleNamespace

import pytest

from tests.reporting.pages import Page, pdf_pages
from tests.support import Lab

THIRTY = [f"metal_{letter}{n}" for letter in "abc" for n in range(10)]
SETTINGS = """
[laboratory]
name = "Example Fuels Laboratory"
address = ["1 Example Street", "Example Town"]
accreditation = "Made-up accreditation 1"
[laboratory.fa]
name = "آزمایشگاه نمونه"

[property.sulfur_mass_pct]
U = "0.1 * x"
significant_digits = 3

[[specification]]
name = "Gas oil"
applies_to = { sample_id = ["GO-*", "TANK"] }
[specification.limits]
flash_point_c = { above = 55, method = "ASTM D93" }
sulfur_mass_pct = { max = 10.0, unit = "mg/kg", r = 0.9, R = 2.2 }
ash_mass_pct = { max = 0.100 }
density_15c_kg_m3 = { min = 820.0, max = 845 }

[[specification]]
name = "Contract"
applies_to = { sample_id = "GO-2" }
limits = { net_heat = { min = 42.50 } }

[[specification]]
name = "Thirty"
applies_to = { sample_id = "M-1" }
[specification.limits]
"""
SETTINGS += "".join(f'{name} = {{ max = 50.0, method = "XX {n}" }}\n' for n, name in enumerate(THIRTY))
SETTINGS += "".join(f'[property.{name}]\nunit = "mg/kg"\ndecimals = 1\nU = 0.5\n' for name in THIRTY)
HEADER = "Sample,Date,Customer,Flash point (°C),Sulfur (mg/kg),Ash (%),Water (%),Density at 15C,Pour point\n"
GAS_OILS = """\
GO-1,2026-03-02,Example Shipping,>110,7.9,0.002,0.01,835.0,-9
GO-1,2026-03-02,Example Shipping,,8.3,0.002,0.01,835.0,
GO-2,2026-03-02,Example Shipping,55,7.0,0.002,0.01,850,
GO-2,2026-03-02,Example Shipping,,9.0,0.002,0.01,850,
TANK,2026-01-05,Example Power,60,7.0,0.002,0.01,840,
TANK,2026-03-02,Example Power,61,7.5,0.002,0.01,840,
FREE,2026-03-02,Example Power,62,7.5,0.002,0.01,840,
"""


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    lab, told = Lab(tmp_path_factory.mktemp("certificates")), {}
    lab.configure(SETTINGS)
    lab.write("bench.csv", HEADER + GAS_OILS)
    values = ",".join(f"{n + 10}.5" for n in range(30))
    lab.write(
        "metals.csv",
        f"sample_id,tested_at,customer,description,location,operator,{','.join(THIRTY)}\n"
        f"M-1,2026-03-02,Example Mining,Drum 7,Yard,AB,{values}\n",
    )
    lab.run()

    def step(name, *call):
        told[name] = lab.cli("report", "--certificate", *call)

    step("day", "--all-samples", "--since", "2026-03-02", "--issue", "--output", "day")
    step("chosen", "--sample", "GO-2", "--specification", "gas oil", "--output", "draft.pdf", "--annex")
    step("tank", "--sample", "TANK", "--output", "tank.pdf")
    step("persian", "--all-samples", "--specification", "Thirty", "--language", "fa", "--output", "fa")
    step("words", "--sample", "GO-1", "--language", "fa", "--output", "fa.html")
    verdicts = lab.records("FROM conformance ORDER BY specification, limit_no")
    assert lab.cli("report", "--sample", "GO-1", "--issue", "--output", "report.html").status == 0

    lab.write("bench.csv", HEADER + GAS_OILS.replace("835.0,-9", "835.0,-12").replace("61,7.5", "63,7.5"))
    lab.run()
    outdated = lab.rows("SELECT sample_id, document FROM issued_reports WHERE outdated ORDER BY 1")
    (advice,) = lab.column(
        "SELECT message FROM attention WHERE kind = 'outdated_report' AND sample_id = 'TANK'"
    )
    call = advice.partition("with: assayline ")[2].replace("'Gas oil'", "Gas_oil").split()
    told["revised"] = lab.cli(*(word.replace("Gas_oil", "Gas oil") for word in call))
    return SimpleNamespace(lab=lab, told=told, verdicts=verdicts, outdated=outdated)


def pages(story, pattern):
    (path,) = story.lab.folder.glob(pattern)
    return pdf_pages(path)


def test_it_is_one_page_with_the_specifications_lines_in_order(story):
    (page,) = pages(story, "day/GO-1_certificate_no*_rev1.pdf")
    lines = (
        "Flash point ASTM D93 °C >110 > 55 pass "
        "Sulfur by mass – mg/kg 8.10 ± 0.81 ≤ 10.0 pass "
        "Ash by mass – % 0.002 ≤ 0.100 pass "
        "Density at 15 °C – kg/m³ 835.0 820.0 – 845 pass"
    )
    for words in (lines, "Example Shipping", "meets the listed limits of Gas oil", "Under the simple rule"):
        assert words in page
    assert not re.search("heat|Pour|SHA|DRAFT|Deviations", page)


def test_thirty_properties_fit_one_page_and_are_those_of_the_view(story):
    (page,) = pages(story, "day/M-1_*.pdf")
    printed = re.findall(r"(XX \d+) mg/kg ([\d.]+) ± ([\d.]+) ≤ ([\d.]+) (pass|fail)", page)
    assert [(method, *map(float, figures), verdict) for method, *figures, verdict in printed] == [
        tuple(row[name] for name in ("test_method", "value", "uncertainty", "max", "verdict"))
        for row in story.verdicts
        if row["sample_id"] == "M-1"
    ]
    assert len(printed) == 30
    assert len(pages(story, "fa/*.pdf")) == 1


def test_a_failing_draft_has_no_figure_for_a_series_that_exceeds_r(story):
    first, *annex = pages(story, "draft.pdf")
    for words in (
        "°C 55.0 > 55 fail",
        "mg/kg – ≤ 10.0 no verdict repeatability exceeded",
        "differ by 2 mg/kg, more than the 0.9",
        "does not meet the listed limits of Gas oil",
    ):
        assert words in first
    assert "42.50" not in first
    assert "SHA-256" in annex[-1]
    assert all("DRAFT" in page for page in (first, *annex))


def test_a_choice_is_never_made_in_silence(story):
    assert story.told["day"].status == 1
    assert (
        "'GO-2' is held to 'Contract' and 'Gas oil'; choose one with --specification" in story.told["day"].err
    )
    assert story.told["tank"].status == 2
    assert "stands for 2 materials" in story.told["tank"].err
    assert "--since 2026-03-02" in story.told["tank"].err


def test_without_a_specification_it_states_no_conformity(story):
    (page,) = pages(story, "day/FREE_*.pdf")
    assert "Flash point – °C 62.0" in page
    assert "no statement of conformity is made" in page


def test_persian_has_its_own_letterhead_and_words_for_the_signs(story):
    page = Page((story.lab.folder / "fa.html").read_text("utf-8"))
    assert page.rows[0] == ["ویژگی", "روش", "یکا", "نتیجه", "حدود مجاز", "نتیجه انطباق"]
    assert [row[4] for row in page.rows[1:]] == ["بیشتر از 55", "حداکثر 10.0", "حداکثر 0.100", "820.0 تا 845"]
    for words in ("آزمایشگاه نمونه 1 Example Street", "پذیرش ساده", "پیش‌نویس"):
        assert words in page.text
    assert "Example Fuels" not in page.text


def test_a_test_report_has_a_property_in_one_unit(story):
    text = Page((story.lab.folder / "report.html").read_text("utf-8")).text
    assert "Sulfur by mass, mg/kg 7.9 8.3" in text
    assert "0.00079" not in text
    assert "≤ 0.100 %" in text


def test_only_a_printed_value_outdates_it(story):
    """The pour point is on the test report of GO-1, and not on its certificate."""
    assert story.outdated == [("GO-1", "test report"), ("TANK", "certificate of analysis")]


def test_a_revision_is_made_by_the_command_that_is_advised(story):
    assert story.told["revised"].status == 0, story.told["revised"].err
    (page,) = pages(story, "no*_rev2.pdf")
    assert "Flash point: was 61.0 °C, and is now 63.0 °C" in page
    assert "2026-01-05" not in page
