"""Determinations, specifications and control charts in the documents. All the data is made up."""

import hashlib
import re

import pytest

from reporting.layout.charts import RED
from reporting.locales.speech import speaking
from reporting.locales.stored import translation
from reporting.overview.controls import Controls, controls
from reporting.period import Period
from tests.reporting.pages import page_of, pdf_of, pdf_pages
from tests.reporting.test_languages import ENGLISH
from tests.support import HEAT_INPUTS, Lab
from warehouse.queries.confined import confined

NET = "Net heat of combustion (eq. 3)"
SETTINGS = """
    [[specification]]
    name = "Contract"
    applies_to = { sample_id = "GO-*" }
    rule = "supplier"
    limits = { net_heat = { min = 42.65 }, sulfur_mass_pct = { max = 2000, unit = "mg/kg" } }

    [[specification]]
    name = "Boiler"
    applies_to = { sample_id = "GO-1" }
    limits = { net_heat = { min = 10100, unit = "kcal/kg" }, viscosity_50c_mm2_s = { max = 5 } }

    [[control]]
    sample_id = "QC"
    property = "sulfur_mass_pct"
    centre = 0.100
    sigma = 0.002
    """
# GO-1 has the inputs that give 42.71 MJ/kg. GO-2 waits for ash.
FILES = {
    "density.csv": """
        sample_id,tested_at,instrument,observed_density_kg_m3,density_temperature_c
        GO-1,2026-03-02 08:15,DM-2,846.5,20
        GO-2,2026-03-02 08:30,DM-2,840.2,15
        """,
    "sulfur.csv": """
        sample_id,tested_at,instrument,sulfur_mass_pct,remarks
        QC,2026-03-01 08:00,XRF-1,0.101,
        GO-1,2026-03-03 09:00,XRF-1,0.10,cup refilled
        GO-2,2026-03-03 09:10,XRF-1,0.25,
        QC,2026-03-04 08:00,XRF-1,0.099,
        QC,2026-03-10 08:00,XRF-1,0.110,
        """,
    "water.csv": "sample_id,tested_at,Water\nGO-2,2026-03-03,0.05\n",
    "wet.csv": "sample_id,tested_at,water_mass_pct,ash_mass_pct\nGO-1,2026-03-04,0.05,0.01\n",
    "whole.csv": f"""
        sample_id,tested_at,instrument,{HEAT_INPUTS}
        GO-3,2026-03-02,XRF-1,835,0.10,0.05,0.01
        LATE,2026-03-11,XRF-1,850,0.10,0.05,0.01
        """,
    "guessed.csv": """
        Sample,Density,Temperature (°C),Sulfur (%),Water (% v/v),Ash (%)
        HOT,960.0,50,0.10,0.5,0.01
        """,
}


@pytest.fixture(scope="module")
def judged_lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("judged"))
    lab.configure(SETTINGS)
    for name, content in FILES.items():
        lab.write(name, content)
    lab.run()
    return lab


def test_each_input_has_its_own_instrument_date_file_and_row(judged_lab):
    page = page_of(judged_lab, "GO-1")
    assert page.starting("Density at 15 °C") == [
        [
            "850.0 kg/m³ measured as 846.5 kg/m³ at 20 °C",
            "DM-2",
            "–",
            "2026-03-02 08:15",
            "inbox/density.csv, row 2",
        ]
    ]
    assert page.starting("Sulfur by mass")[-1] == [
        "1000 mg/kg",
        "XRF-1",
        "–",
        "2026-03-03 09:00",
        "inbox/sulfur.csv, row 3",
    ]
    for name in ("density.csv", "sulfur.csv", "wet.csv"):
        assert page.starting(f"inbox/{name}") == [
            [hashlib.sha256((judged_lab.inbox / name).read_bytes()).hexdigest()]
        ]
    assert "Tested 2026-03-02 to 2026-03-04" in page.text
    assert "Remark: cup refilled" in page.text


def test_limits_verdict_and_rule_stand_beside_each_result(judged_lab):
    page = page_of(judged_lab, "GO-1")
    rows = [" | ".join(row) for row in page.rows]
    net = next(place for place, row in enumerate(rows) if row.startswith(NET))
    # 42.71 MJ/kg is 10201 kcal/kg at 4.1868 kJ/kcal, and lies within 0.59 × 0.15 of 42.65.
    assert re.search(
        r"10201 kcal/kg \| not compared \| ≥ 10100 kcal/kg Boiler \| pass simple rule",
        rows[net],
    )
    assert "42.71 MJ/kg" in rows[net + 1]  # The second limit has another unit.
    assert rows[net + 1].endswith(
        "≥ 42.65 MJ/kg Contract | marginal pass does not conform supplier’s rule, margin 0.0885"
    )
    assert page.starting("Sulfur by mass")[0][-4:] == [
        "1000 mg/kg",
        "measured",
        "≤ 2000 mg/kg Contract",
        "pass supplier’s rule",
    ]
    assert page.starting("Viscosity at 50 °C")[0][-1] == "no verdict not measured"
    assert page.starting(NET)[-1] == ["10201 kcal/kg"]  # To miss a limit is no fault of the test.
    assert "The sample does not meet the listed limits of Contract" in page.text
    assert "In scope" not in page.text
    assert "Where no margin is shown, none was applied" in page.text
    assert "It cannot be stated whether the sample meets the listed limits of Boiler" in page.text
    assert "The sample meets the listed limits of Contract" in page_of(judged_lab, "GO-3").text


