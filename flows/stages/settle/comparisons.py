"""Judging pieces of stored measurements against r and R. One piece is judged while the last is saved."""

from concurrent.futures import Future, ThreadPoolExecutor

import polars as pl

from flows.summary.changes import Changes
from schemas.configuration.settings import Config
from transforms.calculation import Precision
from transforms.judging.control_charts import is_control
from transforms.judging.precision import Judgement, judge
from warehouse.tables import judgements
from warehouse.tables.edited_logs import flagged_missing
from warehouse.tables.measurements import Measurements
from warehouse.tables.runs import Run


class Comparisons:
    def __init__(
        self,
        run: Run,
        store: Measurements,
        precision: Precision,
        config: Config,
        labs: pl.Series,
        changes: Changes,
    ) -> None:
        self._store, self._labs, self._changes = store, labs, changes
        self._limits = precision.configured(store.calculation.options_from(config.methods))
        self._max_gap_days = config.precision.max_gap_days
        self._is_local = pl.lit(False)
        if precision.local_samples_in:
            local = judgements.subjects_of(store.connection, precision.local_samples_in)
            self._is_local = pl.col("sample").is_in(local.implode())
        # A control sample has its chart, and a row that its file no longer has may be a slip of the pen.
        is_missing = pl.col("measurement_id").is_in(flagged_missing(store.connection).implode())
        self._is_compared = ~is_missing & ~is_control(config, pl.col("sample"))
        self._published_below = run.state("base_next_id")
        self._pool = ThreadPoolExecutor(1)
        self._unsaved: list[tuple[pl.DataFrame, Future[Judgement]]] = []

    def add(self, rows: pl.DataFrame) -> None:
        """`rows` must hold whole samples, with `is_current`."""
        self._unsaved.append((rows, self._pool.submit(self._judge, rows)))
        if len(self._unsaved) > 1:
            self._save_oldest()

    def finish(self) -> None:
        while self._unsaved:
            self._save_oldest()
        self._pool.shutdown()

    def _judge(self, rows: pl.DataFrame) -> Judgement:
        quantities = self._store.calculation.quantities
        results = rows.filter("in_scope", "is_current", self._is_compared).select(
            "measurement_id",
            "sample_no",
            "lab_no",
            "operator_no",
            *(quantity.name for quantity in quantities),
            day=pl.col("tested_at").dt.date(),
            is_local=self._is_local,
        )
        return judge(results, quantities, self._limits, self._max_gap_days)

    def _save_oldest(self) -> None:
        rows, judging = self._unsaved.pop(0)
        store, judgement = self._store, judging.result()
        earlier = rows.filter(pl.col("measurement_id") < store.settled_below)
        former = judgements.save_judgement(store.connection, earlier["measurement_id"], judgement)
        published = earlier.filter("is_current", pl.col("measurement_id") < self._published_below)
        self._changes.note_verdicts(store.calculation, published, self._labs, former, judgement.verdicts)
