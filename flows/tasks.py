"""The stages as tasks, under the names that Prefect's UI shows."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path

from flows.engine import ENGINE, task
from flows.errors import RunError
from flows.job import Job
from flows.progress import progress
from flows.stages import find, publish, settle, store
from flows.stages.plan.batches import Batch, Planner, Work
from flows.stages.plan.date_ranges import DateRange
from schemas.configuration.settings import Config
from warehouse.tables.loading.appending import Prepared

_LARGEST_SHARED_BYTES = 50_000_000

find_files = task("find files", find.find_input)
store_batch = task("store", store.store)
settle_samples = task("judge identity and precision", settle.settle)
publish_database = task("publish", publish.publish)
_write_overview = task("write overview", publish.write_overview)


def require_database_folder(database: Path) -> None:
    """Only the command makes it. Where nobody watches, it is more likely a share that is away."""
    if not ENGINE.get().is_command and not database.parent.exists():
        raise RunError(f"the database's folder, {database.parent}, does not exist")


def write_overview(job: Job) -> None:
    if job.config.overview:
        _write_overview(job)


def prepare_batch(work: Work, config: Config) -> Prepared:
    from flows.stages.prepare import prepare  # The readers are not needed when nothing is new.

    return prepare(work, config)


class Workers:
    """Where batches are prepared: here in a thread, while the last one is stored. Dask has a variant."""

    # Memory grows with both: the size of a batch, and how many are prepared while one is stored.
    batch_bytes = 12_000_000
    batches_ahead = 1

    @contextmanager
    def started(self) -> Iterator[Callable[[Work, Config], Future[Prepared]]]:
        with ThreadPoolExecutor(1) as pool:
            yield lambda work, config: self.as_task(pool, lambda: prepare_batch(work, config))

    @staticmethod
    def as_task(pool: ThreadPoolExecutor, prepare: Callable[[], Prepared]) -> Future[Prepared]:
        return pool.submit(copy_context().run, task("read, validate and compute", prepare))


@contextmanager
def prepared_batches(
    job: Job, files: Sequence[find.Found], workers: Workers, dates: DateRange
) -> Iterator[Iterator[Batch]]:
    """What is new in the files, read and validated a few batches ahead of whoever stores them."""
    planner = Planner(job, files, dates)
    pending: deque[tuple[Batch, Future[Prepared]]] = deque()
    in_logs = job.summary.command == "backfill"
    with progress(planner.total_bytes, in_logs=in_logs) as advance, workers.started() as submit:

        def all_but(most: int) -> Iterator[Batch]:
            while len(pending) > most:
                batch, preparing = pending.popleft()
                batch.prepared = preparing.result()
                yield batch
                advance(batch.bytes_on_disk, batch.prepared.row_count)
                batch.prepared = None  # The caller still holds the batch while the next is waited for.

        def in_order() -> Iterator[Batch]:
            for batch in planner.batches(workers.batch_bytes):
                pending.append((batch, submit(batch.work, job.config)))
                batch.work = Work()  # The bytes can go as soon as they are parsed.
                # A file is stored whole, so a very large one has the memory to itself.
                yield from all_but(0 if batch.weight > _LARGEST_SHARED_BYTES else workers.batches_ahead)
            yield from all_but(0)

        yield in_order()
