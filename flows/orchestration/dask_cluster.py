"""Connecting to a Dask cluster that is fit for the work, or starting one on this machine."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import PackageNotFoundError, version

import dask.config
from dask.system import CPU_COUNT
from dask.utils import parse_timedelta
from distributed import Client, LocalCluster
from distributed.comm.addressing import get_address_host_port, parse_address
from distributed.versions import VersionMismatchWarning

from flows.errors import RunError, UsageError
from flows.job import software_version
from flows.orchestration.dask_worker import mismatch

LOCAL = "local"
_MOST_LOCAL_WORKERS = 8


def patience_seconds() -> float:
    """How long to wait for the scheduler, and for a worker."""
    return float(parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))


def check_address(address: str) -> None:
    try:
        if address != LOCAL and parse_address(address):
            get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise UsageError(
            f"--dask {address}: give 'local' or a scheduler's address, such as tcp://HOST:8786"
        ) from None


def count_workers(client: Client) -> int:
    return len(client.nthreads())


@contextmanager
def connected(address: str, client_class: type[Client]) -> Iterator[Client]:
    # Our own message says what went wrong, once.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", "Sending large graph")
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    with ExitStack() as stack:
        # Dask's default has the allocator give back, and map anew, every array of a workbook's reading.
        stack.enter_context(
            dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
        )
        try:
            cluster = stack.enter_context(_local_cluster()) if address == LOCAL else address
            client = stack.enter_context(client_class(cluster, set_as_default=False))
        except (OSError, RuntimeError) as error:
            reason = str(error).partition("\n")[0]
            raise RunError(f"the Dask scheduler at {address} cannot be reached ({reason})") from error
        try:
            client.wait_for_workers(1, timeout=patience_seconds())
        except TimeoutError:
            raise RunError(
                f"the Dask scheduler at {address} has no workers; start some with `dask worker {address}`"
            ) from None
        _check_versions(client)
        yield client


def _local_cluster() -> LocalCluster:
    workers = min(CPU_COUNT, _MOST_LOCAL_WORKERS)
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        # Dask opens a port for health checks even without a dashboard.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL + 1,
        # A batch is bounded already, and Dask would pause for good a worker that passed its share.
        memory_limit=None,
        env={"POLARS_MAX_THREADS": str(max(1, CPU_COUNT // workers))},
    )


def _check_versions(client: Client) -> None:
    """Results are recorded under our version, so no other may compute them."""
    wanted = software_version()
    try:
        client.run_on_scheduler(version, "assayline")
    except PackageNotFoundError:
        raise RunError(mismatch("the Dask scheduler", None, wanted)) from None
    for worker, found in client.run(version, "assayline", on_error="return").items():
        # A worker that has just died is not a fault.
        if found != wanted and not isinstance(found, OSError):
            raise RunError(mismatch(f"the Dask worker at {worker}", found, wanted))
