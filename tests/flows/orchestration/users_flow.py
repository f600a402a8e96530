"""An engineer's own flow, which calls ours. The tests copy it into a plain folder named `flows`."""

import json
from pathlib import Path

from prefect import flow

from flows.orchestration.entrypoints import backfill, nightly
from flows.orchestration.events import emit_new_items


def _failure(called, **parameters):
    return called(**parameters, return_state=True).message


@flow
def evening():
    away = Path("share", "lab.duckdb")
    summary = backfill(["inbox"], since="1404-02-31", until="۱۴۰۵/۱/۱")
    told = {
        "returned": [summary.exit_status, summary.text(), summary.record()["rows_computed"], summary.run_id],
        "database away": _failure(nightly, paths=["inbox"], database=away, retries=0),
        "inbox away": _failure(nightly, paths=["share"], retries=1, retry_delay_seconds=0),
    }
    items = {"overdue": (7, ["\x1b[2J caf\udce9", "x" * 2_000_000, *"abcde"]), "withheld": (0, [])}
    # The first of them cannot be made into an event.
    emit_new_items({"calibration": (1, [None])} | items, 41, Path("made-up.duckdb"))
    print(json.dumps(told))
