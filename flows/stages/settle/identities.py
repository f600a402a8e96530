"""Settling identity for a piece of stored measurements: merge repeats, and decide what is current."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from schemas.columns import DESCRIPTION
from schemas.configuration.settings import Input
from transforms.determinations import ABSORBED
from transforms.inputs import assumed
from transforms.judging.identity import as_repeats_of_fuller, find_originals, hash_of, resolve, with_fuller
from warehouse.tables import assembled, edited_logs, judgements
from warehouse.tables.history import end_results
from warehouse.tables.measurements import SIGHTING, Measurements
from warehouse.tables.runs import Run

_ID = pl.col("measurement_id")
_DETAILED_AT_ONCE = 150_000


@dataclass
class Identities:
    run: Run
    store: Measurements
    settings: Input
    results_ended: int = 0

    @cached_property
    def _files(self) -> pl.DataFrame:
        return judgements.ranked_files(self.run.connection)

    @cached_property
    def _paths(self) -> pl.DataFrame:
        return judgements.paths(self.run.connection)

    @cached_property
    def _exceptions(self) -> pl.DataFrame:
        return judgements.exceptions(self.run.connection)

    @cached_property
    def _set_aside(self) -> pl.Series:
        return assembled.set_aside(self.run.connection)

    @cached_property
    def _removals(self) -> pl.DataFrame:
        missing = edited_logs.missing(self.run.connection)
        removed = missing if self.settings.removed_rows == "retract" else missing.clear()
        return removed.with_columns(removal=pl.format("retracted: {} no longer has this row", "path"))

    def has_ended(self, ids: pl.Series) -> pl.Series:
        """Null for the measurements that neither have a standing nor may need one."""
        known, ended = self._exceptions
        if known.is_empty():
            return pl.repeat(None, len(ids), dtype=pl.Boolean, eager=True)
        # A join would hash all the exceptions again for each piece.
        places = known.search_sorted(ids).clip(upper_bound=len(known) - 1)
        return ended.gather(places).set(known.gather(places) != ids, None)

    def settle(self, rows: pl.DataFrame) -> pl.Series:
        """The ids of those of `rows` that are not current. They must hold whole subjects, with `ended`."""
        contested = self._contested(rows.filter(pl.col("assembled").is_null()))
        if contested.is_empty():
            return contested["measurement_id"]
        # Whole series, and not too many at once, since their details are wide.
        shares = contested.group_by(pl.col("series").rank("min") // _DETAILED_AT_ONCE, maintain_order=True)
        return pl.concat(self._settle_contested(share) for _, share in shares)

    def _settle_contested(self, contested: pl.DataFrame) -> pl.Series:
        rows = self._with_details(contested)
        is_repeat = pl.col("original_id") != _ID
        repeats = rows.filter(is_repeat)
        if not repeats.is_empty():
            self.store.merge_repeats(repeats)
        undecided = rows.filter(_may_change(is_repeat).any().over("identity"), ~is_repeat)
        ended = self._decide(undecided) if not undecided.is_empty() else undecided["measurement_id"]
        return pl.concat([repeats["measurement_id"], ended])

    def _contested(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows whose identity is there more than once, or is an exception already."""
        calculation = self.store.calculation
        series = ["sample_no"]
        if calculation.of_samples:
            series += ["lab_no", "operator_no", "tested_at", *calculation.extra_identity]
        # Hashes only shortlist; the grouping below is exact.
        keys = rows.select(hash_of(*series, "replicate")).to_series()
        suspects = rows.filter(
            pl.col("ended").is_not_null() | (keys.n_unique() < len(keys) and keys.is_duplicated())
        )
        if suspects.is_empty():
            return suspects
        return (
            rows.join(suspects.select(series), on=series, how="semi", nulls_equal=True)
            .with_columns(
                series=_ID.min().over(series),
                identity=_ID.min().over(*series, "replicate"),
                highest_replicate=pl.col("replicate").max().over(series),
            )
            .filter(((pl.len() > 1) | pl.col("ended").is_not_null().any()).over("identity"))
            .select(
                _ID, "sample", "series", "identity", "highest_replicate", "replicate", "tested_at", "ended"
            )
        )

    def _with_details(self, rows: pl.DataFrame) -> pl.DataFrame:
        values = self.store.calculation.value_columns
        # Values are compared as the files gave them, whatever the defaults were at the time.
        as_given = [
            pl.col(name).fill_null(False)
            if name.endswith("_below_limit")
            else pl.when(~assumed(name)).then(name)
            for name in values
        ]
        rows = rows.join(
            self.store.details(rows["measurement_id"]).with_columns(as_given), on="measurement_id"
        )
        rows = (
            with_fuller(find_originals(rows, values), self.store.calculation)
            .drop(values)
            .join(self._files.select("file_id", "rank"), on="file_id")
        )
        originals = rows.select(
            pl.col("measurement_id", "file_id", "rank", *DESCRIPTION).name.prefix("original_")
        )
        return rows.join(originals, left_on="original_id", right_on="original_measurement_id")

    def _decide(self, originals: pl.DataFrame) -> pl.Series:
        connection, ids = self.run.connection, originals["measurement_id"]
        sightings = self._sightings(originals)
        standings = resolve(as_repeats_of_fuller(sightings, originals))
        if self.store.calculation.assembles:
            absorbed = pl.when(_ID.is_in(self._set_aside.implode())).then(pl.lit(ABSORBED))
            standings = standings.with_columns(pl.col("end_reason").fill_null(absorbed))
        assembled.unassemble(connection, self.store.calculation, originals["sample"])
        was_current = originals.filter(~pl.col("ended").fill_null(False)).select(_ID)
        ended = standings.drop_nulls("end_reason")
        endings = ended.join(was_current, on="measurement_id")
        calculation = self.store.calculation
        self.results_ended += end_results(self.run, calculation, endings).len() * len(calculation.quantities)

        # A standing that says nothing new is not kept, so that the table stays small.
        stored = ["measurement_id", "replicate", "file_id", "sheet", "source_row", *DESCRIPTION]
        descriptions = sightings.filter(pl.col("void").is_null()).select(_ID, *DESCRIPTION).unique()
        plain = (
            originals.filter(pl.col("identity").is_unique())
            .select(stored)
            .join(descriptions.filter(_ID.is_unique()), on="measurement_id", how="semi")
            .join(ended, on="measurement_id", how="anti")
        )
        judgements.save_standings(
            connection, ids, standings.join(plain, on=stored, how="anti", nulls_equal=True)
        )
        return ended["measurement_id"]

    def _sightings(self, originals: pl.DataFrame) -> pl.DataFrame:
        connection, ids = self.run.connection, originals["measurement_id"]
        first = originals.select(_ID, _ID.alias("sighting_id"), *SIGHTING)
        context = originals.select(_ID, "series", "identity", "highest_replicate", "replicate", "tested_at")
        has_time = (pl.col("tested_at").dt.time() != datetime.time()).fill_null(False)
        first_fresh = pl.col("read_from_id")
        is_stale = pl.col("sighting_id") < first_fresh
        # What a new reading of a file no longer finds was misread, in the path's earlier versions too.
        was_read_again = is_stale | (pl.col("rank") <= pl.col("misread").max().over(_ID, "path"))
        return (
            pl.concat([first, judgements.repeats_of(connection, ids)], how="vertical_relaxed")
            .join(context, on="measurement_id")
            .join(self._files, on="file_id")
            .join(self._paths, on="file_id")
            .join(judgements.retractions_of(connection, ids), on="measurement_id", how="left")
            .join(self._removals, on=["measurement_id", "path"], how="left")
            .with_columns(
                misread=pl.when(pl.col("sighting_id").max().over(_ID, "file_id") < first_fresh).then("rank")
            )
            .with_columns(
                corrects=pl.col("replicate_given") | has_time | (self.settings.resent_rows == "correct"),
                void=pl.coalesce(
                    "retraction",
                    "void_reason",
                    "removal",
                    pl.when(was_read_again).then(pl.lit(judgements.READ_AGAIN)),
                ),
            )
        )


def _may_change(is_repeat: pl.Expr) -> pl.Expr:
    """A later file that only says the same again changes nothing, which keeps cumulative exports cheap."""
    described_otherwise = (pl.col(name).ne_missing(pl.col(f"original_{name}")) for name in DESCRIPTION)
    return pl.any_horizontal(
        pl.col("ended").is_not_null(),
        ~is_repeat & (pl.col("identity") != _ID),
        pl.col("rank") < pl.col("original_rank"),
        *described_otherwise,
    )
