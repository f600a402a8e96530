"""Densities at other temperatures (ASTM D1250-04), and contents by volume."""

import polars as pl
import pytest

from transforms.methods.conversions import content_by_mass, observed_to_15c


def at_15c(observed, celsius, is_crude=False):
    return observed_to_15c(pl.Series([observed]), pl.Series([celsius]), pl.Series([is_crude])).item()


@pytest.mark.parametrize(
    ("observed", "celsius", "is_crude", "expected"),
    [
        (823.7, 26.8, True, 832.434018),
        (864.913877, 20.0, False, 868.425929),
        (815.833018, 22.25, False, 821.094978),
        (778.408117, 5.47, False, 769.965411),
    ],
)
def test_the_published_vectors_of_api_mpms_11_1(observed, celsius, is_crude, expected):
    assert at_15c(observed, celsius, is_crude) == pytest.approx(expected, abs=2e-6)


def test_a_density_at_15_c_comes_back_in_every_band():
    densities = pl.Series([615.0 + step / 2 for step in range(1090)])
    converted = observed_to_15c(densities, densities * 0 + 15, densities < 0)
    assert (converted - densities).abs().max() < 1e-6


@pytest.mark.parametrize(("observed", "celsius"), [(600.0, 20.0), (1163.0, 50.0), (620.0, -20.0)])
def test_the_procedure_has_no_value_outside_its_densities(observed, celsius):
    assert at_15c(observed, celsius) is None


@pytest.mark.parametrize(
    ("at_60f", "is_covered"), [(610.59, False), (610.61, True), (1163.49, True), (1163.51, False)]
)
def test_the_ends_of_its_densities(at_60f, is_covered):
    assert (at_15c(at_60f, (60 - 32) / 1.8) is not None) == is_covered


@pytest.mark.parametrize(("observed", "celsius", "expected"), [(846.5, 20.0, 850.0), (960.0, 50.0, 983.8)])
def test_densities_as_a_lab_reports_them(observed, celsius, expected):
    assert round(at_15c(observed, celsius), 1) == expected


@pytest.mark.parametrize(
    ("measured", "is_percent", "density", "expected"),
    [
        (1.0, True, 850.0, 1.175),
        (0.5, True, 983.8, 0.5078),
        (8.5, False, 850.0, 0.001),
        (0.0, True, 850.0, 0),
    ],
)
def test_a_content_by_mass_has_four_significant_digits(measured, is_percent, density, expected):
    assert pl.select(content_by_mass(*map(pl.lit, (measured, is_percent, density)))).item() == expected
