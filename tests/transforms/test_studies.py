"""Studies on made-up values, against the standard library's statistics and the standards' tables."""

import datetime
import math
import statistics

import polars as pl
import pytest

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import parse_config
from transforms.basis import Basis
from transforms.lab_catalogue import catalogue_of
from transforms.registry import known_keys
from transforms.studies import study
from transforms.studies.terms import check_studies

UNEQUAL = {
    "A": [60.1, 60.5, 60.2],
    "B": [61.0, 61.4],
    "C": [59.2, 59.9, 59.5, 59.4],
    "D": [60.7, 60.6, 61.1],
    "E": [62.3, 61.6, 62.0],
    "F": [60.0, 60.3],
}


def studied(labs, name="flash_point_c", tables=None, **keys):
    config = parse_config(
        {"study": [{"name": "S", "sample_id": "PT*", **keys}], **(tables or {})}, known_keys()
    )
    check_studies(config)
    rows = [
        ("PT-1", name, "u", lab, float(str(value).lstrip("<")), isinstance(value, str))
        for lab, values in labs.items()
        for value in values
    ]
    values = pl.DataFrame(rows, ["sample_id", "property", "unit", "lab", "value", "is_bound"], orient="row")
    found = study(values, Basis(catalogue_of(config), config, datetime.datetime(2026, 1, 1)))
    scores, placed = ({row["lab"]: row for row in each.to_dicts()} for each in (found.scores, found.labs))
    return scores, found.precision.row(0, named=True), placed


def singles(*values):
    return {f"L{n}": [value] for n, value in enumerate(values)}


def test_iso_5725_2_unequal_replicates_agree_with_an_analysis_of_variance():
    _, level, labs = studied(UNEQUAL | {"lone": [70.0]})
    every = [x for values in UNEQUAL.values() for x in values]
    total, p, means = len(every), len(UNEQUAL), [*map(statistics.mean, UNEQUAL.values())]
    within = sum((x - statistics.mean(values)) ** 2 for values in UNEQUAL.values() for x in values)
    between = statistics.variance(every) * (total - 1) - within
    effective = (total**2 - sum(len(values) ** 2 for values in UNEQUAL.values())) / (total * (p - 1))
    of_labs = (between / (p - 1) - within / (total - p)) / effective
    assert (level["labs"], level["mean"]) == (6, pytest.approx(statistics.mean(every)))
    assert level["repeatability_sd"] == pytest.approx(math.sqrt(within / (total - p)))
    assert level["reproducibility"] == pytest.approx(2.8 * math.sqrt(within / (total - p) + of_labs))
    pooled = math.sqrt(statistics.mean(map(statistics.variance, UNEQUAL.values())))
    for (lab, values), mean in zip(UNEQUAL.items(), means, strict=True):
        assert labs[lab]["h"] == pytest.approx((mean - statistics.mean(means)) / statistics.stdev(means))
        assert labs[lab]["k"] == pytest.approx(statistics.stdev(values) / pooled)
    assert (labs["lone"]["h"], labs["lone"]["reason"]) == (None, "single value")


def test_iso_5725_2_reproducibility_is_never_below_repeatability():
    _, level, _ = studied({"A": [1, 3], "B": [1.1, 3], "C": [1, 3.1]})
    assert level["reproducibility_sd"] == level["repeatability_sd"]


@pytest.mark.parametrize(
    ("p", "n", "column", "published"),
    [
        (8, 2, "cochran_straggler", 0.680),
        (8, 3, "cochran_outlier", 0.615),
        (9, 2, "grubbs_outlier", 2.387),
    ],
)
def test_iso_5725_2_critical_values(p, n, column, published):
    _, level, _ = studied({f"L{lab}": [lab + x / 10 for x in range(n)] for lab in range(p)})
    assert level[column] == pytest.approx(published, abs=0.001)


@pytest.mark.parametrize(("spread", "grade"), [(3.7, None), (4.0, "straggler"), (5.5, "outlier")])
def test_cochran_grades_only_the_largest_spread(spread, grade):
    """C = spread² / (spread² + 7) is 0.662, 0.696 and 0.812, against 0.680 and 0.794."""
    _, _, labs = studied({f"L{n}": [60 + n, 61 + n] for n in range(7)} | {"wide": [60, 60 + spread]})
    assert {lab: row["cochran"] for lab, row in labs.items() if row["cochran"]} == (
        {"wide": grade} if grade else {}
    )


