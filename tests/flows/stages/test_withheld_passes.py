"""A sample does not pass while something in its files may be a failing test. All data is made up."""

import pytest

from tests.support import Lab

SETTINGS = """
[property.induction]
unit = "min"
titles = ["Induction period"]

[property.al_si]
formula = "aluminium_mg_kg + silicon_mg_kg"

[[specification]]
name = "flash"
applies_to = { sample_id = "F-*" }
limits = { flash_point_c = { above = 55 } }

[[specification]]
name = "sulfur"
applies_to = { sample_id = ["S-*", "*E+11"] }
limits = { sulfur_mass_pct = { max = 0.1 } }

[[specification]]
name = "strict"
applies_to = { sample_id = "B-*" }
limits = { sulfur_mass_pct = { below = 0.1 } }

[[specification]]
name = "viscosity"
applies_to = { sample_id = "V-*" }
limits = { viscosity_40c_mm2_s = { max = 4.5 } }

[[specification]]
name = "induction"
applies_to = { sample_id = "I-*" }
limits = { induction = { min = 360 } }

[[specification]]
name = "clear"
applies_to = { sample_id = "C-*" }
limits = { appearance = { one_of = ["clear and bright"] } }

[[specification]]
name = "fines"
applies_to = { sample_id = "A-*" }
limits = { al_si = { max = 60 } }
"""
FILES = {
    "long.csv": """
        Sample,Date,Test,Result,Unit
        F-retest,2026-03-02,Flash point,60,°C
        F-retest,2026-03-03,Flash point retest,50,°C
        F-persian,2026-03-02,Flash point,60,°C
        F-persian,2026-03-03,تکرار نقطه اشتعال,50,°C
        F-limit,2026-03-02,Flash point,60,°C
        F-limit,2026-03-02,Flash point limit,55,°C
        V-bare,2026-03-02,Viscosity at 40C,4.2,cSt
        V-bare,2026-03-03,Viscosity,4.9,cSt
        V-sound,2026-03-02,Viscosity at 40C,4.2,cSt
        """,
    "wide.csv": """
        Sample,Flash point (°C),Flash point (retest),Flash point method,Sulfur (%),Sulfur (%) recheck
        F-column,56,50,,,
        F-blank,56,,D93,,
        F-cup,70,,Cleveland open cup,,
        F-inclusive,≥55,,,,
        F-bound,>55,,,,
        F-mixed,>110,,,,
        F-mixed,40,,,,
        S-again,,,,0.05,0.2
        B-inclusive,,,,≤0.1,
        S-once,,,,0.05,
        """,
    "second.csv": "Sample,Flash point (°C),Flash point (second time)\nF-second,60,50\n",
    "bare.csv": "Sample,Viscosity at 40C (cSt),Viscosity (cSt)\nV-beside,4.2,4.9\n",
    "looks.csv": "Sample,Appearance\nC-short,C&B\nC-persian,صاف و شفاف\nC-hazy,Hazy\n",
    "caption.csv": "All temperatures in °F\nSample,Flash point\nF-caption,120\n",
    "beside.csv": "Sample,Flash point,Pour point (°F)\nF-beside,120,10\n",
    "minutes.csv": "Sample,Date,Induction period (min)\nI-hours,2026-03-02,400\n",
    "hours.csv": "Sample,Date,Induction period (h),Pour point (°C)\nI-hours,2026-03-03,5,-9\n",
    "register.csv": """
        Sample,Product,Date sampled
        F-tank,diesel,2026-03-02 08:00
        F-tank,diesel,2026-03-02 16:00
        F-copied,diesel,2026-03-02 08:00
        F-copied,diesel,2026-03-02 08:00
        """,
    "tanks.csv": """
        Sample,Date,Flash point (°C)
        F-tank,2026-03-02 09:00,48
        F-tank,2026-03-02 17:00,66
        F-copied,2026-03-02 09:00,66
        """,
    "rounded.csv": """
        Sample,Date,Sulfur (%)
        2.60302E+11,2026-03-02,0.01
        2.60302E+11,2026-03-02,0.13
        2.60303E+11,2026-03-02,0.01
        2.60303E+11,2026-03-02,0.02
        """,
    "fines.csv": """
        sample_id,tested_at,aluminium_mg_kg,silicon_mg_kg,al_si
        A-half,2026-03-02,10,20,
        A-half,2026-03-04,90,,
        A-typed,2026-03-02,40,40,30
        A-fails,2026-03-02,10,20,70
        A-agrees,2026-03-02,10,20,31
        """,
}
REASONS = {
    **dict.fromkeys(("F-retest", "F-persian", "F-column", "F-cup", "F-caption", "F-beside"), "rejected row"),
    **dict.fromkeys(("F-second", "V-beside", "V-bare", "S-again", "I-hours"), "rejected row"),
    **dict.fromkeys(("F-mixed", "A-typed"), "inputs disagree"),
    "F-inclusive": "above the test's range",
    "B-inclusive": "below detection limit",
    "F-tank": "registered twice",
    **dict.fromkeys(("2.60302E+11", "2.60303E+11"), "id changed by a spreadsheet"),
    "A-half": "waiting for inputs",
}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("withheld"))
    lab.configure(SETTINGS)
    for name, content in FILES.items():
        lab.write(name, content)
    lab.run(expect=3)
    return lab


def test_only_the_samples_without_a_doubt_pass(loaded):
    reasons = dict(loaded.rows("SELECT sample_id, reason FROM conformance WHERE conforms IS NULL"))
    assert reasons == REASONS
    passing = loaded.column("SELECT sample_id FROM sample_conformance WHERE conforms ORDER BY 1")
    assert passing == [
        *(
            "A-agrees",
            "C-persian",
            "C-short",
            "F-blank",
            "F-bound",
            "F-copied",
            "F-limit",
            "S-once",
            "V-sound",
        )
    ]
    failing = loaded.column("SELECT sample_id FROM sample_conformance WHERE NOT conforms ORDER BY 1")
    assert failing == ["2.60302E+11", "A-fails", "C-hazy"]


def test_the_rows_of_a_rounded_id_are_not_averaged(loaded):
    query = "SELECT value, n FROM final_values WHERE sample_id = '2.60302E+11' ORDER BY 1"
    assert loaded.rows(query) == [(0.01, 1), (0.13, 1)]


def test_the_doubtful_cell_is_named(loaded):
    query = "SELECT source_row, column_name, raw_value FROM rejected_rows WHERE source_file = ? ORDER BY 1"
    assert loaded.rows(query, "inbox/wide.csv") == [
        (2, "Flash point (retest)", "50"),
        (4, "Flash point (°C)", "70"),
        (9, "Sulfur (%) recheck", "0.2"),
    ]
    assert [row for row, *_ in loaded.rows(query, "inbox/register.csv")] == [3]
