"""One rule for when a certificate is outdated. Each made-up sample changes in its own way."""

from types import SimpleNamespace

import pytest

from tests.reporting.pages import Page
from tests.support import Lab

SETTINGS = """
[property.cfpp_c]
U = {}
[[specification]]
name = "Kerosine"
applies_to = {{ fuel_type = "kerosine" }}
limits = {{ flash_point_c = {{ min = 38 }}, water_vol_pct = {{ max = 0.5 }} }}
[[specification]]
name = "Diesel"
applies_to = {{ fuel_type = "diesel" }}
limits = {{ flash_point_c = {{ min = 55 }} }}
[[specification]]
name = "Winter"
applies_to = {{ sample_id = "uncertain" }}
limits = {{ cfpp_c = {{ max = -5 }} }}
"""
KEROSINES = ("same", "method", "remark", "density", "product", "resent", "dropped", "confirmed", "last")
FLASH = "Sample,Date,Flash point (°C),Flash point method,Remarks\n"


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("outdating"))

    def write(name, header, cells, **changed):
        rows = (
            f"{each},2026-03-02,{changed.get(each, cells)}\n" for each in KEROSINES if changed.get(each, 1)
        )
        lab.write(name, header + "".join(rows))

    def issue():
        return lab.cli(
            "report", "--all-samples", "--certificate", "--issue", "--format", "html", "--output", "out"
        )

    lab.configure(SETTINGS.format(2))
    write("register.csv", "Sample,Date received,Product\n", "kerosine")
    write("flash.csv", FLASH, "45,D93,seal intact")
    write("water.csv", "Sample,Date,Water (% m/m),Density at 15C\n", "0.4,800")
    lab.write("cfpp.csv", "Sample,Date,CFPP (°C)\nuncertain,2026-03-02,-12\n")
    lab.write("untyped.csv", "Sample,Date,Flash point (°C)\nuntyped,2026-03-02,45\n")
    lab.run()
    assert issue().status == 0

    lab.configure(SETTINGS.format(0.5))
    write("register.csv", "Sample,Date received,Product\n", "kerosine", product="diesel")
    write(
        "flash.csv",
        FLASH,
        "45,D93,seal intact",
        method="45,D56,seal intact",
        remark="45,D93,seal broken",
        dropped="",
    )
    write("water.csv", "Sample,Date,Water (% m/m),Density at 15C\n", "0.4,800", density="0.4,810")
    lab.write("again.csv", FLASH + "resent,2026-03-02,47,D93,\nconfirmed,2026-03-03,46,D93,\n")
    lab.write("early.csv", FLASH + "early,2026-03-01,20,D93,\n")
    lab.write("second register.csv", "Sample,Date received,Product\nearly,2026-03-02,kerosine\n")
    lab.write("typed.csv", "Sample,Date,Product,Pour point (°C)\nuntyped,2026-03-02,diesel,-9\n")
    lab.run()
    outdated = set(lab.column("SELECT sample_id FROM issued_reports WHERE outdated"))
    items = lab.rows("SELECT kind, sample_id, message FROM attention")
    assert issue().status == 0
    return SimpleNamespace(lab=lab, outdated=outdated, items=items)


def test_whatever_it_states_outdates_it_and_nothing_else(story):
    assert story.outdated == {*KEROSINES, "uncertain", "untyped"} - {"same", "confirmed", "last"}


def test_a_certificate_is_revised_under_the_corrected_products_specification(story):
    (advice,) = (words for kind, name, words in story.items if (kind, name) == ("outdated_report", "product"))
    assert "--specification" not in advice
    assert story.lab.rows("FROM attention WHERE kind = 'outdated_report'") == []
    query = "SELECT file FROM issued_reports WHERE sample_id = 'product' AND revision = 2"
    text = Page((story.lab.folder / story.lab.column(query)[0]).read_text("utf-8")).text
    assert "does not meet the listed limits of Diesel" in text
    assert "against Kerosine: ≥ 38 °C (pass, simple rule) is withdrawn" in text


def test_a_test_dated_just_before_its_register_is_an_item(story):
    assert [name for kind, name, _ in story.items if kind == "odd_date"] == ["early"]
