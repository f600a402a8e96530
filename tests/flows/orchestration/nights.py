"""Small inputs for tests that are about what happens around them."""

import shutil

from tests.support import HEAT_INPUTS, Lab

HEADER = f"sample_id,lab,tested_at,replicate,{HEAT_INPUTS}\n"


def rows(*samples, lab="Abadan", density=850):
    return HEADER + "".join(f"{sample},{lab},2026-03-01,1,{density},0.1,0.05,0.01\n" for sample in samples)


def samples_in(lab):
    return lab.column("SELECT DISTINCT sample_id FROM results ORDER BY 1")


def write_eventful_night(lab):
    """After `rows("A", "B")`: a correction, a repeat, a lab that disagrees and a new sample."""
    lab.write("correction.csv", rows("A", density=860))
    lab.write("cumulative.csv", rows("B", "C"))
    lab.write("other-lab.csv", rows("B", "C", lab="Shiraz", density=900))


def copy_of(lab, folder):
    shutil.copytree(lab.folder, folder)
    return Lab(folder)


def everything(lab):
    """The state, with the history and the files too."""
    return lab.state() | {
        "history": lab.rows(
            "SELECT sample_id, lab, quantity, value, end_reason FROM result_history ORDER BY ALL"
        ),
        "files": lab.rows("SELECT * EXCLUDE (file_id, run_id) FROM files ORDER BY ALL"),
    }
