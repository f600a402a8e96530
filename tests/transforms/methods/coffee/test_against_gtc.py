"""Many made-up calibrations, loaded together, against GTC and numpy."""

import math
import random
from dataclasses import dataclass

import numpy as np
import pytest
from GTC import type_a, type_b, ureal

from tests.support import Lab


@dataclass
class Meter:
    name: str
    degree: int  # 0 for a direct meter
    accuracy: float
    resolution: float
    thermometer: float
    references: list  # of (weighings, readings, (cool reading, warm reading))
    routine: list  # of (reading, temperature)


def made_up(number, rng):
    degree = number % 3
    offset, gain, bend = (
        (rng.uniform(100, 5000), rng.uniform(15, 40), rng.uniform(-0.4, 0.4)) if degree else (0.2, 1, 0)
    )

    def reading(moisture):
        return round(offset + gain * (moisture + rng.gauss(0, 0.08)) + bend * moisture**2, 2)

    references = []
    for step in range(rng.randint(5, 7)):
        moisture = 8.6 + 0.8 * step
        weighings = [round(80 - (moisture + rng.gauss(0, 0.04)) / 10, 4) for _ in range(rng.randint(3, 5))]
        readings = [reading(moisture) for _ in range(rng.randint(3, 6))]
        references.append((weighings, readings, (reading(moisture), reading(moisture + 0.3))))
    routine = [(reading(rng.uniform(8, 14)), round(rng.uniform(15, 30), 1)) for _ in range(10)]
    return Meter(
        f"M{number}",
        degree,
        rng.choice([0.1, 0.3]),
        rng.choice([0.01, 0.1, 1]),
        rng.choice([0.2, 2]),
        references,
        routine,
    )


METERS = [made_up(number, random.Random(number)) for number in range(30)]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("many"))
    meters = ["meter_id,readout,curve,accuracy_pct,resolution,thermometer_uncertainty_c"]
    oven = ["sample_id,lab,tested_at,sample_mass_g,mass_before_g,mass_after_g"]
    readings = ["meter_id,calibration_id,lab,tested_at,stage,sample_id,reading,sample_temperature_c"]
    routine = ["sample_id,tested_at,meter_id,reading,sample_temperature_c"]
    for meter in METERS:
        kind = ("direct,", "indirect,linear", "indirect,quadratic")[meter.degree]
        meters.append(f"{meter.name},{kind},{meter.accuracy},{meter.resolution},{meter.thermometer}")
        start = f"{meter.name},C1,Lab {meter.name},2026-03-04"
        for place, (weighings, values, (cool, warm)) in enumerate(meter.references):
            oven += [f"RS{place},Lab {meter.name},2026-03-02,10,80,{after}" for after in weighings]
            readings += [f"{start},calibration,RS{place},{value},22" for value in values]
            readings += [
                f"{start},temperature,RS{place},{cool},22",
                f"{start},temperature,RS{place},{warm},28",
            ]
        routine += [f"L{n},2026-03-05,{meter.name},{value},{t}" for n, (value, t) in enumerate(meter.routine)]
    for name, lines in (("meters", meters), ("oven", oven), ("readings", readings), ("routine", routine)):
        lab.write(f"{name}.csv", "\n".join(lines) + "\n")
    lab.run()
    return {
        view: lab.records(f"FROM {view} ORDER BY {order}")
        for view, order in (
            ("calibration_points", "sample_id"),
            ("meter_calibrations", "1"),
            ("coffee_moisture", "sample_id"),
        )
    }


@pytest.mark.parametrize("meter", METERS, ids=lambda meter: meter.name)
def test_budget_curve_and_results(loaded, meter):
    points, (calibration,), results = (
        [row for row in rows if row["meter_id"] == meter.name] for rows in loaded.values()
    )
    moistures = [type_a.estimate([(80 - after) * 10 for after in each[0]]) for each in meter.references]
    readings = [type_a.estimate(each[1]) for each in meter.references]
    xi = np.mean([(warm - cool) / 6 for _, _, (cool, warm) in meter.references])
    x, y = np.array([each.x for each in readings]), np.array([each.x for each in moistures])

    curve, residual_sd = np.poly1d([1, 0]), 0
    if meter.degree:
        curve = np.poly1d(np.polyfit(x, y, meter.degree))
        residual_sd = math.sqrt(((y - curve(x)) ** 2).sum() / (len(x) - meter.degree - 1))
        fitted = [calibration[f"curve_{term}"] for term in ("intercept", "slope", "quadratic")]
        assert fitted == pytest.approx([curve[0], curve[1], curve[2]], rel=1e-6)

    expanded = []
    for moisture, reading in zip(moistures, readings, strict=True):
        shown = (
            reading
            + ureal(0, type_b.uniform(meter.resolution / 4))
            + float(xi) * ureal(0, meter.thermometer / 2)
        )
        indicated = sum(float(curve[power]) * shown**power for power in range(3))
        expanded.append(
            2 * (moisture - indicated + ureal(0, type_b.uniform(meter.accuracy)) + ureal(0, residual_sd)).u
        )
    assert [point["expanded_uncertainty"] for point in points] == pytest.approx(expanded, rel=1e-7)

    for result, (value, temperature) in zip(results, meter.routine, strict=True):
        at_22 = curve(value) if meter.degree else value + np.interp(value, x, y - x)
        assert result["moisture_unrounded"] == pytest.approx(
            at_22 + curve.deriv()(value) * xi * (22 - temperature), abs=1e-7
        )
        # A reading that falls on a point has no other neighbour.
        below, above = (int(np.searchsorted(x.round(9), value, side)) for side in ("right", "left"))
        assert result["expanded_uncertainty_unrounded"] == pytest.approx(
            max(expanded[max(below - 1, 0) : above + 1])
        )
        assert result["in_scope"] == (x[0] <= value <= x[-1])
