"""Further properties, formulas, registers and the forms of limit on reports. The lab is made up.

Ash from the weighings is 100 × 0.0025 / 50 = 0.005 %. The mean of 10.0, 10.1 and 10.0 mg/kg of sulfur is
10.0 to three digits, and its U is 0.15 × 10.0. A pour point of −10 °C is 14 °F.
"""

import contextlib
import re
from types import SimpleNamespace

import pytest

from flows.job import configuration
from reporting.documents import NothingToReportError
from reporting.documents.sample.choosing import Form, one_document
from reporting.documents.sample.gathering import Selection, gathered
from reporting.documents.sample.report import SampleReport
from reporting.documents.stationery import Stationery
from reporting.layout.html import as_html
from reporting.overview.page import overview
from reporting.period import Period
from tests.reporting.pages import Page
from tests.support import Lab
from warehouse.connections import open_published

SETTINGS = """
[report]
sample_columns = ["seal no"]

[property]
flash_point_c = { r = 2.0, R = 4.0 }
pour_point_c = { unit = "°F" }
sulfur_mass_pct = { unit = "mg/kg", significant_digits = 3, r = 0.9, R = 2.2, U = "0.15 * x" }
ash_mass_pct = { method = "ASTM D482", formula = "100 * (full_g - empty_g) / portion_g", decimals = 3 }
empty_g = { unit = "g", titles = ["Empty"] }
full_g = { unit = "g", titles = ["Full"] }
portion_g = { unit = "g", titles = ["Portion"] }
gum = { name = { en = "n-heptane {gum} <b>", fa = "صمغ" }, unit = "mg/100 mL", titles = ["Gum"], U = 0.5 }
headroom = { name = "Headroom", unit = "°C", formula = "flash_point_c - aniline_point_c", decimals = 1 }

[[control]]
sample_id = "QC"
property = "cloud_point_c"
centre = -5
sigma = 0.5

[[specification]]
name = "Diesel"
applies_to = { fuel_type = "diesel" }
any_of = [["mercaptan_sulfur_mass_pct", "doctor_test"]]
[specification.limits]
appearance = { one_of = ["clear and bright", "clear"] }
colour_astm = { report = true }
flash_point_c = { above = 55 }
cfpp_c = { min = -40, max = -5 }
copper_corrosion = { max = "1a" }
mercaptan_sulfur_mass_pct = { max = 0.003 }
doctor_test = { one_of = ["negative"] }

[[specification]]
name = "Traces"
applies_to = { sample_id = "traces" }
limits = { sulfur_mass_pct = { max = 0.005, unit = "%" }, ash_mass_pct = { max = 0, decimals = 1 } }

[[specification]]
name = "Hot"
applies_to = { sample_id = "hot*" }
limits = { flash_point_c = { min = 120 }, copper_corrosion = { max = "1" } }
"""
REGISTER = """Sample,Customer,Product,Received,Seal No.,Price
good,Pars,diesel,2026-03-01,S/17,100
bad,Pars,diesel,2026-03-01,,
customer,{customer},,2026-03-01,,
seal,Pars,,2026-03-01,{seal},
price,Pars,,2026-03-01,S-3,{price}
UT-07,Pars,,2026-03-01,,
"""
DIESELS = """Sample,Date,Customer,Appearance,ASTM colour,Flash Pt °C (D93),CFPP (°C),Copper corrosion,\
Mercaptan sulfur (%),Doctor test
good,2026-03-02,Parss,Clear & Bright,1.0,>110,<-30,1a,0.005,negative
bad,2026-03-02,,Hazy,,55.0,-12,1,0.005,
"""
BENCH = """Sample,Date,Flash point (°C),Appearance
number,2026-03-02,{number},
qualifier,2026-03-02,{qualifier},
text,2026-03-02,,{text}
"""
PLAIN = ("customer", "seal", "price", "withdrawn", "scattered", "confirmed", "described", "added", "ut7")
OUTDATED = {
    "number",
    "qualifier",
    "text",
    "withdrawn",
    "customer",
    "seal",
    "scattered",
    "described",
    "weighed",
}
OUTDATED |= {"bad", "hot-earlier"}
FLASH = "Sample,Date,Customer,Flash point (°C)\n"
COPPER = "Sample,Date,Copper corrosion\nhot-earlier,2026-03-01,{}\n".format
ENGLISH = re.compile(r"\b(?:the|of|is|not|result|point|with|for|was|or|report|formula)\b", re.IGNORECASE)


