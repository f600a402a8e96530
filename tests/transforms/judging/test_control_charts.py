"""Control charts. The examples are those of the NIST/SEMATECH handbook, §6.3.2.2 and §6.3.2.4."""

import datetime

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.configuration.settings import parse_config
from schemas.configuration.specifications import Control
from schemas.control_frames import ControlPoints, ControlTests
from schemas.frames import schema_of
from schemas.messages import in_english
from transforms.judging.control_charts import chart, is_control, lapses

FLOW_RATES = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
EARLIER = [52.0, 47.0, 53.0, 49.3, 50.1, 47.0, 51.0, 50.1, 51.2, 50.5]
STATED = {"centre": 0.1, "sigma": 0.002}


def day(n):
    return datetime.datetime(2026, 1, 1) + datetime.timedelta(days=n)


def series(values, first_day=0, **cells):
    shared = {
        "control_no": 0,
        "sample_id": "QC",
        "property": "sulfur_mass_pct",
        "unit": "%",
        "below_limit": False,
    }
    return [
        shared
        | {"value": value, "tested_at": day(first_day + n), "source_file": "qc.csv", "source_row": n}
        | cells
        for n, value in enumerate(values)
    ]


def charted(rows, **keys):
    control = Control.model_validate({"sample_id": "QC*", "property": "sulfur_mass_pct", **keys})
    return chart(pl.DataFrame(rows, schema=schema_of(ControlTests)), [control])


def in_sigmas(*distances):
    return series([round(0.1 + 0.002 * each, 9) for each in distances])


def test_limits_from_the_moving_range():
    points = charted(series(FLOW_RATES), baseline=10)
    ControlPoints.validate(points)
    centre, sigma, range_limit = points["centre", "sigma", "moving_range_limit"].unique().row(0)
    assert centre == pytest.approx(50.81)
    assert points["moving_range"].mean() == pytest.approx(1.8778, abs=5e-5)
    assert (centre - 3 * sigma, centre + 3 * sigma) == pytest.approx((45.8159, 55.8041), abs=5e-5)
    assert range_limit == pytest.approx(3.267 * 1.8778, abs=2e-4)
    assert points["in_control"].to_list() == [True] * 10


def test_ewma():
    points = charted(series(EARLIER + FLOW_RATES), centre=50, sigma=2.0539, rules="ewma", **{"lambda": 0.3})
    width = points["ewma_half_width"][0]
    assert (50 - width, 50 + width) == pytest.approx((47.4116, 52.5884), abs=5e-5)
    assert points["ewma"].round(2).gather([0, 1, 19]).to_list() == [50.6, 49.52, 51.99]
    assert points["in_control"].all()


def test_later_points_never_move_the_baseline():
    values = EARLIER + FLOW_RATES
    early, complete, drifted = (charted(series(each)) for each in (values[:19], values, [*values, 70, 80]))
    assert early["in_control", "reason"].unique().rows() == [(None, "baseline incomplete")]
    assert complete["centre"][0] == pytest.approx(sum(values) / 20)
    assert drifted.head(20).equals(complete)
    assert drifted["in_control"].tail(2).to_list() == [False, False]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("rule", "distances", "marked"),
    [
        ("beyond_3_sigma", [3, 3.001], [2]),
        ("two_of_three", [2, 2, 2], []),
        ("two_of_three", [2.001, 2.001, 0], [2]),
        ("two_of_three", [2.001, -2.5, 2.001], [3]),
        ("two_of_three", [2.5, 0, 0, 2.5], []),
        ("four_of_five", [1, 1, 1, 1, 1], []),
        ("four_of_five", [1.001, 1.001, -2, 1.001, 1.001, 0], [5]),
        ("four_of_five", [2, 2, 0, 0, 2, 2], []),
        ("eight_in_a_row", [0.01] * 7 + [-0.01], []),
        ("eight_in_a_row", [0.01] * 9, [8, 9]),
        ("eight_in_a_row", [0.01] * 4 + [0] + [0.01] * 7, []),
        # With λ = 0.4 the limit is 1.5σ, which 0.4 × 3.75 reaches.
        ("ewma", [3.75], []),
        ("ewma", [3.751, 0], [1]),
    ],
)
def test_each_rule_from_both_sides(rule, distances, marked, side):
    points = charted(in_sigmas(*(side * each for each in distances)), rules=rule, **STATED)
    assert points.filter(in_control=False)["point_no", "rules_broken"].rows() == [(n, rule) for n in marked]


def test_every_rule_is_on_unless_some_are_listed():
    broken = charted(in_sigmas(*[4] * 8), **STATED)["rules_broken"][-1]
    assert broken == "beyond_3_sigma two_of_three four_of_five eight_in_a_row ewma"


def test_points_that_cannot_be_judged_say_why():
    rows = [
        *series([0.1]),
        *series([0.2, 0.01], 1, below_limit=True),
        *series([0.01, 0.2], 3, above_limit=True),
        *series([None], 5),
        *series([0.5], tested_at=None),
    ]
    assert charted(rows, **STATED)["in_control", "reason"].rows() == [
        (True, None),
        (None, "below detection limit"),
        (False, None),
        (None, "above the test's range"),
        (False, None),
        (None, "no value"),
        (None, "no date"),
    ]
    assert set(charted(series([0.1] * 21))["reason"]) == {"baseline without spread"}


@settings(max_examples=5)
@given(st.randoms(use_true_random=True))
def test_charts_are_kept_apart_and_do_not_depend_on_the_order(random):
    kinds = ({}, {"lab": "B"}, {"instrument": "X"}, {"sample_id": "QC2"})
    each = [series([round(random.gauss(0.1, 0.004), 4) for _ in range(12)], **kind) for kind in kinds]
    mixed = random.sample([row for rows in each for row in rows], 48)
    charts = charted(mixed, baseline=5).partition_by("chart_no", include_key=False)
    alone = [charted(rows, baseline=5).drop("chart_no") for rows in each]
    assert {tuple(points.rows()) for points in charts} == {tuple(points.rows()) for points in alone}


def test_a_lapse_lies_between_points_in_control():
    found = lapses(charted(in_sigmas(0, 0, 4, 4, 0, -4), rules="beyond_3_sigma", **STATED))
    assert found["point_no", "good_before", "first_at", "last_at", "good_after"].rows() == [
        (3, day(1), day(2), day(3), day(4)),
        (6, day(4), day(5), day(5), None),
    ]
    assert in_english(found["message"][0]) == (
        "sulfur_mass_pct was out of control: point 3 of QC (2026-01-03, 0.108 % against a centre of 0.1) "
        "breaks the rule: beyond 3σ"
    )


def test_the_next_lot_of_a_control_ends_the_lapse_of_the_last():
    beside = series([0.1] * 3, sample_id="QC-high", instrument="X") + series([0.1] * 9, sample_id="QC-low")
    rows = [*series([0.1, 0.2]), *series([0.1], 5, sample_id="QC-next"), *beside]
    assert lapses(charted(rows, **STATED))["good_before", "good_after"].rows() == [(day(0), day(5))]


def test_patterns_of_control_samples():
    controls = [{"sample_id": ["QC-*", "C(?)", "شاهد ۱"], "property": "net_heat"}]
    ids = pl.lit(pl.Series(["qc-1", "QC-", "AQC-1", "C(7)", "C7", "شاهد 1", None]))
    matches = pl.select(is_control(parse_config({"control": controls}), ids)).to_series()
    assert matches.to_list() == [True, True, False, True, False, True, False]
