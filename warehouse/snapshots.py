"""Dated copies of the database. Each has a new name, so nobody who holds an older one is in the way."""

import datetime
import re
from pathlib import Path

from warehouse import database_files
from warehouse.connections import newest_state
from warehouse.held_files import patiently, remove_if_free
from warehouse.workspace import Workspace, utc_now


def write_snapshot(workspace: Workspace, folder: Path) -> Path:
    state, stem = newest_state(workspace.database), workspace.database.stem
    # Not its parents: a share that is away must not be replaced by a local folder.
    folder.mkdir(exist_ok=True)
    time = utc_now()
    while (snapshot := folder / f"{stem}-{time:%Y-%m-%dT%H%M%S}Z.duckdb").exists():
        time += datetime.timedelta(seconds=1)
    draft = folder / f".{stem}.draft"
    try:
        database_files.remove(draft)
        database_files.copy(state, draft)
        database_files.seal(draft, like=state)
        patiently(draft.replace, snapshot)
    finally:
        remove_if_free(draft)
    workspace.note_snapshot(snapshot)
    return snapshot


def prune_snapshots(workspace: Workspace, newest: Path, keep: int) -> None:
    """One that is in use stays, until a later run finds it free."""
    ours = re.compile(re.escape(workspace.database.stem) + r"-\d{4}-\d\d-\d\dT\d{6}Z\.duckdb")
    earlier = (path for path in newest.parent.iterdir() if ours.fullmatch(path.name) and path != newest)
    for path in sorted(earlier, reverse=True)[keep - 1 :]:
        remove_if_free(path)
