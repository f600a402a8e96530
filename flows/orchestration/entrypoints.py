"""The flows as Prefect knows them. Deployments name them here, so these three names are public."""

from flows.backfill import backfill as _backfill
from flows.nightly import nightly as _nightly
from flows.orchestration.prefect_engine import under_prefect
from flows.recompute import recompute as _recompute

nightly = under_prefect(_nightly, __name__)
backfill = under_prefect(_backfill, __name__)
recompute = under_prefect(_recompute, __name__)