def write_first_files(lab):
    lab.write("register.csv", REGISTER.format(customer="Pars", seal="S-1", price=1))
    lab.write("diesels.csv", DIESELS)
    lab.write("bench.csv", BENCH.format(number="61.5", qualifier=">110", text="Clear"))
    lab.write("plain.csv", FLASH + "".join(f"{name},2026-03-02,Own,60\n" for name in PLAIN))
    lab.write(
        "flash.csv",
        """Sample,Date,Flash point (°C),Aniline point (°C)
        pair,2026-03-02,60,
        pair,2026-03-02,61,
        apart,2026-03-02,60,
        apart,2026-03-02,66,
        used,2026-03-02,80,65.5
        open,2026-03-02,>110,65.5
        hot,2026-03-02,>110,
        hot-earlier,2026-03-02,130,""",
    )
    lab.write("copper.csv", COPPER("1a"))
    sulfurs = (f"{name},2026-03-02,{each}\n" for name in ("sulfur", "traces") for each in (10.0, 10.1, 10.0))
    lab.write("sulfur.csv", "Sample,Date,Sulfur (mg/kg)\n" + "".join(sulfurs))
    weighed = (f"{name},2026-03-02,40.5521,50.00,40.5546\n" for name in ("weighed", "both", "traces"))
    lab.write("weighings.csv", "Sample,Date,Empty (g),Portion (g),Full (g)\n" + "".join(weighed))
    lab.write(
        "others.csv",
        """Sample,Date,Ash (%),Gum (mg/100 mL),Pour point (°C),Cloud point (°C)
        both,2026-03-02 09:00,0.012,,,
        own,2026-03-02 09:00,,3.5,-10,
        QC,2026-03-02 08:00,,,,-1
        lapsed,2026-03-02 09:00,,,,-7""",
    )


def write_changes(lab):
    lab.write("register.csv", REGISTER.format(customer="Karun", seal="S-2", price=2))
    lab.write("second-register.csv", "Sample,Customer,Received\ndescribed,Karun,2026-03-01\n")
    lab.write("bench.csv", BENCH.format(number="62.5", qualifier="110", text="Hazy"))
    lab.write("copper.csv", COPPER("1b"))
    lab.write(
        "more.csv",
        "Sample,Date,Replicate,Flash point (°C)\nscattered,2026-03-02,2,70\nconfirmed,2026-03-02,2,60.5\n",
    )
    lab.write("added.csv", "Sample,Date,CFPP (°C)\nadded,2026-03-02,-8\n")
    lab.write("ash.csv", "Sample,Date,Ash (%)\nweighed,2026-03-02,0.012\n")
    lab.write("doctor.csv", "Sample,Date,Doctor test\nbad,2026-03-02,negative\n")


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """Reports are issued, much changes, and they are issued again."""
    lab, story = Lab(tmp_path_factory.mktemp("further")), SimpleNamespace()

    def issue():
        days = ("--since", "2026-03-02", "--until", "2026-03-02")
        outcome = lab.cli("report", "--all-samples", *days, "--issue", "--format", "html", "--output", "out")
        assert outcome.status == 0, outcome.err

    lab.configure(SETTINGS)
    write_first_files(lab)
    lab.run()
    paper = {each: Stationery.of(configuration(lab.folder / "assayline.toml"), each) for each in ("en", "fa")}
    with contextlib.closing(open_published(lab.database)) as connection:
        names = lab.column("SELECT DISTINCT sample_id FROM observations")
        samples = {each.sample_id: each for each in gathered(connection, names, Selection())}
        story.overviews = {
            language: Page(as_html(overview(connection, Period(), "lab", each)).decode())
            for language, each in paper.items()
        }
        with pytest.raises(NothingToReportError) as refusal:
            one_document(connection, "UT-07", Selection(), Form())
    story.refusal = str(refusal.value)
    story.page = lambda name, language="en": Page(
        as_html(SampleReport(samples[name]).document(paper[language])).decode()
    )
    issue()
    write_changes(lab)
    lab.run()
    assert lab.cli("retract", "--sample", "withdrawn", "--reason", "wrong bottle").status == 0
    story.outdated = set(lab.column("SELECT sample_id FROM issued_reports WHERE outdated"))
    story.states = dict(lab.rows("SELECT sample_id, state FROM samples"))
    issue()
    story.revisions = dict(lab.rows("SELECT sample_id, max(revision) FROM issued_reports GROUP BY 1"))
    story.revised = lambda name: (
        Page(next(lab.folder.glob(f"out/{name}_no*_rev2.html")).read_text("utf-8")).text
    )
    return story


