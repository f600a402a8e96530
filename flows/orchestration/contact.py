"""Making sure that the Prefect server answers, and that it has heard everything before we leave."""

import concurrent.futures
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from flows.errors import RunError, ServerLostError


def require_answer(api_url: str) -> None:
    try:
        _greet()
    except Exception as error:  # Whatever the address, the proxy or the server may do wrong.
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401:
            raise RunError(
                f"the Prefect server at {_shown(api_url)} refuses us; give its password in "
                "PREFECT_API_AUTH_STRING, or to `serve` with --password-file"
            ) from error
        raise RunError(
            f"the Prefect server at {_shown(api_url)} cannot be reached ({_in_a_line(error)}); "
            "start it or correct PREFECT_API_URL; --no-prefect runs the same steps without one"
        ) from error


@contextmanager
def reporting_to(api_url: str) -> Iterator[None]:
    try:
        try:
            yield
        finally:
            _deliver_the_rest()
    except httpx.HTTPError as error:
        raise ServerLostError(
            f"the Prefect server at {_shown(api_url)} failed during the run ({_in_a_line(error)}); "
            "`assayline status` tells whether the work was published"
        ) from error


def _deliver_the_rest() -> None:
    """Tasks' states and logs travel in the background. Wait for them as long as the server answers."""
    for worker in (EventsWorker, APILogWorker):
        drained = worker.drain_all(timeout=0)
        assert isinstance(drained, tuple)  # It would be a coroutine within an event loop.
        while concurrent.futures.wait(drained[1], timeout=2).not_done:
            _greet()


def _greet() -> None:
    with get_client(sync_client=True) as client:
        client.hello()


def _shown(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _in_a_line(error: Exception) -> str:
    if response := getattr(error, "response", None):
        return f"HTTP status {response.status_code}"
    return str(error).partition("\n")[0] or type(error).__name__
