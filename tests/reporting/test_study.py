"""The made-up round of the sample inbox, and a lab's own round of a calculated property."""

from tests.reporting.pages import pdf_report, report
from tests.support import HEAT_INPUTS

LABS = ("Abadan", "Arak", "Isfahan", "Lavan", "Shiraz", "Tabriz", "Tehran")


def test_the_report_has_the_views_scores_and_the_methods_precision(sample_lab, tmp_path):
    page = report(sample_lab, tmp_path, "--study", "round 41")
    query = "SELECT z FROM proficiency_scores WHERE lab = 'Tabriz' AND property = 'flash_point_c'"
    (z,) = sample_lab.column(query)
    assert page.starting("Tabriz")[0][:3] == ["2", "68.25", f"{z:.2f}"]
    assert "action signal" in page.starting("Tabriz")[0]
    # r = 0.0043 × (3.114 + 1) and R = 0.0082 × (3.114 + 1), from the configuration.
    assert page.starting("PT-41")[1][-3::2] == ["0.0177", "0.0337"]
    assert len(page.charts) == 6
    assert sample_lab.rows("SELECT sample_id, lab FROM attention WHERE kind = 'action_signal'") == [
        ("PT-41", "Tabriz")
    ]


def test_a_labs_own_report_names_no_other_lab(sample_lab, tmp_path):
    text = " ".join(
        pdf_report(sample_lab, tmp_path, "--study", "Round 41", "--lab", "arak", "--language", "fa")
    )
    assert [lab for lab in LABS if lab in text] == ["Arak"]


def test_results_are_studied_under_no_specification_and_a_retracted_lab_is_on_record(lab):
    specification = '[[specification]]\nname = "Any"\nlimits = { net_heat = { min = 50 } }\n'
    lab.configure(specification)
    rows = "".join(f"PT-1,Lab {n},{850 + n},0.1,0.05,0.01\n" for n in range(5))
    lab.write("round.csv", f"sample_id,lab,{HEAT_INPUTS}\n{rows}PT-1,Wild,950,0.1,0.05,0.01\n")
    lab.run()
    assert lab.rows("FROM conformance")
    lab.configure(specification + '[[study]]\nname = "Own"\nsample_id = "PT-*"\nproperties = ["net_heat"]')
    lab.run()
    assert lab.rows("FROM conformance") == []
    assert lab.rows("SELECT property, lab FROM proficiency_scores WHERE signal = 'action'") == [
        ("net_heat", "Wild")
    ]
    assert lab.cli("retract", "--sample", "PT-1", "--lab", "Wild", "--reason", "wrong bottle").status == 0
    assert lab.column("SELECT labs FROM study_precision") == [5]
    assert lab.rows("FROM attention WHERE kind = 'action_signal'") == []
    assert "Wild, values: 1 – retracted: wrong bottle" in report(lab, lab.folder, "--study", "Own").text
    coded = report(lab, lab.folder, "--study", "Own", "--lab", "Lab 1").text
    assert "Values that were left out" in coded
    assert "Wild" not in coded
    assert "wrong bottle" not in coded
