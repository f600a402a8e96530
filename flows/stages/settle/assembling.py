"""Bringing assembled results up to date with their determinations. One that comes out the same is kept."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise

import polars as pl

from flows.job import Job
from schemas.assembly_frames import Determinations, Remarks, Waiting
from schemas.configuration.settings import digest
from schemas.configuration.specifications import Samples
from schemas.frames import Frame, empty
from transforms.calculation import Calculation, Context
from transforms.determinations import ASSEMBLED
from transforms.judging.assembly.pool import Pool
from transforms.judging.assembly.results import Assembly, assemble, unclaimed
from transforms.judging.control_charts import control_pattern, is_control
from transforms.judging.specification_limits import is_among
from transforms.registry import switched_on, wanted_for
from warehouse.layout.parts import stored_dtypes
from warehouse.memory import atomically
from warehouse.tables import assembled, determinations, judgements
from warehouse.tables.history import end_results
from warehouse.tables.loading.appending import tester_ids
from warehouse.tables.loading.faults import close_filled_faults
from warehouse.tables.measurements import Measurements

_ID = pl.col("measurement_id")
_NOT_COMPARED = ("measurement_id", "computation_id", "run_id", "assembled", "replicate_given", "as_measured")


def follow_settings(job: Job) -> None:
    """What waits may be complete under new defaults, and control samples are neither compared nor awaited."""
    connection = job.run.connection
    before, now = assembled.last_settings(connection), _settings(job)
    if any(before.get(key) != now[key] for key in ("rules", "controls")):
        assembled.unassemble_waiting(connection)
    if before.get("controls") != now["controls"]:
        judgements.unsettle_all(connection)


def _settings(job: Job) -> dict[str, object]:
    config = job.config
    return {
        "rules": digest((sorted(config.defaults.items()), config.assembly.max_span_days)),
        "controls": control_pattern(config),
        "switched_on": {
            each.name: digest((wanted_for(config, each), config.defaults.get("fuel_type")))
            for each in switched_on(config)
            if each.is_opt_in
        },
    }


def assemble_samples(job: Job) -> bool:
    """Returns whether any sample was looked at."""
    run, connection = job.run, job.run.connection
    before, now = assembled.last_settings(connection), _settings(job)
    running = [each for each in switched_on(job.config) if each.assembles]
    was_on, is_on = before.get("switched_on") or {}, now["switched_on"]
    assert isinstance(was_on, dict)
    assert isinstance(is_on, dict)
    switched = [each for each in ASSEMBLED if was_on.get(each.name) != is_on.get(each.name)]
    steady = [each for each in running if each not in switched]
    first_id, next_id = run.state("assembled_below"), run.state("next_id")

    @job.summary.changes.undone_on_error()
    def carry_out(calculations: Sequence[Calculation], samples: str) -> None:
        assembler = _Assembler(job, calculations, is_whole=calculations is steady)
        assembler.assemble(determinations.determinations_of(connection, samples))
        close_filled_faults(connection, samples, control_pattern(job.config))

    has_looked = False
    for calculations, since in ((steady, first_id), (switched, 0)):
        if calculations and (samples := determinations.samples_to_assemble(connection, calculations, since)):
            chosen = atomically(connection, partial(determinations.choose, connection, samples))
            atomically(connection, partial(carry_out, calculations, chosen))
            has_looked = True
    atomically(connection, partial(assembled.mark_assembled, connection, now, next_id))
    return has_looked


@dataclass(frozen=True)
class _Outcome:
    """`assemblies` has one entry for each calculation."""

    piece: Frame[Determinations]
    assemblies: Sequence[Assembly | None]
    unclaimed: Frame[Waiting]
    shadowed: pl.Series


class _Assembler:
    """Only a pass that `is_whole` decides what concerns all calculations, such as conversions."""

    def __init__(self, job: Job, calculations: Sequence[Calculation], *, is_whole: bool) -> None:
        self._job, self._calculations, self._is_whole = job, calculations, is_whole
        self._connection = connection = job.run.connection
        self._files = determinations.files_by_id(connection)
        self._missing = determinations.missing_from_source(connection)
        # What is empty at the start need not be searched for each piece.
        self._has_rows = {each.name for each in calculations if assembled.has_any(connection, each)}
        self._has_remarks = determinations.has_remarks(connection)
        self._resent = determinations.resent_with_faults(connection)
        self._spellings = judgements.testers(connection)
        self._filled = judgements.tables_with_rows(connection, "waiting", "conversions", "set_aside")

    def assemble(self, pieces: Iterable[Frame[Determinations]]) -> None:
        """One piece is worked out while the last is saved."""
        with ThreadPoolExecutor(1) as thread:
            working = (thread.submit(self._worked_out, piece, self._remarks(piece)) for piece in pieces)
            for outcome, _ in pairwise(chain(working, [None])):
                assert outcome
                self._save_piece(outcome.result())

    def _remarks(self, piece: Frame[Determinations]) -> Frame[Remarks]:
        ids = piece["determination_id"]
        noted = determinations.remarks_on(self._connection, ids) if self._has_remarks else empty(Remarks)
        return pl.concat([noted, self._resent])

    def _worked_out(self, piece: Frame[Determinations], remarks: Frame[Remarks]) -> _Outcome:
        config, pool = self._job.config, Pool(piece, self._files, self._missing)
        assemblies = []
        for calculation in self._calculations:
            context, span = Context(calculation.options_from(config.methods)), config.assembly.max_span_days
            own = self._pool_for(calculation, piece, pool)
            assemblies.append(
                assemble(calculation, own, remarks, context, config.defaults, span) if own else None
            )
        return _Outcome(piece, assemblies, unclaimed(pool), pool.shadowed)

    def _save_piece(self, outcome: _Outcome) -> None:
        config, connection, piece = self._job.config, self._connection, outcome.piece
        ids = piece["determination_id"]
        samples = piece["sample_id"].filter(piece["sample_id"].ne_missing(piece["sample_id"].shift(1)))
        for calculation, assembly in zip(self._calculations, outcome.assemblies, strict=True):
            self._save(calculation, assembly, piece, samples)
        made = [each for each in outcome.assemblies if each]

        names: list[str | None] = [each.name for each in self._calculations]
        waiting = [empty(Waiting), *(each.waiting for each in made)]
        if self._is_whole:
            waiting.append(outcome.unclaimed)
            names.append(None)
            conversions = pl.concat(
                [piece.select("determination_id", "value").clear(), *(each.conversions for each in made)]
            )
            conversions = conversions.unique("determination_id", keep="first", maintain_order=True)
            assembled.save_conversions(connection, self._unless_empty("conversions", ids), conversions)
            absorbed = pl.concat([ids.clear(), *(each.absorbed for each in made)])
            assembled.save_set_aside(
                connection, self._unless_empty("set_aside", ids), outcome.shadowed, absorbed
            )
        awaited = pl.concat(waiting).with_columns(is_control=is_control(config, pl.col("sample_id")))
        assembled.save_waiting(connection, self._unless_empty("waiting", samples), names, awaited)

    def _pool_for(self, calculation: Calculation, piece: pl.DataFrame, whole: Pool) -> Pool | None:
        """A calculation that only a specification needs takes only the samples to which that applies."""
        wanted = wanted_for(self._job.config, calculation)
        if not wanted or Samples() in wanted:
            return whole if wanted else None
        lab = pl.lit(self._spellings["lab"]).gather("lab_no")
        rows = piece.filter(is_among(wanted, lab, self._job.config.defaults.get("fuel_type")))
        return Pool(rows, self._files, self._missing) if rows.height else None

    def _unless_empty(self, table: str, keys: pl.Series) -> pl.Series | None:
        return keys if table in self._filled else None

    def _save(
        self, calculation: Calculation, assembly: Assembly | None, piece: pl.DataFrame, samples: pl.Series
    ) -> None:
        rows = self._with_testers(assembly.rows) if assembly and assembly.rows.height else None
        if calculation.name in self._has_rows:
            old = assembled.stored(self._connection, calculation, samples)
            ended = old.rows.with_columns(
                signature=_signatures(calculation, old.rows, old.links, old.findings, "measurement_id")
            )
            if rows is not None and assembly and ended.height:
                rows = rows.with_columns(
                    signature=_signatures(calculation, rows, assembly.links, assembly.findings, "row")
                )
                ended, rows = (
                    one.join(other, on="signature", how="anti", maintain_order="left")
                    for one, other in ((ended, rows), (rows, ended))
                )
            if ended.height:
                self._end(calculation, ended, old.links, piece, rows)
        if rows is not None and assembly and rows.height:
            findings, links = (
                each if rows.height == assembly.rows.height else each.join(rows, on="row", how="semi")
                for each in (assembly.findings, assembly.links)
            )
            assembled.add(self._job.run, calculation, rows, findings, links)
            self._job.summary.changes.measurements_rejected += rows["fault"].count()

    def _end(
        self,
        calculation: Calculation,
        rows: pl.DataFrame,
        links: pl.DataFrame,
        piece: pl.DataFrame,
        fresh: pl.DataFrame | None,
    ) -> None:
        run, changes = self._job.run, self._job.summary.changes
        is_recomputed = self._job.summary.command == "recompute"
        reason = "recomputed" if is_recomputed else "assembled again from other determinations"
        if not self._is_whole:
            reason = "its method was switched off"
        causes = (
            links.join(piece.drop_nulls("end_reason"), on="determination_id")
            .group_by(_ID)
            .agg(pl.col("end_reason").min())
        )
        published = rows.filter(run.state("base_next_id") > _ID)
        endings = published.select(_ID).join(causes, on="measurement_id", how="left")
        count = end_results(
            run, calculation, endings.with_columns(pl.col("end_reason").fill_null(reason))
        ).len()
        if is_recomputed and fresh is not None:
            same = ["sample_id", "tester_id", "tested_at", "replicate"]
            before = (
                published.filter(pl.col("fault").is_null())
                .unique(same)
                .join(fresh, on=same, how="semi", nulls_equal=True)
            )
            after = before.select(same).join(
                fresh.unique(same), on=same, nulls_equal=True, maintain_order="left"
            )
            changes.note_recomputed(
                Measurements(run.connection, calculation, 0), before, after, before["measurement_id"]
            )
            changes.measurements_rejected -= after["fault"].count()  # They are counted when they are added.
            count -= before.height
        changes.results_ended += count * len(calculation.quantities)
        assembled.remove(self._connection, calculation, rows)

    def _with_testers(self, rows: pl.DataFrame) -> pl.DataFrame:
        numbers = ["lab_no", "operator_no"]
        pairs = rows.select(numbers).unique(maintain_order=True)
        typed = pairs.select(
            pl.lit(self._spellings[name]).gather(f"{name}_no") for name in ("lab", "operator")
        )
        pairs = pairs.with_columns(tester_id=tester_ids(self._connection, typed).cast(pl.Int32))
        return rows.join(pairs, on=numbers, how="left", nulls_equal=True, maintain_order="left")


def _signatures(
    calculation: Calculation, rows: pl.DataFrame, links: pl.DataFrame, findings: pl.DataFrame, key: str
) -> pl.Series:
    """A hash of all that is stored of each row, without the noise of another processor's last bits."""
    dtypes = {name: dtype for name, dtype in stored_dtypes(calculation).items() if name not in _NOT_COMPARED}
    figures = rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in dtypes.items()
    )
    figures = figures.with_columns(pl.col(pl.Float64).round_sig_figs(12), pl.col(pl.Boolean).fill_null(False))
    signatures = rows.select(key, signature=figures.hash_rows())
    for parts in (
        links.select(key, "determination_id", "property"),
        findings.select(key, "quantity", "code", "severity", "message"),
    ):
        hashes = (
            parts.select(key, part=parts.drop(key).hash_rows())
            .unique()
            .group_by(key)
            .agg(pl.col("part").bitwise_xor())
        )
        signatures = signatures.join(hashes, on=key, how="left", maintain_order="left")
        signatures = signatures.select(key, pl.col("signature") ^ pl.col("part").fill_null(0))
    return signatures["signature"]
