"""A doubt on an input reaches what is converted or calculated from it. The samples are made up."""

import pytest

from tests.reporting.pages import report
from tests.support import HEAT_INPUTS, Lab

LIMITS = {
    "C": "cetane_index = { min = 46 }",
    "W": "water_vol_pct = { max = 0.50 }",
    "A": "api_gravity = { min = 35 }",
    "H": "net_heat = { min = 42.6 }",
    "F": 'flash_point_c = { min = 55, method = "ASTM D93" }',
}
SETTINGS = (
    '[precision]\noutliers = "most_divergent"\n[property.density_15c_kg_m3]\nr = 0.3\nR = 1\n'
    + "".join(
        f'[[specification]]\nname = "{name}"\napplies_to = {{ sample_id = "{name}-*" }}\nlimits = {{ {limit} }}\n'
        for name, limit in LIMITS.items()
    )
)
DENSITIES = {
    "C-close": (845, 845.2),
    "C-apart": (825, 865),
    "W-close": (895, 895.2),
    "W-apart": (850, 940),
    "W-unread": (895, "9x0"),
    "A-apart": (830, 860),
    "A-outlier": (840, 840.1, 840, 840, 900),
    # Net heat is 42.71 at 850 kg/m³, about 42.45 at 870, and 40.38 at 985 with more sulfur.
    "H-confirmed": (850.5,),
    "H-retested": (870,),
    "H-failing": (850,),
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("doubts"))
    lab.configure(SETTINGS)

    def write(name, titles, rows, day="2026-03-02"):
        lab.write(
            name, f"sample_id,tested_at,{titles}\n" + "".join(f"{s},{day},{cells}\n" for s, cells in rows)
        )

    write(
        "density.csv", "density_15c_kg_m3", [(s, x) for s, xs in DENSITIES.items() for x in xs], "2026-03-04"
    )
    write("distillation.csv", "t10_c,t50_c,t90_c", [(s, "215,272,335") for s in DENSITIES if s[0] == "C"])
    write("water.csv", "water_mass_pct", [(s, 0.55) for s in DENSITIES if s[0] == "W"])
    light = "850,0.10,0.05,0.01"
    write(
        "heat.csv",
        HEAT_INPUTS,
        [("H-confirmed", light), ("H-retested", light), ("H-failing", "985,1.8,0.1,0.05")],
    )
    write("flash.csv", "Flash point D56 (°C)", [("F-1", 60)])
    lab.run(expect=3)
    return lab


def test_no_pass_rests_on_values_in_doubt(lab):
    assert dict(lab.rows("SELECT sample_id, coalesce(reason, verdict) FROM conformance")) == {
        "C-close": "pass",
        "C-apart": "inputs disagree",
        "W-close": "pass",
        "W-apart": "inputs disagree",
        "W-unread": "rejected row",
        "A-apart": "inputs disagree",
        "A-outlier": "inputs disagree",
        "H-confirmed": "pass",
        "H-retested": "inputs disagree",
        "H-failing": "fail",
        "F-1": "pass",
    }


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("W-apart", "Density at 15 °C: 2 results of one operator and day differ by 90 kg/m³"),
        ("H-confirmed", "the further test of density at 15 °C on 2026-03-04 lacks the other inputs"),
        ("F-1", "tested by ASTM D56, where the specification names ASTM D93"),
    ],
)
def test_a_certificate_tells_of_it(lab, sample, words):
    assert words in report(lab, lab.folder, "--sample", sample, "--certificate").text
