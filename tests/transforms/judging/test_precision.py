"""r and R, against a plain reading of the rules in exact arithmetic."""

import datetime
import statistics
from collections import defaultdict
from fractions import Fraction as F  # noqa: N817

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transforms.judging.precision import KINDS, compare, exceeds
from transforms.methods.coffee.oven import OVEN
from transforms.methods.d3343 import HYDROGEN
from transforms.methods.d4868 import HEAT

SCHEMA = {
    "value": pl.Float64,
    "lab_no": pl.Int32,
    "days": pl.Int32,
    "operator_no": pl.Int32,
    "sample_id": pl.String,
}
FACTORS = {
    2: 28,
    3: 33,
    4: 36,
    5: 39,
    6: 40,
    7: 42,
    8: 43,
    9: 44,
    10: 45,
    11: 46,
    13: 47,
    15: 48,
    17: 49,
    19: 50,
}


def result(value, lab=0, day=0, operator=0, sample="S"):
    return value, lab, day, operator, sample


def judged(results, precision=HEAT.precision):
    """The checks, and each result's verdicts on r and R."""
    frame = pl.DataFrame(results, schema=SCHEMA, orient="row").with_row_index("id").sort("sample_id")
    frame = frame.with_columns(
        sample_no=pl.col("sample_id").rle_id(),
        day=datetime.date(2026, 1, 1) + pl.duration(days="days"),
        is_local=False,
    )
    compared, checks = compare(frame, pl.lit(True), {"value": "value"}, precision, 90)
    return checks, *(compared.sort("id")[exceeds("value", kind)].to_list() for kind in KINDS)


@pytest.mark.parametrize(("calculation", "r", "big_r"), [(HEAT, 5, 15), (HYDROGEN, 3, 10)])
def test_a_spread_at_the_limit_passes_and_one_digit_more_does_not(calculation, r, big_r):
    starts = range(1000, 4800, 7)
    for limit, second_lab, kind in ((r, 0, 1), (big_r, 1, 2)):
        for excess in (0, 1):
            pairs = [
                result(units / 100, lab, sample=str(start))
                for start in starts
                for units, lab in ((start, 0), (start + limit + excess, second_lab))
            ]
            assert set(judged(pairs, calculation.precision)[kind]) == {bool(excess)}


@pytest.mark.parametrize(("n", "factor"), [(3, 3.3), (12, 4.6), (13, 4.7), (59, 5.6), (100, 6.1), (250, 6.1)])
def test_iso_5725_6_the_range_widens_with_n(n, factor):
    checks, _, _ = judged([result(42.0)] * n)
    assert checks["allowed"].item() == pytest.approx(0.05 * factor / 2.8, abs=1e-9)


def test_two_duplicates_are_allowed_less_than_big_r():
    checks, _, _ = judged([result(42.0, lab) for lab in (0, 0, 1, 1)])
    assert round(checks.filter("between_labs")["allowed"].item(), 4) == 0.1458


def test_only_the_stray_lab_of_eight_is_flagged():
    values = (42.70, 42.71, 42.72, 42.69, 42.70, 42.73, 42.68, 43.10)
    assert judged([result(value, lab) for lab, value in enumerate(values)])[2] == [False] * 7 + [True]


def test_a_lone_result_is_not_judged():
    assert judged([result(42.0), result(43.0, sample="T")])[1:] == ([None, None], [None, None])


def test_repeatability_needs_one_operator_and_day():
    assert judged([result(42.0), result(43.0, day=1), result(44.0, operator=1)])[1] == [None] * 3


def test_an_unknown_lab_is_not_another_lab():
    assert judged([result(42.0, None), result(43.0, 1)])[2] == [None, None]


@pytest.mark.parametrize(("gap", "verdict"), [(90, True), (91, None)])
def test_a_long_gap_starts_a_new_comparison(gap, verdict):
    assert judged([result(42.0), result(43.0, 1, gap)])[2] == [verdict] * 2


