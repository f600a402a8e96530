"""Write a small database of the current format, with a row in every table."""

import gzip
import tempfile
from pathlib import Path

from tests.support import HEAT_INPUTS, Lab
from warehouse.layout import parts
from warehouse.layout.migrating import FORMAT_VERSION

FORMATS = Path(__file__).parent / "formats"
HEADER = f"sample_id,lab,tested_at,replicate,{HEAT_INPUTS}\n"
KEPT = "KEPT,North,2026-04-01,1,850,0.10,0.05,0.01\n"
WITHDRAWN = "WITHDRAWN,North,2026-04-01,1,860,0.10,0.05,0.01\n"


def main():
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder))
        lab.cli("init", ".")
        lab.run()
        parts._LEAST_ROWS_FOR_A_PART = 1
        lab.write("first.csv", HEADER + KEPT + WITHDRAWN + "FAULTY,North,2026-04-01,1,850,101,0,0\n")
        lab.write("repeat.csv", HEADER + KEPT)
        lab.write("letter.txt", "Dear colleagues\n")
        lab.run(expect=3)
        assert lab.cli("retract", "--sample", "WITHDRAWN", "--reason", "spilt").status == 0
        lab.configure("[defaults]\nash_mass_pct = 0.02")
        assert lab.cli("recompute", "--no-prefect").status == 0
        with (FORMATS / f"{FORMAT_VERSION}.duckdb.gz").open("xb") as file:
            file.write(gzip.compress(lab.database.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
