"""Print the seconds that `assayline.compute` takes on one row, after its first call."""

import time
from statistics import median

import polars as pl

import assayline

ROW = {"density_15c_kg_m3": 850.0, "sulfur_mass_pct": 0.1, "water_mass_pct": 0.05, "ash_mass_pct": 0.01}


def seconds(density: float) -> float:
    started = time.perf_counter()
    assayline.compute("D4868", pl.DataFrame(ROW | {"density_15c_kg_m3": density})).rows["net_heat"].item()
    return time.perf_counter() - started


print(median([seconds(850.0 + step) for step in range(21)][1:]))
