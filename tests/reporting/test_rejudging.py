"""Issued reports whose verdicts or control charts change later. The fuels are made up.

Net heat is 42.71 at 850 kg/m³ with 0.10 % sulfur, and its margin 0.59 × 0.15 = 0.0885.
"""

from types import SimpleNamespace

import pytest

from tests.reporting.pages import Page
from tests.support import HEAT_INPUTS, Lab

HEAT = "limits = {{ net_heat = {{ min = {} }} }}".format
SULFUR = "limits = { sulfur_mass_pct = { max = 0.2 } }"
# Each sample's own specification, before and after.
SPECIFIED = {
    "tightened": (HEAT(42.5), HEAT(42.9)),
    "loosened": (HEAT(42.5), HEAT(42.4)),
    "stricter-rule": (HEAT(42.7), HEAT(42.7) + '\nrule = "supplier"'),
    "widened": (SULFUR, "limits = { sulfur_mass_pct = { max = 0.2 }, t10_c = { max = 205 } }"),
    "dropped": (SULFUR, None),
    "newly-specified": (None, HEAT(42.9)),
    **dict.fromkeys(("confirmed", "rejected", "unread"), (SULFUR, SULFUR)),
    "scattered": ("limits = { sulfur_mass_pct = { max = 0.2, r = 0.01, R = 0.02 } }",) * 2,
    "retested": (HEAT(42.5), HEAT(42.5)),
    "two-days": ("limits = { sulfur_mass_pct = { max = 0.2 }, density_15c_kg_m3 = { max = 845 } }",) * 2,
}
WHOLE = ("tightened", "loosened", "stricter-rule", "widened", "dropped", "newly-specified", "retested")
SULFURS = "sample_id,tested_at,instrument,sulfur_mass_pct\n"
HEATS = f"sample_id,tested_at,instrument,{HEAT_INPUTS}\n"


def settings(when):
    control = '[[control]]\nsample_id = "QC"\nproperty = "sulfur_mass_pct"\ncentre = 0.1\nsigma = 0.002\n'
    return control + "".join(
        f'[[specification]]\nname = "{name}"\napplies_to = {{ sample_id = "{name}" }}\n{texts[when]}\n'
        for name, texts in SPECIFIED.items()
        if texts[when]
    )


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("rejudging"))
    days = ("--since", "2026-03-02", "--until", "2026-03-02")

    def issue():
        return lab.cli("report", "--all-samples", *days, "--issue", "--format", "html", "--output", "out")

    lab.configure(settings(0))
    whole = [*((name, "X0") for name in WHOLE), ("lapsed", "X1")]
    lab.write(
        "heat.csv", HEATS + "".join(f"{name},2026-03-02,{on},850,0.10,0.05,0.01\n" for name, on in whole)
    )
    alone = {"confirmed": "X0", "rejected": "X0", "two-days": "X0", "lapsed-alone": "X1", "cleared": "X2"}
    sulfurs = SULFURS + "".join(f"{name},2026-03-02 10:00,{on},0.10\n" for name, on in alone.items())
    lab.write("sulfur.csv", sulfurs + "unread,2026-03-02,X0,>5\n")
    lab.write("pair.csv", SULFURS + "scattered,2026-03-02,X0,0.10\nscattered,2026-03-02,X0,0.16\n")
    lab.write("density.csv", "sample_id,tested_at,density_15c_kg_m3\ntwo-days,2026-03-01,850.0\n")
    lab.write("qc.csv", SULFURS + "QC,2026-03-02 08:00,X2,0.110\n")
    lab.run(expect=3)
    first = issue()

    lab.configure(settings(1))
    lab.write("qc.csv", SULFURS + "QC,2026-03-02 08:00,X2,0.101\nQC,2026-03-02 08:00,X1,0.110\n")
    lab.write("later.csv", SULFURS + "confirmed,2026-03-03,X0,0.12\nrejected,2026-03-03,X0,>5\n")
    lab.write("retest.csv", HEATS + "retested,2026-03-03,X0,985,1.8,0.1,0.05\n")
    told = lab.run(expect=3).err
    outdated = lab.column("SELECT sample_id FROM issued_reports WHERE outdated")
    issue()
    pages = {
        (name, revision): Page((lab.folder / file).read_text("utf-8"))
        for name, revision, file in lab.rows("SELECT sample_id, revision, file FROM issued_reports")
    }
    return SimpleNamespace(lab=lab, first=first, told=told, outdated=outdated, pages=pages)


CHANGES = {
    "tightened": "was ≥ 42.5 MJ/kg (pass, simple rule), and is now ≥ 42.9 MJ/kg (fail, simple rule)",
    "stricter-rule": "conforms, simple rule), and is now ≥ 42.7 MJ/kg (marginal pass, does not conform",
    "widened": "≤ 205 °C (no verdict, not measured, simple rule) is added",
    "dropped": "≤ 0.2 % (pass, simple rule) is withdrawn",
    "rejected": "(pass, simple rule), and is now ≤ 0.2 % (no verdict, rejected row",
    "retested": "≥ 42.5 MJ/kg (fail, simple rule) is added",
    "lapsed": "Net heat of combustion (eq. 3): a control chart now shows that the test was out of control",
    "lapsed-alone": "Sulfur by mass: a control chart now shows that the test was out of control",
    "cleared": "Sulfur by mass: the warning that the test was out of control is withdrawn",
}


def test_only_another_verdict_or_lapse_outdates_a_report(story):
    assert sorted(story.outdated) == sorted(CHANGES)
    assert "revision 1, is outdated" in story.told
    assert story.lab.column("SELECT DISTINCT outdated FROM issued_reports WHERE is_latest") == [False]


@pytest.mark.parametrize("sample", CHANGES)
def test_the_revision_says_what_changed(story, sample):
    assert CHANGES[sample] in story.pages[sample, 2].text


def test_a_measured_value_that_no_result_rests_on_tells_of_its_lapse(story):
    page = story.pages["lapsed-alone", 2]
    assert page.starting("Sulfur by mass")[0] == ["X1", "0.10 %", "warning"]
    assert "sulfur by mass on X1 was out of control: point 1 of QC" in page.text


def test_a_days_report_does_not_pass_a_sample_that_failed_on_another_day(story):
    page = story.pages["two-days", 1]
    assert "The sample does not meet the listed limits" in page.text
    assert page.starting("Density at 15 °C")[0][1:4] == ["2026-03-01", "850.0 kg/m³", "of another day"]


def test_a_mean_of_determinations_that_exceed_r_stands_in_brackets(story):
    assert story.pages["scattered", 1].starting("Sulfur by mass")[0][1] == "[0.13] %"


def test_a_rejected_row_is_told_on_the_report_or_in_its_place(story):
    text = story.pages["rejected", 2].text
    for words in ("It cannot be stated whether", "no verdict rejected row", "inbox/later.csv, row 3"):
        assert words in text
    assert story.first.status == 1
    assert (
        "sample 'unread' has no result, as its rows were rejected; inbox/sulfur.csv row 7" in story.first.err
    )
