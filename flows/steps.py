"""How a pipeline's stages are carried out. Prefect and Dask each supply a variant of this plain one."""

import contextvars
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from flows.batches import Work
from schemas.config import Config
from warehouse.loading import Prepared

T = TypeVar("T")
Submit = Callable[[Work, Config], Callable[[], Prepared]]
PREPARE = "read, validate and compute"


class Steps:
    # Memory grows with both: the size of a batch, and how many are prepared while one is stored.
    batch_bytes = 12_000_000
    batches_ahead = 1

    def run(self, name: str, work: Callable[[], T]) -> T:
        return work()

    @contextmanager
    def workers(self) -> Iterator[Submit]:
        """A function that starts preparing a batch, and returns one that waits for it."""
        with ThreadPoolExecutor(1) as pool:

            def submit(work: Work, config: Config) -> Callable[[], Prepared]:
                context = contextvars.copy_context()
                return pool.submit(context.run, self.run, PREPARE, lambda: prepare_batch(work, config)).result

            yield submit


def prepare_batch(work: Work, config: Config) -> Prepared:
    from flows.preparing import prepare  # The readers are not needed when nothing is new.

    return prepare(work, config)
