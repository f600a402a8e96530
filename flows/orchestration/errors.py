"""The fault after which the process must not wait for Prefect."""

from flows.errors import RunError


class ServerLostError(RunError):
    """The Prefect server stopped answering while a flow was reporting to it."""