def test_the_pdf_has_the_verdicts_of_the_view(judged_lab):
    for sample in ("GO-1", "GO-2", "GO-3"):
        first = pdf_pages(pdf_of(judged_lab, sample))[0]
        limits = judged_lab.rows(
            "SELECT coalesce(min, max), unit, verdict FROM conformance WHERE sample_id = ?", sample
        )
        shown = re.findall(
            r"[≥≤] ?(\S+) (\S+) (?:Boiler |Contract )?(no verdict|(?:marginal )?(?:pass|fail))", first
        )
        assert sorted((float(limit), *rest) for limit, *rest in shown) == sorted(limits) != []


def test_limits_and_units_keep_their_order_in_a_persian_pdf(judged_lab):
    first, *_ = pdf_pages(pdf_of(judged_lab, "GO-1", "fa"), "layout")
    for figures in ("MJ/kg42.65لقادح", "2000رثکادح", "42.71MJ/kg", "50°C"):
        assert figures in first.replace(" ", "")


def test_a_sample_with_only_determinations(judged_lab):
    page = page_of(judged_lab, "GO-2")
    assert page.starting("Sulfur by mass")[0] == [
        "XRF-1", "2026-03-03", "2500 mg/kg", "measured", "≤ 2000 mg/kg", "fail supplier’s rule"
    ]  # fmt: skip
    assert page.starting("Density at 15 °C")[0][:4] == ["DM-2", "2026-03-02", "840.2 kg/m³", "measured"]
    assert page.starting("Water by mass")[0][2:4] == ["0.05 %", "warning"]
    for words in (
        "recorded without its unit",
        "column 'Water' has no unit",
        "D4868 still lacks: ash by mass",
    ):
        assert words in page.text


def test_a_customer_is_told_of_a_lapse_and_an_assumption_but_not_of_settings(judged_lab):
    text = page_of(judged_lab, "LATE").text
    assert "control chart was out of control" in text
    assert "sulfur by mass on XRF-1 was out of control: point 3 of QC" in text
    text = page_of(judged_lab, "HOT").text
    assert "is taken as observed at 50" in text
    assert "[[source]]" not in text


def test_these_flags_are_retold_in_persian(judged_lab):
    stored = dict(judged_lab.rows("SELECT message, code FROM flags WHERE code <> 'OUT_OF_SPECIFICATION'"))
    assert {"CONVERTED_INPUT", "OUT_OF_CONTROL", "ASSUMED_INPUT"} <= set(stored.values())
    with speaking("fa"):
        assert [message for message in stored if ENGLISH.search(str(translation(message) or message))] == []


def test_the_overview_puts_failures_first(judged_lab):
    page = page_of(judged_lab)
    parts = (
        "Needs attention",
        "Specifications",
        "Waiting for other",
        "Control charts",
        "Results over time",
    )
    assert sorted(parts, key=page.text.index) == list(parts)
    assert "2 Out of specification 2 Out of control" in page.text
    assert page.text.index("on XRF-1 was out of control") < page.text.index("Waiting for other")
    assert page.starting("Contract") == [["2", "0", "1"]]
    assert "sulfur 2500 mg/kg does not conform to 'Contract' (limit: at most 2000; fail)" in page.text
    assert ["2026-03-02", "D4868", "ash by mass"] in [row[1:4] for row in page.starting("GO-2")]
    assert "QC · Sulfur by mass · XRF-1 Out of control on 2026-03-10: beyond 3σ" in page.text
    chart = page.charts[0]
    assert all(f">{limit}<" in chart for limit in ("0.0940", "0.1000", "0.1060"))
    assert RED in chart


def test_a_point_beyond_the_chart_is_labelled_with_its_detection_limit_as_such(judged_lab):
    with confined(judged_lab.database) as connection:
        (points,) = controls(connection, Period()).charts
    points[-1] |= {"value": 0.01, "below_limit": True}
    *_, grid = Controls([points]).blocks()
    assert ">&lt;0.01<" in grid.blocks[0].picture.content.decode()


def test_a_folder_has_no_control_sample_and_no_report_on_inputs_alone(judged_lab, tmp_path):
    call = ("report", "--all-samples", "--until", "2026-03-03", "--format", "html", "--output", tmp_path)
    assert judged_lab.cli(*call).status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["GO-2.html", "GO-3.html"]
