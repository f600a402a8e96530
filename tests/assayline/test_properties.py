"""`assayline properties`, and the `[property]` blocks that `check` prints. The data are made up."""

import csv
import io
import json
import random
import tomllib

import pytest
from rich.cells import cell_len

from assayline.cli.property_blocks import property_blocks
from readers.parsed import Source, Unknown
from readers.read import read_files
from schemas.columns import FURTHER
from tests.readers.support import configured, xlsx
from transforms.lab_catalogue import catalogue_of

OWN = """
    [property.gum]
    name = "existent gum"
    unit = "mg/100 mL"
    titles = ["Gum\\u001b[2J"]
    r = [{ up_to = 10, value = 1 }, { value = "0.1 * x" }]

    [property.sulfur_mass_pct]
    unit = "mg/kg"
    method = "ISO 20846"
    R = 2

    [property.twice]
    formula = "2 * gum"
    """


@pytest.fixture
def properties(lab, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lab.configure(OWN)
    return lambda *arguments: lab.cli("properties", *arguments)


def test_the_list_fits_80_columns_and_needs_no_database(properties, lab):
    out = properties().out
    assert {*FURTHER, "net_heat", "gum"} <= {line.split(" ")[0] for line in out.splitlines()}
    assert "= 2 * gum" in out.partition("The lab's own")[2]
    assert max(map(cell_len, (out + properties("viscosity").out).splitlines())) < 80
    assert not lab.database.exists()


def test_programs_get_the_same_fields_in_csv_and_json(properties):
    entries = {each["name"]: each for each in json.loads(properties("--format", "json").out)}
    rows = list(csv.DictReader(io.StringIO(properties("--format", "csv").out)))
    assert [(row["name"], [*row]) for row in rows] == [(name, [*each]) for name, each in entries.items()]
    assert [entries[name]["origin"] for name in ("cfpp_c", "sulfur_mass_pct", "gum", "ccai")] == [
        *("built in", "configured", "lab", "calculated")
    ]
    assert entries["sulfur_mass_pct"]["methods"] == ["ISO 20846"]


def test_the_details_give_each_figure_with_its_unit(properties):
    gum, sulfur = (" ".join(properties(name).out.split()) for name in ("gum", "sulfur_mass_pct"))
    assert "r, mg/100 mL 1 up to 10; 0.1 * x above that" in gum
    assert "also reads mg/L, g/m³" in gum
    assert "\x1b" not in gum
    assert "possible 0 to 100 %" in sulfur
    assert "R, mg/kg 2" in sulfur


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("ash", ["ash_mass_pct"]),
        ("flash", ["flash_point_c", "flash_point_open_cup_c"]),
        ("Viscosity @ 40°C (cSt)", ["viscosity_40c_mm2_s"]),
        ("نقطه ریزش", ["pour_point_c"]),
        ("D2386", ["freezing_point_c"]),
    ],
)
def test_a_text_chooses_by_name_title_or_method(properties, text, names):
    assert [each["name"] for each in json.loads(properties(text, "--format", "json").out)] == names


def test_a_text_that_matches_nothing_is_a_wrong_call(properties):
    outcome = properties("flsh_point")
    assert (outcome.status, "did you mean 'flash_point_c'" in outcome.err) == (2, True)


def blocks_for(content, settings=""):
    config, data = configured(settings), content.encode() if isinstance(content, str) else content
    source = Source(0, "/inbox/a.csv", data, config.reading_of("a.csv"))
    return property_blocks(read_files([source], config.limits, explain=True).unknown, catalogue_of(config))


