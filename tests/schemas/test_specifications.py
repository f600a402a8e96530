import tomllib

import pytest

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import parse_config
from transforms.judging.specification_limits import check_configuration
from transforms.registry import known_keys


def limits(text):
    return f'[[specification]]\nname = "A"\nlimits = {{ {text} }}\n'


def control(text, charted="sulfur_mass_pct"):
    return f'[[control]]\nsample_id = "QC"\nproperty = "{charted}"\n{text}'


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        (
            limits("net_heet = { min = 1 }"),
            "specification 1: unknown property 'net_heet'; did you mean 'net_heat'?",
        ),
        (limits("net_heat = { minimum = 1 }"), "did you mean 'min'?"),
        (limits("net_heat = {}"), "net_heat needs min or max"),
        (limits("net_heat = 42.6"), "[specification.limits.net_heat] must be a table"),
        (limits('net_heat = { min = "42.6" }'), "min of net_heat must be a number"),
        (limits("net_heat = { min = 43, max = 42 }"), "min = 43 above max = 42"),
        (limits("net_heat = { min = 43, r = 0.2, R = 0.1 }"), "needs an R that is no smaller"),
        (limits("net_heat = { min = 43, R = 0 }"), "must be above zero"),
        (limits('net_heat = { min = 43, unit = "%" }'), "net_heat cannot be in '%'; it takes MJ/kg, kJ/kg"),
        (limits('ccai = { max = 870, unit = "%" }'), "it takes no unit"),
        (limits("density_15c_kg_m3 = { max = 0.845 }"), "max = 0.845 kg/m³ is impossible"),
        (limits("moisture = { max = 12, R = 0.5 }"), "its margin is each result's expanded uncertainty"),
        (limits(""), "limits is empty"),
        (limits("ccai = { max = 1 }") * 2, "2 specifications are named 'A'"),
        (limits("ccai = { max = 1 }") + 'rule = "strict"', '"simple" or "supplier" or "recipient"'),
        (limits("ccai = { max = 1 }") + 'applies_to = { sample = "A" }', "did you mean 'sample_id'?"),
        (limits("ccai = { max = 1 }") + "applies_to = { lab = [] }", "must be a pattern"),
        ("[[specification]]\nlimits = { ccai = { max = 1 } }", "needs name"),
        (control("", "sulphur"), "control 1: unknown property 'sulphur'"),
        (control("", "corrected_volume"), "needs a unit"),
        (control("centre = 0.1"), "both centre and sigma"),
        (control("centre = 0.1\nsigma = 0.01\nbaseline = 9"), "either centre and sigma, or"),
        (control("centre = 1000\nsigma = 20"), "centre = 1000 % is impossible"),
        (control("lambda = 0"), "above 0 and at most 1"),
        (control('rules = ["3 sigma"]'), 'one or more of "beyond_3_sigma"'),
    ],
)
def test_a_wrong_entry_is_refused_by_name(toml, words):
    with pytest.raises(ConfigError) as refusal:
        check_configuration(parse_config(tomllib.loads(toml), known_keys()))
    assert words in str(refusal.value)
