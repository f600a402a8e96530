"""Judging the samples that await it: identity, then precision, then whatever rests on derived tables."""

from dataclasses import dataclass, field
from functools import partial

import polars as pl

from flows.job import Job
from flows.stages.settle.comparisons import Comparisons
from flows.stages.settle.identities import Identities
from flows.stages.settle.recomputation import recompute_rows
from flows.summary.changes import Changes
from schemas.configuration.settings import Config
from transforms.calculation import Calculation, Context, Derivation
from transforms.determinations import STORED
from transforms.judging.sorted_groups import for_each_member, has_neighbour, runs_of
from transforms.registry import DERIVATIONS
from warehouse.connections import literal
from warehouse.memory import atomically
from warehouse.tables import judgements
from warehouse.tables.measurements import Measurements, awaiting
from warehouse.tables.runs import Run

_ID = pl.col("measurement_id")


def judge_samples(job: Job, *, derive_anyway: bool = False) -> bool:
    """Returns whether there were any. With `derive_anyway`, rejected rows count as news for a derivation."""
    run, config, changes = job.run, job.config, job.summary.changes
    settled_below, everything = run.state("settled_below"), bool(run.state("unsettle_all"))
    stores = {name: Measurements(run.connection, each, settled_below) for name, each in STORED.items()}
    is_awaiting = "true" if everything else awaiting(run.connection, settled_below)
    has_news = (
        everything
        or run.state("next_id") > settled_below
        or judgements.tables_with_rows(run.connection, "unsettled")
    )
    touched = {name for name, store in stores.items() if has_news and store.exist(is_awaiting)}
    sources = {each.name for derivation in DERIVATIONS for each in derivation.sources}
    doubted = judgements.with_open_faults(run.connection, sources) if derive_anyway else set()
    if not (touched or everything or doubted):
        if run.state("next_id") > settled_below:  # Every new row was rejected, or known already.
            atomically(run.connection, partial(judgements.mark_settled, run.connection, settled_below))
        return False
    settling = _Settling(run, config, changes, stores, touched, doubted, everything)

    @changes.undone_on_error()
    def decide() -> None:
        # Precision may depend on the current rows of a calculation that has none, so those go first.
        for calculation in sorted(STORED.values(), key=lambda each: each.precision is not None):
            settling.judge(calculation)
        for derivation in DERIVATIONS:
            settling.derive(derivation)
        judgements.mark_settled(run.connection, settled_below)

    atomically(run.connection, decide)
    return True


@dataclass(frozen=True)
class _Settling:
    run: Run
    config: Config
    changes: Changes
    stores: dict[str, Measurements]
    touched: set[str] = field(default_factory=set)
    doubted: set[str] = field(default_factory=set)
    everything: bool = False

    def judge(self, calculation: Calculation) -> None:
        store, precision = self.stores[calculation.name], calculation.precision
        local_in = precision.local_samples_in if precision else None
        causes = [self.stores[name] for name in self.touched & {calculation.name, local_in}]
        if not causes:
            return
        testers = judgements.testers(self.run.connection)
        identities = Identities(self.run, store, self.config.input)
        comparisons = precision and Comparisons(
            self.run, store, precision, self.config, testers["lab"], self.changes
        )
        for piece in store.by_subject(None if self.everything else causes):
            # A sample that was tested once leaves nothing to decide.
            ended = identities.has_ended(piece["measurement_id"])
            rows = (
                piece.with_columns(sample_no=runs_of("sample"), ended=ended)
                .filter(has_neighbour(pl.col("sample_no")) | ended.is_not_null())
                .rechunk()
                .with_columns(for_each_member(testers[no], "tester_id") for no in ("lab_no", "operator_no"))
            )
            not_current = identities.settle(rows)
            if comparisons:
                comparisons.add(rows.with_columns(is_current=~_ID.is_in(not_current.implode())))
        if comparisons:
            comparisons.finish()
        self.changes.results_ended += identities.results_ended

    def derive(self, derivation: Derivation) -> None:
        connection, dependent = self.run.connection, self.stores[derivation.dependent.name]
        sources = [each.name for each in derivation.sources]
        news = self.touched | self.doubted
        if not news & {*sources, derivation.dependent.name}:
            return
        options = derivation.dependent.options_from(self.config.methods)
        tables = {table.name: judgements.derived(connection, table) for table in derivation.tables}
        changed: set[str] = set()
        if news.intersection(sources):
            fresh = derivation.derive({name: self.stores[name].current() for name in sources}, options)
            for table in derivation.tables:
                rows = table.conformed(fresh[table.name])
                if derivation.key in rows.columns:
                    both = pl.concat([rows, tables[table.name]])
                    changed.update(both.filter(both.is_unique())[derivation.key].unique())
                judgements.save_derived(connection, table, rows)
                tables[table.name] = rows
        affected = f"{derivation.key} IN ({', '.join(map(literal, sorted(changed))) or 'NULL'})"
        condition = (
            "true" if self.everything else f"measurement_id >= {dependent.settled_below} OR {affected}"
        )
        reason = "recomputed" if self.everything else derivation.reason
        recompute_rows(
            self.run,
            dependent,
            condition,
            Context(options, tables),
            self.config.defaults,
            reason,
            self.changes,
        )