def test_the_printed_blocks_keep_the_values(lab):
    files = {
        "wide.csv": 'Sample,Ash (%),Gum (mg/100 mL) ASTM D381,"Tube ""A""",کشش سطحی (mN/m)\n'
        "A,0.01,<1,Peacock,۳۱٫۵\n",
        "long.csv": "Sample,Test,Result,Unit\nB,Flash point,61,°C\nB,Lead,4,µg/kg\n",
        "refused-long.csv": "Sample,Test,Result,Unit\nC,Induction period,22.5,h\n",
        "refused-wide.csv": "Sample,Demulsibility 1 (min),Demulsibility 2 (min)\nD,10,20\n",
        "units.csv": "Sample,CFPP,Saturates,Resins,Unit\n,°C,% v/v,,\nE,-9,61.5,3.5,% m/m\n",
        "transposed.csv": "Parameter,Unit,F-1,F-2\nDensity,kg/m3,850,851\nAsh,%,0,0\nChloride,mg/kg,7,\n",
        "cells.csv": "Sample,Ash (%),Flow time,Viscosity at 60 °C (cSt)\nG,0.01,212 s,80.5\n",
    }
    for name, content in files.items():
        lab.write(name, content)
    checked = lab.cli("check", "inbox", "--format", "json")
    assert isinstance(json.loads(checked.out), list)
    lab.configure("# These" + checked.err.partition("# These")[2])
    lab.run()
    query = "SELECT property, qualifier, value, text, unit FROM observations WHERE property NOT SIMILAR TO ?"
    assert set(lab.rows(query, "(ash|density|flash|cfpp).*")) == {
        ("gum_mg_100_ml", "<", 1, None, "mg/100 mL"),
        ("tube_a", None, None, "Peacock", ""),
        ("own_property_mn_m", None, 31.5, None, "mN/m"),
        ("lead_ug_kg", None, 4, None, "µg/kg"),
        ("induction_period_h", None, 22.5, None, "h"),
        ("demulsibility_min", None, 10, None, "min"),
        ("demulsibility_min", None, 20, None, "min"),
        ("saturates_vol_pct", None, 61.5, None, "%"),
        ("resins_mass_pct", None, 3.5, None, "%"),
        ("chloride_mg_kg", None, 7, None, "mg/kg"),
        ("flow_time_s", None, 212, None, "s"),
        ("viscosity_at_60_c_cst", None, 80.5, None, "cSt"),
    }


@pytest.mark.parametrize(
    "content",
    [
        "Sample,Ash (%),Printed,Started,Empty,No,LIMS id\nA,0.01,2026-03-02,08:15,-,1,5512\n",
        "Sample,Customer,Seal,Bottles\nA,Example,S-1,2\n",
        "Sample,Ash (%),Ash method,Ash LOD,Status flag?\nA,0.01,D482,0.001,\n",
        "Sample,Sulfer (%),Ash max,Viscosity,Flash piont,Pour point limit\nA,0.1,0.1,3.2,61,-6\n",
        "Sample,Test,Result,Unit\nA,Ash,0.01,%\nA,Operator,AB-1,\nA,Flash point,340,K\n",
        "Sample,Ash (%),Spare\nA,0.01,\nMean,0.01,4\n",
    ],
    ids=["no results", "register", "companions", "near misses", "long", "summary"],
)
def test_what_gets_no_block(content):
    assert tomllib.loads(blocks_for(content)) == {}


def test_a_near_miss_is_pointed_to_its_property():
    assert "titles in [property.flash_point_c]" in blocks_for("Sample,Ash (%),Flash piont\nA,0.01,61\n")


@pytest.mark.parametrize(
    "content",
    [
        "Sample,Ash (%),Gum (mg/L),Gum method,Gum LOD\nA,0.01,2.5,D381,0.5\n",
        "Ticket,Gum (mg/L)\nA-1,2.5\nA-2,3.5\n",
        "Ticket,Date,Gum (mg/L)\nA-1,2026-03-02,2.5\n",
        "Parameter,Unit,A-1,A-2\nGum,mg/L,2.5,3.5\n",
        xlsx({"S": [["Sample", "Gum", "Gum unit"], ["A", 2.5, "mg/L"]]}),
    ],
    ids=["companions", "no known title", "no known ids", "transposed", "workbook"],
)
def test_one_block_with_its_unit(content):
    (block,) = tomllib.loads(blocks_for(content))["property"].values()
    assert (block["name"], block["unit"]) == ("Gum", "mg/L")


def test_a_column_that_a_profile_ignores_gets_none():
    assert blocks_for("Sample,Ash (%),Gum\nA,0.01,2\n", '[[source]]\npath = "*"\nignore = ["Gum"]') == ""


def test_the_blocks_are_few_and_numbers_come_first():
    titles = [f"Q{first}{second}" for first in "abcde" for second in "fghij"]
    text = blocks_for(f"Sample,Ash (%),Grade,{','.join(titles)}\nA,0.01,best{',1.5' * 25}\n")
    assert [*tomllib.loads(text)["property"]] == [title.lower() for title in titles[:12]]
    assert "There are more" in text


def test_the_blocks_are_a_valid_configuration_whatever_the_titles():
    chance, settings = random.Random(1), '[property.gum]\ntitles = ["Existent gum"]\n'
    pieces = ('"', "'", "\\", "\n", "\x1b[2J", "\u2028", "\u202e", "]]", "#", "=", "کد", "😀", "é", "7")
    titles = ["Gum", "if", "Value", "CCAI", "t10", "9" * 80 + "x", "کد", "رمز"]
    titles += ["".join(chance.choices(pieces, k=4)) + letter for letter in "abcd"]
    unknown = [Unknown(title, title, None, False, (title,)) for title in titles]
    text = property_blocks(unknown, catalogue_of(configured(settings)))
    assert text.replace("\n", "").isprintable()
    assert [each.titles[0] for each in configured(settings + text).properties.values()][1:] == titles
