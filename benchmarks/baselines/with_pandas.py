"""Compute D4868 and flag scope, r and R, with no validation, identity or provenance."""

import sys
from pathlib import Path

import duckdb
import pandas as pd

folder, database = sys.argv[1:]
files = sorted(Path(folder).glob("*.csv"))
rows = pd.concat([pd.read_csv(file, engine="pyarrow", dtype_backend="pyarrow") for file in files])
d = rows["density_15c_kg_m3"]
s, x, y = (rows[f"{name}_mass_pct"] / 100 for name in ("sulfur", "water", "ash"))
fuel = 1 - (x + y + s)
rows["gross_heat"] = ((51.916 - 8.792e-6 * d**2) * fuel + 9.420 * s).round(2)
rows["net_heat"] = ((46.423 - 8.792e-6 * d**2 + 3.170e-3 * d) * fuel + 9.420 * s - 2.449 * x).round(2)
rows["in_scope"] = d.between(750, 1000)
for kind, keys, limit in (
    ("repeatability", ["sample_id", "lab", "tested_at"], 0.05),
    ("reproducibility", ["sample_id"], 0.15),
):
    groups = rows.groupby(keys, sort=False)
    for quantity in ("gross_heat", "net_heat"):
        spread = groups[quantity].transform("max") - groups[quantity].transform("min")
        rows[f"{quantity}_exceeds_{kind}"] = spread > limit
with duckdb.connect(database) as connection:
    connection.execute("CREATE TABLE results AS FROM rows")
