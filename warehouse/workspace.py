"""The folder beside the database where a run keeps its lock, its working copy and word of its progress."""

import datetime
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import filelock

from warehouse.database_files import signature_of
from warehouse.errors import DatabaseBusyError
from warehouse.held_files import patiently, remove_if_free

# `assayline status` takes the lock for an instant, which must not turn a run away.
_LEAST_WAIT_SECONDS = 1
INTERRUPTED = "it was stopped before it could finish"
_NO_ROOM = "nothing could be written beside the database; the disk may be full"


def utc_now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Attempt:
    """A run that has not been published. Without an `error` it is running, or was killed."""

    command: str
    started_at: str
    error: str | None = None


@dataclass(frozen=True)
class Workspace:
    database: Path

    @property
    def folder(self) -> Path:
        return self.database.with_name(self.database.name + ".work")

    @property
    def working_copy(self) -> Path:
        return self.folder / "working.duckdb"

    def states_ahead(self) -> list[Path]:
        """States that were published while another program held the database's file. The last counts."""
        found = self.folder.glob("ahead-*.duckdb")
        return sorted(path for path in found if not path.with_suffix(".over").exists())

    def next_state_ahead(self) -> Path:
        """Each has a new name, since a reader may hold the one before."""
        numbers = (int(path.stem.partition("-")[2]) for path in self.folder.glob("ahead-*"))
        return self.folder / f"ahead-{max(numbers, default=0) + 1:08}.duckdb"

    def discard_states_ahead(self, but: Path | None = None) -> None:
        for path in sorted(set(self.folder.glob("ahead-*.duckdb")) - {but}):
            with suppress(OSError):
                if remove_if_free(path):
                    path.with_suffix(".over").unlink(missing_ok=True)
                else:
                    path.with_suffix(".over").touch()

    @contextmanager
    def locked(self, wait_seconds: float) -> Iterator[None]:
        """The system releases this lock when its holder dies, so it is never stale."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.folder / "lock")
        try:
            lock.acquire(timeout=max(wait_seconds, _LEAST_WAIT_SECONDS))
        except filelock.Timeout:
            other = self.attempt()
            which = f" (`{other.command}`, started {other.started_at[:19]} UTC)" if other else ""
            raise DatabaseBusyError(
                f"another run{which} is working on {self.database}; "
                "try again when it has finished, or pass --wait SECONDS"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def is_locked(self) -> bool | None:
        """None if this user may not try the lock."""
        try:
            with filelock.FileLock(self.folder / "lock", timeout=0):
                return False
        except filelock.Timeout:
            return True
        except OSError:
            return None

    def attempt(self) -> Attempt | None:
        for command, time in self._lost_notes("attempt.json"):
            return Attempt(command, str(time), _NO_ROOM)
        try:
            return Attempt(**json.loads((self.folder / "attempt.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def note_attempt(self, attempt: Attempt | None) -> None:
        self._note("attempt.json", asdict(attempt) if attempt else {}, attempt.command if attempt else "")

    def unwritten(self) -> dict[str, str]:
        """What the last published run was to write beside the database, and why it did not."""
        if self._lost_notes("unwritten.json"):
            return {"": f"the data was published, but then {_NO_ROOM}"}
        try:
            return dict(json.loads((self.folder / "unwritten.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def note_unwritten(self, reasons: Mapping[str, str]) -> None:
        self._note("unwritten.json", reasons)

    def snapshot(self) -> Path | None:
        """The snapshot of the last published state, if it is still there as it was written."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            noted = json.loads((self.folder / "snapshot.json").read_bytes())
            if signature_of(path := Path(noted["path"])) == noted["signature"]:
                return path
        return None

    def note_snapshot(self, path: Path | None) -> None:
        facts = {"path": str(path.absolute()), "signature": signature_of(path)} if path else {}
        self._note("snapshot.json", facts)

    def _note(self, name: str, facts: Mapping[str, object], label: str = "") -> None:
        """Never raises, since the fault at hand is the one to report.

        A full disk still takes an empty file. One that is named for the note then says that it was lost.
        """
        path, lost = self.folder / name, None
        try:
            if facts:
                draft = path.with_suffix(".new")
                patiently(draft.write_text, json.dumps(facts), encoding="utf-8")
                patiently(draft.replace, path)
            else:
                patiently(path.unlink, missing_ok=True)
        except OSError:
            lost = self.folder / f"{name}.lost-{label}" if facts else None
        with suppress(OSError):
            if lost:
                lost.touch()
            for earlier in set(self.folder.glob(f"{name}.lost-*")) - {lost}:
                patiently(earlier.unlink)

    def _lost_notes(self, name: str) -> list[tuple[str, datetime.datetime]]:
        """The label and the time of each."""
        lost = []
        with suppress(OSError):
            for path in self.folder.glob(f"{name}.lost-*"):
                time = datetime.datetime.fromtimestamp(path.stat().st_mtime, datetime.UTC)
                lost.append((path.name.partition(".lost-")[2], time.replace(tzinfo=None)))
        return lost
