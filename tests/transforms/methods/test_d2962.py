from fractions import Fraction as F  # noqa: N817

import pytest
from hypothesis import given, settings

from tests.transforms.compute import batches, decimals, evaluated, faults, floats, one, reported
from transforms.methods.d2962 import PITCH

# Table 1, as printed: relative density, per °F, per °C.
TABLE_1 = """
1.160 345 620  1.210 315 570  1.260 290 525  1.310 265 480
1.170 340 610  1.220 310 565  1.270 285 520  1.320 260 470
1.180 330 600  1.230 305 555  1.280 280 510  1.330 255 460
1.190 325 590  1.240 300 545  1.290 275 500  1.340 250 450
1.200 320 580  1.250 295 535  1.300 270 490
"""
FIGURES = [F(figure) for figure in TABLE_1.split()]
ROWS = sorted(zip(FIGURES[::3], FIGURES[1::3], FIGURES[2::3], strict=True))
TANK = {"relative_density": 1.28, "volume": 95_000, "volume_unit": "gal"}


def exact_volume(density, volume, temperature, scale):
    lower, upper = next(pair for pair in zip(ROWS, ROWS[1:], strict=False) if density <= pair[1][0])  # noqa: RUF007
    column, standard = (1, 60) if scale == "f" else (2, F("15.6"))
    coefficient = lower[column] + (upper[column] - lower[column]) * (density - lower[0]) * 100
    factor = 1 + coefficient / 10**6 * abs(temperature - standard)
    return volume / factor if temperature > standard else volume * factor


def test_4_6_example():
    result = one(PITCH, TANK | {"temperature_f": 350})
    assert (result["correction_factor"], result["corrected_volume"]) == (1.0812, 87_865)


def test_4_6_example_by_the_celsius_column():
    assert one(PITCH, TANK | {"temperature_c": 177})["corrected_volume"] == 87_775


def test_4_5_below_the_standard_temperature():
    cold = {"relative_density": 1.2, "volume": 1000, "volume_unit": "L", "temperature_f": 40}
    assert one(PITCH, cold)["corrected_volume"] == 1006.4


@pytest.mark.parametrize(("scale", "column"), [("f", 1), ("c", 2)])
def test_table_1(scale, column):
    rows = [TANK | {"relative_density": float(row[0]), f"temperature_{scale}": 100} for row in ROWS]
    assert evaluated(PITCH, rows).rows["expansion_per_degree"].to_list() == [
        float(row[column] / 10**6) for row in ROWS
    ]


@pytest.mark.parametrize("density", [1.159, 1.341])
def test_table_1_gives_no_value_outside_its_rows(density):
    result = one(PITCH, TANK | {"relative_density": density, "temperature_f": 350})
    assert (result["corrected_volume"], result["in_scope"]) == (None, False)


@settings(max_examples=15)
@given(batches(decimals(1.16, 1.34, 3), decimals(2, 2_000_000, 1), decimals(-10, 400, 1)))
@pytest.mark.parametrize("scale", ["c", "f"])
def test_4_5_agrees_with_exact_arithmetic(scale, rows):
    inputs = floats(("relative_density", "volume", f"temperature_{scale}"), rows)
    volumes = [exact_volume(*row, scale) for row in rows]
    expected = [reported(volume, max(0, 5 - len(str(int(volume))))) for volume in volumes]
    assert (
        evaluated(PITCH, [row | {"volume_unit": "L"} for row in inputs]).rows["corrected_volume"].to_list()
        == expected
    )


def test_two_scales_that_disagree_are_a_warning():
    assert one(PITCH, TANK | {"temperature_f": 350, "temperature_c": 177})["flags"] == set()
    assert one(PITCH, TANK | {"temperature_f": 350, "temperature_c": 150})["flags"] == {
        ("UNUSUAL_INPUT", "warning")
    }


@pytest.mark.parametrize("volume", [0, -5])
def test_a_volume_must_be_positive(volume):
    assert list(faults(PITCH, TANK | {"temperature_f": 350, "volume": volume})) == ["volume"]
