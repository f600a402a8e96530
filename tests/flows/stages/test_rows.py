"""Which methods take a row, and how every row is accounted for."""

import datetime
import json
import os
import re

from tests.support import HEAT_INPUTS

GOOD = "850,0.10,0.05,0.01"
JET_INPUTS = "aromatics_vol_pct,t10_c,t50_c,t90_c"


def test_every_fault_of_a_row_is_listed_and_good_rows_load(lab):
    lab.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,{GOOD}\nB,85000,abc,-1,\n,{GOOD}\nC,{GOOD}\n")
    outcome = lab.run(expect=3)
    assert lab.column("SELECT DISTINCT sample_id FROM results ORDER BY 1") == ["A", "C"]
    assert lab.rows(
        "SELECT source_file, source_row, column_name, nullif(raw_value, '') FROM rejected_rows ORDER BY 2, 3"
    ) == [
        ("inbox/a.csv", 3, "ash_mass_pct", None),
        ("inbox/a.csv", 3, "density_15c_kg_m3", "85000"),
        ("inbox/a.csv", 3, "sulfur_mass_pct", "abc"),
        ("inbox/a.csv", 3, "water_mass_pct", "-1"),
        ("inbox/a.csv", 4, "sample_id", None),
    ]
    assert lab.rows("SELECT status, rows_read, rows_computed, rows_rejected FROM files") == [
        ("partial", 4, 2, 2)
    ]
    assert "inbox/a.csv row 3, water_mass_pct '-1': water -1.0 % is impossible" in outcome.err


def test_a_faulty_cell_costs_only_the_methods_that_need_it(lab):
    lab.write(
        "a.csv",
        f"""
        sample_id,{HEAT_INPUTS},{JET_INPUTS}
        both,805.9,0.1,0,0,12,178,200,237
        heat,805.9,0.1,0,0,12,178,oops,237
        jet,805.9,oops,0,0,12,178,200,237
        only-jet,805.9,,,,12,178,200,237
        only-heat,805.9,0.1,0,0,,,,
        neither,805.9,,,,,,,
        no-density,x,0.1,0,0,12,178,200,237
        """,
    )
    lab.run(expect=3)
    methods = "SELECT sample_id, string_agg(DISTINCT method, ' ' ORDER BY method) FROM results GROUP BY 1"
    assert dict(lab.rows(methods)) == {
        "both": "D3343 D4868",
        "heat": "D4868",
        "jet": "D3343",
        "only-jet": "D3343",
        "only-heat": "D4868",
    }
    assert lab.rows("SELECT sample_id, column_name, methods FROM rejected_rows ORDER BY source_row") == [
        ("heat", "t50_c", "D3343"),
        ("jet", "sulfur_mass_pct", "D4868"),
        ("neither", None, None),
        ("no-density", "density_15c_kg_m3", "D3343, D4868"),
    ]
    assert lab.rows("SELECT rows_computed, rows_rejected, rows_with_faults FROM files") == [(5, 2, 4)]


def test_a_default_neither_claims_other_rows_nor_hides_a_fault(lab):
    lab.configure('[defaults]\nash_mass_pct = 0.01\nlab = "Abadan"')
    lab.write(
        "a.csv",
        f"""
        sample_id,{HEAT_INPUTS},{JET_INPUTS}
        jet,805.9,,,,12,178,200,237
        blank,850,0.10,0.05,,,,,
        faulty,850,0.10,0.05,#REF!,,,,
        """,
    )
    lab.run(expect=3)
    assert lab.rows(
        "SELECT sample_id, lab, value FROM results WHERE quantity <> 'gross_heat' ORDER BY 1"
    ) == [
        ("blank", "Abadan", 42.71),
        ("jet", "Abadan", 13.94),
    ]
    assert lab.rows("SELECT DISTINCT sample_id, code FROM flags") == [("blank", "ASSUMED_INPUT")]
    assert lab.column("SELECT sample_id FROM rejected_rows") == ["faulty"]


def test_an_unreadable_density_does_not_fall_back_on_api_gravity(lab):
    lab.write("a.csv", f"sample_id,api_gravity,{HEAT_INPUTS}\nA,30,85O,0.1,0,0\nB,junk,{GOOD}\n")
    lab.run(expect=3)
    assert lab.column("SELECT DISTINCT sample_id FROM results") == ["B"]


def test_files_that_cannot_be_used_are_recorded_and_stop_nothing(lab):
    lab.write("binary.csv", bytes(range(256)) * 4)
    lab.write("short.csv", "sample_id,sample_mass_g,mass_before_g\nA,10,85\n")
    lab.write("good.csv", f"sample_id,{HEAT_INPUTS}\nA,{GOOD}\n")
    outcome = lab.run(expect=3)
    assert dict(lab.rows("SELECT source_file, status FROM files")) == {
        "inbox/binary.csv": "rejected",
        "inbox/short.csv": "rejected",
        "inbox/good.csv": "loaded",
    }
    assert "coffee moisture by oven lacks mass_after_g" in outcome.err
    assert lab.column("SELECT rows_rejected FROM files WHERE source_file = 'inbox/short.csv'") == [1]