def test_iso_13528_one_wild_value_among_five_gets_an_action_signal():
    """At the fixed point 80 is clipped, x* = 40.25 + 0.375 s*, and s*² = 1.134² (1.25 + 2.8125 s*²) / 4."""
    scores, _, labs = studied(singles(39.5, 40, 40.5, 41, 80))
    share = 1.134**2 / 4
    spread = math.sqrt(1.25 * share / (1 - 2.8125 * share))
    wild = scores["L4"]
    assert (wild["sigma"], wild["assigned_value"]) == pytest.approx((spread, 40.25 + 0.375 * spread))
    assert wild["z_prime"] == pytest.approx(wild["z"] / math.sqrt(1 + 1.25**2 / 5))
    assert [each["signal"] for each in scores.values()] == ["acceptable"] * 4 + ["action"]
    assert labs["L4"]["grubbs"] == "outlier"


def test_iso_13528_signals_at_2_and_3_against_a_stated_value_in_the_labs_unit():
    scores, _, _ = studied(
        singles(0.00087, 0.000871, 0.0009, 0.00072),
        "sulfur_mass_pct",
        {"property": {"sulfur_mass_pct": {"unit": "mg/kg"}}},
        sigma={"sulfur_mass_pct": 0.3},
        assigned={"sulfur_mass_pct": {"value": 8.1, "U": 0.8}},
    )
    assert [each["signal"] for each in scores.values()] == ["acceptable", "warning", "action", "action"]
    assert (scores["L2"]["z"], scores["L2"]["z_prime"]) == pytest.approx((3, 0.9 / 0.5))


@pytest.mark.parametrize(
    ("name", "tables", "big_r"),
    [("net_heat", None, 0.15), ("flash_point_c", {"property": {"flash_point_c": {"R": "0.1 * x"}}}, 4.2)],
)
def test_sigma_from_the_reproducibility_at_the_assigned_value(name, tables, big_r):
    scores, level, _ = studied(singles(41.9, 42, 42.1), name, tables, sigma="reproducibility")
    assert (scores["L0"]["sigma"], level["method_reproducibility"]) == pytest.approx((big_r / 2.8, big_r))


@pytest.mark.parametrize(
    ("labs", "keys", "reason"),
    [
        (singles(40, 40.5, 41, 80), {}, "too few labs"),
        (singles(40, 41), {"sigma": {"flash_point_c": 1}}, "too few labs"),
        (singles(*[0.1 + 0.2] * 3, *[0.3] * 3), {}, "equal values"),
        (singles(8, 8, 8, 8, 8, 9), {}, "equal values"),
        (singles(1, 2, 3, 4, 5), {"sigma": "reproducibility"}, "no reproducibility known"),
        (singles(1, 2, 3, 4, 5), {"sigma": {"pour_point_c": 1}}, "no sigma given"),
        (singles("<1", 2, 3, 4, 5, 6), {}, "given as a bound"),
    ],
)
def test_no_score_is_made_up(labs, keys, reason):
    first = studied(labs, **keys)[0]["L0"]
    assert (first["z"], first["z_prime"], first["signal"], first["reason"]) == (None, None, None, reason)


@pytest.mark.parametrize(
    ("labs", "nulls", "reason"),
    [
        ({"A": [1, 2], "B": [2, 3]}, ("repeatability_sd", "reproducibility_sd", "cochran_c"), "too few labs"),
        ({"A": ["<1"]}, ("mean", "reproducibility_sd"), "too few labs"),
        (singles(1, 2, 3), ("repeatability_sd", "reproducibility_sd", "cochran_c"), "no replicates"),
        ({lab: [0.1, 0.1, 0.1] for lab in "ABC"}, ("cochran_c",), "equal values"),
    ],
)
def test_no_precision_is_made_up(labs, nulls, reason):
    _, level, placed = studied(labs)
    assert ([level[name] for name in nulls], level["reason"]) == ([None] * len(nulls), reason)
    assert [row["k"] for row in placed.values()] == [None] * len(labs)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sigma": "plain"}, '"robust", "reproducibility"'),
        ({"properties": ["flashpoint_c"]}, "study 1: unknown property"),
        ({"assigned": {"density_15c_kg_m3": {"value": 0.84}}}, "is impossible"),
        ({"sigma": {"appearance": 1}}, "no number"),
    ],
)
def test_a_wrong_table_is_refused(keys, words):
    with pytest.raises(ConfigError, match=words):
        studied(singles(1), **keys)
