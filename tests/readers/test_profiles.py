import pickle
import re
from pathlib import Path

import pytest

from schemas.configuration.errors import ConfigError
from tests.readers.support import ASH, DENSITY, SULFUR, configured, profile, read


@pytest.mark.parametrize(
    ("pattern", "path", "matches"),
    [
        ("*.csv", "/in/a/B.CSV", True),
        ("abadan/*.csv", "/in/abadan/a.csv", True),
        ("abadan/*.csv", "/in/not-abadan/a.csv", False),
        ("abadan/*.csv", "/in/abadan/2026/a.csv", False),
        ("abadan/**/*.csv", "/in/abadan/a.csv", True),
        ("abadan/", "/in/abadan/2026/a.csv", True),
        ("/abadan/*", "/in/abadan/a.csv", False),
    ],
)
def test_path_patterns(pattern, path, matches):
    assert (configured(f'[[source]]\npath = "{pattern}"').profile_for(path) is not None) == matches


def test_a_profile_maps_filters_and_fills():
    settings = """
        header_row = 2
        columns = {sample_id = "Ref", sulfur_mass_pct = "X1", density_15c_kg_m3 = 3}
        units = {sulfur_mass_pct = "mg/kg"}
        ignore = ["Water"]
        keep = {Status = "final"}
        drop = {Ref = ["Blank"]}
        constants = {lab = "Abadan", ash_mass_pct = 0.0}
    """
    content = "Sample,Density\nRef,X1,X2,Status,Water,Sulfur,Ash %\n"
    content += "A,10,850,Final,9,9,\nB,20,860,draft,9,9,\nBLANK,0,0,final,9,9,\nC,30,870,final,9,9,lost\n"
    result = read(content, config=profile(settings))
    assert (result["sample_id"], result[SULFUR], result[DENSITY]) == (["A", "C"], [0.001, 0.003], [850, 870])
    assert (result["lab"], result[ASH]) == (["Abadan"] * 2, [0, None])
    assert "water_mass_pct" not in result.rows.values
    assert result.ignored == {1: "above the header"} | dict.fromkeys(
        (4, 5), "left out by the profile's keep and drop"
    )


def test_a_profile_names_the_columns_and_properties_of_a_long_table():
    settings = 'layout = "long"\ncolumns = {property = "What", value = "How much", sulfur_mass_pct = "XRF-S"}'
    result = read("Sample,What,How much,Unit\nA,XRF-S,10,ppm\nA,Sulfur,9,%\n", config=profile(settings))
    assert result[SULFUR] == [0.001]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('columns = {lab = "Site"}', "column 'Site', which the table does not have"),
        ('keep = {Status = "final"}', "column 'Status', which the table does not have"),
        ('units = {sulfur_mass_pct = "ppm"}', "is in %, but the [[source]] profile says mg/kg"),
        ('layout = "long"', "needs a property and a value column"),
    ],
)
def test_a_profile_that_does_not_fit_the_file_refuses_it(settings, cause):
    assert cause in read("Sample,Sulfur (%)\nA,1\n", config=profile(settings)).refusal


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[source]", "double brackets"),
        ("[[source]]", "needs a path"),
        (profile("header = 1"), "did you mean 'header_row'"),
        (profile('encoding = "persian"'), "name of an encoding"),
        (profile('delimiter = "ab"'), "one sign"),
        (profile('units = {sulfur_mass_pct = "kg"}'), "one of %, mg/kg"),
        (profile('columns = {sulphur_mass_pct = "S"}'), "did you mean 'sulfur_mass_pct'"),
        (profile("header_column = 2"), "transposed"),
        ("[limits]\nmax_columns = 0", "at least 1"),
    ],
)
def test_wrong_settings_are_named(text, message):
    with pytest.raises(ConfigError, match=message):
        configured(text)


def test_settings_survive_pickling_and_print_alike_in_any_order():
    first = configured(profile('columns = {lab = "L", operator = "O"}'))
    assert repr(first) == repr(configured(profile('columns = {operator = "O", lab = "L"}')))
    assert pickle.loads(pickle.dumps(first)) == first


def test_the_documented_profiles_are_valid():
    page = (Path(__file__).parents[2] / "docs" / "profiles.md").read_text("utf-8")
    blocks = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert len(configured("\n".join(blocks)).source) == len(blocks) > 0
