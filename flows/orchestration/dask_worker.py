"""What runs on a Dask worker. The scheduler imports it too, so it imports little."""

import gc
import pickle
from importlib.metadata import version
from typing import TYPE_CHECKING

from flows.errors import RunError

if TYPE_CHECKING:
    from warehouse.tables.loading.appending import Prepared


def prepare_shipped(wanted_version: str, shipment: bytes) -> "Prepared":
    # A worker may have joined since the cluster was checked.
    if (own := version("assayline")) != wanted_version:
        raise RunError(mismatch("a Dask worker", own, wanted_version))
    from flows.tasks import prepare_batch

    gc.set_threshold(50_000)  # A workbook's rows are many objects and no garbage.
    return prepare_batch(*pickle.loads(shipment))


def mismatch(who: str, found: object, wanted: str) -> str:
    has = f"Assayline {found}" if isinstance(found, str) else "no Assayline"
    return f"{who} has {has}, and this machine has {wanted}; install the same version on all of them"
