from fractions import Fraction as F  # noqa: N817

import pytest
from hypothesis import given, settings

from tests.transforms.compute import batches, decimals, evaluated, faults, floats, one, reported
from transforms.methods.d3343 import HYDROGEN

BY_API = {"api_gravity": 44, "aromatics_vol_pct": 12, "t10_f": 350, "t50_f": 390, "t90_f": 460}
BY_DENSITY = {"density_15c_kg_m3": 805.9, "aromatics_vol_pct": 12, "t10_c": 178, "t50_c": 200, "t90_c": 237}
REDUCED, OUT = {("REDUCED_ACCURACY", "warning")}, {("OUT_OF_SCOPE", "warning")}


def equation_1(g, a, v):
    linear = F("0.06317") * g - F("0.041089") * a + F("10.56")
    return linear + F("0.000072135") * a * v + F("0.00005684") * g * v - F("0.0004960") * g * a


def equation_2(d, a, t):
    first = (F("9201.2") + F("14.49") * t - F("70.22") * a) / d
    return first + F("0.02652") * a + F("0.0001298") * a * t - F("0.01347") * t + F("2.003")


def test_5_1_example():
    result = one(HYDROGEN, BY_API)
    assert (result["hydrogen"], result["equation"], result["flags"]) == (13.93, 1, set())


def test_5_2_example():
    result = one(HYDROGEN, BY_DENSITY)
    assert (result["hydrogen"], result["equation"], result["flags"]) == (13.94, 2, set())


def test_density_selects_equation_2_beside_an_api_gravity():
    assert one(HYDROGEN, BY_DENSITY | {"api_gravity": 20})["hydrogen"] == 13.94


@settings(max_examples=15)
@given(
    batches(
        decimals(25, 75, 1),
        decimals(0, 50, 1),
        decimals(60, 150, 1),
        decimals(150, 250, 1),
        decimals(250, 400, 1),
    )
)
@pytest.mark.parametrize("scale", ["c", "f"])
def test_equation_1_agrees_with_exact_arithmetic(scale, rows):
    names = ("api_gravity", "aromatics_vol_pct", f"t10_{scale}", f"t50_{scale}", f"t90_{scale}")
    in_f = (lambda t: t) if scale == "f" else (lambda t: t * 9 / 5 + 32)
    expected = [reported(equation_1(g, a, in_f(sum(points) / 3)), 2) for g, a, *points in rows]
    assert evaluated(HYDROGEN, floats(names, rows)).rows["hydrogen"].to_list() == expected


@settings(max_examples=15)
@given(
    batches(
        decimals(680, 890, 1),
        decimals(0, 50, 1),
        decimals(60, 150, 1),
        decimals(150, 250, 1),
        decimals(250, 400, 1),
    )
)
@pytest.mark.parametrize("scale", ["c", "f"])
def test_equation_2_agrees_with_exact_arithmetic(scale, rows):
    names = ("density_15c_kg_m3", "aromatics_vol_pct", f"t10_{scale}", f"t50_{scale}", f"t90_{scale}")
    in_c = (lambda t: t) if scale == "c" else (lambda t: (t - 32) * 5 / 9)
    expected = [reported(equation_2(d, a, in_c(sum(points) / 3)), 2) for d, a, *points in rows]
    assert evaluated(HYDROGEN, floats(names, rows)).rows["hydrogen"].to_list() == expected


@pytest.mark.parametrize(
    ("base", "change", "flags"),
    [
        (BY_DENSITY, {"aromatics_vol_pct": 35.7}, set()),
        (BY_DENSITY, {"aromatics_vol_pct": 35.8}, REDUCED),
        (BY_DENSITY, {"aromatics_vol_pct": 57.3}, REDUCED),
        (BY_DENSITY, {"aromatics_vol_pct": 57.4}, OUT),
        (BY_DENSITY, {"density_15c_kg_m3": 837}, set()),
        (BY_DENSITY, {"density_15c_kg_m3": 837.1}, REDUCED),
        (BY_DENSITY, {"density_15c_kg_m3": 675}, REDUCED),
        (BY_DENSITY, {"density_15c_kg_m3": 674.9}, OUT),
        (BY_DENSITY, {"t10_c": 200.1, "t50_c": 230.7, "t90_c": 262.2}, set()),
        (BY_DENSITY, {"t10_c": 200.1, "t50_c": 230.7, "t90_c": 262.3}, REDUCED),
        (BY_API, {"api_gravity": 36.7}, set()),
        (BY_API, {"api_gravity": 24.3}, REDUCED),
        (BY_API, {"api_gravity": 24.2}, OUT),
        (BY_API, {"t10_f": 544, "t50_f": 544, "t90_f": 544}, REDUCED),
        (BY_API, {"t10_f": 544, "t50_f": 544, "t90_f": 545}, OUT),
        (BY_API, {"fuel_type": "avgas 100LL"}, set()),
        (BY_API, {"fuel_type": "JP-8"}, set()),
        (BY_API, {"fuel_type": "diesel"}, {("REDUCED_ACCURACY", "note")}),
        (BY_API, {"fuel_type": "heavy fuel oil"}, OUT),
    ],
)
def test_1_table_2_scope(base, change, flags):
    result = one(HYDROGEN, base | change)
    assert (result["flags"], result["in_scope"]) == (flags, flags != OUT)


def test_distillation_points_cannot_fall_even_across_scales():
    assert "T10 201.0 °C is above T50 200.0 °C" in faults(HYDROGEN, BY_DENSITY | {"t10_c": 201})["t10_c"]
    assert list(faults(HYDROGEN, BY_DENSITY | {"t50_c": None, "t50_f": 460})) == ["t50_f"]
