"""Large batches go to tables with fewer columns, which must never show."""

import pytest

from tests.support import HEAT_INPUTS, Lab
from warehouse.layout import parts

EXTRAS = [
    ("", ""),
    ("remarks,", "hazy,"),
    ("fuel_type,", "diesel,"),
    ("location,", "Tank 1,"),
    ("ticket,", "7,"),
]


def history(lab):
    """Files of five shapes, a repeat, a recomputation and a retraction."""
    lab.configure("[defaults]\nash_mass_pct = 0.0")
    for number, (title, cell) in enumerate(EXTRAS):
        rows = f"{cell}S,Lab {number},85{number},0.1,<0.1,0\n{cell}T{number},Lab,850,0.1,0.05,\n"
        lab.write(f"{number}.csv", f"{title}sample_id,lab,{HEAT_INPUTS}\n{rows}")
        lab.run()
    lab.write("again.csv", f"sample_id,lab,{HEAT_INPUTS}\nS,Lab 0,850,0.1,<0.1,0\n")
    lab.run()
    lab.configure("[defaults]\nash_mass_pct = 0.5")
    assert lab.cli("recompute", "--no-prefect").status == 0
    assert lab.cli("retract", "--sample", "T1", "--reason", "spilt").status == 0
    wide = lab.rows("FROM heat_of_combustion ORDER BY ALL")
    return lab.state(), wide, lab.rows("SELECT * EXCLUDE (ended_at) FROM result_history ORDER BY ALL")


def count_parts(lab):
    return lab.column("SELECT count(*) FROM duckdb_tables() WHERE table_name LIKE 'heat_part_%'")[0]


@pytest.mark.slow
def test_narrow_parts_give_the_same_views_as_one_table(tmp_path, monkeypatch):
    whole, in_parts = Lab(tmp_path / "whole"), Lab(tmp_path / "parts")
    expected = history(whole)
    monkeypatch.setattr(parts, "_LEAST_ROWS_FOR_A_PART", 1)
    assert history(in_parts) == expected
    assert (count_parts(whole), count_parts(in_parts)) == (1, 4)
