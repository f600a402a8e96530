"""`flow` and `task`: Prefect's own when it runs a flow, and plain calls under `--no-prefect`.

Importing Prefect takes longer than most nights' work, so `flows.orchestration.entrypoints` alone does it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial, wraps
from typing import Generic, ParamSpec, TypeVar

from flows.summary.run import Summary

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Engine:
    """Runs a flow in this process, with no record but the database's."""

    # The command tells its caller of a fault. A deployment or a subflow may have nobody watching.
    is_command: bool = False

    def run_task(self, name: str, work: Callable[[], T]) -> T:
        return work()

    def with_retries(self, attempt: Callable[[], T], retries: int, delay_seconds: float) -> T:
        return attempt()


ENGINE: ContextVar[Engine] = ContextVar("engine", default=Engine())  # noqa: B039


@dataclass(frozen=True)
class Flow(Generic[P]):
    """Its parameters are plain values, so that deployments and Prefect's UI can give them."""

    name: str
    command: str
    body: Callable[P, Summary]

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> Summary:
        return self.body(*arguments, **keywords)


@contextmanager
def using(engine: Engine) -> Iterator[None]:
    before = ENGINE.set(engine)
    try:
        yield
    finally:
        ENGINE.reset(before)


def flow(name: str, command: str) -> Callable[[Callable[P, Summary]], Flow[P]]:
    return lambda body: Flow(name, command, body)


def task(name: str, stage: Callable[P, T]) -> Callable[P, T]:
    @wraps(stage)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        return ENGINE.get().run_task(name, partial(stage, *arguments, **keywords))

    return run
