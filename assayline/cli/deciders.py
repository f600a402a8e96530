"""Who decides. The name is recorded, and not authenticated."""

import getpass
from argparse import Namespace

from flows.errors import UsageError
from flows.job import Target, configuration


def as_text(typed: str) -> str:
    """A terminal in another encoding can hand over bytes that are no text."""
    return typed.strip().encode(errors="backslashreplace").decode()


def target_of(arguments: Namespace) -> Target:
    name = " ".join(as_text(_login_name() if arguments.by is None else arguments.by).split())
    if not name:
        raise UsageError("--by must give the name of whoever decides")
    return Target(arguments.db, configuration(arguments.config), arguments.wait, name)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"  # As in a container whose user has no name.
