"""Store: append a prepared batch as it is, whole or not at all. An interrupted run resumes from here."""

from flows.job import Job
from flows.stages.plan.batches import Batch
from warehouse.memory import atomically
from warehouse.tables.loading import ledger
from warehouse.tables.loading.appending import append_batch
from warehouse.tables.retractions import CUT_SHORT, void_files


def store(job: Job, batch: Batch) -> None:
    connection = job.run.connection

    def write() -> None:
        assert batch.prepared is not None
        ledger.forget_files(connection, batch.forgotten)
        append_batch(job.run, batch.versions, batch.prepared)
        void_files(connection, batch.cut_short, CUT_SHORT, retracted=False)
        ledger.save_signatures(connection, batch.signatures)

    atomically(connection, write)
