import pickle
import random
import subprocess
import sys

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import assayline
from assayline._frames import Call
from assayline._rows import plain_views, with_results

FUEL = {"density_15c_kg_m3": 850.0, "sulfur_mass_pct": 0.10, "water_mass_pct": 0.05, "ash_mass_pct": 0.01}


@pytest.mark.parametrize(
    ("method", "inputs", "expected"),
    [
        (
            "D4868",
            {"measured_gross_heat_mj_kg": 45.5175, "hydrogen_mass_pct": 12.5},
            {"net_heat_from_gross": 42.86},
        ),
        (
            "D3343",
            {"api_gravity": 44, "aromatics_vol_pct": 12, "t10_f": 350, "t50_f": 390, "t90_f": 460},
            {"hydrogen": 13.93},
        ),
        (
            "D2962",
            {"relative_density": 1.28, "volume": 95_000, "volume_unit": "gal", "temperature_f": 350},
            {"corrected_volume": 87_865},
        ),
        (
            "ISO6673",
            {"sample_mass_g": 10.0775, "mass_before_g": 83.2864, "mass_after_g": 82.3956},
            {"oven_moisture": 8.84},
        ),
    ],
)
def test_the_standards_examples(method, inputs, expected):
    row = assayline.compute(method, pl.DataFrame(inputs)).rows.row(0, named=True)
    assert row.items() >= (inputs | expected | {"in_scope": True, "rejected": None}).items()


@pytest.mark.parametrize("seed", range(3))
def test_unrelated_rows_need_no_database_and_give_what_one_would(seed):
    rng = random.Random(seed)
    cells = {
        "Density": ["850", "0.86", "1004", "846.5 @ 20 °C"],
        "Sulfur": ["0.1", "<0.01", "4.9"],
        "water_mass_pct": ["0.05", None],
        "ash_mass_pct": ["0", "0.2"],
        "fuel_type": [None, "Jet A-1", "gas oil"],
    }
    frame = pl.DataFrame({name: rng.choices(values, k=30) for name, values in cells.items()})
    call = Call("D4868", [frame], {"defaults": {"water_mass_pct": 0.1}})
    quick = with_results("D4868", frame, plain_views(call))
    assert quick["flags"].n_unique() > 3
    assert_frame_equal(quick, with_results("D4868", frame, call))


def test_views_that_were_not_yet_needed_are_as_a_dictionary():
    computed = assayline.compute("D4868", pl.DataFrame(FUEL))
    assert pickle.loads(pickle.dumps(computed)).views["results"]["value"].sort().to_list() == [42.71, 45.5]
    assert {"flags", "mine"} < (computed.views | {"mine": None}).keys()


def test_every_row_comes_back_in_its_place():
    frame = pl.DataFrame(
        [
            FUEL | {"Sample No.": "A", "water_mass_pct": None},
            {},
            FUEL | {"Sample No.": "B"},
            FUEL | {"Sample No.": "C", "sulfur_mass_pct": float("nan")},
            FUEL | {"Sample No.": "B", "density_15c_kg_m3": 900.0},
        ]
    )
    computed = assayline.compute("D4868", frame)
    rows = computed.rows
    assert rows.select(frame.columns).equals(frame)
    assert rows["net_heat"].is_null().to_list() == [True, True, False, True, False]
    assert rows["rejected"].is_null().to_list() == [False, False, True, False, True]
    assert rows["rejected"][0].startswith("water is blank")
    assert rows.select("net_heat", "exceeds_repeatability", "flags").row(2) == (
        42.71,
        True,
        "EXCEEDS_REPEATABILITY",
    )
    assert computed.views["rejected_rows"].select("source_file", "source_row").rows() == [
        ("rows", 1),
        ("rows", 4),
    ]


@pytest.mark.parametrize(
    ("method", "frame", "config", "words"),
    [
        ("D4886", FUEL, None, "did you mean 'D4868'"),
        ("D4868", FUEL, {"default": {}}, "did you mean 'defaults'"),
        ("D4868", FUEL, "absent.toml", "absent.toml"),
        (
            "D4868",
            {"density_15c_kg_m3": 850, "sulfur_mass_pct": 1, "water_mass_pct": 0},
            None,
            "ash_mass_pct",
        ),
        ("D2962", FUEL, None, "D2962 needs relative_density"),
        ("D4868", FUEL | {"flags": "mine"}, None, "already has flags"),
    ],
)
def test_a_wrong_call(method, frame, config, words):
    with pytest.raises(ValueError, match=words):
        assayline.compute(method, pl.DataFrame(frame), config=config)


def test_the_connection_and_its_cursors_only_read(sample_lab):
    with assayline.connect(sample_lab.database) as connection, connection.cursor() as cursor:
        for each in (connection, cursor):
            assert each.execute("SELECT value FROM results WHERE sample_id = 'LOT-1'").fetchall() == [(9.6,)]
        with pytest.raises(duckdb.Error, match="read-only"):
            connection.execute("DROP VIEW results")


def test_no_database_is_made(tmp_path):
    with pytest.raises(FileNotFoundError):
        assayline.connect(tmp_path / "lab.duckdb")
    assert list(tmp_path.iterdir()) == []


def test_what_is_imported(sample_lab):
    script = f"""
import sys, assayline
assert not {{"polars", "duckdb"}} & set(sys.modules)
import polars, assayline.cli.check, assayline.cli.sql
assayline.compute("D4868", polars.DataFrame({FUEL}))
assayline.connect()
print(sorted({{"prefect", "matplotlib", "xlsxwriter", "pandera"}} & set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=sample_lab.folder, capture_output=True, check=True
    )
    assert done.stdout.strip() == b"['pandera']"