def line(page, name):
    """A property's cells in the table of results, by their headings."""
    headings = next(row for row in page.rows if "Result" in row)
    return dict(zip(headings[1:], page.starting(name)[0], strict=True))


@pytest.mark.parametrize(
    ("sample", "name", "result", "limits", "verdict"),
    [
        ("good", "Flash point", ">110 °C", "> 55 °C", "pass simple rule"),
        ("good", "Appearance", "Clear & Bright", "clear and bright or clear", "pass"),
        ("good", "ASTM colour", "1.0", "to be reported", "reported"),
        ("good", "Copper strip corrosion", "1a", "≤ 1a", "pass"),
        (
            "good",
            "Cold filter plugging point",
            "<−30 °C",
            "≥ −40, ≤ −5 °C",
            "no verdict below detection limit",
        ),
        (
            "good",
            "Mercaptan sulfur",
            "0.0050 %",
            "≤ 0.003 %",
            "met by its alternative Doctor test conforms; by itself: fail",
        ),
        (
            "bad",
            "Flash point",
            "55.0 °C",
            "> 55 °C",
            "marginal fail does not conform simple rule, margin 2.36",
        ),
        ("bad", "Appearance", "Hazy", "clear and bright or clear", "fail"),
        ("bad", "ASTM colour", "no value", "to be reported", "no verdict not measured"),
        ("bad", "Copper strip corrosion", "1", "≤ 1a", "no verdict class too broad"),
        ("bad", "Mercaptan sulfur", "0.0050 %", "≤ 0.003 %", "fail alternative not judged"),
        ("hot", "Flash point", ">110 °C", "≥ 120 °C", "no verdict above the test's range"),
        ("traces", "Ash by mass", "0.005 % 0.0 %", "≤ 0 %", "pass simple rule"),
    ],
)
def test_each_form_of_value_and_limit(story, sample, name, result, limits, verdict):
    found = line(story.page(sample), name)
    assert (found["Result"], found["Limits"], found["Verdict"]) == (result, limits, verdict)


def test_the_note_on_inclusive_limits_stays_true(story):
    assert "Limits are inclusive, except those marked > or <." in story.page("good").text
    assert "Limits are inclusive." in story.page("hot").text


@pytest.mark.parametrize(
    ("sample", "name", "result", "validity"),
    [
        ("pair", "Flash point", "60.5 °C", "measured mean of 2 tests"),
        ("apart", "Flash point", "no value", "repeatability exceeded"),
        ("lapsed", "Cloud point", "−7 °C", "warning"),
        ("own", "n-heptane {gum} <b>", "3.5 ± 0.50 mg/100 mL", "measured"),
        ("own", "Pour point", "14 °F", "measured"),
        ("sulfur", "Sulfur by mass", "10.0 ± 1.5 mg/kg", "measured mean of 3 tests"),
        ("traces", "Sulfur by mass", "0.00100 ± 0.00015 %", "measured mean of 3 tests"),
        ("weighed", "Ash by mass", "0.005 %", "not compared"),
        ("both", "Ash by mass", "0.012 %", "measured"),
        ("used", "Headroom", "14.5 °C", "not compared"),
        ("used", "Flash point", "80.0 °C", "measured"),
        ("open", "Headroom", "no value", "out of scope"),
    ],
)
def test_final_values_in_the_labs_names_and_units(story, sample, name, result, validity):
    found = line(story.page(sample), name)
    assert (found["Result"], found["Validity"]) == (result, validity)


