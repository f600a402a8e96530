"""Parsing and evaluating formulas, and the figures that depend on the level."""

import tomllib

import polars as pl
import pytest

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import parse_config
from schemas.formulas import MOST_CHARACTERS, MOST_DEPTH, Formula, FormulaError
from transforms.judging.specification_limits import check_configuration
from transforms.registry import known_keys


def value(text, **inputs):
    return pl.select(Formula.parsed(text).of(lambda name: pl.lit(float(inputs[name])))).item()


@pytest.mark.parametrize(
    ("text", "inputs", "expected"),
    [
        ("100 * (full - empty) / portion", {"full": 52.3712, "empty": 52.3461, "portion": 50.12}, "0.050"),
        ("(a - b) * m * 56.1 / w", {"a": 1.25, "b": 0.05, "m": 0.1, "w": 5}, "1.346"),
        ("seen + 0.25 * (101.3 − kpa)", {"seen": 62, "kpa": 87}, "65.6"),
        (
            "454.74 - 1641.416*d + 774.74*d^2 - 0.554*t + 97.803*log10(t)^2",
            {"d": 0.835, "t": 265},
            "51.8",
        ),
        ("-x^2 + 2^3^2", {"x": 3}, "503"),
        ("24 / 4 / 2 * x - 1 - 1", {"x": 1}, "1"),
        ("min(x, 3, 5) + max(x, -1) + abs(-x) + sqrt(x) + ln(exp(x))", {"x": 4}, "17"),
        ("if(x > 0, 1 / x, 7)", {"x": 0}, "7"),
        ("if(x + 0.2 <= 0.3, 1, 2)", {"x": 0.1}, "1"),
    ],
)
def test_a_formula_gives_what_a_calculator_does(text, inputs, expected):
    assert f"{value(text, **inputs):.{len(expected.partition('.')[2])}f}" == expected


@pytest.mark.parametrize(
    "text",
    [
        "1 / x",
        "1 / (1 / x)",
        "min(1 / x, 3)",
        "if(1 / x > 0, 1, 2)",
        "ln(x)",
        "sqrt(x - 1)",
        "1 / (x + 0.3 - 0.1 - 0.2)",
    ],
)
def test_a_step_without_a_value_is_never_hidden(text):
    assert value(text, x=0) is None


@pytest.mark.parametrize(
    ("text", "problem", "place"),
    [
        ("2 * (a + ", "the formula ends where a number", 9),
        ("2 * (a + b", "the formula ends where an operator or )", 10),
        ("2 a", "'a' stands where an operator", 2),
        ("a ** 2", "'*' stands where a number", 3),
        ("__import__('os')", '"\'" has no meaning', 11),
        ("a.real", "'.' has no meaning", 1),
        ("log(a)", "'log' is not one of the functions", 0),
        ("1 + if(a, b)", "if takes a test and two values", 4),
        ("(" * (MOST_DEPTH + 1) + "a" + ")" * (MOST_DEPTH + 1), f"{MOST_DEPTH} levels deep", MOST_DEPTH + 1),
    ],
)
def test_a_wrong_formula_is_shown_with_a_mark_under_the_place(text, problem, place):
    with pytest.raises(FormulaError) as error:
        Formula.parsed(text)
    words, line, mark = str(error.value).split("\n")
    assert problem in words
    assert line.strip() == text.strip()
    assert mark.index("^") - line.index(text[0]) == place


def test_a_formula_may_be_as_long_and_as_deep_as_the_limits_say():
    assert value("+".join("x" * (MOST_CHARACTERS // 2)), x=1) == MOST_CHARACTERS // 2
    assert value("abs(" * MOST_DEPTH + "x" + ")" * MOST_DEPTH, x=-1) == 1
    with pytest.raises(FormulaError, match="1,000 characters"):
        Formula.parsed("1+" * MOST_CHARACTERS + "1")


def configured(text):
    config = parse_config(tomllib.loads(text), known_keys())
    check_configuration(config)
    return config


def test_a_table_by_range_includes_each_bound_and_ends_with_its_last():
    table = "r = [{ up_to = 0.079, value = 0.003 }, { up_to = 0.18, value = '0.05 * x' }]"
    level = configured(f"[property.ash_mass_pct]\n{table}").properties["ash_mass_pct"].r
    figures = pl.select(level.at(pl.lit(pl.Series([0.079, 0.08, 0.18, 0.181])))).to_series()
    assert figures.round(9).to_list() == [0.003, 0.004, 0.009, None]


def limit(text, more=""):
    return f'[[specification]]\nname = "A"\n{more}\n[specification.limits]\n{text}'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[property.a]\nformula = "2 * sulfer_mass_pct"',
            "at character 5, 'sulfer_mass_pct' is not a property",
        ),
        ('[property.a]\nformula = "2 * appearance"', "not a number that a formula can use"),
        ('[property.a]\nformula = "b"\n[property.b]\nformula = "a"', "rests on its own result"),
        ('[property.ash_mass_pct]\nformula = "net_heat / 1000"', "rests on its own result"),
        ('[property.a]\nformula = "1 +"', "formula in [property.a]: at character 4, the formula ends"),
        ('[property.flash_point_c]\nr = "0.029 * y"', "the only name here is x"),
        ("[property.flash_point_c]\nr = 3\nR = 2", "an R that is no smaller"),
        ("[property.flashpoint_c]\nr = 3", "did you mean 'flash_point_c'"),
        ('[property.flash_point_c]\nunit = "kg"', "cannot be in 'kg'; it takes °C, °F"),
        ('[property.sulfur_mass_pct]\nunit = "mg/L"', "cannot be in 'mg/L'"),
        ('[property."Gum; DROP"]\nunit = "g"', "cannot name a property"),
        ('[property.lab]\nunit = "g"', "a built-in column"),
        ("[property.net_heat]\nr = 1", "takes only U"),
        ("[property.copper_corrosion]\nr = 1", "is not a number"),
        ('[property.a]\ntitles = ["X"]\n[property.b]\ntitles = ["x"]', "both a and b have the title"),
        (limit('copper_corrosion = { max = "5" }'), "'5' is not a class of copper_corrosion"),
        (limit("appearance = { max = 1 }"), "appearance is text"),
        (limit('flash_point_c = { one_of = ["55"] }'), "takes min or max"),
        (limit("flash_point_c = { min = 1, above = 1 }"), "both above and min"),
        (limit("flash_point_c = { above = 55, below = 55 }"), "no value can meet"),
        (limit("ron = { min = 95 }", 'any_of = [["ron", "mon"]]'), "any_of names 'mon', which has no limit"),
        (
            '[property.sulfur_mass_pct]\nunit = "mg/kg"\n' + limit("sulfur_mass_pct = { max = 10 }"),
            "needs unit",
        ),
        ('[[control]]\nsample_id = "QC"\nproperty = "appearance"', "cannot be charted"),
    ],
)
def test_a_wrong_property_or_limit_is_refused_by_name(text, message):
    with pytest.raises(ConfigError) as error:
        configured(text)
    assert message in str(error.value)