def test_a_method_that_nearly_fits_is_named_and_loaded_once_it_can_be(lab):
    lab.write(
        "a.csv",
        f"sample_id,density_15c_kg_m3,sulfur_mass_pct,water_mass_pct,{JET_INPUTS}\nA,805.9,0.1,0,12,178,200,237\n",
    )
    assert "D4868 heat of combustion lacks ash_mass_pct" in lab.run().err
    lab.configure("[defaults]\nash_mass_pct = 0")
    lab.run()
    assert lab.column("SELECT quantity FROM results ORDER BY 1") == ["gross_heat", "hydrogen", "net_heat"]


def test_rejections_are_tried_again_when_the_configuration_changes(lab):
    lab.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,{GOOD}\nB,850,0.1,0.05,\n")
    lab.run(expect=3)
    first = lab.rows("FROM results")
    assert "nothing new" in lab.run().err
    lab.configure("[defaults]\nash_mass_pct = 0.01")
    lab.run()
    assert sorted(lab.rows("FROM results WHERE sample_id = 'A'")) == sorted(first)
    assert lab.column("SELECT value FROM results WHERE sample_id = 'B' ORDER BY 1") == [42.71, 45.5]
    assert lab.rows("SELECT status, rows_read, rows_computed, rows_repeated FROM files") == [
        ("loaded", 2, 2, 0)
    ]
    assert lab.rows("FROM rejected_rows") == lab.rows("FROM result_history WHERE ended_at IS NOT NULL") == []


def test_a_changed_profile_replaces_what_was_read_without_it(lab):
    lab.write(
        "a.csv",
        "sample_id,density_15c_kg_m3,sulfur,water,ash_mass_pct\nA,850,4,0.05,0.01\nB,850,0,0.05,0.01\n",
    )
    lab.run()
    assert set(lab.column("SELECT code FROM flags")) == {"ASSUMED_UNIT"}
    lab.configure('[[source]]\npath = "a.csv"\nunits = { sulfur_mass_pct = "mg/kg", water_mass_pct = "%" }')
    lab.run()
    assert lab.rows("SELECT sample_id, sulfur_mass_pct FROM heat_of_combustion ORDER BY 1") == [
        ("A", 0.0004),
        ("B", 0),
    ]
    assert lab.rows("FROM flags") == []
    assert set(lab.column("SELECT end_reason FROM result_history")) == {None, "its file was read again"}


def test_a_fault_stays_listed_until_its_sample_comes_again(lab):
    header = f"sample_id,{HEAT_INPUTS}\n"
    lab.write("export.csv", header + "A,850,x,0,0\nB,850,y,0,0\n")
    lab.run(expect=3)
    lab.write("export.csv", header + f"A,{GOOD}\nC,{GOOD}\n")
    lab.run()
    assert lab.column("SELECT sample_id FROM rejected_rows") == ["B"]
    lab.write("export.csv", header + f"C,{GOOD}\nB,850,y,0,0\n")
    lab.run(expect=3)
    assert lab.rows("SELECT sample_id, source_row FROM rejected_rows") == [("B", 3)]


def test_a_result_leads_back_to_its_file_row_inputs_edition_and_software(lab):
    lab.write("a.csv", f"sample_id,ticket,{HEAT_INPUTS}\nA,T-1,850,0.10,<0.1,0.01\n")
    lab.run()
    (found,) = lab.records("FROM result_details WHERE quantity = 'net_heat'")
    assert (found["source_file"], found["source_row"]) == ("inbox/a.csv", 2)
    assert json.loads(found["inputs"]) == {
        "density_15c_kg_m3": 850,
        "sulfur_mass_pct": 0.1,
        "water_mass_pct": 0.1,
        "water_mass_pct_below_limit": True,
        "ash_mass_pct": 0.01,
    }
    assert json.loads(found["other_columns"]) == {"ticket": "T-1"}
    assert found["edition"] == "ASTM D4868:2010, INSO 19541:2015"
    assert lab.cli("--version").out == f"assayline {found['software_version']}\n"


def test_validation_cannot_be_switched_off_from_outside(lab):
    from pandera.config import config_context

    lab.write("a.csv", f"sample_id,{HEAT_INPUTS}\nA,850,-1,0,0\n")
    with config_context(validation_enabled=False):
        lab.run(expect=3)


def test_a_blank_sample_of_a_transposed_table_is_named_by_its_column(lab):
    lab.write("t.csv", "Sample,A,B\nDensity,850,860\nSulfur (%),0.1,\nWater (%),0,\nAsh (%),0,\n")
    lab.run(expect=3)
    assert lab.rows("SELECT source_row, column_name, raw_value FROM rejected_rows") == [
        (1, "Sample (column C)", "B")
    ]


def test_a_density_temperature_above_the_table_converts_a_bare_density(lab):
    lab.write("a.csv", "Density temperature: 20 °C\nSample,Density,Sulfur %,Water %,Ash %\nA,846.5,0.1,0,0\n")
    lab.run()
    (message,) = lab.column("SELECT DISTINCT message FROM flags")
    assert re.search("density 850.0 kg/m³ .* from 846.5 kg/m³ at 20 °C", message)


def test_a_test_dated_after_its_file_was_written_is_flagged(lab):
    path = lab.write(
        "a.csv",
        "Sample,Date,Density,Sulfur %,Water %,Ash %\nA,2026-03-04,850,0,0,0\nB,2026-04-03,850,0,0,0\n",
    )
    os.utime(path, (datetime.datetime(2026, 3, 5).timestamp(),) * 2)
    lab.run()
    assert lab.column("SELECT DISTINCT sample_id FROM flags WHERE code = 'FUTURE_DATE'") == ["B"]
