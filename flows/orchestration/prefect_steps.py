"""The pipeline's stages as Prefect tasks."""

from collections.abc import Callable
from functools import cache
from typing import Any, Generic

from prefect import Task
from prefect.cache_policies import NO_CACHE

from flows.steps import Steps, T


class PrefectSteps(Steps):
    def run(self, name: str, work: Callable[[], T]) -> T:
        stage = _Stage(work)
        _task_named(name)(stage)
        return stage.results.pop()


class _Stage(Generic[T]):
    """Carries a stage's work and result past Prefect, which would walk through them and hold on to them."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.work = [work]
        self.results: list[T] = []


def _carry_out(stage: _Stage[Any]) -> None:
    stage.results.append(stage.work.pop()())


@cache
def _task_named(name: str) -> Task[[_Stage[Any]], None]:
    # No retries, whatever the user's settings say: a stage that failed leaves its transaction open.
    return Task(_carry_out, name=name, cache_policy=NO_CACHE, persist_result=False, retries=0)
