"""One reading left out, by a person or by the retest rule. The samples are made up."""

import polars as pl
import pytest

import assayline
from tests.support import HEAT_INPUTS, Lab

SETTINGS = """
[precision]
outliers = "most_divergent"
[property.flash_point_c]
r = 0.5
R = 2
decimals = 2
[[specification]]
name = "Any"
limits = { flash_point_c = { min = 55 }, sulfur_mass_pct = { max = 0.2 } }
"""
# With r = 0.5, the first of them is the worked example of the retest rule, ten times as wide.
SERIES = {
    "one": (57.0, 57.9, 57.1, 57.2, 57.0),
    "two": (57.0, 59.0, 57.1, 55.5, 57.2, 57.0),
    "few": (57.0, 57.9, 57.1, 57.2),
    "split": (54.0, 54.0, 58.0, 58.0, 56.0),
    "close": (57.0, 57.6, 57.1, 57.2, 57.0),
    "bound": (57.0, 57.9, 57.1, 57.2, ">56"),
}
FLASH = "sample_id,tested_at,flash_point_c\n"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("aside"))
    lab.configure(SETTINGS)
    lab.write("series.csv", FLASH + "".join(f"{n},2026-03-02,{x}\n" for n, xs in SERIES.items() for x in xs))
    lab.write("edited.csv", FLASH + "edited,2026-03-02,60\nequal,2026-03-02,50\nequal,2026-03-02,50\n")
    rows = "whole,2026-03-02,850,0.10,0.05,0.01\nwhole,2026-03-02,850,0.90,0.05,0.01\n"
    lab.write("heat.csv", f"sample_id,tested_at,{HEAT_INPUTS}\n{rows}")
    mended = "first,2026-03-02,60\n{}mended,{day},80\nmended,{day},51\nlast,2026-03-02,60\n"
    lab.write("mended.csv", FLASH + mended.format("", day="2026-03-02"))
    lab.run()
    lab.write("edited.csv", FLASH + "edited,2026-03-02,50\nequal,2026-03-02,50\nequal,2026-03-02,50\n")
    lab.run()
    for reading in lab.column(
        "SELECT min(observation_id) FROM observations WHERE value IN (50, 80, 0.9) GROUP BY sample_id"
    ):
        outcome = lab.cli("retract", "--observation", reading, "--reason", "spilt", "--by", "A")
        assert outcome.status == 0, outcome.err
    lab.write("edited.csv", FLASH + "edited,2026-03-02,50\nequal,2026-03-02,60\nequal,2026-03-02,50\n")
    lab.write("mended.csv", FLASH + mended.format("new,2026-03-02,61\n", day="2026-03-03"))
    lab.run()
    mended = lab.rows(
        "SELECT value, verdict FROM conformance WHERE sample_id = 'mended' AND value IS NOT NULL"
    )
    assert mended == [(51, "fail")], "a retraction follows a row whose date is mended as it moves"
    lab.write("again.csv", f"sample_id,tested_at,{HEAT_INPUTS},note\n" + rows.replace("\n", ",x\n"))
    lab.configure(SETTINGS + '[[source]]\npath = "*.csv"\nconstants = { lab = "North" }')
    lab.run()
    return lab


def final(lab, sample, name="flash_point_c"):
    return lab.rows(
        "SELECT value, n, verdict FROM final_values WHERE sample_id = ? AND property = ?", sample, name
    )


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        ("one", (57.08, 4, "accepted")),  # 228.3 / 4 = 57.075, to the even digit
        ("two", (57.08, 4, "warning")),
        ("few", (None, 4, "repeatability exceeded")),
        ("split", (None, 5, "repeatability exceeded")),
        ("close", (57.18, 5, "accepted")),  # A range of 0.6 is within 3.9 / 2.8 × 0.5.
        ("bound", (None, 5, "repeatability exceeded")),
    ],
)
def test_the_most_divergent_of_five_or_more_is_left_out(lab, sample, expected):
    assert final(lab, sample) == [expected]


def test_two_that_go_need_a_person(lab):
    query = "SELECT sample_id, message FROM attention WHERE sample_id IN ('one', 'two') AND kind <> 'overdue'"
    ((sample, message),) = lab.rows(query)
    assert sample == "two"
    assert "2 of 6 results were left out" in message


def test_a_certificate_names_what_the_rule_left_out(lab):
    assert lab.cli("report", "--sample", "one", "--certificate", "--output", "c.html").status == 0
    assert "57.9 °C is left out as the most divergent of 5" in (lab.folder / "c.html").read_text("utf-8")


def test_the_rule_holds_for_results_too():
    """Net heats of 42.70, 42.79, 42.71, 42.72 and 42.70 lose 42.79 and give 42.71, with r = 0.05."""
    densities = [850.6, 843.0, 850.0, 849.0, 850.6]
    rows = pl.DataFrame({"density_15c_kg_m3": densities}).with_columns(
        sample_id=pl.lit("S"), sulfur_mass_pct=0.1, water_mass_pct=0.05, ash_mass_pct=0.01
    )
    found = assayline.compute("D4868", rows, config={"precision": {"outliers": "most_divergent"}})
    assert found.rows["net_heat"].to_list() == [42.70, 42.79, 42.71, 42.72, 42.70]
    net = found.views["final_results"].filter(quantity="net_heat")
    assert net.select("value", "n", "verdict").rows() == [(42.71, 4, "accepted")]


def test_what_a_retracted_reading_had_corrected_does_not_come_back(lab):
    assert final(lab, "edited") == []


def test_a_retraction_does_not_pass_on_to_an_equal_reading(lab):
    query = "SELECT value FROM observations WHERE sample_id = 'equal' AND lab = 'North' ORDER BY 1"
    assert lab.column(query) == [50, 60]


def test_a_rows_other_values_stay_when_one_is_retracted_and_its_file_is_sent_or_read_again(lab):
    assert final(lab, "whole", "sulfur_mass_pct") == [(0.1, 1, "not compared")]
    assert final(lab, "whole", "density_15c_kg_m3") == [(850, 2, "not compared")]
    assert lab.column("SELECT value FROM results WHERE quantity = 'net_heat'") == [42.71]


def test_a_results_id_is_refused_with_what_to_do(lab):
    (result,) = lab.column("SELECT max(result_id) FROM results")
    outcome = lab.cli("retract", "--observation", result, "--reason", "x")
    assert (outcome.status, "retract one of its inputs; `assayline show whole`" in outcome.err) == (2, True)
