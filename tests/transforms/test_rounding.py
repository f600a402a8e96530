from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.transforms.compute import decimals, reported
from transforms.rounding import decimals_for, round_half_even


def rounded(values, places):
    return pl.DataFrame({"x": values}).select(round_half_even(pl.col("x"), places)).to_series().to_list()


def test_e29_decimal_ties_go_to_the_even_digit():
    assert rounded([42.855, 42.865, 2.675, 1.005, -42.855, -0.125], 2) == [
        42.86,
        42.86,
        2.68,
        1.0,
        -42.86,
        -0.12,
    ]


def test_a_near_tie_is_no_tie():
    assert rounded([42.865000001, 42.854999999], 2) == [42.87, 42.85]


def test_every_tie_up_to_one_hundred():
    ties = [Fraction(units, 1000) for units in range(5, 100_000, 10)]
    assert rounded([float(tie) for tie in ties], 2) == [reported(tie, 2) for tie in ties]


def test_zero_has_no_sign():
    assert str(rounded([-0.04], 1)[0]) == "0.0"


@given(st.lists(decimals(-100_000, 100_000, 5), min_size=1), st.integers(0, 4))
def test_rounding_agrees_with_exact_arithmetic(values, places):
    assert rounded([float(value) for value in values], places) == [
        reported(value, places) for value in values
    ]


@pytest.mark.parametrize(
    ("value", "places"), [(1234567.0, 0), (87865.3, 0), (1006.4, 1), (1000.0, 1), (0.5, 5)]
)
def test_five_significant_digits_but_never_coarser_than_units(value, places):
    assert pl.select(decimals_for(pl.lit(value), 5)).item() == places


def test_nothing_is_rounded_to_a_negative_zero():
    rounded = pl.DataFrame({"value": [-0.0001]}).select(round_half_even(pl.col("value"), 3))
    assert str(rounded.item()) == "0.0"
