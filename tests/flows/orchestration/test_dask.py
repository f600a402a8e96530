"""Backfills on a real scheduler with two worker processes."""

import re
import signal
import sys

import pytest

from benchmarks.archives import METHODS, write_archive
from tests.flows.orchestration.nights import copy_of, everything, rows, samples_in
from tests.flows.orchestration.processes import free_port

pytestmark = pytest.mark.slow
_DASK = (sys.executable, "-m", "dask")
_BACKFILL = ("backfill", "inbox", "--no-prefect", "--dask")
# Ends when the named worker has been given a batch.
_WAIT_FOR_WORK = """
import sys, time, distributed
with distributed.Client(sys.argv[1]) as client:
    print("watching", flush=True)
    while not client.processing().get(sys.argv[2]):
        time.sleep(0.05)
"""


class Cluster:
    def __init__(self, processes):
        self._processes = processes
        # Workers get no sight of the lab's folder from their own.
        self._options = {"command": _DASK, "cwd": processes.prefect_home.parent}
        loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        scheduler = processes.start("scheduler", *loopback, "--port", "0", **self._options)
        scheduler.wait_until_it_says("Scheduler at")
        self.address = re.search(r"Scheduler at: +(\S+)", scheduler.err)[1]
        self._loopback = loopback

    def add_workers(self, count, **options):
        """By their addresses."""
        call = ("worker", self.address, *self._loopback, "--nthreads", "1", "--no-nanny")
        workers = [self._processes.start(*call, **self._options, **options) for _ in range(count)]
        for worker in workers:
            worker.wait_until_it_says("Registered to")
        return {re.search(r"Start worker at: +(\S+)", worker.err)[1]: worker for worker in workers}


@pytest.mark.thorough
def test_a_worker_dies_with_a_batch_in_hand_and_the_views_equal_a_plain_runs(
    lab, processes, tmp_path_factory
):
    write_archive(lab.inbox, files=15, rows=60, methods=list(METHODS), forms=("csv", "persian", "xlsx"))
    plain = copy_of(lab, tmp_path_factory.mktemp("plain") / "lab")
    plain.run(expect=3)
    cluster = Cluster(processes)
    address, victim = cluster.add_workers(2).popitem()

    backfill = processes.paused("store#2", *_BACKFILL, cluster.address)
    victim.process.send_signal(signal.SIGSTOP)  # So that it cannot finish what it is given.
    watcher = processes.start(cluster.address, address, command=(sys.executable, "-c", _WAIT_FOR_WORK))
    watcher.wait_until_it_says("watching")
    backfill.resume()
    assert watcher.finish().status == 0
    assert backfill.process.poll() is None
    victim.kill()

    assert backfill.finish().status == 3, backfill.err
    assert everything(lab) == everything(plain)
    assert len(lab.state()["results"]) > 500


@pytest.mark.thorough
def test_a_cluster_with_no_workers_left_or_with_another_version_stops_the_backfill(lab, processes):
    for name in "ABCDEF":
        lab.write(f"{name}.csv", rows(name))
    cluster = Cluster(processes)
    (worker,) = cluster.add_workers(1).values()
    impatient = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
    backfill = processes.paused("store#1", *_BACKFILL, cluster.address, env=impatient)
    worker.kill()
    outcome = backfill.finish()
    assert (outcome.status, "has lost all its workers" in outcome.err) == (1, True), outcome.err
    assert not lab.database.exists()
    lab.run()
    assert samples_in(lab) == list("ABCDEF")

    older = processes.prefect_home.parent / "older" / "assayline-0.9.dist-info"
    older.mkdir(parents=True)
    (older / "METADATA").write_text("Name: assayline\nVersion: 0.9\n")
    (address,) = cluster.add_workers(1, env={"PYTHONPATH": str(older.parent)})
    assert f"{address} has Assayline 0.9" in processes.call(*_BACKFILL, cluster.address, expect=1).err


def test_a_local_cluster_under_prefect_gives_the_same_views(lab, processes, sample_lab, first_flow):
    processes.take_over_home(first_flow.processes)
    lab.cli("init", ".")
    outcome = processes.call("backfill", "inbox", "--dask", "local")
    assert outcome.err.split("\n")[1].startswith("Attention"), outcome.err
    assert lab.state() == sample_lab.state()
    assert processes.beyond_loopback() == []


def test_a_wrong_or_dead_address_is_named(loaded, processes):
    assert "tcp://HOST:8786" in processes.call(*_BACKFILL, "scheduler", expect=2).err
    address = f"tcp://127.0.0.1:{free_port()}"
    impatient = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}
    assert f"{address} cannot be reached" in processes.call(*_BACKFILL, address, expect=1, env=impatient).err