def test_a_standing_name_is_compared_within_the_day_only():
    tank = [result(42.0, 0, 0), result(43.0, 1, 60), result(44.0, 0, 120), result(44.01, 1, 120)]
    assert judged(tank)[2] == [None, None, False, False]


def test_undated_results_form_a_comparison_of_their_own():
    assert judged([result(42.0, 0, None), result(43.0, 1, None), result(44.0, 2)])[2] == [True, True, None]


@pytest.mark.parametrize(
    ("mean", "r", "big_r"),
    [(8.6, 0.39, 0.48), (9.95, 0.28, 0.39), (11.4, 0.17, 0.36), (12.0, 0.22, 0.36), (13.4, 0.31, 0.34)],
)
def test_table_c2_the_nearest_level_sets_the_limits(mean, r, big_r):
    checks, _, _ = judged(
        [result(mean), result(mean), result(mean, 0, 200), result(mean, 1, 200)], OVEN.precision
    )
    assert checks.sort("between_labs")["allowed"].to_list() == [r, big_r]


def strays(values, allowed_squared):
    if (max(values) - min(values)) ** 2 <= allowed_squared:
        return [False] * len(values)
    return [(2 * (value - statistics.median(values))) ** 2 > allowed_squared for value in values]


def widening(n):
    return F(FACTORS[max(listed for listed in FACTORS if listed <= n)], 28) ** 2


def comparison_of(each, results):
    days = sorted({other[2] for other in results if other[4] == each[4] and other[2] is not None})
    if each[2] is None:
        return None
    runs = [[days[0]]]
    for day in days[1:]:
        runs[-1].append(day) if day - runs[-1][-1] <= 90 else runs.append([day])
    run = next(run for run in runs if each[2] in run)
    return each[2] if run[-1] - run[0] > 90 else run[0]


def by_the_rules(results):
    r, big_r = F("0.05"), F("0.15")
    within, between = defaultdict(list), defaultdict(lambda: defaultdict(list))
    for place, each in enumerate(results):
        within[each[1:]].append(place)
        if each[1] is not None:
            between[each[4], comparison_of(each, results)][each[1]].append(place)
    repeat, reproduce = [None] * len(results), [None] * len(results)
    for places in (places for places in within.values() if len(places) > 1):
        for place, verdict in zip(
            places, strays([results[p][0] for p in places], r**2 * widening(len(places))), strict=True
        ):
            repeat[place] = verdict
    for labs in (list(labs.values()) for labs in between.values() if len(labs) > 1):
        means = [statistics.mean(results[place][0] for place in places) for places in labs]
        limit = big_r**2 - r**2 * (1 - statistics.mean(F(1, len(places)) for places in labs))
        for places, verdict in zip(labs, strays(means, limit * widening(len(labs))), strict=True):
            for place in places:
                reproduce[place] = verdict
    return repeat, reproduce


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.integers(4260, 4290).map(lambda units: F(units, 100)),
            st.sampled_from([0, 0, 1, 2, 3, None]),
            st.sampled_from([0, 0, 0, 1, 80, 160, 400, None]),
            st.sampled_from([0, 0, 1, None]),
            st.sampled_from("AAB"),
        ),
        max_size=20,
    )
)
def test_verdicts_agree_with_exact_arithmetic(results):
    assert judged([(float(value), *rest) for value, *rest in results])[1:] == by_the_rules(results)


def test_results_from_different_test_methods_are_not_one_series(lab):
    rows = [("A", "D2887"), ("A", "D86"), ("B", "ASTM D86"), ("B", "D 86"), ("C", "D86"), ("C", "")]
    lines = "".join(f"{sample},{method},800,17,174,199,240\n" for sample, method in rows)
    lab.write("jet.csv", f"Sample,Method,Density,Aromatics (vol %),T10 (°C),T50 (°C),T90 (°C)\n{lines}")
    lab.run()
    assert lab.rows("SELECT sample_id, n FROM final_results ORDER BY 1") == [
        ("A", 1),
        ("A", 1),
        ("B", 2),
        ("C", 2),
    ]
