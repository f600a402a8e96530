"""Telling people through Apprise of new items and of failed runs. Nothing is sent without `[notify]`.

The folder beside the database keeps, for each address, up to when it has been told and the failures that it
has not heard of. So a message that cannot be sent goes out with the next run's.
"""

import hashlib
import json
import logging
import os
import tomllib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from flows import DEFAULT_CONFIG
from reporting.drafts import write_whole
from schemas.configuration.errors import ConfigError
from schemas.configuration.notifications import FROM_ENVIRONMENT
from schemas.configuration.settings import Config, parse_config, text_of
from warehouse.connections import literal, open_published, scalar
from warehouse.queries.attention import Items, open_items
from warehouse.workspace import Workspace, utc_now

_STATE = "notified.json"
_MOST_FAILURES_KEPT = 10


@dataclass
class _Told:
    # The start of the last run whose items it has had.
    until: str = "0001-01-01"
    failures: list[str] = field(default_factory=list)


def notify(workspace: Workspace, config: Config, failure: tuple[str, str] | None = None) -> list[str]:
    """Send each address what it has not been told. Returns a note on each that could not be reached.

    `failure` is the command that has just failed, and why. No fault here is ever raised.
    """
    if not config.notify.urls:
        return []
    from reporting.locales.speech import speaking

    notes, state = [], _state(workspace)
    with speaking(config.report.language), _without_apprise_logs():
        for place, entry in enumerate(config.notify.urls, start=1):
            try:
                cause = _tell(entry, workspace, config, failure, state["told"])
            except Exception as error:
                cause = type(error).__name__  # Its words might hold the address.
            if cause:
                notes.append(f"address {place} of [notify] was not told ({cause}); the next run tries again")
    with suppress(OSError):
        told = {key: asdict(each) for key, each in state["told"].items()}
        if workspace.database.parent.is_dir():
            write_whole(json.dumps({"told": told, "unsent": notes}).encode(), workspace.folder / _STATE)
    return notes


def unsent(workspace: Workspace) -> list[str]:
    """The notes of the last attempt."""
    return list(_state(workspace)["unsent"])


@contextmanager
def telling_of_failure(command: str, database: Path, configuration: Path | None) -> Iterator[None]:
    """Notify if the block fails. The command does this for itself, and a flow when Prefect runs it."""
    try:
        yield
    except Exception as error:
        config = _what_notifying_needs(configuration or DEFAULT_CONFIG)
        for note in notify(Workspace(database.resolve()), config, (command, str(error) or repr(error))):
            error.add_note(note)
        raise


def _what_notifying_needs(path: Path) -> Config:
    """The run may have failed for a fault in another table."""
    with suppress(ConfigError, tomllib.TOMLDecodeError):
        tables = tomllib.loads(text_of(path))
        for names in (("notify", "report", "laboratory"), ("notify",)):
            with suppress(ConfigError):
                return parse_config({name: tables[name] for name in names if name in tables})
    return Config()


def _tell(
    entry: str, workspace: Workspace, config: Config, failure: tuple[str, str] | None, known: dict[str, _Told]
) -> str | None:
    """Returns why the address could not be told, if it could not."""
    import apprise

    from reporting import notices

    name = entry.removeprefix(FROM_ENVIRONMENT)
    url = entry if name == entry else os.environ.get(name)
    if not url:
        return f"the environment has no {name}"
    service = apprise.Apprise()
    if not service.add(url):
        return "Apprise does not understand it"
    without_secrets = " ".join(each.url(privacy=True) for each in service)  # type: ignore[no-untyped-call]
    key = hashlib.sha256(without_secrets.encode()).hexdigest()[:16]
    told = known.setdefault(key, _Told())
    if failure:
        words = notices.failure(failure[0], f"{utc_now():%Y-%m-%d %H:%M}", failure[1])
        told.failures = [*told.failures, words][-_MOST_FAILURES_KEPT:]
    with _new_items(workspace, told.until, notices.MOST_NAMED, is_wanted=not failure) as (items, until):
        lab = config.laboratory.in_language(config.report.language).name
        subject, body = notices.notice(lab or workspace.database.name, items, told.failures)
    if items.total or told.failures:
        kind = apprise.NotifyType.FAILURE if told.failures else apprise.NotifyType.WARNING
        if not service.notify(body.strip(), subject, kind, body_format=apprise.NotifyFormat.TEXT):
            return "it did not answer, or refused the message"
    known[key] = _Told(until)
    return None


@contextmanager
def _new_items(
    workspace: Workspace, after: str, most: int, *, is_wanted: bool
) -> Iterator[tuple[Items, str]]:
    """The items that runs have opened since a time, and the start of the last run.

    Within the block, properties have the lab's names. After a failure the database may not be readable.
    """
    from reporting.properties import stored_properties, using

    if not is_wanted:
        yield Items(), after
        return
    with closing(open_published(workspace.database)) as connection, using(stored_properties(connection)):
        until = str(scalar(connection, "SELECT max(started_at) FROM runs"))
        yield open_items(connection, f"opened_at > TIMESTAMP {literal(after)}", most), until


@contextmanager
def _without_apprise_logs() -> Iterator[None]:
    """Apprise logs an address that it cannot use, password and all."""
    logger = logging.getLogger("apprise")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _state(workspace: Workspace) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError, KeyError):
        kept = json.loads((workspace.folder / _STATE).read_bytes())
        return {"told": {key: _Told(**each) for key, each in kept["told"].items()}, "unsent": kept["unsent"]}
    return {"told": {}, "unsent": []}
