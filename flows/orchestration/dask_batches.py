"""Preparing batches on Dask workers. This process still reads the files, and is the only writer.

Workers run a plain function, and the stage that waits for it runs here. So they need neither the files
nor a way to the Prefect server, which may be on this machine's loopback.
"""

import concurrent.futures
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from distributed import Client, Future, KilledWorker

from flows.engine import ENGINE, Engine
from flows.errors import RunError
from flows.job import software_version
from flows.orchestration.dask_cluster import connected, count_workers, patience_seconds
from flows.orchestration.dask_worker import prepare_shipped
from flows.stages.plan.batches import Work
from flows.tasks import Workers
from schemas.configuration.settings import Config
from warehouse.tables.loading.appending import Prepared

# One writer cannot keep up with more, and each batch in flight costs memory here.
_MOST_AHEAD = 16
_RESUME = "What was stored is kept: run the same command again to go on"


def _client_class() -> type[Client]:
    if type(ENGINE.get()) is Engine:
        return Client
    from prefect_dask.client import PrefectDaskClient

    return PrefectDaskClient


class DaskWorkers(Workers):
    def __init__(self, address: str) -> None:
        self._address = address
        # Smaller batches spread an archive over more workers, but DuckDB is slow to store tiny ones.
        self.batch_bytes = max(1, Workers.batch_bytes * 3 // 5)

    @contextmanager
    def started(self) -> Iterator[Callable[[Work, Config], concurrent.futures.Future[Prepared]]]:
        # The client closes first, which ends the waiting of the threads.
        with (
            ThreadPoolExecutor(_MOST_AHEAD + 1) as pool,
            connected(self._address, _client_class()) as client,
        ):

            def submit(work: Work, config: Config) -> concurrent.futures.Future[Prepared]:
                with self._cluster_faults():
                    # Each worker has its next batch at hand when it finishes one.
                    self.batches_ahead = min(max(1, 2 * count_workers(client)), _MOST_AHEAD)
                    # As an argument the batch stays with the scheduler, which can give it to another
                    # worker if one dies; scattered data would die with it.
                    shipment = pickle.dumps((work, config))
                    future = client.submit(prepare_shipped, software_version(), shipment, pure=False)
                return self.as_task(pool, partial(self._result, client, future))

            yield submit

    def _result(self, client: Client, future: "Future[Any]") -> Prepared:
        with self._cluster_faults():
            last_seen = time.monotonic()
            while True:
                try:
                    prepared: Prepared = future.result(timeout=2)
                except TimeoutError:
                    if count_workers(client):
                        last_seen = time.monotonic()
                    elif time.monotonic() - last_seen > patience_seconds():
                        message = f"the Dask scheduler at {self._address} has lost all its workers. {_RESUME}"
                        raise RunError(message) from None
                else:
                    future.release()
                    return prepared

    @contextmanager
    def _cluster_faults(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise RunError(
                f"one Dask worker after another died on the same batch; they may need more memory. {_RESUME}"
            ) from error
        except (OSError, CancelledError, RuntimeError) as error:
            reason = str(error).partition("\n")[0] or type(error).__name__
            raise RunError(f"the Dask cluster at {self._address} failed ({reason}). {_RESUME}") from error
