"""Inputs that need converting, through a run. The figures are made up."""

import pytest

from tests.flows.stages.instruments import DAY, NET, codes, log


def test_a_density_is_converted_from_minus_50_to_150_c(lab):
    rows = [(f"at {celsius}", DAY, 850, celsius) for celsius in (-50.1, -50, 150, 150.1)]
    lab.write("meter.csv", log("observed_density_kg_m3,density_temperature_c", *rows))
    lab.run(expect=3)
    assert lab.column("SELECT sample_id FROM determinations ORDER BY 1") == ["at -50", "at 150"]
    assert lab.column("SELECT sample_id FROM rejected_rows ORDER BY 1") == ["at -50.1", "at 150.1"]


def test_a_complete_row_is_converted_too(lab):
    lab.write(
        "hot.csv", "Sample,Density,Temperature (°C),Sulfur (%),Water (%),Ash (%)\nA,960.0,50,0.1,0.05,0.01\n"
    )
    lab.write("wet.csv", "Sample,density_15c_kg_m3,Sulfur (mg/L),Water (% v/v),Ash (%)\nB,850,850,1.0,0.01\n")
    lab.run()
    assert lab.rows(NET) == [("A", 40.97), ("B", 42.20)]
    assert codes(lab) == {"A": "ASSUMED_INPUT CONVERTED_INPUT", "B": "CONVERTED_INPUT"}
    water = (
        "SELECT value, as_measured, measured_value FROM determinations WHERE sample_id = 'B' AND value > 1"
    )
    assert (1.175, "1.0 % by volume", 1.0) in lab.rows(water)
    assert lab.rows("FROM result_inputs") == []


@pytest.mark.parametrize(("settings", "status"), [("", 3), ("[defaults]\ndensity_15c_kg_m3 = 950", 0)])
def test_a_content_by_volume_follows_the_density_that_comes_later(lab, settings, status):
    lab.configure(settings)
    lab.write("wet.csv", "Sample,density_15c_kg_m3,Sulfur (%),Water (% v/v),Ash (%)\nA,,0.1,1.0,0.01\n")
    assert lab.run(expect=status).err.count("is blank") == (status == 3)
    lab.write("meter.csv", "Sample,Density at 20 °C (kg/m3)\nA,846.5\n")
    lab.run()
    assert (lab.rows(NET), lab.rows("FROM rejected_rows")) == ([("A", 42.20)], [])
