"""The wide view and the calendar's macro, on the made-up sample inbox."""

import datetime

import jdatetime


def test_solar_hijri_agrees_with_a_calendar_library_for_a_century(sample_lab):
    days = "SELECT DATE '1970-01-01' + range::INTEGER AS day FROM range(36525)"
    for day, text in sample_lab.rows(f"SELECT day, solar_hijri(day) FROM ({days})"):
        assert text == jdatetime.date.fromgregorian(date=day).isoformat()


def test_solar_hijri_takes_a_time_or_nothing(sample_lab):
    query = "SELECT solar_hijri(?), builtin.solar_hijri(NULL)"
    assert sample_lab.rows(query, datetime.datetime(2026, 3, 9, 23, 59)) == [("1404-12-18", None)]


def test_a_sample_has_one_row_and_a_bound_is_never_a_plain_number(sample_lab):
    assert sample_lab.rows("SELECT sample_id, lab, state FROM sample_values ORDER BY ALL") == sample_lab.rows(
        "SELECT sample_id, lab, state FROM samples ORDER BY ALL"
    )
    columns = "flash_point_c, copper_corrosion, net_heat, fame_vol_pct, fame_vol_pct_bound"
    query = f"SELECT {columns} FROM sample_values WHERE sample_id = 'DSL-2803'"
    assert sample_lab.rows(query) == [(71, "1a", 42.69, None, "<0.1")]


def test_each_material_has_its_latest_value_and_a_new_property_gains_a_column(lab):
    days = (("2026-01-05", 60), ("2026-03-02", 61), ("2026-03-03", 62))
    lab.write("a.csv", "sample_id,tested_at,flash_point_c\n" + "".join(f"T,{day},{x}\n" for day, x in days))
    lab.run()
    assert "pour_point_c" not in lab.records("FROM sample_values")[0]
    lab.write("b.csv", "sample_id,tested_at,pour_point_c\nT,2026-03-02,-9\n")
    lab.run()
    query = "SELECT flash_point_c, pour_point_c FROM sample_values ORDER BY last_tested_at"
    assert lab.rows(query) == [(60, None), (62, -9)]
