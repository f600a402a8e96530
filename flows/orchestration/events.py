"""Prefect events for what a run found that needs a person, so that automations can act on them."""

import hashlib
import logging
import socket
from collections.abc import Mapping, Sequence
from pathlib import Path

from prefect.events import emit_event

from reporting.terminal import plain

_MOST_EXAMPLES = 5
_MOST_CHARACTERS = 500


def emit_new_items(new_items: Mapping[str, tuple[int, Sequence[str]]], run_id: int, database: Path) -> None:
    """One event `assayline.attention.<kind>` for each kind, given its count and some of its messages.

    The data is published by now, so an event that cannot be made is only logged.
    """
    for kind, (count, examples) in new_items.items():
        if not count:
            continue
        try:
            emit_event(
                f"assayline.attention.{kind}",
                resource={
                    "prefect.resource.id": f"assayline.database.{database_key(database)}",
                    "prefect.resource.name": recordable(database.name),
                },
                payload={
                    "kind": kind,
                    "count": count,
                    "examples": [_shortened(message) for message in examples[:_MOST_EXAMPLES]],
                    "run_id": run_id,
                    "database": recordable(str(database.resolve())),
                },
            )
        except Exception as error:
            logging.getLogger("prefect.assayline").warning("no event was emitted for %s: %s", kind, error)


def database_key(database: Path) -> str:
    """Several databases, on several machines, may report to one server."""
    return hashlib.sha256(f"{socket.gethostname()}:{database.resolve()!r}".encode()).hexdigest()[:6]


def recordable(text: str) -> str:
    """Prefect cannot store the bytes of a file's name that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()


def _shortened(message: str) -> str:
    text = recordable(plain(message))
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"
