"""One pass over the queue. A piece of it is settled in a thread while the last is stored."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import polars as pl

from flows.job import Job
from schemas.facts import Facts
from transforms.basis import Basis, Earlier
from transforms.settle import settle
from warehouse.tables import spanning
from warehouse.tables.facts import queued_facts
from warehouse.tables.outcomes import Storable, Store
from warehouse.tables.queue import first_new_row
from warehouse.workspace import utc_now


def settle_queued(job: Job) -> None:
    run, connection, catalogue = job.run, job.run.connection, job.run.catalogue
    basis = Basis(
        catalogue,
        job.config,
        utc_now(),
        run.run_id,
        tables={each.name: spanning.derived(connection, each) for each in catalogue.derived_tables},
        lapses=spanning.stored_lapses(connection),
        is_recomputing=job.summary.command == "recompute",
    )
    store = Store(run, first_new_row(connection))
    next_id = first_id = run.state("next_id")

    def settled(facts: Facts, earlier: Earlier) -> Storable:
        nonlocal next_id
        outcomes = settle(facts, replace(earlier, next_id=next_id), basis)
        next_id = outcomes.next_id
        job.summary.changes.note(facts, earlier, outcomes, catalogue)
        return Storable.of(outcomes, catalogue)

    pending: deque[tuple[pl.Series, Future[Storable]]] = deque()

    def store_all_but(most: int) -> None:
        while len(pending) > most:
            samples, outcomes = pending.popleft()
            store.replace(samples, outcomes.result(), first_id)

    with ThreadPoolExecutor(1) as thread:
        for facts in queued_facts(connection, len(basis.limits)):
            known = store.settled_before(facts)
            pending.append((known, thread.submit(settled, facts, store.earlier(known))))
            store_all_but(1)
        store_all_but(0)
    run.take_ids(next_id - first_id)
