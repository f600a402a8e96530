"""Exit statuses, and the fault that is the caller's."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    UNFINISHED = 1
    WRONG_CALL = 2
    REJECTIONS = 3


class UsageError(Exception):
    """The command cannot work as it was called."""


class RunError(Exception):
    """Something outside the database kept the work from finishing."""


class ServerLostError(RunError):
    """The Prefect server stopped answering. After this the process must not wait for Prefect."""
