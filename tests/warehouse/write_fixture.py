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


def fill_every_view(lab):
    """Go on from the sample inbox, under a configuration that the last run records."""
    settings = (lab.folder / "assayline.toml").read_text(encoding="utf-8")
    lab.configure(
        settings.replace("ash_mass_pct = 0.0\n", "ash_mass_pct = 0.02\n")
        + "\n[methods.ISO8217]\nenabled = true"
    )
    lab.write("first.csv", HEADER + KEPT + WITHDRAWN + "FAULTY,North,2026-04-01,1,850,101,0,0\n")
    lab.write("repeat.csv", HEADER + KEPT)
    lab.write("letter.txt", "Dear colleagues, the results will follow.\n")
    for sample in ("MISTYPED", "MENDED"):
        lab.write("log.csv", HEADER + KEPT.replace("KEPT", sample))
        assert lab.cli("run", "inbox", "--no-prefect").status in (0, 3)
    (spoilt,) = lab.column(
        "SELECT observation_id FROM observations WHERE sample_id = 'DSL-2803' AND property = 'flash_point_c'"
    )
    for call in (
        ("retract", "--observation", spoilt, "--reason", "dirty cup", "--by", "A. Analyst"),
        ("retract", "--sample", "WITHDRAWN", "--reason", "spilt", "--by", "A. Analyst"),
        ("retract", "--sample", "MENDED", "--reason", "in doubt", "--by", "A. Analyst"),
        ("restore", "--sample", "MENDED", "--reason", "it was sound", "--by", "A. Analyst"),
        ("recompute", "--no-prefect"),
        ("acknowledge", "--kind", "out_of_scope", "--reason", "known", "--by", "A. Analyst"),
        ("approve", "--sample", "GO-2701", "--by", "A. Manager"),
        ("report", "--sample", "GO-2701", "--issue", "--output", "issued.html", "--by", "A. Manager"),
    ):
        outcome = lab.cli(*call)
        assert outcome.status == 0, outcome.err


def main():
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder))
        lab.cli("init", ".")
        lab.run()
        parts._LEAST_ROWS_FOR_A_PART = 1
        fill_every_view(lab)
        with (FORMATS / f"{FORMAT_VERSION}.duckdb.gz").open("xb") as file:
            file.write(gzip.compress(lab.database.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