def test_methods_flags_and_readings_are_told(story):
    assert line(story.page("good"), "Flash point")["Method"] == "D93"
    assert line(story.page("weighed"), "Ash by mass")["Method"] == "ASTM D482"
    apart = story.page("apart")
    assert "Repeated tests differ by more than" in apart.text
    assert [row[0] for row in apart.starting("Flash point")[1:3]] == ["60.0 °C", "66.0 °C"]
    assert "control chart was out of control" in story.page("lapsed").text


def test_the_annex_has_a_formula_and_its_inputs(story):
    page = story.page("weighed")
    assert "Formula: 100 * (full_g - empty_g) / portion_g" in page.text
    assert page.starting("Full, g full_g") == [["40.5546"]]
    assert story.page("open").starting("Flash point, °C flash_point_c") == [[">110"]]
    front, annex = story.page("both").text.split("Annex: how")
    assert "0.005" not in front
    assert "formula" not in front
    assert "the measured value is reported" in annex


def test_a_register_wins_and_only_the_chosen_columns_are_printed(story):
    text = story.page("good").text
    assert "seal no S/17 Customer Pars Fuel type diesel" in text
    assert "Price" not in text
    assert story.refusal.startswith("sample 'UT-07' is registered, and has no test yet")
    assert "'ut7'" in story.refusal


def test_no_waiting_is_told_that_no_specification_needs(story):
    assert "D4868 still lacks" in story.page("sulfur").text
    assert "still lacks" not in story.page("traces").text
    assert [row[0] for row in story.overviews["en"].rows if "D4868" in row] == ["both", "sulfur"]


@pytest.mark.parametrize("sample", ["good", "bad", "hot", "apart", "lapsed", "both", "open", None])
def test_persian_has_no_english_words(story, sample):
    page = story.page(sample, "fa") if sample else story.overviews["fa"]
    assert not ENGLISH.findall(page.text)


def test_persian_names_come_from_the_catalogue(story):
    assert story.page("own", "fa").starting("صمغ")
    assert story.page("good", "fa").starting("نقطه اشتعال")
    assert story.page("lapsed", "fa").text.count("نقطه ابری شدن") == 3


def test_the_overview_has_the_new_limits_flags_and_charts(story):
    page = story.overviews["en"]
    findings = {row[1]: row[-1] for row in reversed(page.rows) if row[0].isdecimal()}
    assert re.search(r"appearance Hazy does not conform to .* clear and bright / clear; fail", page.text)
    assert "conform" not in findings.get("good", "")
    assert "cloud point" in findings["lapsed"]
    assert "QC · Cloud point" in page.text
    assert "Flash point, °C" in page.text
    assert any('id="limit"' in chart for chart in page.charts)


def test_what_makes_a_report_outdated(story):
    assert story.outdated == OUTDATED
    revised = {name for name, revision in story.revisions.items() if revision > 1}
    assert revised == OUTDATED - {"withdrawn"} | {"confirmed", "added"}


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("qualifier", "Flash point: was >110 °C (measured), and is now 110.0 °C"),
        ("text", "Appearance: was Clear (measured), and is now Hazy"),
        ("seal", "seal no: was S-1, and is now S-2."),
        ("described", "Customer: was Own, and is now Karun."),
    ],
)
def test_a_revision_names_the_change(story, sample, words):
    assert words in story.revised(sample)


def test_a_sample_is_issued_while_a_current_report_holds_its_last_test(story):
    expected = {
        "pair": "issued",
        "price": "issued",
        "used": "issued",
        "both": "issued",
        "UT-07": "registered",
    }
    expected |= {"number": "complete", "added": "complete", "hot": "testing"}
    assert {name: story.states[name] for name in expected} == expected


def test_the_overview_of_a_lab_that_calculates_nothing(lab):
    lab.write("flash.csv", "Sample,Lab,Date,Flash point (°C)\nA,North,2026-03-02,60\nA,South,2026-03-02,61\n")
    lab.configure("[property.flash_point_c]\nr = 2.0\nR = 4.0")
    lab.run()
    outcome = lab.cli("report", "--output", "page.html")
    assert "2 measured values; 0 open items." in outcome.err
    page = Page((lab.folder / "page.html").read_text("utf-8"))
    assert "no results yet" not in page.text
    assert page.starting("South") == [["1", "0", "+1.000"]]
